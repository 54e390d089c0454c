"""The extreme-value families. In each, one tail is exp(−e) for a simple function e(x)."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import gamma, gammaln, log_ndtr, zeta

from guirel.compute.probability.law import FARTHEST_SCORE, Law
from guirel.compute.support.arrays import Floats, Real, bisect, quiet

_ORDERS = np.arange(2, 12)
_SERIES = np.concatenate([[0, 0], (-1.0) ** _ORDERS * zeta(_ORDERS) * (2.0**_ORDERS - 2) / _ORDERS])
_SERIES_BELOW = 0.01
"""Below this power the direct formula loses digits, and the ten terms of the series are exact to rounding."""
_TABLE_NODES = 1025
"""For more COVs than this, the shape is solved at this many and interpolated, which is quicker."""
_LARGEST_POWER, _LEAST_LOG_POWER, _BISECTIONS = 10.0, -40.0, 54
"""The bracket of 1/shape, wider than any COV needs, and the halvings that narrow it to rounding."""
_GUMBEL_SHAPE = 1e-8
"""A GEV law with a smaller ξ is taken as Gumbel, its limit, since its own formulas divide by ξ."""


def _log_moment_ratio(power: Real) -> Floats:
    """ln(1 + COV²) of an exponential variable raised to a power; by its series where the two terms cancel."""
    direct = gammaln(1 + 2 * power) - 2 * gammaln(1 + power)
    return np.where(np.abs(power) < _SERIES_BELOW, np.polynomial.polynomial.polyval(power, _SERIES), direct)


def _power_for(cov: Real, sign: int) -> Floats:
    """The size of the power, of this sign, that gives an exponential variable this COV."""
    log_cov = np.log(cov)
    many = log_cov.size > _TABLE_NODES
    nodes = np.linspace(log_cov.min(), log_cov.max(), _TABLE_NODES) if many else log_cov
    largest = np.log(_LARGEST_POWER if sign > 0 else 0.5)
    log_size = bisect(
        lambda s: _log_moment_ratio(sign * np.exp(s)),
        np.log1p(np.exp(2 * nodes)),
        _LEAST_LOG_POWER,
        largest,
        _BISECTIONS,
    )
    return np.exp(np.interp(log_cov, nodes, log_size) if many else log_size)


class _Extreme(Law):
    of_largest: ClassVar[bool]
    """True where exp(−e) is the cdf, False where it is the survival function."""

    @abstractmethod
    def _exponent(self, x: Real) -> Floats: ...

    @abstractmethod
    def _slope(self, x: Real, exponent: Floats) -> Floats:
        """|de/dx|."""

    @abstractmethod
    def _value(self, exponent: Floats) -> Floats:
        """The inverse of `_exponent`."""

    @quiet
    def _tail(self, x: Real, plain: bool) -> Floats:
        return np.exp(-self._exponent(x)) if plain else -np.expm1(-self._exponent(x))

    @quiet
    def _quantile(self, p: Real, plain: bool) -> Floats:
        return self._value(-np.log(p) if plain else -np.log1p(np.negative(p)))

    def cdf(self, x: Real) -> Floats:
        return self._tail(x, self.of_largest)

    def sf(self, x: Real) -> Floats:
        return self._tail(x, not self.of_largest)

    def ppf(self, p: Real) -> Floats:
        return self._quantile(p, self.of_largest)

    def isf(self, p: Real) -> Floats:
        return self._quantile(p, not self.of_largest)

    @quiet
    def pdf(self, x: Real) -> Floats:
        exponent = self._exponent(x)
        return np.where((exponent > 0) & (exponent < 750), self._slope(x, exponent) * np.exp(-exponent), 0.0)

    @quiet
    def from_score(self, score: Real) -> Floats:
        score = np.clip(score, -FARTHEST_SCORE, FARTHEST_SCORE)
        return self._value(-log_ndtr(score if self.of_largest else -score))


@dataclass(frozen=True)
class Gumbel(_Extreme):
    """F(x) = exp(−exp(−(x − location) / scale))."""

    of_largest: ClassVar[bool] = True
    location: Real
    scale: Real

    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Gumbel":
        scale = std * np.sqrt(6) / np.pi
        return cls(mean - (1 if cls.of_largest else -1) * np.euler_gamma * scale, scale)

    def _exponent(self, x: Real) -> Floats:
        return np.exp(np.subtract(x, self.location) / (-self.scale if self.of_largest else self.scale))

    def _slope(self, x: Real, exponent: Floats) -> Floats:
        return exponent / self.scale

    def _value(self, exponent: Floats) -> Floats:
        return self.location + (-self.scale if self.of_largest else self.scale) * np.log(exponent)

    def parameters(self) -> dict[str, Real]:
        return {"location": self.location, "scale": self.scale}


class GumbelMin(Gumbel):
    of_largest: ClassVar[bool] = False


@dataclass(frozen=True)
class Weibull(_Extreme):
    """1 − F(x) = exp(−(x / scale)^shape)."""

    of_largest: ClassVar[bool] = False
    scale: Real
    shape: Real

    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Weibull":
        sign = -1 if cls.of_largest else 1
        power = _power_for(std / mean, sign)
        return cls(mean / gamma(1 + sign * power), 1 / power)

    def _exponent(self, x: Real) -> Floats:
        return (np.maximum(x, 0.0) / self.scale) ** (-self.shape if self.of_largest else self.shape)

    def _slope(self, x: Real, exponent: Floats) -> Floats:
        return self.shape * exponent / x

    def _value(self, exponent: Floats) -> Floats:
        return self.scale * exponent ** ((-1 if self.of_largest else 1) / self.shape)

    def parameters(self) -> dict[str, Real]:
        return {"scale": self.scale, "shape": self.shape}


class Frechet(Weibull):
    """F(x) = exp(−(x / scale)^−shape)."""

    of_largest: ClassVar[bool] = True


class Exponential(Weibull):
    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Exponential":
        return cls(mean, 1.0)

    def parameters(self) -> dict[str, Real]:
        return {"rate": 1 / self.scale}


class Rayleigh(Weibull):
    @classmethod
    def from_moments(cls, mean: Real, std: Real) -> "Rayleigh":
        return cls(mean * 2 / np.sqrt(np.pi), 2.0)

    def parameters(self) -> dict[str, Real]:
        return {"mode σ": self.scale / np.sqrt(2)}


@dataclass(frozen=True)
class GeneralisedExtreme(_Extreme):
    """F(x) = exp(−(1 + ξ·(x − location) / scale)^(−1/ξ)), with ξ the `shape`: above 0 for a heavy upper tail."""

    of_largest: ClassVar[bool] = True
    location: Real
    scale: Real
    shape: float

    @classmethod
    def from_moments(cls, mean: Real, std: Real, shape: float) -> Law:
        if abs(shape) < _GUMBEL_SHAPE:
            return Gumbel.from_moments(mean, std)
        scale = std * abs(shape) / (gamma(1 - shape) * np.sqrt(np.expm1(_log_moment_ratio(-shape))))
        return cls(mean - scale * np.expm1(gammaln(1 - shape)) / shape, scale, shape)

    def _exponent(self, x: Real) -> Floats:
        reduced = np.maximum(self.shape * np.subtract(x, self.location) / self.scale, -1.0)
        return np.exp(-np.log1p(reduced) / self.shape)

    def _slope(self, x: Real, exponent: Floats) -> Floats:
        return exponent ** (1 + self.shape) / self.scale

    def _value(self, exponent: Floats) -> Floats:
        return self.location + self.scale * np.expm1(-self.shape * np.log(exponent)) / self.shape

    def parameters(self) -> dict[str, Real]:
        return {"location": self.location, "scale": self.scale, "ξ": self.shape}
