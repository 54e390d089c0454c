"""Simulation against closed forms, a simulation written out by hand, and the other methods."""

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.processes.paths import path_maker
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.structure.preparation import prepare
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.projects import ageing, continuous, dead, project, pulse, q
from tests.support.random_projects import random_data


def simulate(model, at=(20, 50), cov=0.015):
    return guirel.analyse(model, method="monte_carlo", at=at, target_cov=cov, max_samples=300_000)


@pytest.mark.parametrize("seed", range(12))
def test_random_pulse_models_agree_with_integration(seed):
    kinds = ("pulse",) * (1 + seed % 2)
    model = guirel.Project.from_dict(random_data(np.random.default_rng(seed), kinds, strength=(1.9, 2.5)))
    assert_same_curve(simulate(model), guirel.analyse(model, method="integration", at=(20, 50)))


@pytest.mark.parametrize("seed", range(6))
def test_random_continuous_models_agree_with_auto(seed):
    model = guirel.Project.from_dict(random_data(np.random.default_rng(seed), ("continuous",), strength=(2.2, 2.8)))
    assert_same_curve(simulate(model), guirel.analyse(model, at=(20, 50), seed=9), rtol=0.03)


def test_a_permanent_load_with_a_trend():
    model = project(2.0, [dead(q("normal", 1, 0.2), trend={"mean": 0.01, "std": 0.002})], [])
    expected = stats.norm.sf([0.8 / 0.24, 0.5 / 0.3])
    assert_agrees(simulate(model), expected)
    assert_agrees(guirel.analyse(model, at=(20, 50)), expected, rtol=1e-3)


def test_two_normal_continuous_loads_act_as_their_sum():
    def load(std, name):
        return continuous(q("normal", 0.5, std=std), "gaussian", 0.5, 2, name)

    apart = project(3.6, [dead(), load(0.3, "a"), load(0.4, "b")])
    together = project(3.6, [dead(1.5), load(0.5, "sum")])
    assert_same_curve(simulate(apart), simulate(together, cov=0.0151))


def test_pulses_stand_on_a_slow_continuous_load_as_on_a_permanent_one():
    level = q("lognormal", 1, 0.2)
    slow = project(loads=[continuous(level, "gaussian", 0.9, 1e5), pulse()])
    assert_same_curve(simulate(slow), guirel.analyse(project(loads=[dead(level), pulse()]), at=(20, 50)))


def test_correlated_sizes_and_gaps_against_a_simulation_by_hand():
    """Both have full correlation matrices, converted lag by lag: in closed form, and by eq. 5 of Wang and Zhang."""
    rng, lives, lags = np.random.default_rng(5), 60_000, np.abs(np.subtract.outer(*[np.arange(120)] * 2))
    size_rho, gap_rho = np.log1p(0.25 * 0.8**lags) / np.log(1.25), 0.5**lags
    gap_rho = gap_rho * np.polyval([-0.0553, 0.152, -0.3252, 1.2285], gap_rho)
    size_scores, gap_scores = (rng.standard_normal((lives, 120)) @ np.linalg.cholesky(r).T for r in (size_rho, gap_rho))
    sizes = 0.5 / np.sqrt(1.25) * np.exp(np.sqrt(np.log(1.25)) * size_scores)
    counts = np.cumsum(-stats.norm.logsf(gap_scores), axis=1)
    times = (np.sqrt(0.25 + 0.04 * counts) - 0.5) / 0.02
    failure = np.where(sizes + 1 >= 3 * (1 - 0.2 * times / 50), times, np.inf).min(axis=1)
    expected = np.array([np.mean(failure <= t) for t in (20, 50)])
    correlation = [
        {"kind": "intensities", "load": "live", "rho": 0.8},
        {"kind": "intervals", "load": "live", "rho": 0.5},
    ]
    model = project(loads=[dead(), pulse(q("lognormal", 0.5, 0.5), 0.5, trend={"rate": 0.02})], correlation=correlation)
    assert_agrees(simulate(model, cov=0.008), expected, np.sqrt(expected / lives))


@pytest.mark.parametrize("rho", [0.95, -0.4])
def test_events_k_apart_have_the_correlation_rho_to_the_k(rho):
    model = project(
        loads=[pulse(q("lognormal", 1, 0.5), 4)], correlation=[{"kind": "intensities", "load": "live", "rho": rho}]
    )
    load = prepare(model).pulses[0]
    runs = load.events(np.random.default_rng(1), 60_000, load.run_length(0))
    sizes = load.intensity.law(0).from_score(np.concatenate([next(runs).scores for _ in range(3)]))
    for lag in (1, 2, 10, 30):
        assert np.corrcoef(sizes[90], sizes[90 + lag])[0, 1] == pytest.approx(rho**lag, abs=0.015)


@pytest.mark.parametrize("model", ["sextic", "gaussian", "sinc"])
@pytest.mark.parametrize(("generator", "steps"), [("karhunen_loeve", 100), ("spectral", 1500), ("recursion", 300)])
def test_paths_have_their_correlation_and_cross_at_rices_rate(model, generator, steps):
    model = "sextic" if generator == "recursion" else model
    spectrum, rng = Spectrum(model, 2.0), np.random.default_rng(3)
    step, lives = 0.35 / spectrum.slope_std, 1_500_000 // steps
    paths = path_maker(spectrum, step, steps, generator).draw(rng, lives)
    scores = paths.on_grid
    for lag in (0, 3, 9):
        found = np.mean(scores[:, : steps + 1 - lag] * scores[:, lag:])
        assert found == pytest.approx(spectrum.correlation(lag * step), abs=0.01)
    rows, columns = np.nonzero(np.maximum(scores[:, :-1], scores[:, 1:]) > 1.5)
    fine = paths.within(rows, columns, np.linspace(0, 1, 17))
    seen = np.sum((fine[:, :-1] < 2) & (fine[:, 1:] >= 2))
    expected = lives * steps * 0.35 / (2 * np.pi) * np.exp(-2)
    assert abs(seen - expected) < 4 * np.sqrt(expected)


def test_auto_simulates_a_low_barrier_and_outcrossing_warns():
    """Plain simulation of a million lives gives 0.5583; Poisson crossings give 0.503."""
    model = project(2.3, [continuous(q("normal", 1.8, 0.2), rho=0.6)], [], period=10)
    chosen, rice = (
        guirel.analyse(model, at=[10], target_cov=0.005),
        guirel.analyse(model, at=[10], method="outcrossing"),
    )
    assert not chosen.approximation and "barrier" in chosen.reason
    assert_agrees(chosen, 0.5583, 0.0005)
    assert rice.pf[0] == pytest.approx(0.503, abs=5e-4) and "not Poisson" in rice.warnings[0]


def test_a_barrier_that_sweeps_through_the_load_is_certain_failure():
    model = project(2.0, [continuous(q("normal", 1, 0.05), rho=0.9, lag=100)], [ageing(0.9)])
    assert guirel.analyse(model, method="outcrossing").pf[-1] == pytest.approx(1)


def test_failure_between_events_is_timed_on_the_true_margin():
    steep = project(q("lognormal", 2, 0.2), [dead()], [ageing(0.3, exponent=0.2)])
    assert_agrees(
        simulate(steep, [0.01], 0.05),
        stats.lognorm.cdf(1 / (1 - 0.3 * 0.0002**0.2), np.log(1.04) ** 0.5, scale=2 / 1.04**0.5),
    )
    assert simulate(project(3.0, [], [ageing(1.0, 10.01)], period=100), [10.02]).pf[0] == 1
