"""Maximum likelihood for each family, with an optional linear trend in the mean."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from guirel.compute.fitting.fit_charts import histogram, probability_plot, return_levels
from guirel.compute.fitting.fits import ENOUGH_VALUES, Fit, Fitting, rounded, too_few
from guirel.compute.probability.extremes import GeneralisedExtreme
from guirel.compute.probability.families import FROM_MOMENTS
from guirel.compute.probability.gamma_beta import Beta
from guirel.compute.probability.law import Law
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.base import suggestion
from guirel.model.errors import DataError
from guirel.model.quantity import FAMILY_LABELS, FIXED_COV, LARGEST_COV, POSITIVE

FAMILIES = [family for family in FAMILY_LABELS if family != "unknown"]
HEAVIEST_SHAPE = 0.49
"""The largest ξ of a fit. From ½ on, the law has no std, by which a project must give it."""
_MOST_POINTS, _MOST_WITH_TREND = 3000, 20_000
"""A larger sample is grouped, to keep the search quick. One with a trend cannot be, and so has a limit."""
_IMPOSSIBLE = 1e300
"""−ln L of parameters that the family cannot have. It is finite, so that a search can still compare and subtract it."""
_SIMPLEX_SIZES, _SHRINKING = (0.2, 0.02), 2000
"""Nelder-Mead can stall, so it starts again with a smaller simplex. A run ends when that has shrunk so many times."""
_HESSIAN_STEP = 1e-3
"""The step of the second differences in the parameters, which are all of the order of 1."""
_NEAR_HEAVIEST, _HEAVY_FRECHET = 0.005, 2.05
"""A ξ this near its limit, or a Fréchet shape this near 2, was held back by the need for a std."""


def _thinned(values: Floats) -> tuple[Floats, Floats]:
    """Many values as the means and the sizes of groups, which are single values far out in the tails."""
    if values.size <= _MOST_POINTS:
        return values, np.ones(values.size)
    starts = np.unique(
        np.r_[0, (values.size * ndtr(np.linspace(-6, 6, _MOST_POINTS))).astype(np.intp).clip(max=values.size - 1)]
    )
    sizes = np.diff(np.append(starts, values.size))
    return np.add.reduceat(np.sort(values), starts) / sizes, sizes


@dataclass
class Likelihood:
    """The negative log-likelihood of a sample in one family: −ln L = −Σᵢ ln f(xᵢ; mean + slope·ageᵢ, std, shape).

    Its argument x holds those of (mean, ln std, shape, slope) that are `free` in the family. They are standardised by
    the sample, so that x = 0 is the fit by moments. `values` and `ages` are (n,); with no ages there is no trend.
    """

    family: str
    values: Floats
    ages: Floats | None

    def __post_init__(self) -> None:
        self._centre, self._scale = float(self.values.mean()), float(self.values.std())
        self._groups = _thinned(self.values) if self.ages is None else (self.values, np.ones(self.values.size))
        self.free = np.array([True, self.family not in FIXED_COV, self.family == "gev", self.ages is not None])
        self._middle = 0.0 if self.ages is None else float(self.ages.mean())
        self._span = 1.0 if self.ages is None else float(self.ages.std())

    def moments(self, x: Floats) -> tuple[float, float, float, float]:
        """The mean and the std at age 0, the shape and the slope."""
        full = np.zeros(4)
        full[self.free] = x
        slope = self._scale * full[3] / self._span
        mean = self._centre + self._scale * full[0] - slope * self._middle
        std = FIXED_COV[self.family] * mean if self.family in FIXED_COV else self._scale * np.exp(full[1])
        return float(mean), float(std), float(full[2]), float(slope)

    def law(self, x: Floats, age: Real = 0.0) -> Law:
        first, std, shape, slope = self.moments(x)
        mean = first + slope * age
        if self.family == "gev":
            return GeneralisedExtreme.from_moments(mean, std, shape)
        return Beta.from_moments(mean, std, 0.0, 1.0) if self.family == "beta" else FROM_MOMENTS[self.family](mean, std)

    @quiet
    def __call__(self, x: Floats, *, exact: bool = False) -> float:
        """−ln L."""
        mean, std, shape, slope = self.moments(x)
        means = mean + slope * (np.zeros(1) if self.ages is None else np.array([0, self.ages.min(), self.ages.max()]))
        if not -1 < shape <= HEAVIEST_SHAPE or (self.family in POSITIVE and not LARGEST_COV * means.min() > abs(std)):
            return _IMPOSSIBLE
        if (self.family == "inverse_lognormal" and means.max() >= 1) or (
            self.family == "beta" and np.any(std**2 >= means * (1 - means))
        ):
            return _IMPOSSIBLE
        points, counts = (self.values, 1.0) if exact else self._groups
        density = self.law(x, 0.0 if self.ages is None else self.ages).pdf(points) * self._scale
        total = -np.sum(counts * np.log(np.maximum(density, 0.0 if exact else 1e-300))) + self.values.size * np.log(
            self._scale
        )
        return float(total) if np.isfinite(total) else _IMPOSSIBLE

    def maximum(self) -> Floats:
        from scipy.optimize import minimize

        if self.family == "uniform":
            low, high = self.values.min(), self.values.max()
            return np.array(
                [
                    ((low + high) / 2 - self._centre) / self._scale,
                    np.log((high - low) * (1 + 1e-9) / np.sqrt(12) / self._scale),
                ]
            )
        x = np.zeros(self.free.sum())
        for step in _SIMPLEX_SIZES:
            options = {
                "initial_simplex": x + step * np.eye(x.size + 1, x.size),
                "xatol": step / _SHRINKING,
                "fatol": np.inf,
            }
            x = minimize(self, x, method="Nelder-Mead", options=options).x
        return x

    def covariance(self, x: Floats) -> Floats | None:
        """The inverse of the observed information; None at a limit of the family."""
        steps = _HESSIAN_STEP * np.eye(x.size)
        corners = np.array(
            [[[self(x + a + b), self(x + a - b), self(x - a + b), self(x - a - b)] for a in steps] for b in steps]
        )
        if self.family == "uniform" or corners.max() >= _IMPOSSIBLE:
            return None
        hessian = corners @ [1, -1, -1, 1] / (4 * _HESSIAN_STEP**2)
        return np.linalg.inv(hessian) if np.linalg.eigvalsh(hessian)[0] > 0 else None


def _objection(family: str, values: Floats, trend: bool) -> str | None:
    if family in POSITIVE and values.min() <= 0:
        return "needs values above 0"
    if family in ("beta", "inverse_lognormal") and not (values.min() > 0 and values.max() < 1):
        return "needs values between 0 and 1"
    if family == "gev" and values.size < 5:
        return "needs at least 5 values"
    return "takes no trend" if trend and family == "uniform" else None


def _fit(likelihood: Likelihood, annual: bool) -> Fit | None:
    x, family, values = likelihood.maximum(), likelihood.family, likelihood.values
    if (neg_log_likelihood := likelihood(x, exact=True)) >= _IMPOSSIBLE:
        return None
    (mean, std, shape, slope), law, covariance = likelihood.moments(x), likelihood.law(x), likelihood.covariance(x)
    # The mean of a narrow sample needs more digits than its spread.
    distribution = {"family": family, "mean": round(mean, 5 - int(np.floor(np.log10(min(std, abs(mean) or std)))))}
    distribution |= {} if family in FIXED_COV else {"std": rounded(std)}
    distribution |= {"shape": rounded(shape)} if family == "gev" else {}
    parameters = {name: float(value) for name, value in law.parameters().items()}
    if likelihood.ages is not None:
        parameters["trend a year"] = slope
        if covariance is not None:
            parameters["its std"] = abs(likelihood.moments(np.sqrt(np.diag(covariance)))[3])
        values = law.from_score(np.clip(likelihood.law(x, likelihood.ages).to_score(values), -8, 8))
    remark = ""
    if family == "uniform" or shape < 0:
        remark = (
            f"This law allows no value above {float(law.isf(0.0)):.5g}, which is unsafe for a load unless it is so."
        )
    elif shape > HEAVIEST_SHAPE - _NEAR_HEAVIEST or (family == "frechet" and parameters["shape"] < _HEAVY_FRECHET):
        remark = "The data ask for a heavier tail than a law with a std can have: this fit is too light."
    levels = return_levels(values, likelihood.law, x, covariance, annual=annual)
    aic = 2 * (x.size + neg_log_likelihood)
    return Fit(
        family, FAMILY_LABELS[family], mean, std, aic, values.size, parameters, distribution,
        {} if likelihood.ages is None else {"trend": {"mean": rounded(slope)}},
        (histogram(values, law), probability_plot(values, law), levels), remark,
    )  # fmt: skip


def fit_sample(
    values: Floats,
    family: str | None = None,
    times: Floats | None = None,
    origin: float | None = None,
    *,
    annual: bool = False,
) -> Generator[None, None, Fitting]:
    """Fit one family, or every one that can hold the values, by maximum likelihood. The best by AIC comes first.

    With `times` the mean has a linear trend, and is given at the `origin`, by default the last time. `annual` says that
    the values are annual maxima. It yields after each family.
    """
    if family is not None and family not in FAMILIES:
        raise DataError(f"family: {suggestion(family, FAMILIES)}")
    if values.size < 3 + (times is not None):
        raise DataError(f"{values.size} values are too few to fit")
    if values.std() <= 1e-9 * abs(values.mean()):
        raise DataError("all the values are equal; give a fixed value instead")
    source, ages = f"{values.size:,} {'annual maxima' if annual else 'values'}", None
    if times is not None:
        if not np.ptp(times) or values.size > _MOST_WITH_TREND:
            raise DataError(f"a trend needs different times, and takes up to {_MOST_WITH_TREND:,} values")
        origin = float(times.max()) if origin is None else origin
        source, ages = f"{source}, with a trend and year 0 at {origin:.6g},", times - origin
    if family and (objection := _objection(family, values, ages is not None)):
        raise DataError(f"the {family} family {objection}")
    fits = []
    for name in [family] if family else FAMILIES:
        if not _objection(name, values, ages is not None) and (fit := _fit(Likelihood(name, values, ages), annual)):
            fits.append(fit)
        yield
    if not fits:
        raise DataError(f"no law of the {family} family can hold all these values")
    fits.sort(key=lambda fit: fit.aic or 0.0)
    return Fitting(tuple(fits), source, tuple(too_few(values.size, "values", ENOUGH_VALUES)))
