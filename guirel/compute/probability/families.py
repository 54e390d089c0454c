"""The families in closed form, and the law of a project's quantity."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from guirel.compute.probability import extremes
from guirel.compute.probability.gamma_beta import Beta, Gamma
from guirel.compute.probability.law import Fixed, FromNormal, Law, Scaled, Shifted, Truncated, normal_pdf
from guirel.compute.probability.nataf import moments
from guirel.compute.probability.two_moments import weight_free_law
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.quantity import Distribution, is_unknown, mean_of, std_of


@dataclass(frozen=True)
class Normal(FromNormal):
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
class Lognormal(FromNormal):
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
    """The law of X where 1 − X is lognormal: a loss that never reaches 1."""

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


FROM_MOMENTS: dict[str, Callable[[Real, Real], Law]] = {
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
    """The member of the quantity's family that has this mean and std, and is then truncated as the quantity is."""
    if not isinstance(quantity, Distribution) or not quantity.spread:
        return Fixed(mean)
    whole = _whole_law(quantity, mean, std)
    return Truncated(whole, *quantity.cut) if quantity.truncate else whole


def _whole_law(quantity: Distribution, mean: Real, std: Real) -> Law:
    if quantity.shift:
        return Shifted(FROM_MOMENTS[quantity.family](mean - quantity.shift, std), 1.0, quantity.shift)
    if quantity.family == "beta":
        return Beta.from_moments(mean, std, *quantity.limits)
    if is_unknown(quantity):
        return weight_free_law(float(mean), float(std))
    if quantity.family == "gev":
        return extremes.GeneralisedExtreme.from_moments(mean, std, quantity.shape or 0.0)
    return FROM_MOMENTS[quantity.family](mean, std)


@lru_cache(maxsize=256)
def law_of(quantity: float | Distribution) -> Law:
    """The distribution of a project's quantity; a plain number gives a `Fixed` one."""
    return law_with_moments(quantity, mean_of(quantity), std_of(quantity))


@lru_cache(maxsize=256)
def moments_of(quantity: float | Distribution) -> tuple[float, float]:
    """The mean and std that the variable really has. Only a truncation makes them differ from those stated."""
    law = law_of(quantity)
    return moments(law) if isinstance(law, Truncated) else (mean_of(quantity), std_of(quantity))
