"""Kriging on static problems and under loads, with its count of calls."""

import numpy as np
import pytest
from scipy.special import ndtr

import guirel
from tests.benchmarks.coverage import FOUR_BRANCH
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.projects import ageing, continuous, dead, project, pulse, q
from tests.support.shared_problems import SEVERAL_MINIMA, run
from tests.support.static_problems import static


def counted(function):
    def wrapper(*arguments):
        wrapper.calls += 1
        return function(*arguments)

    wrapper.calls = 0
    return wrapper


def four_branch(x1, x2):
    return min(3 + 0.1 * (x1 - x2) ** 2 - abs(x1 + x2) / 2**0.5, 7 / 2**0.5 - abs(x1 - x2))


def test_kriging_on_the_four_branch_problem():
    function = counted(four_branch)
    result = run(static("own(x1, x2)", 2), "auto", limit_state=function, threads=1)
    assert result.method == "kriging" and result.converged and result.evaluations == function.calls <= 150
    assert result.pf[0] == pytest.approx(2.2228e-3, rel=0.05)


@pytest.mark.thorough
def test_kriging_finds_each_lifes_worst_instant():
    """Three variables, and a margin with several minima in time."""
    result = run(SEVERAL_MINIMA, "kriging", at=[0.5, 1])
    x1, x2, x3 = np.random.default_rng(0).standard_normal((3, 400_000))
    least = np.full(x1.size, np.inf)
    for t in np.linspace(0, 1, 101):
        least = np.minimum(least, 5 - 0.3 * x1**2 - x2 * np.sin(7 * t + 0.3 * x1) + 0.6 * x3 - 1.2 * t)
    assert result.converged and result.evaluations <= 300
    assert result.pf[1] == pytest.approx(np.mean(least <= 0), rel=0.05)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "load", [pulse(name="S"), continuous(q("gumbel", 0.5, 0.3), lag=5, name="S")], ids=["pulse", "continuous"]
)
def test_kriging_under_loads(load):
    text = {"limit_state": "R - dead - S*(1 + 0.2*S)"}
    model = project(
        q("lognormal", 3.5, 0.12), [dead(q("normal", 1, 0.1)), load], [ageing(q("beta", 0.2, 0.3))], member=text
    )
    result, other = run(model, "kriging", 0.015, [25, 50]), run(model, "auto", 0.005, [25, 50])
    assert result.converged and result.evaluations <= 150
    assert_same_curve(result, other)
    assert result.pf[1] == pytest.approx(other.pf[1], rel=0.05)


def test_kriging_that_runs_out_of_calls_says_so():
    data = static(FOUR_BRANCH, 2).to_dict() | {"analysis": {"max_calls": 20}}
    result = run(guirel.Project.from_dict(data), "kriging", 0.05)
    assert not result.converged and result.evaluations == 20


def test_kriging_sees_a_pulses_low_values():
    model = project(3.0, [pulse(q("normal", -0.3, std=0.8), 5, "w")], [], member={"limit_state": "R - abs(w)"})
    result, rate = run(model, "kriging", 0.012, [1, 50]), 5 * (ndtr(-2.7 / 0.8) + ndtr(-3.3 / 0.8))
    assert result.converged and result.pf[1] == pytest.approx(-np.expm1(-50 * rate), rel=0.04)
    assert_agrees(result, -np.expm1(-np.array([1, 50]) * rate))


def test_kriging_where_ageing_outweighs_the_loads_scatter():
    load = continuous(q("normal", 2, std=0.001), "gaussian", 0.5, 2, "w")
    model = project(q("normal", 5, std=0.1), [load], [], member={"limit_state": "R - 0.056*t - w"})
    assert run(model, "kriging").pf[0] == pytest.approx(ndtr(-2.0), rel=0.05)
