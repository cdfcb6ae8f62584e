"""The MILP stated in Pyomo: the paper's two formulations, and a tight one for other solvers."""
