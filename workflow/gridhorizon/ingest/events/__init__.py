"""A study's events and interfaces, from its tables and lists, bound to the case's equipment."""
