"""What a grid is, and what it obeys."""
