"""Long-term transmission expansion planning."""
