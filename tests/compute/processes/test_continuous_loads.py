"""Surrogates, extreme-value methods, further processes and yielding, each on a problem that suits it."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import guirel
from guirel.compute.processes.paths import path_maker
from guirel.compute.structure.preparation import prepare
from tests.benchmarks.coverage import FOUR_BRANCH
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.projects import ageing, continuous, dead, dynamic, project, pulse, q
from tests.support.static_problems import static

NORMAL, SKEWED, YEAR = q("normal", 1.0, 0.3), q("lognormal", 1.0, 0.6), 31_557_600
SEVERAL_MINIMA = static("5 - 0.3*x1^2 - x2*sin(7*t + 0.3*x1) + 0.6*x3 - 1.2*t", 3)


def run(model, method, cov=0.02, at=None, **more):
    return guirel.analyse(model, method=method, at=at or [model.period], target_cov=cov, **more)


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


def test_kriging_finds_each_lifes_worst_instant():
    """Three variables, and a margin with several minima in time."""
    result = run(SEVERAL_MINIMA, "kriging", at=[0.5, 1])
    x1, x2, x3 = np.random.default_rng(0).standard_normal((3, 400_000))
    least = np.full(x1.size, np.inf)
    for t in np.linspace(0, 1, 101):
        least = np.minimum(least, 5 - 0.3 * x1**2 - x2 * np.sin(7 * t + 0.3 * x1) + 0.6 * x3 - 1.2 * t)
    assert result.converged and result.evaluations <= 300
    assert result.pf[1] == pytest.approx(np.mean(least <= 0), rel=0.05)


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


AGEING = project(q("normal", 3.2, 0.12), [dead(q("normal", 1, 0.1)), pulse(q("normal", 0.6, 0.3))])


def test_the_saddlepoint_law_of_the_lifetime_minimum():
    assert_same_curve(run(AGEING, "saddlepoint", 0.03, [25, 50]), run(AGEING, "integration", at=[25, 50]), rtol=0.05)
    gamma = project(q("gamma", 5, 0.2), [dead(2.2)], [])
    assert_agrees(run(gamma, "saddlepoint", 0.05), stats.gamma(25, scale=0.2).cdf(2.2), rtol=0.05)


def test_density_evolution_and_the_plotted_minimum():
    assert_same_curve(run(AGEING, "density_evolution", at=[25, 50]), run(AGEING, "integration", at=[25, 50]), rtol=0.01)
    _, evolved, _ = run(static("2 - x1", 1), "density_evolution").details[0].series
    assert evolved.y == pytest.approx(ndtr(evolved.x - 2), abs=0.01)
    sampled = run(static("2 - x1", 1), "auto", details=True).details[-1].series[0]
    assert sampled.y == pytest.approx(ndtr(sampled.x - 2), abs=0.003)


@pytest.mark.parametrize(("level", "width"), [(1.9, 1.12), (1.6, 1.8)])
def test_the_moments_of_the_crossings_bound_pf(level, width):
    model = project(level, [continuous(NORMAL, "gaussian", 0.3, 2)], [], 20)
    bounds, truth = run(model, "moment_bounds"), run(model, "monte_carlo", 0.01)
    assert bounds.pf_lower - 3 * truth.pf_error < truth.pf < bounds.pf_upper + 3 * truth.pf_error
    assert bounds.pf_upper < width * bounds.pf_lower and bounds.kind == "upper_bound"


def test_splitting_the_period_is_as_good_early_as_late():
    model, at = project(q("lognormal", 4.6, 0.08), None, [ageing(0.45)]), [12.5, 50]
    result = run(model, "splitting", 0.05, at)
    assert_same_curve(result, run(model, "integration", at=at))
    assert result.pf[0] < 1e-3 * result.pf[1] and result.pf_error[0] < 0.25 * result.pf[0]


def test_optimal_linear_estimation():
    load = continuous(NORMAL, "sextic", 0.5, 2)
    spectrum = prepare(project(loads=[load])).continuous[0].spectrum
    maker = path_maker(spectrum, 0.1, 200, "eole")
    modes = maker.from_noise(np.eye(maker.size)).on_grid
    assert maker.size < 50 and modes[:, 3] @ modes == pytest.approx(
        spectrum.correlation(0.1 * np.arange(-3, 198)), abs=2e-3
    )
    model = project(1.85, [load], [], 20, analysis={"paths": "eole"})
    assert_same_curve(run(model, "monte_carlo"), run(model, "joint_crossing"), rtol=0.01)


def test_hermite_chaos_of_a_growing_lognormal_load():
    """exp(μ + σγ) has the coefficients mean·σᵏ/k!."""
    load = continuous(q("lognormal", 0.5, 0.3), lag=4, trend={"mean": 0.005})
    model = project(1.5, [load | {"chaos": 4}], [])
    sigma = np.sqrt(np.log1p((0.15 / 0.75) ** 2))
    assert prepare(model).continuous[0].intensity.own_law(50.0).coefficients == pytest.approx(
        0.75 * sigma ** np.arange(5) / [1, 1, 2, 6, 24]
    )
    result = run(model, "outcrossing")
    assert_same_curve(result, run(project(1.5, [load], []), "outcrossing"), rtol=0.02)
    assert_same_curve(result, run(model, "monte_carlo", 0.03), rtol=0.02)
    assert "Hermite polynomial" in result.warnings[0]


def test_translation_matches_the_whole_autocorrelation():
    """The scores of a lognormal load have ρ′, and the load itself (exp(σ²ρ′) − 1)/(exp(σ²) − 1)."""
    lags, gaps = np.linspace(0, 4, 41), []
    for match in ("lag", "whole"):
        load = continuous(SKEWED, "sextic", 0.5, 1)
        load["autocorrelation"]["match"] = match
        scores = prepare(project(loads=[load])).continuous[0].spectrum.correlation(lags)
        target = prepare(project(loads=[continuous(NORMAL, "sextic", 0.5, 1)])).continuous[0].spectrum.correlation(lags)
        gaps.append(np.abs((1.36**scores - 1) / 0.36 - target).max())
    assert gaps[1] < 0.5 * gaps[0] and gaps[1] < 0.01


def test_a_spectrum_from_a_table():
    """A flat band from 1 to 3 has the mean square frequency 13/3."""
    table = {"model": "table", "spectrum": [{"omega": 1, "density": 7}, {"omega": 3, "density": 7}]}
    model = project(1.96, [continuous(NORMAL) | {"autocorrelation": table}], [], 20)
    count = 20 * np.sqrt(13 / 3) / (2 * np.pi) * np.exp(-(3.2**2) / 2)
    assert_agrees(result := run(model, "outcrossing"), 1 - ndtr(3.2) * np.exp(-count), rtol=0.002)
    assert_same_curve(run(model, "monte_carlo"), result, rtol=0.04)


def test_dynamic_responses_against_a_formula():
    """S² ≥ R² is the linear problem on both sides."""
    quake = dynamic(0.0, 0.1, 20 / YEAR, "S", std=q("lognormal", 1, 0.3))
    squared = project(7.0, [quake], [], member={"limit_state": "R^2 - S^2"})
    doubled = project(7.0, [quake | {"duration": 40 / YEAR}], [])
    assert_same_curve(run(squared, "coincidence"), run(doubled, "coincidence"), rtol=0.01)


@pytest.mark.thorough
def test_dynamic_responses_against_a_curved_formula():
    loads = [dynamic(NORMAL, 2, 0.002, "P", ratio=0.1), dynamic(NORMAL, 2, 0.002, "M", ratio=0.15)]
    curved = project(3.3, loads, [], 5, {"limit_state": "R - M - 0.5*P^2"})
    assert_same_curve(run(curved, "auto"), run(curved, "monte_carlo", 0.03), rtol=0.01)


@pytest.mark.parametrize(("elastic", "hardening"), [(1.0, 0.25), (2.5, 0.25), (2.0, 0.1)])
def test_the_linearised_oscillator_against_time_integration(elastic, hardening):
    """ω = 1, 5% damping, and a yield displacement of 1. `elastic` is the std that it would have without yielding."""
    rng, step, squares = np.random.default_rng(0), 0.04, []
    x, speed, z = np.zeros((3, 400))
    for index in range(12_000):
        speed += step * (-0.1 * speed - hardening * x - (1 - hardening) * z) + elastic * np.sqrt(
            0.2 * step
        ) * rng.standard_normal(400)
        x += step * speed
        z += step * (speed - (np.abs(speed) * z + speed * np.abs(z)) / 2)
        squares += [(np.mean(x**2), np.mean(speed**2))] * (index > 4000)
    std, speed_std = np.sqrt(np.mean(squares, axis=0))
    yielding = {"displacement": 1.0, "hardening": hardening}
    load = dynamic(0.0, 1, 1e-6, frequency=1, damping=0.05, white_noise=0.1 * elastic**2 / np.pi, yielding=yielding)
    response = prepare(project(loads=[load])).lasting[0].response
    found = response.std(0.0, 0.0)
    assert (found, found * response.frequency_at(found) / YEAR) == pytest.approx((std, speed_std), rel=0.15)


def test_kriging_sees_a_pulses_low_values():
    model = project(3.0, [pulse(q("normal", -0.3, std=0.8), 5, "w")], [], member={"limit_state": "R - abs(w)"})
    result, rate = run(model, "kriging", 0.012, [1, 50]), 5 * (ndtr(-2.7 / 0.8) + ndtr(-3.3 / 0.8))
    assert result.converged and result.pf[1] == pytest.approx(-np.expm1(-50 * rate), rel=0.04)
    assert_agrees(result, -np.expm1(-np.array([1, 50]) * rate))


def test_kriging_where_ageing_outweighs_the_loads_scatter():
    load = continuous(q("normal", 2, std=0.001), "gaussian", 0.5, 2, "w")
    model = project(q("normal", 5, std=0.1), [load], [], member={"limit_state": "R - 0.056*t - w"})
    assert run(model, "kriging").pf[0] == pytest.approx(ndtr(-2.0), rel=0.05)
