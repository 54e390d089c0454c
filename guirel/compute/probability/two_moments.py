"""A variable on [0, 1] of which only the mean and the variance are known (Wang, Li, Pang and Zou 2016)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import spence

from guirel.compute.probability.law import Law
from guirel.compute.support.arrays import Floats, Real, quiet

_MOST_ATOMS = 20_000
"""The atoms that stand for a law which has too many to list."""
_REACH = 300.0
"""Atoms whose log-weight is this far below the largest are left out."""
_MOST_LISTED = 50 * _MOST_ATOMS
"""Up to here every weight is computed exactly, which takes an array of this size."""
_NEARLY_ALL = 1 - 1e-9
"""The share of the largest possible variance that may be used."""
_MOST_PIVOTS, _LEAST_GAIN = 200, 1e-6
"""The simplex method stops once no node can raise the mean by this share. The count guards against cycling."""


@dataclass(frozen=True, eq=False)
class Discrete(Law):
    atoms: Floats
    """In rising order."""
    weights: Floats

    @cached_property
    def _below(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.weights)])

    @cached_property
    def _above(self) -> Floats:
        return np.concatenate([np.cumsum(self.weights[::-1])[::-1], [0.0]])

    def cdf(self, x: Real) -> Floats:
        return self._below[np.searchsorted(self.atoms, x, "right")]

    def sf(self, x: Real) -> Floats:
        return self._above[np.searchsorted(self.atoms, x)]

    def pdf(self, x: Real) -> Floats:
        return np.where(np.isin(x, self.atoms), np.inf, 0.0)

    def ppf(self, p: Real) -> Floats:
        return self.atoms.take(np.searchsorted(self._below, p) - 1, mode="clip")

    def isf(self, p: Real) -> Floats:
        return self.atoms.take(np.searchsorted(-self._above, np.negative(p), "right") - 1, mode="clip")


def usable_variance(mean: float, std: float) -> float:
    """At the very largest variance, only the law on 0 and 1 is left, and no formula here holds."""
    return min(std**2, _NEARLY_ALL * mean * (1 - mean))


@quiet
def weight_free_law(mean: float, std: float) -> Discrete:
    """The law whose moments are those of the paper's eq. 21, so that the mean over it is eq. 18.

    By the q-binomial theorem it takes the value qⁿ with a weight proportional to aⁿ / ∏ₖ₌₁ⁿ(1 − qᵏ),
    where a = 1 − mean and q = 1 − variance/(mean·a).
    """
    a = 1 - mean
    decay = -np.log1p(-usable_variance(mean, std) / (mean * a))
    # The weights peak where qⁿ is the mean, and fall off no slower than aⁿ beyond it.
    peak, width = -np.log(mean) / decay, np.sqrt(a / (mean * decay))
    last = peak + np.sqrt(2 * _REACH) * width + _REACH / -np.log(a)
    if last < _MOST_LISTED:
        n = np.arange(int(last) + 2.0)
        log_weights = n * np.log(a) - np.concatenate([[0.0], np.cumsum(np.log(-np.expm1(-decay * n[1:])))])
    else:
        # So many atoms are as good as continuous: every so-many-th is taken, and the sum by Euler-Maclaurin.
        n = np.unique(np.round(np.linspace(max(peak - np.sqrt(2 * _REACH) * width, 1), last, _MOST_ATOMS)))
        rest = -np.expm1(-decay * n)
        log_weights = n * np.log(a) - spence(rest) / decay - 0.5 * np.log(rest)
    kept = log_weights > log_weights.max() - _REACH
    weights = np.exp(log_weights[kept] - log_weights.max())
    return Discrete(np.exp(-decay * n[kept])[::-1], (weights / weights.sum())[::-1])


def _matching(atoms: Floats, mean: Real, variance: float) -> Floats:
    """The weights on each three atoms that have this mean and variance: (rows, 3)."""
    others, rest = np.roll(atoms, 1, axis=1), np.roll(atoms, 2, axis=1)
    return (variance + (mean - others) * (mean - rest)) / ((atoms - others) * (atoms - rest))


@quiet
def largest_mean(nodes: Floats, values: Floats, mean: float, std: float) -> tuple[Floats, Floats, Floats]:
    """The largest mean of each row of values over all laws on the nodes that have these two moments.

    It is a linear programme with three constraints, so the best law has three atoms. The simplex method runs on
    all rows at once. The nodes must include 0, the mean and 1. Returns (rows,), and the atoms and their
    weights, (rows, 3) each.
    """
    variance = usable_variance(mean, std)
    basis = np.tile(np.searchsorted(nodes, [0.0, mean, 1.0]), (len(values), 1))
    open_rows = np.arange(len(values))
    for _ in range(_MOST_PIVOTS):
        atoms, own = nodes[basis[open_rows]], np.take_along_axis(values[open_rows], basis[open_rows], axis=1)
        # The dual solution is the parabola through the three atoms; a node above it improves the law.
        slope = (own[:, 1:2] - own[:, :1]) / (atoms[:, 1:2] - atoms[:, :1])
        bend = ((own[:, 2:] - own[:, 1:2]) / (atoms[:, 2:] - atoms[:, 1:2]) - slope) / (atoms[:, 2:] - atoms[:, :1])
        gain = values[open_rows] - own[:, :1] - (nodes - atoms[:, :1]) * (slope + bend * (nodes - atoms[:, 1:2]))
        np.put_along_axis(gain, basis[open_rows], 0.0, axis=1)
        entering, weights = gain.argmax(axis=1), np.maximum(_matching(atoms, mean, variance), 0.0)
        better = gain.max(axis=1) > _LEAST_GAIN * np.abs((weights * own).sum(axis=1))
        if not better.any():
            break
        shares = _matching(atoms, nodes[entering, None], 0.0)
        leaving = np.where(shares > 0, weights / shares, np.inf).argmin(axis=1)
        open_rows = open_rows[better]
        basis[open_rows, leaving[better]] = entering[better]
        # The parabola is written from the smallest value up, or rounding would drown small probabilities.
        order = np.argsort(np.abs(np.take_along_axis(values, basis, axis=1)), axis=1)
        basis = np.take_along_axis(basis, order, axis=1)
    weights = np.maximum(_matching(nodes[basis], mean, variance), 0.0)
    return (weights * np.take_along_axis(values, basis, axis=1)).sum(axis=1), nodes[basis], weights
