"""Stage 5: one schedule over the horizon, in which nothing is unbuilt."""
