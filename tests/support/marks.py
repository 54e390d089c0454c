"""Marks for single cases of a test."""

import pytest


def with_thorough(cases, slow):
    """The cases as parameters, with those in `slow` left to `pytest -m thorough`. A dict gives cases by name."""
    named = cases if isinstance(cases, dict) else {case: case for case in cases}
    assert set(slow) <= set(named), "a slow case is misspelt or gone"
    return [
        pytest.param(case, id=str(name), marks=[pytest.mark.thorough] if name in slow else [])
        for name, case in named.items()
    ]
