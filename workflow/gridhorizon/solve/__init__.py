"""Stage 3: find one year's plan and prove how good it is."""
