"""pandapower networks, as JSON files."""
