"""Load curves: a table of blocks or a measured year, and their reduction to fewer blocks."""
