"""Sizes plants and stores by cutting planes, by turns with the search for circuits."""
