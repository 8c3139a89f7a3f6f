"""Composites, the bag of each of their layers, and who has held it."""
