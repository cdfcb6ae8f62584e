"""The study file: its typed settings, and how it is read."""
