"""Finds the public test data that is kept outside the project."""

import os
from pathlib import Path

import pytest


def outside_data(relative):
    """A path under `GRIDHORIZON_TEST_DATA`; the test is skipped without it."""
    root = os.environ.get("GRIDHORIZON_TEST_DATA")
    if not root or not (Path(root) / relative).exists():
        pytest.skip(f"set GRIDHORIZON_TEST_DATA to a folder that holds {relative}")
    return Path(root) / relative
