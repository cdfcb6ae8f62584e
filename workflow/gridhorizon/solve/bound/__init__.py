"""Proving lower bounds: the copper plate, the relaxation, its cuts, and branch and bound."""
