"""The distribution families other than the extreme-value ones, and the law of a project's quantity."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from guirel.compute.arrays import Floats, Real, lagrange_weights, quiet
from guirel.compute.probability import extremes
from guirel.compute.probability.law import Fixed, Law, Scaled, normal_pdf
from guirel.model.quantity import Distribution, mean_of, std_of


class _FromNormal(Law):
    """A law that is a closed-form function of a normal score."""

    def cdf(self, x: Real) -> Floats:
        return special.ndtr(self.to_score(x))

    def sf(self, x: Real) -> Floats:
        return special.ndtr(-self.to_score(x))

    def ppf(self, p: Real) -> Floats:
        return self.from_score(special.ndtri(p))

    def isf(self, p: Real) -> Floats:
        return self.from_score(-special.ndtri(p))


@dataclass(frozen=True)
class Normal(_FromNormal):
    mean: Real
    std: Real

    def from_score(self, score: Real) -> Floats:
        return self.mean + np.multiply(self.std, score)

    def to_score(self, x: Real) -> Floats:
        return np.subtract(x, self.mean) / self.std

    def pdf(self, x: Real) -> Floats:
        return normal_pdf(self.to_score(x)) / self.std

    def parameters(self) -> dict[str, Real]:
        return {"μ": self.mean, "σ": self.std}


@dataclass(frozen=True)
class Lognormal(_FromNormal):
    log_mean: Real
    log_std: Real

    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Lognormal":
        log_variance = np.log1p(np.square(std / mean))
        return cls(np.log(mean) - log_variance / 2, np.sqrt(log_variance))

    @quiet
    def from_score(self, score: Real) -> Floats:
        return np.exp(self.log_mean + self.log_std * score)

    @quiet
    def to_score(self, x: Real) -> Floats:
        return (np.log(np.maximum(x, 0.0)) - self.log_mean) / self.log_std

    @quiet
    def pdf(self, x: Real) -> Floats:
        return np.where(np.greater(x, 0), normal_pdf(self.to_score(x)) / (self.log_std * x), 0.0)

    def parameters(self) -> dict[str, Real]:
        return {"μ of ln": self.log_mean, "σ of ln": self.log_std}


class InverseLognormal(Scaled):
    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "InverseLognormal":
        return cls(Lognormal.from_moments(1 - mean, std), -1.0, 1.0)

    def parameters(self) -> dict[str, Real]:
        return {f"{name}(1−X)": value for name, value in self.base.parameters().items()}


@dataclass(frozen=True)
class Uniform(Law):
    lower: Real
    upper: Real

    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Uniform":
        return cls(mean - np.sqrt(3) * std, mean + np.sqrt(3) * std)

    def cdf(self, x: Real) -> Floats:
        return np.clip(np.subtract(x, self.lower) / (self.upper - self.lower), 0, 1)

    def sf(self, x: Real) -> Floats:
        return np.clip(np.subtract(self.upper, x) / (self.upper - self.lower), 0, 1)

    def pdf(self, x: Real) -> Floats:
        return (np.greater_equal(x, self.lower) & np.less_equal(x, self.upper)) / np.subtract(self.upper, self.lower)

    def ppf(self, p: Real) -> Floats:
        return self.lower + np.multiply(p, self.upper - self.lower)

    def isf(self, p: Real) -> Floats:
        return self.upper - np.multiply(p, self.upper - self.lower)

    def parameters(self) -> dict[str, Real]:
        return {"from": self.lower, "to": self.upper}


_TABLE_STEP = 0.04
_TABLE_SCORES = _TABLE_STEP * np.arange(-300, 301)


class _Tabulated(Law):
    """A law whose quantiles are slow, and so come from a cubic through a table when many are needed."""

    @abstractmethod
    def _unbounded(self, score: Floats) -> Floats:
        """The quantile at each score, on a scale with no limits, where it is smooth."""

    @abstractmethod
    def _bounded(self, unbounded: Floats) -> Floats: ...

    @cached_property
    def _table(self) -> Floats:
        return self._unbounded(_TABLE_SCORES)

    @quiet
    def from_score(self, score: Real) -> Floats:
        score = np.asarray(score, dtype=float)
        if score.size < 64 or any(np.ndim(value) for value in self.parameters().values()):
            return super().from_score(score)
        position = (score - _TABLE_SCORES[0]) / _TABLE_STEP
        first = np.clip(position - 1, 0, _TABLE_SCORES.size - 4).astype(np.intp)
        weights = lagrange_weights(position - first, 4)
        unbounded = sum((weights[..., node] * self._table[first + node] for node in range(4)), np.zeros(score.shape))
        values = self._bounded(unbounded)
        beyond = ~np.isfinite(unbounded) | (np.abs(score) > _TABLE_SCORES[-1])
        values[beyond] = super().from_score(score[beyond])
        return values


@dataclass(frozen=True)
class Gamma(_Tabulated):
    shape: Real
    scale: Real

    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Gamma":
        return cls((mean / std) ** 2, std**2 / mean)

    def cdf(self, x: Real) -> Floats:
        return special.gammainc(self.shape, np.maximum(x, 0.0) / self.scale)

    def sf(self, x: Real) -> Floats:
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

    def _unbounded(self, score: Floats) -> Floats:
        values = Law.from_score(self, score)
        return np.where(values > 1e-290, np.log(values), np.nan)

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

    def sf(self, x: Real) -> Floats:
        return special.betainc(self.b, self.a, np.clip((self.upper - x) / self._width, 0, 1))

    @quiet
    def pdf(self, x: Real) -> Floats:
        share = np.subtract(x, self.lower) / self._width
        log_pdf = special.xlogy(self.a - 1, share) + special.xlog1py(self.b - 1, -share) - special.betaln(self.a, self.b)
        return np.where((share > 0) & (share < 1), np.exp(log_pdf) / self._width, 0.0)

    @quiet
    def ppf(self, p: Real) -> Floats:
        return self.lower + self._width * _beta_quantile(self.a, self.b, p)

    @quiet
    def isf(self, p: Real) -> Floats:
        return self.upper - self._width * _beta_quantile(self.b, self.a, p)

    def _unbounded(self, score: Floats) -> Floats:
        low = score < 0
        share = _beta_quantile(np.where(low, self.a, self.b), np.where(low, self.b, self.a), special.ndtr(-abs(score)))
        resolved = (share > 1e-290) & (share < 1 - 1e-6)
        return np.where(resolved, np.where(low, 1, -1) * special.logit(share), np.nan)

    def _bounded(self, unbounded: Floats) -> Floats:
        return self.lower + self._width * special.expit(unbounded)

    def parameters(self) -> dict[str, Real]:
        return {"α": self.a, "β": self.b}


_FROM_MOMENTS: dict[str, Callable[[Real, Real], Law]] = {
    "normal": Normal,
    "lognormal": Lognormal.from_moments,
    "gumbel": extremes.Gumbel.from_moments,
    "gumbel_min": extremes.GumbelMin.from_moments,
    "frechet": extremes.Frechet.from_moments,
    "weibull": extremes.Weibull.from_moments,
    "gamma": Gamma.from_moments,
    "exponential": extremes.Exponential.from_moments,
    "rayleigh": extremes.Rayleigh.from_moments,
    "uniform": Uniform.from_moments,
    "inverse_lognormal": InverseLognormal.from_moments,
}


def law_with_moments(quantity: float | Distribution, mean: Real, std: Real) -> Law:
    """The member of the quantity's family that has this mean and std."""
    if not isinstance(quantity, Distribution) or not quantity.spread:
        return Fixed(mean)
    if quantity.family == "beta":
        return Beta.from_moments(mean, std, *quantity.limits)
    if quantity.family == "gev":
        return extremes.GeneralisedExtreme.from_moments(mean, std, quantity.shape or 0.0)
    return _FROM_MOMENTS[quantity.family](mean, std)


@lru_cache(maxsize=256)
def law_of(quantity: float | Distribution) -> Law:
    return law_with_moments(quantity, mean_of(quantity), std_of(quantity))
