"""Proving lower bounds: the floor, the relaxation, its cuts, and branch and bound."""
