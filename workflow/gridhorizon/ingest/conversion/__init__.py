"""Turns the `Network` that a power-flow file holds into a case."""
