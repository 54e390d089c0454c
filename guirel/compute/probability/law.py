"""What every probability law offers, and the laws made from other laws.

Each tail has its own function, so that neither is ever found as one minus the other. Parameters may be
arrays, as for a load with a trend, and broadcast against the argument.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.support.arrays import Flags, Floats, Real, quiet

FARTHEST_SCORE = 37.5
"""The tail beyond this normal score, 5e-308, is the last that a float can hold."""
_LOWER_TAIL = 0.9999
"""Up to here 1 − sf still has twelve good digits; beyond, the cdf is needed."""


def normal_pdf(score: Real) -> Floats:
    return np.exp(-0.5 * np.square(score)) / np.sqrt(2 * np.pi)


class Law(ABC):
    """A probability distribution of one variable, with SciPy's names for its functions.

    The methods use it mostly through the normal score z = Φ⁻¹(F(x)): `to_score` gives z, and `from_score` gives x.
    """

    @abstractmethod
    def cdf(self, x: Real) -> Floats:
        """P(X ≤ x)."""

    @abstractmethod
    def sf(self, x: Real) -> Floats:
        """P(X ≥ x)."""

    @abstractmethod
    def pdf(self, x: Real) -> Floats: ...

    @abstractmethod
    def ppf(self, p: Real) -> Floats:
        """The inverse of `cdf`."""

    @abstractmethod
    def isf(self, p: Real) -> Floats:
        """The inverse of `sf`."""

    def parameters(self) -> dict[str, Real]:
        """The family's native parameters, by their usual names."""
        return {}

    def from_score(self, score: Real) -> Floats:
        """The value whose cdf is Φ(score)."""
        tail = ndtr(-np.minimum(np.abs(score), FARTHEST_SCORE))
        return np.where(np.less(score, 0), self.ppf(tail), self.isf(tail))

    def to_score(self, x: Real) -> Floats:
        """Φ⁻¹(cdf(x)); ±inf outside the range of the law."""
        above = self.sf(x)
        score = -ndtri(above)
        low = above > _LOWER_TAIL
        return np.where(low, ndtri(self.cdf(x)), score) if np.any(low) else score


class FromNormal(Law):
    """A law that is a closed-form function of a normal score."""

    def cdf(self, x: Real) -> Floats:
        return ndtr(self.to_score(x))

    def sf(self, x: Real) -> Floats:
        return ndtr(-self.to_score(x))

    def ppf(self, p: Real) -> Floats:
        return self.from_score(ndtri(p))

    def isf(self, p: Real) -> Floats:
        return self.from_score(-ndtri(p))


@dataclass(frozen=True)
class Fixed(Law):
    value: Real

    def cdf(self, x: Real) -> Floats:
        return 1.0 * np.less_equal(self.value, x)

    def sf(self, x: Real) -> Floats:
        return 1.0 * np.greater_equal(self.value, x)

    def pdf(self, x: Real) -> Floats:
        return np.where(np.equal(self.value, x), np.inf, 0.0)

    def ppf(self, p: Real) -> Floats:
        return self.value + np.zeros(np.shape(p))

    isf = ppf

    def from_score(self, score: Real) -> Floats:
        return self.ppf(score)

    def to_score(self, x: Real) -> Floats:
        return np.where(np.greater_equal(self.value, x), -np.inf, np.inf)


@dataclass(frozen=True)
class Scaled(Law):
    """The law of shift + factor·X. A negative factor swaps the tails."""

    base: Law
    factor: float
    shift: float = 0.0

    def _undo(self, x: Real) -> Floats:
        return np.subtract(x, self.shift) / self.factor

    def cdf(self, x: Real) -> Floats:
        return (self.base.cdf if self.factor > 0 else self.base.sf)(self._undo(x))

    def sf(self, x: Real) -> Floats:
        return (self.base.sf if self.factor > 0 else self.base.cdf)(self._undo(x))

    def pdf(self, x: Real) -> Floats:
        return self.base.pdf(self._undo(x)) / abs(self.factor)

    def ppf(self, p: Real) -> Floats:
        return self.shift + self.factor * (self.base.ppf if self.factor > 0 else self.base.isf)(p)

    def isf(self, p: Real) -> Floats:
        return self.shift + self.factor * (self.base.isf if self.factor > 0 else self.base.ppf)(p)

    def from_score(self, score: Real) -> Floats:
        return self.shift + self.factor * self.base.from_score(np.sign(self.factor) * score)

    def to_score(self, x: Real) -> Floats:
        return np.sign(self.factor) * self.base.to_score(self._undo(x))


