"""The gamma and beta families, whose slow tails and quantiles come from tables."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from guirel.compute.probability.law import FARTHEST_SCORE, FromNormal, Law, normal_pdf
from guirel.compute.support.arrays import Floats, Real, lagrange_weights, quiet

_TABLE_NODES, _COARSE_NODES = 4096, 521
"""The nodes of a table of scores, and the exact quantiles, 0.05 apart in score, from which its inverse is refined."""
_TABLE_REACH = 13.0
"""The largest score in a table. Values beyond it are rare enough to be computed exactly."""
_MANY = 64
"""Fewer values than this are computed exactly, and build no table."""
_LOWEST_SCORE = -6.0
"""Where the table of scores starts. It is the upper tail of a load that is asked for most."""
_SCORE_SPAN, _VALUE_SPAN = 12, 15
"""How far from the median each table goes on the unbounded scale, along which a skewed law stretches without end."""
_LARGEST_BEND = 8e-5
"""A straight line misses by an eighth of the second difference, so this keeps a tail good to 1e-5."""
_LARGEST_WIGGLE = 4e-4
"""A cubic misses by a fortieth of the fourth difference. Where that is under 1e-5, the quantiles go on beyond it."""
_NARROW_SHAPE = 3e5
"""Above this shape, a COV of about 0.2%, `_NarrowGamma` takes over."""


@dataclass(frozen=True)
class _Table:
    """Straight lines between evenly spaced nodes; NaN beyond them."""

    first: float
    last: float
    values: Floats

    def __call__(self, x: Floats) -> Floats:
        position = (x - self.first) * ((self.values.size - 1) / (self.last - self.first))
        inside = (position >= 0) & (position < self.values.size - 1)
        node = np.where(inside, position, 0.0).astype(np.intp)
        before = self.values.take(node)
        return np.where(inside, before + (position - node) * (self.values.take(node + 1) - before), np.nan)


@cache
def _refinement() -> tuple[Floats, Floats]:
    """The nodes and weights of cubic interpolation from a coarse table to a fine one: (4, fine nodes) each."""
    position = np.linspace(0, _COARSE_NODES - 1, 4 * _TABLE_NODES)
    node = np.clip(position - 1, 0, _COARSE_NODES - 4).astype(np.intp)
    return node + np.arange(4)[:, None], np.ascontiguousarray(lagrange_weights(position - node, 4).T)


class _Tabulated(Law):
    """A law whose tails and quantiles are slow, and so come from tables, good to 1e-5, when many are needed."""

    @abstractmethod
    def _unbounded(self, x: Floats) -> Floats:
        """Values on a scale with no limits, where the score is a smooth function of them."""

    @abstractmethod
    def _bounded(self, unbounded: Floats) -> Floats: ...

    @abstractmethod
    def _exact_sf(self, x: Real) -> Floats: ...

    def _exact_score(self, x: Floats) -> Floats:
        above = self._exact_sf(x)
        return np.where(above > 0.5, special.ndtri(self.cdf(x)), -special.ndtri(above))

    def _exact_values(self, scores: Floats) -> Floats:
        """Each from its own tail only, for the quantiles are slow."""
        tails, low = special.ndtr(-np.minimum(np.abs(scores), FARTHEST_SCORE)), scores < 0
        values = np.empty(scores.shape)
        values[low], values[~low] = self.ppf(tails[low]), self.isf(tails[~low])
        return values

    @cached_property
    def _to_scores(self) -> _Table:
        """From the unbounded scale. Like its inverse, it leaves out what straight lines would not follow."""
        ends = self._unbounded(self._exact_values(np.array([_LOWEST_SCORE, _TABLE_REACH, 0.0])))
        first, last = max(ends[0], ends[2] - _SCORE_SPAN), min(ends[1], ends[2] + _SCORE_SPAN)
        scores = self._exact_score(self._bounded(np.linspace(first, last, _TABLE_NODES)))
        scores[1:-1][np.abs(np.diff(scores, 2)) * np.maximum(scores[1:-1], 1) > _LARGEST_BEND] = np.nan
        return _Table(first, last, scores)

    @cached_property
    def _from_scores(self) -> _Table:
        coarse = self._unbounded(self._exact_values(np.linspace(-_TABLE_REACH, _TABLE_REACH, _COARSE_NODES)))
        nodes, weights = _refinement()
        values = np.einsum("kn,kn->n", weights, coarse.take(nodes))
        smooth = np.pad(np.abs(np.diff(coarse, 4)) < _LARGEST_WIGGLE, 2)[nodes].all(axis=0)
        values[~smooth & (np.abs(values - coarse[_COARSE_NODES // 2]) > _VALUE_SPAN)] = np.nan
        return _Table(-_TABLE_REACH, _TABLE_REACH, values)

    def _by_table(self, x: Real) -> bool:
        return np.size(x) >= _MANY and not any(np.ndim(value) for value in self.parameters().values())

    @quiet
    def from_score(self, score: Real) -> Floats:
        if not self._by_table(score):
            return super().from_score(score)
        values = self._bounded(self._from_scores(np.asarray(score)))
        beyond = np.isnan(values)
        if beyond.any():
            values[beyond] = self._exact_values(np.asarray(score)[beyond])
        return values

    @quiet
    def to_score(self, x: Real) -> Floats:
        if not self._by_table(x):
            return super().to_score(x)
        scores = self._to_scores(self._unbounded(np.asarray(x)))
        beyond = np.isnan(scores)
        if beyond.any():
            scores[beyond] = self._exact_score(np.asarray(x)[beyond])
        return scores

    def sf(self, x: Real) -> Floats:
        return special.ndtr(-self.to_score(x)) if self._by_table(x) else self._exact_sf(x)


@dataclass(frozen=True)
class _NarrowGamma(FromNormal):
    """Wilson and Hilferty's cube, good to 1e-4 for a shape this large, where SciPy's lower tail is not."""

    shape: Real
    scale: Real

    def from_score(self, score: Real) -> Floats:
        return self.shape * self.scale * (1 - 1 / (9 * self.shape) + score / (3 * np.sqrt(self.shape))) ** 3

    def to_score(self, x: Real) -> Floats:
        return (np.cbrt(x / (self.shape * self.scale)) - 1 + 1 / (9 * self.shape)) * 3 * np.sqrt(self.shape)

    def pdf(self, x: Real) -> Floats:
        share = np.maximum(x / (self.shape * self.scale), 0.5)
        return normal_pdf(self.to_score(x)) * share ** (-2 / 3) / (np.sqrt(self.shape) * self.scale)

    def parameters(self) -> dict[str, Real]:
        return {"shape": self.shape, "scale": self.scale}


@dataclass(frozen=True)
class Gamma(_Tabulated):
    shape: Real
    scale: Real

    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> Law:
        shape = (mean / std) ** 2
        return _NarrowGamma(shape, std**2 / mean) if np.all(shape > _NARROW_SHAPE) else cls(shape, std**2 / mean)

    def cdf(self, x: Real) -> Floats:
        return special.gammainc(self.shape, np.maximum(x, 0.0) / self.scale)

    def _exact_sf(self, x: Real) -> Floats:
        return special.gammaincc(self.shape, np.maximum(x, 0.0) / self.scale)

    @quiet
    def pdf(self, x: Real) -> Floats:
        reduced = np.divide(x, self.scale)
        log_pdf = special.xlogy(self.shape - 1, reduced) - reduced - special.gammaln(self.shape)
        return np.where(reduced > 0, np.exp(log_pdf) / self.scale, 0.0)

    def ppf(self, p: Real) -> Floats:
        return self.scale * special.gammaincinv(self.shape, p)

    def isf(self, p: Real) -> Floats:
        return self.scale * special.gammainccinv(self.shape, p)

    def _unbounded(self, x: Floats) -> Floats:
        return np.log(x)

    def _bounded(self, unbounded: Floats) -> Floats:
        return np.exp(unbounded)

    def parameters(self) -> dict[str, Real]:
        return {"shape": self.shape, "scale": self.scale}


def _beta_quantile(a: Real, b: Real, p: Real) -> Floats:
    """SciPy's inverse gives NaN for some tiny p; there the first term of the series is exact to rounding."""
    quantile = special.betaincinv(a, b, p)
    return np.where(np.isnan(quantile), np.exp((np.log(a * p) + special.betaln(a, b)) / a), quantile)


