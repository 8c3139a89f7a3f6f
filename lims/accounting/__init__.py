"""Stocks and their change, from approved results only, and the way down from each figure to its readings."""
