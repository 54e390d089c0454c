"""The Nataf conversion between the Pearson correlation of two variables and that of their normal scores."""

from functools import cache

import numpy as np
from scipy.special import roots_hermitenorm

from guirel.compute.probability.law import Law
from guirel.compute.support.arrays import Floats, Real, bisect

_NODES = 120
"""The Gauss-Hermite nodes, and so the terms of the series. A very skewed law needs many."""
RHO_ROUNDING = 1e-9
"""A correlation this little beyond what two laws can reach is taken as reached: the series is not exact."""
_NEGLIGIBLE_TERM = 1e-15
"""The series ends at the last term that rounding would not lose."""
_BISECTIONS = 50
"""They narrow ρ′ from ±1 to rounding."""


@cache
def _hermite_rule() -> tuple[Floats, Floats]:
    """Gauss-Hermite scores, and the matrix that takes values there to orthonormal Hermite coefficients."""
    scores, weights = roots_hermitenorm(_NODES)
    basis = np.ones((_NODES, _NODES))
    basis[1] = scores
    for order in range(2, _NODES):
        basis[order] = (scores * basis[order - 1] - np.sqrt(order - 1) * basis[order - 2]) / np.sqrt(order)
    return scores, basis * weights / weights.sum()


def _coefficients(law: Law) -> Floats:
    scores, transform = _hermite_rule()
    return transform @ law.from_score(scores)


def moments(law: Law) -> tuple[float, float]:
    """The mean and std of any law, by quadrature."""
    coefficients = _coefficients(law)
    return float(coefficients[0]), float(np.linalg.norm(coefficients[1:]))


def shape_of(law: Law) -> Floats:
    """The Hermite coefficients of the standardised variable, which are all that its correlations depend on."""
    coefficients = _coefficients(law)[1:]
    return coefficients / np.linalg.norm(coefficients)


class Nataf:
    """The Pearson correlation ρ of two variables whose normal scores have the correlation ρ′, and its inverse.

        ρ = Σₖ≥₁ aₖ·bₖ·ρ′ᵏ

    This is the double integral of Liu and Der Kiureghian (1986) as Mehler's series. aₖ and bₖ are the coefficients of
    the two standardised variables in orthonormal Hermite polynomials. `pearson` gives ρ, and `score_rho` gives ρ′.
    """

    def __init__(self, first: Law, second: Law) -> None:
        self._series = shape_of(first) * shape_of(second)
        self._series = self._series[: np.flatnonzero(np.abs(self._series) > _NEGLIGIBLE_TERM)[-1] + 1]

    def pearson(self, score_rho: Real) -> Floats:
        powers = np.cumprod(np.multiply.outer(score_rho, np.ones(self._series.size)), axis=-1)
        return powers @ self._series

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the greatest Pearson correlation that the two can have."""
        return float(self.pearson(-1.0)), float(self.pearson(1.0))

    def reaches(self, rho: float) -> bool:
        return self.reach[0] - RHO_ROUNDING <= rho <= self.reach[1] + RHO_ROUNDING

    def score_rho(self, rho: Real) -> Floats:
        return bisect(self.pearson, rho, -1.0, 1.0, steps=_BISECTIONS)


def range_text(low: float, high: float) -> str:
    """A range of correlations, rounded inwards so that either end can be typed as shown."""
    return f"{np.ceil(1000 * low - 1e-5) / 1000 + 0:g} to {np.floor(1000 * high + 1e-5) / 1000 + 0:g}"