class Shifted(Scaled):
    """A law that starts at `shift` instead of at 0."""

    def parameters(self) -> dict[str, Real]:
        return {name.replace("ln", "ln(X − lower)"): value for name, value in self.base.parameters().items()}


@dataclass(frozen=True)
class Truncated(Law):
    """A law cut to a range and renormalised (Wang, Li, Pang and Zou 2016, eq. 8).

        F(x) = (F₀(x) − F₀(lower)) / (F₀(upper) − F₀(lower))

    Each difference is taken in the nearer tail of F₀, so that a range far out keeps its digits. An end may be infinite.
    """

    base: Law
    lower: float
    upper: float

    def _tails(self, end: float) -> tuple[Real, Real]:
        return (float(end > 0), float(end < 0)) if np.isinf(end) else (self.base.cdf(end), self.base.sf(end))

    @cached_property
    def _ends(self) -> tuple[Real, Real, Real, Real]:
        """The probability below the range, from its start up, up to its end, and above it."""
        return *self._tails(self.lower), *self._tails(self.upper)

    @cached_property
    def kept(self) -> Floats:
        """The probability within the range."""
        below, onwards, up_to, above = self._ends
        return np.where(below > 0.5, onwards - above, np.where(above > 0.5, up_to - below, 1 - below - above))

    @quiet
    def _share(self, mass: Floats, none: Flags, whole: Flags) -> Floats:
        """Exactly 0 and 1 from the ends on, whatever the rounding."""
        return np.where(none, 0.0, np.where(whole, 1.0, np.clip(mass / self.kept, 0, 1)))

    def cdf(self, x: Real) -> Floats:
        below, onwards, _, _ = self._ends
        mass = _either(below > 0.5, lambda: onwards - self.base.sf(x), lambda: self.base.cdf(x) - below)
        return self._share(mass, np.less_equal(x, self.lower), np.greater_equal(x, self.upper))

    def sf(self, x: Real) -> Floats:
        _, _, up_to, above = self._ends
        mass = _either(above > 0.5, lambda: up_to - self.base.cdf(x), lambda: self.base.sf(x) - above)
        return self._share(mass, np.greater_equal(x, self.upper), np.less_equal(x, self.lower))

    @quiet
    def pdf(self, x: Real) -> Floats:
        return np.where(np.less(x, self.lower) | np.greater(x, self.upper), 0.0, self.base.pdf(x) / self.kept)

    def ppf(self, p: Real) -> Floats:
        return self.from_score(ndtri(p))

    def isf(self, p: Real) -> Floats:
        return self.from_score(-ndtri(p))

    @quiet
    def from_score(self, score: Real) -> Floats:
        below, _, _, above = self._ends
        if np.any(below) or np.any(above):
            tail, low = ndtr(-np.abs(score)), np.less(score, 0)
            under = below + self.kept * np.where(low, tail, 1 - tail)
            over = above + self.kept * np.where(low, 1 - tail, tail)
            score = np.sign(under - over) * -ndtri(np.minimum(under, over))
        return np.clip(self.base.from_score(np.clip(score, -FARTHEST_SCORE, FARTHEST_SCORE)), self.lower, self.upper)

    def parameters(self) -> dict[str, Real]:
        return self.base.parameters()


def _either(chosen: Flags | bool, first: Callable[[], Floats], second: Callable[[], Floats]) -> Floats:
    """`np.where`, without computing a side that is never chosen."""
    if np.all(chosen):
        return first()
    return np.where(chosen, first(), second()) if np.any(chosen) else second()
