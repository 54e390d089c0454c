"""A project made ready for numerics: the member's resistance and loads as functions of draws and time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from guirel.compute.arrays import Floats, Real
from guirel.compute.probability.extremes import Exponential
from guirel.compute.probability.families import law_of
from guirel.compute.probability.law import Law
from guirel.compute.probability.variables import Draws, Variables
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.losses import PowerLoss
from guirel.compute.processes.pulses import Pulses
from guirel.compute.processes.series import Series, correlated_series
from guirel.model.correlation import SerialCorrelation, VariablesCorrelation
from guirel.model.errors import ProjectError
from guirel.model.loads import ContinuousLoad, PulseLoad
from guirel.model.project import Project
from guirel.model.quantity import std_of


@dataclass(frozen=True)
class Permanent:
    """A load with one normal score for its whole life."""

    name: str
    intensity: Intensity

    def effect(self, draws: Draws, t: Real) -> Floats:
        if not self.intensity.random:
            return self.intensity.law(t).from_score(0.0)
        if self.intensity.drifts:
            return self.intensity.effect * self.intensity.own_law(t).from_score(draws.scores[self.name])
        return self.intensity.effect * draws.values[self.name]

    def highest(self, draws: Draws) -> Floats:
        """No less than the largest effect of each life."""
        if not self.intensity.drifts:
            return self.effect(draws, 0.0)
        score = draws.scores[self.name] if self.intensity.random else np.zeros((1, 1))
        return self.intensity.highest(np.sign(self.intensity.effect) * score)


@dataclass(frozen=True, eq=False)
class Member:
    """Loads that have no effect are left out. Times broadcast against the columns of `Draws`."""

    project: Project
    variables: Variables
    resistance_name: str
    losses: tuple[PowerLoss, ...]
    permanents: tuple[Permanent, ...]
    pulses: tuple[Pulses, ...]
    continuous: tuple[Continuous, ...]

    @property
    def period(self) -> float:
        return self.project.period

    def kinks(self) -> list[float]:
        """The times at which every life's resistance bends."""
        return [time for loss in self.losses for time in loss.kinks() if 0 < time < self.period]

    def loss(self, draws: Draws, t: Real) -> Floats:
        return sum((loss.loss(draws, t) for loss in self.losses), np.zeros(np.shape(t)))

    def resistance(self, draws: Draws, t: Real) -> Floats:
        return draws.values[self.resistance_name] * np.maximum(1 - self.loss(draws, t), 0.0)

    def permanent_effect(self, draws: Draws, t: Real) -> Floats:
        return sum((load.effect(draws, t) for load in self.permanents), np.zeros(()))

    def margin(self, draws: Draws, t: Real) -> Floats:
        """What the resistance has left for the varying loads."""
        return self.resistance(draws, t) - self.permanent_effect(draws, t)

    def least_margin(self, draws: Draws) -> Floats:
        """No more than the least margin of each life: (lives, 1)."""
        weakest = np.minimum(self.resistance(draws, 0.0), self.resistance(draws, self.period))
        return weakest - sum(load.highest(draws) for load in self.permanents)


@lru_cache(maxsize=8)
def prepare(project: Project) -> Member:
    """Raises `ProjectError` for what only numerics can find wrong, such as an impossible correlation."""
    component = project.structure.components[0]
    losses = tuple(PowerLoss(entry) for entry in project.deterioration)
    laws = {name: law for loss in losses for name, law in loss.laws().items()}
    resistance_name = f"{component.name}.resistance"
    laws[resistance_name] = law_of(component.resistance)
    weights = {resistance_name: std_of(component.resistance)}
    permanents, pulses, continuous = [], [], []
    for index, load in enumerate(project.loads):
        intensity = Intensity(load.intensity, load.trend, component.effect_of(load.name), project.period)
        if isinstance(load, PulseLoad):
            pulses.append(_pulses(project, load, intensity))
        elif isinstance(load, ContinuousLoad) and intensity.random:
            continuous.append(_continuous(index, load, intensity))
        else:
            permanents.append(Permanent(load.name, intensity))
            if intensity.random or load.kind == "permanent":
                laws[load.name] = law_of(load.intensity)
                weights[load.name] = abs(intensity.effect) * std_of(load.intensity)
    pairs = [(i, c) for i, c in enumerate(project.correlation) if isinstance(c, VariablesCorrelation) and c.rho]
    # The weightiest variable takes the last axis, where it can be integrated in closed form.
    order = sorted(laws, key=lambda name: (weights.get(name, 0.0), name.endswith(".loss")))
    return Member(
        project,
        Variables({name: laws[name] for name in order}, pairs),
        resistance_name,
        losses,
        tuple(load for load in permanents if load.intensity.effect),
        tuple(load for load in pulses if load.intensity.effect and load.per_life > 0),
        tuple(load for load in continuous if load.intensity.effect),
    )


def _continuous(index: int, load: ContinuousLoad, intensity: Intensity) -> Continuous:
    try:
        return Continuous.fitted(load.name, intensity, load.autocorrelation)
    except ValueError as error:
        raise ProjectError.at(("loads", index, "autocorrelation", "rho"), str(error)) from None


def serial_law(entry: SerialCorrelation, load: PulseLoad) -> Law:
    """The law of what a serial correlation ties together: a load's intensities, or its gaps in expected counts."""
    return law_of(load.intensity) if entry.kind == "intensities" else Exponential(1.0, 1.0)  # type: ignore[attr-defined]


def _pulses(project: Project, load: PulseLoad, intensity: Intensity) -> Pulses:
    series: dict[str, Series] = {}
    for index, entry in enumerate(project.correlation):
        if isinstance(entry, VariablesCorrelation) or entry.load != load.name or not entry.rho:
            continue
        if entry.kind == "intensities" and not intensity.random:
            raise ProjectError.at(
                ("correlation", index, "load"), f"the intensity of “{load.name}” is fixed, so it has no correlation"
            )
        try:
            series[entry.kind] = correlated_series(serial_law(entry, load), entry.rho)
        except ValueError as error:
            raise ProjectError.at(("correlation", index, "rho"), f"the {entry.kind} of “{load.name}” {error}") from None
    return Pulses(load.name, intensity, load.rate, load.trend.rate, series.get("intensities"), series.get("intervals"))