@dataclass(frozen=True)
class Beta(_Tabulated):
    a: Real
    b: Real
    lower: float
    upper: float

    @classmethod
    def from_moments(cls, mean: Real, std: Real, lower: float, upper: float) -> "Beta":
        share = (mean - lower) / (upper - lower)
        total = (mean - lower) * (upper - mean) / std**2 - 1
        return cls(share * total, (1 - share) * total, lower, upper)

    @property
    def _width(self) -> float:
        return self.upper - self.lower

    def cdf(self, x: Real) -> Floats:
        return special.betainc(self.a, self.b, np.clip((x - self.lower) / self._width, 0, 1))

    def _exact_sf(self, x: Real) -> Floats:
        return special.betainc(self.b, self.a, np.clip((self.upper - x) / self._width, 0, 1))

    @quiet
    def pdf(self, x: Real) -> Floats:
        share = np.subtract(x, self.lower) / self._width
        log_pdf = (
            special.xlogy(self.a - 1, share) + special.xlog1py(self.b - 1, -share) - special.betaln(self.a, self.b)
        )
        return np.where((share > 0) & (share < 1), np.exp(log_pdf) / self._width, 0.0)

    @quiet
    def ppf(self, p: Real) -> Floats:
        return self.lower + self._width * _beta_quantile(self.a, self.b, p)

    @quiet
    def isf(self, p: Real) -> Floats:
        return self.upper - self._width * _beta_quantile(self.b, self.a, p)

    def _unbounded(self, x: Floats) -> Floats:
        return np.log((x - self.lower) / (self.upper - x))

    def _bounded(self, unbounded: Floats) -> Floats:
        return self.lower + self._width / (1 + np.exp(-unbounded))

    def parameters(self) -> dict[str, Real]:
        return {"α": self.a, "β": self.b}
