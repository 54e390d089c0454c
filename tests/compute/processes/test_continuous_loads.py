"""Further ways to describe a continuous load or a dynamic response, each on a problem that suits it."""

import numpy as np
import pytest
from scipy.special import ndtr

from guirel.compute.processes.paths import path_maker
from guirel.compute.structure.preparation import prepare
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.projects import continuous, dynamic, project, q
from tests.support.shared_problems import NORMAL, run

SKEWED, YEAR = q("lognormal", 1.0, 0.6), 31_557_600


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
