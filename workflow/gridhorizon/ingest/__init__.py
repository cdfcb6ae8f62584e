"""Reads a grid in any supported format into one validated case."""
