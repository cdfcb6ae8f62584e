"""Reads PSS/E's `.con`, `.sub` and `.mon` files. powerio has the grammar of their statements."""
