"""Projects each bus's demand to a year and spreads it over the load curve."""
