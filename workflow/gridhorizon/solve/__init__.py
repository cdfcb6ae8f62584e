"""Find one year's plan and prove how good it is."""
