"""The effect of one load on the member, as a law that may drift with time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.probability.chaos import Chaos, hermite_coefficients, rising_range
from guirel.compute.probability.families import law_of, law_with_moments, moments_of
from guirel.compute.probability.law import Fixed, Law, Scaled
from guirel.compute.probability.nataf import moments
from guirel.compute.processes.drifting_table import SLOW_FAMILIES, DriftingTable
from guirel.compute.support.arrays import Floats, Real
from guirel.model.loads import Trend
from guirel.model.quantity import Distribution, mean_of, std_of

# Times at which to look for a drifting law's extremes, and what to allow for one between them.
_SCAN_TIMES = 9
_SCAN_SLACK = 0.1
_EXPANSION_TIMES = 33
"""The times at which a drifting law is expanded in Hermite polynomials; between them the coefficients are linear."""


@dataclass(frozen=True)
class Intensity:
    """The distribution of a load's size at each time, and of its effect, which is `effect` times that size.

    A trend keeps the family, and moves the mean and the std linearly with t. The parameters of a drifting law then have
    the shape of t. The limits of a truncated or shifted law stay where they are.
    """

    quantity: float | Distribution
    trend: Trend
    effect: float
    period: float
    chaos: int | None = None
    """The order of the Hermite polynomial that stands for its law."""

    @property
    def drifts(self) -> bool:
        return bool(self.trend.mean or self.trend.std)

    @property
    def random(self) -> bool:
        return std_of(self.quantity) > 0

    def own_law(self, t: Real) -> Law:
        """The law of the load itself at each time."""
        if self.chaos and self.random:
            times, coefficients, reach = self._expansion
            return Chaos(
                np.array([np.interp(t, times, row) for row in coefficients]) if self.drifts else coefficients[:, 0],
                reach,
            )
        return self.exact_law(t)

    @cached_property
    def _expansion(self) -> tuple[Floats, Floats, tuple[float, float]]:
        times = np.linspace(0, self.period, _EXPANSION_TIMES)
        coefficients = hermite_coefficients(self.exact_law(times[:, None]), self.chaos or 1)
        return times, coefficients, rising_range(coefficients)

    def exact_law(self, t: Real) -> Law:
        if not self.drifts:
            return law_of(self.quantity)
        return law_with_moments(self.quantity, *self._stated(t))

    def moments(self, t: float) -> tuple[float, float]:
        """The mean and std that the load itself really has at a time."""
        if not self.drifts:
            return moments_of(self.quantity)
        if getattr(self.quantity, "truncate", None):
            return moments(self.exact_law(t))
        mean, std = self._stated(t)
        return float(mean), float(std)

    def _stated(self, t: Real) -> tuple[Real, Real]:
        return mean_of(self.quantity) + self.trend.mean * t, std_of(self.quantity) + self.trend.std * t

    def law(self, t: Real) -> Law:
        """The law of its effect at each time."""
        own = self.own_law(t)
        if isinstance(own, Fixed) or not self.effect:
            return Fixed(self.effect * own.from_score(0.0))
        return own if self.effect == 1 else Scaled(own, self.effect)

    def effect_at(self, t: Real, score: Real) -> Floats:
        """`law(t).from_score(score)`, but quick also for a drifting law at many different times."""
        return self._table(t, score) if self._table else self.law(t).from_score(score)

    @cached_property
    def _table(self) -> DriftingTable | None:
        slow = self.drifts and self.effect and getattr(self.quantity, "family", None) in SLOW_FAMILIES
        return DriftingTable(self.law, self.period) if slow and self.random and not self.chaos else None

    @cached_property
    def _scan(self) -> Law:
        return self.law(np.linspace(0, self.period, _SCAN_TIMES))

    def highest(self, score: Floats) -> Floats:
        """An upper bound on the effect that each score has at any time: (lives, 1) -> (lives, 1)."""
        return self._scan.from_score(score + _SCAN_SLACK * self.drifts).max(axis=1, keepdims=True)

    def lowest(self, score: Floats) -> Floats:
        """Likewise, a lower bound."""
        return self._scan.from_score(score - _SCAN_SLACK * self.drifts).min(axis=1, keepdims=True)

    def least_score(self, level: Floats) -> Floats:
        """A lower bound on the scores whose effect ever reaches each level: (lives, 1) -> (lives, 1)."""
        return self._scan.to_score(level).min(axis=1, keepdims=True) - _SCAN_SLACK
