"""Meetings of loads that are not by chance, or are shorter than a cycle, against values worked out by hand."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import guirel
from tests.support.checks import assert_agrees
from tests.support.projects import dynamic, project, pulse, q


def normal(mean, std):
    return q("normal", mean, std=std)


def trigger(cause, effect, lag):
    return {"kind": "trigger", "between": [cause, effect], "probability": 0.5, "lag": lag}


def final(model, method):
    return guirel.analyse(model, method=method, at=[50], max_samples=200_000).pf[0]


@pytest.mark.parametrize("method", ["coincidence", "auto"])
def test_two_effects_of_one_cause_meet(method):
    loads = [pulse(0.1, 0.02, "quake", duration=1e-6), *(pulse(1.3, 0.01, name, duration=1e-6) for name in "ab")]
    model = project(2.5, loads, [], correlation=[trigger("quake", name, 3e-7) for name in "ab"])
    assert final(model, method) == pytest.approx(
        -np.expm1(-50 * 0.02 * 0.25 / 1.3), rel=0.06 if method == "auto" else 0.01
    )


@pytest.mark.parametrize("method", ["coincidence", "monte_carlo"])
@pytest.mark.parametrize("order", [1, -1])
def test_an_effect_with_no_lag_meets_an_instantaneous_cause(method, order):
    loads = [pulse(1.0, 0.02, "blast"), pulse(1.0, 0.01, "fire", duration=1e-5)][::order]
    model = project(1.5, loads, [], correlation=[trigger("blast", "fire", 0)])
    assert final(model, method) == pytest.approx(-np.expm1(-0.5), rel=0.06)


@pytest.mark.parametrize(
    ("cause", "effect"),
    [
        (pulse(2.0, 0.005, "a", duration=1e-6), pulse(2.0, 1e-6, "b", duration=1e-6)),
        (dynamic(0.5, 0.2, 1e-3, "a", std=0.15), pulse(0.01, 1e-6, "b", duration=1e-7)),
    ],
    ids=["each fails the member", "the response outlasts the meeting"],
)
def test_a_trigger_that_hardly_matters_leaves_pf_as_it_is(cause, effect):
    tied = project(1.25, [cause, effect], [], correlation=[trigger("a", "b", 1e-4)])
    assert final(tied, "auto") == pytest.approx(final(project(1.25, [cause], []), "auto"), rel=0.06)
    assert any("may be off" in warning for warning in guirel.analyse(tied, method="coincidence").warnings)


def test_instantaneous_loads_never_meet_and_a_trigger_says_so():
    model = project(1.5, [pulse(1.0, 0.02, name) for name in "ab"], [], correlation=[trigger("a", "b", 0)])
    assert any("never act together" in warning for warning in guirel.analyse(model, max_samples=1000).warnings)


@pytest.mark.parametrize("member", [None, {"limit_state": "R - wind - impact"}])
def test_a_shock_meets_the_response_of_a_dynamic_load(member):
    loads = [dynamic(0.5, 2, 0.002, frequency=1, std=0.2), pulse(normal(1.1, 0.1), 2, "impact")]
    expected = -np.expm1(-50 * 2 * 2 * 0.002 * ndtr(-0.4 / np.hypot(0.2, 0.1)))
    assert final(project(2.0, loads, [], member=member), "coincidence") == pytest.approx(expected, rel=0.03)
    assert_agrees(guirel.analyse(project(2.0, loads, [], member=member), at=[50], target_cov=0.04), expected)


def test_the_first_of_correlated_events_counts_in_full():
    correlation = [{"kind": "intensities", "load": "live", "rho": 0.95}]
    model = project(1.3, [pulse(normal(1, 0.15), 0.1, duration=1e-4)], [], correlation=correlation)
    safe = ndtr(2.0)
    again = stats.multivariate_normal([0, 0], [[1, 0.95], [0.95, 1]]).cdf([2, 2]) / safe
    survival = np.exp(-5) * (1 - safe / again) + safe / again * np.exp(-5 * (1 - again))
    assert final(model, "coincidence") == pytest.approx(1 - survival, rel=0.03)


def with_checking(formula, resistance, loads, checking):
    return project(resistance, loads, [], member={"limit_state": formula}, analysis={"checking": checking})


@pytest.mark.parametrize("checking", ["nearest", "best", "pnet"])
@pytest.mark.parametrize("method", ["coincidence", "point_crossing"])
def test_a_plane_is_exact_also_where_the_median_loads_fail(method, checking):
    model = with_checking("R - a - b", 1.6, [pulse(normal(1, 0.1), 0.2, n, duration=0.005) for n in "ab"], checking)
    assert final(model, method) == pytest.approx(-np.expm1(-50 * 0.04 * 0.01 * ndtr(0.4 / 0.1 / 2**0.5)), rel=0.02)


def test_checking_points_see_a_relieving_load_end():
    loads = [pulse(normal(1, 0.1), 0.1, "a", duration=5), pulse(normal(1, 0.01), 1, "b", duration=0.5)]
    exact, nearest = (final(with_checking("R - a + b", 1.35, loads, c), "point_crossing") for c in ("exact", "nearest"))
    assert nearest == pytest.approx(exact, rel=0.03)
