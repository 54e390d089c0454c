"""Quantities: a fixed number, or a random variable given by its family, mean and spread."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from guirel.model.base import Invalid, Number, Part, Percent, Ratio, Source

FAMILY_LABELS = {
    "normal": "Normal",
    "lognormal": "Lognormal",
    "gumbel": "Gumbel (largest)",
    "gumbel_min": "Gumbel (smallest)",
    "frechet": "Fréchet",
    "weibull": "Weibull",
    "gamma": "Gamma",
    "exponential": "Exponential",
    "rayleigh": "Rayleigh",
    "uniform": "Uniform",
    "beta": "Beta",
    "inverse_lognormal": "Inverse lognormal",
    "gev": "Generalised extreme value",
    "unknown": "Unknown (two moments only)",
}
Family = Literal[
    "normal", "lognormal", "gumbel", "gumbel_min", "frechet", "weibull", "gamma",
    "exponential", "rayleigh", "uniform", "beta", "inverse_lognormal", "gev",
]  # fmt: skip
FIXED_COV = {"exponential": 1.0, "rayleigh": math.sqrt(4 / math.pi - 1)}
"""The families with one parameter, and the COV that each always has."""
POSITIVE = frozenset({"lognormal", "frechet", "weibull", "gamma", *FIXED_COV})
SHIFTABLE = ("lognormal", "gamma", "weibull")
OWN_KEYS = {"lower": ("beta", *SHIFTABLE), "upper": ("beta",), "shape": ("gev",), "weights": ("unknown",)}
"""Keys that belong to some families only."""
LARGEST_COV = 20.0
# A spread below this share of the mean is lost in rounding, and counts as none.
SMALLEST_COV = 1e-12
_TRUNCATE = Field(title="Truncated", description="The law is cut here and renormalised; an empty side stays open.")


class Distribution(Part):
    """A random variable. Mean and spread are its own before any truncation, never those of its logarithm."""

    family: Annotated[Family, Field(title="Distribution")]
    mean: Annotated[Number, Field(title="Mean", description="The mean of the variable itself.")]
    cov: Annotated[
        Ratio | None, Field(ge=0, title="COV", description="Coefficient of variation: std over mean."), Percent()
    ] = None
    std: Annotated[Number | None, Field(ge=0, title="Std", description="Standard deviation.")] = None
    lower: Annotated[Number | None, Field(title="Lower limit", description="The least value; 0 if empty.")] = None
    upper: Annotated[Number | None, Field(title="Upper limit", description="The greatest value; 1 if empty.")] = None
    shape: Annotated[
        Number | None,
        Field(ge=-5, lt=0.5, title="Shape ξ", description="Positive for a heavy tail. From 0.5 there is no std."),
    ] = None
    truncate: Annotated[tuple[Number | None, Number | None] | None, _TRUNCATE] = None
    nominal: Annotated[
        Number | None, Field(title="Nominal", description="The code or drawing value. Mean = bias × nominal.")
    ] = None
    fractile: Annotated[
        Ratio | None,
        Field(gt=0, lt=1, title="Fractile", description="The chance of a value below the characteristic one."),
        Percent(),
    ] = None
    source: Source = None

    @property
    def spread(self) -> float:
        """The standard deviation, however it was given."""
        std = self.std if self.std is not None else FIXED_COV.get(self.family, self.cov or 0.0) * abs(self.mean)
        return std if std > SMALLEST_COV * abs(self.mean) else 0.0

    @property
    def limits(self) -> tuple[float, float]:
        """The range of a beta distribution."""
        return 0.0 if self.lower is None else self.lower, 1.0 if self.upper is None else self.upper

    @property
    def shift(self) -> float:
        """Where a lognormal, gamma or Weibull law starts."""
        return (self.lower or 0.0) if self.family in SHIFTABLE else 0.0

    @property
    def cut(self) -> tuple[float, float]:
        """The range that truncation keeps; an open side is infinite."""
        low, high = self.truncate or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high

    @field_validator("truncate", mode="before")
    @classmethod
    def _two_sides(cls, sides: Any) -> Any:
        if sides is not None and not (isinstance(sides, list | tuple) and len(sides) == 2):
            raise ValueError("must be [low, high], with null for a side that stays open")
        return None if sides is None or list(sides) == [None, None] else sides

    def objection(self, mean: float, std: float) -> tuple[str, str] | None:
        """The key at fault and the cause, if this family has no member with these moments."""
        spread_key = "cov" if self.std is None else "std"
        name = FAMILY_LABELS[self.family]
        if std == 0 and self.family not in FIXED_COV:
            kept = self.cut[0] <= mean <= self.cut[1]
            return None if kept else ("truncate", f"the truncation is empty: with no spread the only value is {mean:g}")
        if self.shift and mean <= self.shift:
            return "mean", f"the mean must be above the lower limit, {self.shift:g}"
        if self.shift and std > LARGEST_COV * (mean - self.shift):
            return spread_key, f"the std can be at most {LARGEST_COV:g} times the mean's distance from the lower limit"
        if self.family in POSITIVE and not self.shift and mean <= 0:
            return "mean", f"the mean of the {name} distribution must be above 0"
        if self.family in POSITIVE and not self.shift and std > LARGEST_COV * mean:
            return spread_key, f"the COV of the {name} distribution can be at most {LARGEST_COV:.0%}"
        if self.family == "inverse_lognormal" and mean >= 1:
            return "mean", "the mean of an inverse lognormal distribution must be below 1"
        if self.family == "beta":
            lower, upper = self.limits
            if not lower < mean < upper:
                return "mean", f"the mean must lie between the limits {lower:g} and {upper:g}"
            most = math.sqrt((mean - lower) * (upper - mean))
            if std >= most:
                as_cov = f" (COV {most / abs(mean):.1%})" if mean else ""
                return spread_key, f"with this mean and these limits the std must be below {most:.4g}{as_cov}"
        return None

    @model_validator(mode="after")
    def _exists(self) -> Self:
        for key, (*others, last) in OWN_KEYS.items():
            if getattr(self, key, None) is not None and self.family not in OWN_KEYS[key]:
                named = f"{', '.join(others)} and {last} families have" if others else f"{last} family has"
                raise Invalid(f"only the {named} this key", key)
        if self.cut[0] >= self.cut[1]:
            raise Invalid(f"the truncation is empty: {self.cut[0]:g} is not below {self.cut[1]:g}", "truncate")
        if self.family == "gev" and self.shape is None:
            raise Invalid("the gev family needs its shape ξ", "shape")
        if self.family == "beta" and self.limits[0] >= self.limits[1]:
            raise Invalid("must be above the lower limit", "upper")
        if self.nominal == 0:
            raise Invalid("cannot be 0", "nominal")
        if self.nominal is not None and self.fractile is not None:
            raise Invalid("give a nominal value or a fractile, not both", "fractile")
        self._check_spread()
        if objection := self.objection(self.mean, self.spread):
            raise Invalid(objection[1], objection[0])
        return self

    def _check_spread(self) -> None:
        if self.cov is not None and self.std is not None:
            raise Invalid("give cov or std, not both", "std")
        if self.family in FIXED_COV:
            own = FIXED_COV[self.family]
            for key, given, expected in (("cov", self.cov, own), ("std", self.std, own * abs(self.mean))):
                if given is not None and not math.isclose(given, expected, rel_tol=1e-3):
                    raise Invalid(f"the {self.family} family takes a mean only; its COV is always {own:.4g}", key)
        elif self.cov is None and self.std is None:
            raise Invalid("a cov or a std is needed", "cov")
        elif self.cov and self.mean == 0:
            raise Invalid("a COV says nothing when the mean is 0; give a std", "cov")


class Share(Distribution):
    """A random variable that is itself a ratio, so that its values may be typed in per cent."""

    mean: Annotated[Ratio, Field(title="Mean", description="The mean before truncation to 0–100%.")]
    std: Annotated[Ratio | None, Field(ge=0, title="Std", description="Standard deviation."), Percent()] = None
    lower: Annotated[
        Ratio | None, Field(title="Lower limit", description="The least value; 0 if empty."), Percent()
    ] = None
    upper: Annotated[
        Ratio | None, Field(title="Upper limit", description="The greatest value; 100% if empty."), Percent()
    ] = None
    truncate: Annotated[tuple[Ratio | None, Ratio | None] | None, _TRUNCATE, Percent()] = None
    nominal: Annotated[Ratio | None, Field(title="Nominal", description="Mean = bias × nominal."), Percent()] = None


def _weight(title: str) -> Any:
    return Field(ge=0, title=f"Weight: {title}", description="Of this candidate family, in the weighted average.")


class FamilyWeights(Part):
    """How much the engineer believes in each candidate family. Only their ratios count."""

    gamma: Annotated[Number, _weight("gamma")] = 1.0
    beta: Annotated[Number, _weight("beta")] = 1.0
    normal: Annotated[Number, _weight("normal")] = 1.0
    inverse_lognormal: Annotated[Number, _weight("inv. logn.")] = 1.0
    uniform: Annotated[Number, _weight("uniform")] = 1.0

    @model_validator(mode="after")
    def _not_all_zero(self) -> Self:
        if not any(weight for _, weight in self):
            raise Invalid("at least one weight must be above 0", "uniform")
        return self


class LossShare(Share):
    """A loss, whose family may be unknown."""

    family: Annotated[Literal[Family, "unknown"], Field(title="Distribution")]  # type: ignore[assignment]
    weights: Annotated[FamilyWeights | None, Field(title="Weights of the candidates")] = None

    def objection(self, mean: float, std: float) -> tuple[str, str] | None:
        if self.family != "unknown" or std == 0:
            return super().objection(mean, std)
        key = "cov" if self.std is None else "std"
        if not 0 < mean < 1:
            return "mean", "must lie between 0 and 1 (100%)"
        if self.truncate is not None:
            return "truncate", "an unknown family cannot be truncated; give the moments that the loss really has"
        if self.fractile is not None:
            return "fractile", "an unknown family has no fractiles"
        if std**2 > mean * (1 - mean) * (1 + 1e-12):
            most = math.sqrt((1 - mean) / mean)
            return key, (
                f"no law on 0–100% has these moments: with a mean of {mean:g} the COV can be at most "
                f"{math.floor(1e4 * most + 1e-6) / 1e4:g} (a std of {most * mean:.4g})"
            )
        return (key, "an unknown family needs a COV of at least 0.1%, or 0") if std < 1e-3 * mean else None


FIXED_TAG, RANDOM_TAG = "<fixed>", "<random>"


def _tag(value: Any) -> str:
    return RANDOM_TAG if isinstance(value, dict | Distribution) else FIXED_TAG


Quantity = Annotated[Annotated[Number, Tag(FIXED_TAG)] | Annotated[Distribution, Tag(RANDOM_TAG)], Discriminator(_tag)]
ShareQuantity = Annotated[
    Annotated[Ratio, Tag(FIXED_TAG)] | Annotated[Share, Tag(RANDOM_TAG)], Discriminator(_tag), Percent()
]


LossQuantity = Annotated[
    Annotated[Ratio, Tag(FIXED_TAG)] | Annotated[LossShare, Tag(RANDOM_TAG)], Discriminator(_tag), Percent()
]


def is_unknown(quantity: float | Distribution) -> bool:
    return isinstance(quantity, LossShare) and quantity.family == "unknown" and quantity.spread > 0


def distribution_class(annotation: Any) -> type[Distribution] | None:
    """The class of the random form of a field that holds a quantity; None for any other field."""
    for choice in get_args(annotation):
        kind, *marks = get_args(choice) or [None]
        if any(isinstance(mark, Tag) and mark.tag == RANDOM_TAG for mark in marks):
            return kind
        if marks and (inner := distribution_class(kind)):  # a quantity that may be left out
            return inner
    return None


def mean_of(quantity: float | Distribution) -> float:
    """As stated, before any truncation, like `std_of`. The variable's real ones come from `moments_of`."""
    return quantity.mean if isinstance(quantity, Distribution) else quantity


def std_of(quantity: float | Distribution) -> float:
    return quantity.spread if isinstance(quantity, Distribution) else 0.0


def require_mean(quantity: float | Distribution, holds: bool, cause: str, key: str) -> None:
    """Blame the value, or the mean, of the quantity under `key` unless a condition on it holds."""
    if not holds:
        raise Invalid(cause, key, *(["mean"] if isinstance(quantity, Distribution) else []))
