"""Kilns, their temperature logs and their burns."""
