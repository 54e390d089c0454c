"""Loads: permanent, pulse and continuous."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, field_validator

from guirel.model.base import EFFECT, Hidden, Invalid, Labels, Name, Number, Part, Unit
from guirel.model.quantity import FIXED_COV, Distribution, Quantity, std_of

_TREND = Field(title="Trend", description="Changes per year. What is left at 0 stays constant.")


class Trend(Part):
    """A linear change in a load's intensity."""

    mean: Annotated[
        Number, Field(title="Mean", description="Added to the mean each year; the std stays."), Unit(EFFECT + "/year")
    ] = 0.0
    std: Annotated[Number, Field(title="Std", description="Added to the std each year."), Unit(EFFECT + "/year")] = 0.0


class PulseTrend(Trend):
    """A linear change in the intensity and the rate of events."""

    rate: Annotated[
        Number, Field(title="Events", description="Added to the yearly number of events each year."), Unit("/year²")
    ] = 0.0


class Autocorrelation(Part):
    """How closely a continuous load follows its own past."""

    model: Annotated[
        Literal["sextic", "gaussian", "sinc", "exponential"],
        Field(
            title="Shape", description="Sextic: a/(ω⁶+b). Gaussian: exp(−τ²). Sinc: a flat band. Exponential: rough."
        ),
        Labels(("Sextic spectrum", "Gaussian", "Sinc", "Exponential")),
    ]
    rho: Annotated[
        Number, Field(gt=-1, lt=1, title="Correlation ρ", description="Pearson correlation of the load at the lag.")
    ]
    lag: Annotated[Number, Field(ge=1e-12, title="At a lag of", description="The time between the two."), Unit("years")]


class BaseLoad(Part):
    name: Annotated[Name, Field(title="Name", description="Renaming updates whatever refers to this load.")]

    def check_period(self, period: float) -> None:
        """Raise `Invalid` unless the load still exists at the end of the period."""
        trend: Trend = self.trend  # type: ignore[attr-defined]
        intensity: float | Distribution = self.intensity  # type: ignore[attr-defined]
        if not isinstance(intensity, Distribution) or not std_of(intensity):
            if trend.std:
                raise Invalid("a fixed intensity has no spread to change", "trend", "std")
            return
        if trend.std and intensity.family in FIXED_COV:
            raise Invalid(f"the std of the {intensity.family} family follows its mean", "trend", "std")
        mean, std = intensity.mean + trend.mean * period, intensity.spread + trend.std * period
        if intensity.family in FIXED_COV:
            std = FIXED_COV[intensity.family] * abs(mean)
        elif std <= 0:
            raise Invalid(f"the std would fall to 0 in year {-intensity.spread / trend.std:.4g}", "trend", "std")
        if objection := intensity.objection(mean, std):
            key = "std" if objection[0] != "mean" and trend.std else "mean"
            raise Invalid(f"by year {period:g} the mean is {mean:g} and the std {std:g}: {objection[1]}", "trend", key)


class PermanentLoad(BaseLoad):
    """A load that is always there, drawn once for each life, such as self-weight."""

    label: ClassVar[str] = "Permanent"
    starter: ClassVar[dict[str, Any]] = {"name": "dead"}

    kind: Literal["permanent"] = "permanent"
    intensity: Annotated[Quantity, Field(title="Intensity", description="The size of the load."), Unit(EFFECT)]
    trend: Annotated[Trend, _TREND] = Trend()


class PulseLoad(BaseLoad):
    """Short events that arrive at random, such as storms or heavy trucks."""

    label: ClassVar[str] = "Pulse"
    starter: ClassVar[dict[str, Any]] = {"name": "live", "rate": 1.0}

    kind: Literal["pulse"] = "pulse"
    rate: Annotated[Number, Field(ge=0, title="Events", description="The mean number a year."), Unit("/year")]
    intensity: Annotated[Quantity, Field(title="Intensity", description="The size of one event."), Unit(EFFECT)]
    duration: Annotated[Number, Hidden()] = 0.0
    trend: Annotated[PulseTrend, _TREND] = PulseTrend()

    @field_validator("duration")
    @classmethod
    def _instantaneous(cls, duration: float) -> float:
        if duration:
            raise ValueError("this version takes instantaneous pulses only, so the duration must be 0")
        return duration

    def check_period(self, period: float) -> None:
        if self.rate + self.trend.rate * period < -1e-12 * self.rate:
            raise Invalid(f"the rate would turn negative in year {-self.rate / self.trend.rate:.4g}", "trend", "rate")
        super().check_period(period)


class ContinuousLoad(BaseLoad):
    """A load that always acts and keeps changing, such as earth pressure or a water level."""

    label: ClassVar[str] = "Continuous"
    starter: ClassVar[dict[str, Any]] = {
        "name": "pressure",
        "autocorrelation": {"model": "sextic", "rho": 0.3, "lag": 1.0},
    }

    kind: Literal["continuous"] = "continuous"
    intensity: Annotated[Quantity, Field(title="Intensity", description="The load at any one instant."), Unit(EFFECT)]
    autocorrelation: Annotated[Autocorrelation, Field(title="Autocorrelation", description=Autocorrelation.__doc__)]
    trend: Annotated[Trend, _TREND] = Trend()


Load = Annotated[PermanentLoad | PulseLoad | ContinuousLoad, Field(discriminator="kind")]
