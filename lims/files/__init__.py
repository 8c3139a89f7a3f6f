"""Files that people make: one table reader, and the column names that it knows."""
