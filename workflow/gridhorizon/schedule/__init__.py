"""One schedule over the horizon, in which nothing is unbuilt."""
