"""Kriging is right, or says that it is not: in time, under loads, and where its surrogate is misled."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

import guirel
from guirel.compute.methods.surrogate import kriging
from guirel.compute.probability.gaussian_process import GaussianProcess
from tests.support.projects import member, project, pulse, q, system
from tests.support.static_problems import static

MARGIN = {"r": q("normal", 5, std=0.4), "s": q("normal", 3.4, std=0.3)}


def pf_with(extra):
    """Of r − s − extra."""
    return ndtr((np.asarray(extra) - 1.6) / 0.5)


def run(model, function=None, cov=0.015, at=None):
    return guirel.analyse(
        model, method="kriging", at=at or [model.period], target_cov=cov, limit_state=function, threads=1
    )


def in_time(formula, period=50, variables=MARGIN, **analysis):
    return static(formula, variables, period=period, analysis=analysis)


def test_a_narrow_band_of_failure_that_lasts_three_weeks():
    model = in_time("0.014 - sin(2.5*x)*cos((t + 0.4)^2)/(x^2 + 4)", 2.5, {"x": q("normal", 10, std=0.5)})
    x = np.linspace(6, 9, 300_001)
    fails = np.abs(np.sin(2.5 * x)) / (x**2 + 4) >= 0.014  # the cosine reaches both 1 and −1
    result = run(model, cov=0.02)
    assert result.converged and result.evaluations <= 100
    assert result.pf[0] == pytest.approx(np.diff(ndtr((x - 10) / 0.5)) @ fails[1:], rel=0.05)


@pytest.mark.parametrize(
    ("term", "at", "extra"),
    [
        ("0.4*sin(2*pi*t)", [0.1, 50], [0.4 * math.sin(0.2 * math.pi), 0.4]),
        ("(0.4 if 20.3 < t < 20.46 else 0)", [20.29, 20.31, 50], [0, 0.4, 0.4]),
        ("0.4*exp(-((t - 31.3)/0.05)^2)", [31, 31.4], [0, 0.4]),
    ],
    ids=["sine", "window", "bump"],
)
def test_what_is_written_in_time_is_followed(term, at, extra):
    result = run(in_time(f"own(r, s) - {term}"), lambda r, s: r - s, at=at)
    assert result.converged and result.evaluations <= 80 and "steps of at most" in result.approximation
    assert result.pf[-1] == pytest.approx(pf_with(extra[-1]), rel=0.05)
    assert result.pf == pytest.approx(pf_with(extra), rel=0.12)


@pytest.mark.parametrize(
    "hidden",
    [
        lambda t: 0.6 * (7.3 < t < 7.46),
        lambda t: 0.6 * math.exp(-(((t - 13.3) / 0.1) ** 2)),
    ],
    ids=["window", "bump"],
)
def test_what_a_function_hides_in_time_is_not_converged(hidden):
    model = in_time("own(r, s, t)", 20, max_samples=20_000)
    result = run(model, lambda r, s, t: r - s - hidden(t), cov=0.1)
    assert not result.converged and result.evaluations <= 300 and "not been confirmed" in result.approximation
    assert "surrogate" in result.warnings[0]


def test_a_season_in_a_function_is_learned_over_few_years_and_not_converged_over_many():
    def seasonal(r, s, t):
        return r - s - 0.3 * math.sin(2 * math.pi * t)

    result = run(in_time("own(r, s, t)", 5), seasonal)
    assert result.converged and result.pf[0] == pytest.approx(pf_with(0.3), rel=0.05)
    assert not run(in_time("own(r, s, t)", 100, max_calls=150, max_samples=20_000), seasonal, cov=0.1).converged


def test_a_window_at_a_random_time_is_not_converged():
    model = in_time("r - s - (0.6 if a < t < a + 0.2 else 0)", 10, MARGIN | {"a": q("normal", 5, std=1)}, max_calls=120)
    assert not run(model, cov=0.1).converged


@pytest.mark.parametrize(("period", "step", "warnings"), [(10, "0.14", 0), (50, "0.2", 1)])
def test_a_smooth_function_of_time_converges_and_names_its_resolution(period, step, warnings):
    result = run(in_time("own(r, s, t)", period), lambda r, s, t: r - s - 0.02 * t, at=[5])
    assert result.converged and result.evaluations <= 300 and f"calls {step}" in result.approximation
    assert len(result.warnings) == warnings and result.pf[0] == pytest.approx(pf_with(0.1), rel=0.05)


def test_pulses_in_a_window():
    formula = {"limit_state": "R - (1.5 if 20.3 < t < 20.5 else 0) - w"}
    result = run(project(3.0, [pulse(q("normal", 1, std=0.5), 6, "w")], [], member=formula), at=[20.3, 20.5])
    before = 20.3 * 6 * ndtr(-4.0)
    assert result.converged and result.pf[0] == pytest.approx(before, rel=0.2)
    assert result.pf[1] == pytest.approx(-np.expm1(-before - 0.2 * 6 * ndtr(-1.0)), rel=0.05)


def test_stretches_are_refined_where_the_extreme_and_last_events_are_not_all_that_count(monkeypatch):
    model = project(13.0, [pulse(q("normal", 1, std=0.1), 30, "w")], [], member={"limit_state": "R - 0.237*t - w"})
    t = np.linspace(0, 50, 50_001)
    result = run(model, cov=0.02)
    assert result.converged
    assert result.pf[0] == pytest.approx(-np.expm1(-30 * np.trapezoid(ndtr((0.237 * t - 12) / 0.1), t)), rel=0.05)
    monkeypatch.setattr(kriging, "_MOST_LOADED", 0)
    coarse = run(model, cov=0.02)
    assert not coarse.converged and "Finer instants change pf" in coarse.warnings[0]


def test_fresh_calls_expose_a_surrogate_that_is_sure_and_wrong(monkeypatch):
    monkeypatch.setattr(GaussianProcess, "std", lambda self, points: np.full(len(points), 1e-9))
    result = run(static("3 - x1 + 0.5*sin(4*x2)", 2))
    x = np.linspace(-8, 8, 16_001)
    assert result.converged
    assert result.pf[0] == pytest.approx(np.gradient(ndtr(x)) @ ndtr(-3 - 0.5 * np.sin(4 * x)), rel=0.05)


@pytest.mark.parametrize("most", [10, 45])
def test_the_most_calls_hold_for_a_function_that_several_members_call(most):
    members = [member(name, q("normal", 3, 0.15), limit_state="own(R, t)") for name in "ab"]
    calls = []
    model = system(members, [], analysis={"max_calls": most, "max_samples": 20_000})
    result = run(model, lambda r, t: calls.append(t) or r - 2 - 0.01 * t, cov=0.1)
    assert not result.converged and result.evaluations == len(calls) <= most
