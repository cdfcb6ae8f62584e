"""Stage 2: project each bus's demand to a year and spread it over the load curve."""
