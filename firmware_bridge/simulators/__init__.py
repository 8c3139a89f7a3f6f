"""Simulated devices on real pseudo-terminals and a real broker."""
