"""Bytes in, events out, with no input or output."""
