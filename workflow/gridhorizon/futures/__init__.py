"""One plan for the early years of a study and all its scenarios, and what any such plan regrets."""
