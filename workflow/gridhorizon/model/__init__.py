"""The planning problem, its equations, and the LP that prices a fixed plan."""
