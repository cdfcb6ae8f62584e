"""Stage 4: the years, solved on their own, gathered into the paper's tables."""
