"""Comparisons that allow for the stated error of each side."""

import numpy as np


def assert_agrees(result, expected, expected_error=0.0, rtol=0.0):
    """Within four standard errors, plus what an approximation may lose."""
    allowed = 4 * np.hypot(result.pf_error, expected_error) + rtol * np.asarray(expected)
    assert np.all(np.abs(result.pf - expected) <= allowed), f"{result.pf} ± {result.pf_error} against {expected}"


def assert_same_curve(result, other, rtol=0.0):
    assert_agrees(result, other.pf, other.pf_error, rtol)
