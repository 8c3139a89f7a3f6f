"""What the field agent and the lab must agree on."""
