"""Stage 1: read a grid in any supported format into one validated case."""
