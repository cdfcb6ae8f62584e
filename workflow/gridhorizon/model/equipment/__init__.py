"""A file for each kind of equipment. Its `state` is found and called by `model/problem.py`."""
