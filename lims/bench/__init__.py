"""Runs at the bench: readings, quality control, review, and the results that come out."""
