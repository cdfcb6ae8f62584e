"""Why each circuit is in the schedule, and what other plans would cost."""
