"""From results to stocks and their change."""
