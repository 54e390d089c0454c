"""Formulas in t whose pf is known without Guirel. Each is R·strength(t) − 1 − load, with a lognormal R."""

import numpy as np
from scipy import integrate, stats

import guirel
from tests.support.projects import data, q

COV = 0.1
_SIGMA = np.sqrt(np.log1p(COV**2))
GUMBEL = q("gumbel", 0.4, 0.3)
_SCALE = 0.12 * np.sqrt(6) / np.pi
STORM = stats.gumbel_r(0.4 - np.euler_gamma * _SCALE, _SCALE)


def resistance(mean):
    return stats.lognorm(_SIGMA, scale=mean * np.exp(-(_SIGMA**2) / 2))


def model(formula, mean, loads=(), period=50, variables=None, deterioration=(), **more):
    found = data(q("lognormal", mean, COV), list(loads), list(deterioration), period, {"limit_state": formula}, **more)
    found["structure"]["variables"] = variables or {}
    return guirel.Project.from_dict(found)


def over_resistance(mean, chance, least):
    """The mean of a chance given R, which is 1 where R is under `least`."""
    law = resistance(mean)
    scores = np.linspace(stats.norm.ppf(law.cdf(least)), 6, 1201)
    chances = chance(law.median() * np.exp(_SIGMA * scores)[:, None])
    return law.cdf(least) + integrate.simpson(chances * stats.norm.pdf(scores), x=scores)


def under_storms(mean, strength, rate, edges):
    """By the midpoint rule between these edges."""
    left = strength(0.5 * (edges[1:] + edges[:-1]))
    return over_resistance(mean, lambda r: -np.expm1(-rate * STORM.sf(r * left - 1) @ np.diff(edges)), 1 / left.min())
