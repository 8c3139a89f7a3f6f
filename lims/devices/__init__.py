"""Field agents: how they join, and the chain of batches that each has delivered."""
