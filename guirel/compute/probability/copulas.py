"""Copulas, as maps from one variable's normal score and an independent one to the other variable's score."""

from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp, spence

from guirel.compute.probability.law import FARTHEST_SCORE
from guirel.compute.support.arrays import Floats, bisect, quiet

_NEWTON_STEPS = 7
"""For the Gumbel copula. They start above the root of a convex function, so they cannot overshoot."""
_SMALL_TAU = 0.002
"""Below it the terms of Frank's τ(θ) cancel, and the first term of its series, θ/9, is used."""
_FRANK_THETAS = (0.01, 500.0)
"""The bracket of Frank's θ: from below that τ, to where exp(−θ) is still clear of underflow."""


def _gaussian(given: Floats, noise: Floats, tau: float) -> Floats:
    return np.sin(np.pi * tau / 2) * given + np.cos(np.pi * tau / 2) * noise


def _clayton(given: Floats, noise: Floats, tau: float) -> Floats:
    theta = 2 * tau / (1 - tau)
    lift, rise = -theta * log_ndtr(given), np.expm1(-theta / (1 + theta) * log_ndtr(noise))
    log_sum = np.logaddexp(0, lift + np.log(rise)) if theta > 0 else np.log1p(np.exp(lift) * rise)
    return ndtri_exp(-log_sum / theta)


def _gumbel(given: Floats, noise: Floats, tau: float) -> Floats:
    """With x = −ln u, the conditional law is inverted by x·(eᵈ − 1) + (θ − 1)·d = −ln w, which is convex in d."""
    theta, x, level = 1 / (1 - tau), -log_ndtr(given), -log_ndtr(noise)
    d = np.minimum(level / (x + theta - 1), np.log1p(level / x))
    for _ in range(_NEWTON_STEPS):
        grown = x * np.expm1(d)
        d -= (grown + (theta - 1) * d - level) / (grown + x + theta - 1)
    return ndtri_exp(-x * np.exp(d) * (-np.expm1(-theta * d)) ** (1 / theta))


@lru_cache(maxsize=16)
def _frank_theta(tau: float) -> float:
    def kendall(theta: Floats) -> Floats:
        debye = np.pi**2 / 6 + theta * np.log(-np.expm1(-theta)) - spence(-np.expm1(-theta))
        return 1 - 4 / theta + 4 * debye / theta**2

    return 9 * tau if tau < _SMALL_TAU else float(bisect(kendall, tau, *_FRANK_THETAS))


def _frank(given: Floats, noise: Floats, tau: float) -> Floats:
    theta = _frank_theta(abs(tau))
    given = np.sign(tau) * given

    def share(u: Floats, w: Floats, not_w: Floats) -> Floats:
        return np.log1p(-w * np.expm1(-theta) / (w * np.exp(-theta) + not_w * np.exp(-theta * u))) / theta

    # The copula is the same turned about its centre, which gives the upper tail its own formula.
    w, not_w = ndtr(noise), ndtr(-noise)
    below, above = share(ndtr(given), w, not_w), share(ndtr(-given), not_w, w)
    return np.sign(above - below) * ndtri(np.minimum(below, above))


_COPULAS = {"gaussian": _gaussian, "clayton": _clayton, "gumbel": _gumbel, "frank": _frank}


@quiet
def copula_score(copula: str, tau: float, given: Floats, noise: Floats) -> Floats:
    """A normal score that has this copula and Kendall's τ with `given`, by conditional inversion.

    It is Φ⁻¹(v), where v solves ∂C(u, v)/∂u = Φ(noise) at u = Φ(given). So it rises with the independent standard
    normal `noise`. The two arrays broadcast.
    """
    return np.clip(_COPULAS[copula](given, noise, tau), -FARTHEST_SCORE, FARTHEST_SCORE) if tau else noise
