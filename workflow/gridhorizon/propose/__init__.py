"""Proposes candidate circuits for a study that gives none."""
