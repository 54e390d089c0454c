"""Each sampling or integrating method against quadrature by SciPy, tightly enough to show a bias of 10%."""

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.methods.catalogue import GROUPS
from tests.support.checks import assert_accurate
from tests.support.in_time import COV, GUMBEL, STORM, over_resistance, resistance
from tests.support.projects import ageing, continuous, dead, project, pulse, q, sequence

YEARS = 10
TIMES = (np.arange(400) + 0.5) * YEARS / 400
LEFT = 1 - 0.01 * TIMES


def member(mean, *loads, loss=0.1):
    return project(q("lognormal", mean, COV), [dead(), *loads], [ageing(loss, YEARS)] * bool(loss), YEARS)


def wasting(mean):
    return member(mean), resistance(mean).cdf(1 / 0.9)


def storms(mean):
    def chance(r):
        return -np.expm1(-0.5 * YEARS * STORM.sf(r * LEFT - 1).mean(axis=1))

    return member(mean, pulse(GUMBEL, 0.5)), over_resistance(mean, chance, 1 / 0.9)


def brief_storms(mean):
    return member(mean, pulse(GUMBEL, 0.5, duration=1e-4)), storms(mean)[1]


def annual_maxima(mean):
    exact = over_resistance(mean, lambda r: 1 - STORM.cdf(r[:, 0] - 1) ** YEARS, 1)
    return member(mean, sequence(GUMBEL, 1.0), loss=0), exact


def smooth_load(level):
    """Rice's rate at a high, level barrier. The Gaussian autocorrelation is 0.5 after a year."""
    load = continuous(q("normal", 0.5, std=0.1), "gaussian", 0.5, 1.0)
    rate = np.sqrt(2 * np.log(2)) / (2 * np.pi) * np.exp(-(level**2) / 2)
    return project(0.5 + 0.1 * level, [load], [], YEARS), stats.norm.sf(level) + rate * YEARS


def rough_load(level):
    """The backward equation of the Ornstein-Uhlenbeck process, by finite differences."""
    z, h = np.linspace(-6, level, 601, retstep=True)
    drift = -z[:-1] / (2 * h)
    generator = np.diag((h**-2 + drift)[:-1], 1) + np.diag((h**-2 - drift)[1:], -1) - 2 * h**-2 * np.eye(600)
    generator[0, 0] = -generator[0, 1]
    standing = np.linalg.matrix_power(np.eye(600) + generator * np.log(2) * YEARS / 2**20, 2**20).sum(axis=1)
    load = continuous(q("normal", 0.5, std=0.1), "exponential", 0.5, 1.0)
    failed = stats.norm.sf(level) + np.trapezoid(stats.norm.pdf(z) * np.append(1 - standing, 1), z)
    return project(0.5 + 0.1 * level, [load], [], YEARS), failed


CASES = {
    "auto": (storms, 3.6),
    "integration": (storms, 3.6),
    "conditional": (storms, 3.6),
    "outcrossing": (smooth_load, 4.8),
    "markov_crossing": (smooth_load, 4.8),
    "joint_crossing": (smooth_load, 4.8),
    "path_integration": (rough_load, 4.8),
    "adaptive": (annual_maxima, 4.2),
    "monte_carlo": (storms, 2.3),
    "importance": (storms, 3.6),
    "subset": (wasting, 1.45),
    "splitting": (wasting, 1.35),
    "line": (wasting, 1.8),
    "directional": (wasting, 1.3),
    "latin_hypercube": (storms, 2.1),
    "density_evolution": (wasting, 1.35),
    "coincidence": (brief_storms, 3.6),
    "square_wave": (brief_storms, 3.6),
    "point_crossing": (brief_storms, 3.6),
    "ferry_borges": (annual_maxima, 3.6),
}


@pytest.mark.parametrize("method", CASES)
def test_a_bias_of_a_tenth_would_show(method):
    problem, size = CASES[method]
    model, exact = problem(size)
    assert_accurate(guirel.analyse(model, method=method, at=[YEARS], target_cov=0.012), exact, rtol=0.005)


def test_no_sampling_or_integrating_method_is_left_out():
    groups = ("Integrating over the loads", "Sampling whole lives", "Loads that act together")
    assert {method.id for group in groups for method in GROUPS[group]} <= set(CASES)
