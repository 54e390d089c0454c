"""A law as a Hermite polynomial of a normal score: X = Σ uₖ·Heₖ(γ) (Sakamoto and Ghanem 2002)."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.polynomial import hermite_e
from scipy.special import roots_hermitenorm

from guirel.compute.probability.law import FARTHEST_SCORE, FromNormal, Law, normal_pdf
from guirel.compute.support.arrays import Floats, Real, bisect, quiet

_SCAN = np.linspace(-8, 8, 321)
"""The scores, 0.05 apart, at which a polynomial is checked for rising."""
_NODES = 48
"""The Gauss-Hermite nodes of the projection: many more than the order, since the law itself is no polynomial."""
_LEAST_SLOPE = 0.02
"""As a share of the mean slope. A flatter polynomial would give a spike in the density, and stall Newton's method."""
_BISECTIONS, _NEWTON_STEPS = 7, 4
"""Bisection brings a score close enough for Newton's method, which then doubles its digits at each step."""


def hermite_coefficients(law: Law, order: int) -> Floats:
    """uₖ = E[X·Heₖ(γ)] / k!, for a law whose parameters are a column (rows, 1): -> (order + 1, rows)."""
    scores, weights = roots_hermitenorm(_NODES)
    basis = hermite_e.hermevander(scores, order) / [factorial(k) for k in range(order + 1)]
    return (np.atleast_2d(law.from_score(scores)) @ (basis * weights[:, None] / weights.sum())).T


def rising_range(coefficients: Floats) -> tuple[float, float]:
    """The scores about 0 between which all these polynomials clearly rise."""
    slopes = hermite_e.hermeval(_SCAN, hermite_e.hermeder(coefficients))
    flat = _SCAN[(slopes < _LEAST_SLOPE * coefficients[1, :, None]).any(axis=0)]
    return float(flat[flat <= 0].max(initial=-8.05) + 0.05), float(flat[flat > 0].min(initial=8.05) - 0.05)


@dataclass(frozen=True, eq=False)
class Chaos(FromNormal):
    """A polynomial chaos expansion. Beyond its `reach`, where it might turn back, it goes on along a straight line."""

    coefficients: Floats
    reach: tuple[float, float]

    def _slope(self, score: Real) -> Floats:
        return hermite_e.hermeval(np.clip(score, *self.reach), hermite_e.hermeder(self.coefficients), tensor=False)

    def from_score(self, score: Real) -> Floats:
        inside = np.clip(score, *self.reach)
        values = hermite_e.hermeval(inside, self.coefficients, tensor=False)
        return values + (score - inside) * self._slope(inside) if np.any(score != inside) else values

    @quiet
    def to_score(self, x: Real) -> Floats:
        x = x + 0 * self.coefficients[0]
        score = bisect(self.from_score, x, *self.reach, steps=_BISECTIONS)
        for _ in range(_NEWTON_STEPS):
            score = np.clip(
                score + (x - self.from_score(score)) / self._slope(score), -2 * FARTHEST_SCORE, 2 * FARTHEST_SCORE
            )
        return score

    def pdf(self, x: Real) -> Floats:
        return normal_pdf(score := self.to_score(x)) / self._slope(score)
