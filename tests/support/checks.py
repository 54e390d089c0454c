"""Comparisons that allow for the stated error of each side."""

import numpy as np

import guirel


def assert_agrees(result, expected, expected_error=0.0, rtol=0.0):
    """Within four standard errors, plus what an approximation may lose."""
    allowed = 4 * np.hypot(result.pf_error, expected_error) + rtol * np.asarray(expected)
    assert np.all(np.abs(result.pf - expected) <= allowed), f"{result.pf} ± {result.pf_error} against {expected}"


def assert_same_curve(result, other, rtol=0.0):
    assert_agrees(result, other.pf, other.pf_error, rtol)


def assert_accurate(result, expected, rtol=0.0):
    """It agrees, and so sharply that a bias of 10% in the last pf, either way, would not."""
    assert result.converged, result.warnings
    assert_agrees(result, expected, rtol=rtol)
    truth = np.ravel(expected)[-1]
    for bias in (0.9, 1.1):
        assert abs(bias * result.pf[-1] - truth) > 4 * bias * result.pf_error[-1] + rtol * truth, "too loose a test"


def crossing_rate(model):
    """In the first year, by point crossing."""
    at = guirel.analyse(model, method="point_crossing", at=[0, 1], target_cov=0.02).pf
    return np.log1p(-at[0]) - np.log1p(-at[1])
