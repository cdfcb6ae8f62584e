"""Evaluates the small part of MATLAB that case files use, and runs nothing."""
