"""Gathers the years, each solved on its own, into the paper's tables."""
