"""Loads that stay on for a time, and the ties between their events (Pearce and Wen 1983)."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from guirel.compute.probability.extremes import Exponential
from guirel.compute.probability.families import law_of
from guirel.compute.probability.law import Law
from guirel.compute.probability.nataf import Nataf, range_text
from guirel.compute.processes.hysteresis import linearised
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.pulses import Pulses
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.correlation import Clusters, DurationCorrelation, LoadIntensitiesCorrelation, Trigger
from guirel.model.errors import ProjectError
from guirel.model.loads import DynamicLoad, Fluctuation, PulseLoad, SequenceLoad
from guirel.model.numbers import SECONDS_A_YEAR
from guirel.model.project import Project

Entries = list[tuple[int, Any]]
"""The correlations that are not 0, each with its index in the file."""
SPARSE = 0.2
"""Dependent timing is defined for loads that are on for at most this share of the time."""
_VANMARCKE_POWER = 1.2
"""The empirical power of the bandwidth in Vanmarcke's rate."""
_LOWEST_BARRIER = 0.1
"""In stds. Vanmarcke's factor grows without bound as the barrier falls to 0, so it is held at its value here."""
_LEAST_DECAY = 1e-2
"""Of 2ζω times the duration. The closed form of the variance divides by its square, and would lose its digits."""


@dataclass(frozen=True)
class Response:
    """A dynamic load's Gaussian response, in units of its effect."""

    entry: Fluctuation
    effect: float

    @property
    def frequency(self) -> float:
        """In radians a year."""
        return self.entry.frequency * SECONDS_A_YEAR

    @property
    def size_law(self) -> Law:
        """Of what is drawn for each event beside the static part."""
        return law_of(next((size for size in (self.entry.std, self.entry.white_noise) if size is not None), 0.0))

    @property
    def modulated(self) -> bool:
        return bool(self.entry.rise or self.entry.decay)

    def std(self, static: Real, score: Real) -> Floats:
        """The stationary std, from an event's static effect and the score of its size (eq. 4.6)."""
        entry = self.entry
        if entry.ratio is not None:
            return entry.ratio * np.abs(static)
        size = np.maximum(self.size_law.from_score(score), 0.0)
        if entry.white_noise is not None:
            size = np.sqrt(np.pi * size / (2 * (entry.damping or 0) * entry.frequency**3))
        if yields := entry.yielding.displacement:
            elastic, real, _ = linearised(entry.damping or 0.0, entry.yielding.hardening)
            size = size * np.interp(size / yields, elastic, real / elastic)
        return abs(self.effect) * size

    def frequency_at(self, std: Floats) -> Real:
        """In radians a year, for events of this stationary std. An oscillator that yields slows down."""
        entry = self.entry
        if not (entry.yielding.displacement and self.effect):
            return self.frequency
        _, real, slowing = linearised(entry.damping or 0.0, entry.yielding.hardening)
        return self.frequency * np.interp(std / abs(self.effect) / entry.yielding.displacement, real, slowing)

    @quiet
    def variance_share(self, share: Floats, duration: Real) -> Real:
        """The variance over the stationary one, when this share of an event has passed.

        An oscillator's energy follows the square of the envelope with a delay: dv/dt = 2ζω·(φ² − v), from rest.
        """
        entry = self.entry
        if not self.modulated:
            return 1.0
        if entry.damping is None:
            return np.interp(share, [0, entry.rise, 1 - entry.decay, 1], [not entry.rise, 1, 1, not entry.decay]) ** 2
        k = np.maximum(2 * entry.damping * self.frequency * duration, _LEAST_DECAY)
        variance: Real = 0.0
        for start, end, first, last in (
            (0, entry.rise, 0, 1),
            (entry.rise, 1 - entry.decay, 1, 1),
            (1 - entry.decay, 1, 1, 0),
        ):
            if end > start:
                gone, slope = np.clip(share, start, end) - start, (last - first) / (end - start)
                at_start, now = (
                    level**2 - 2 * level * slope / k + 2 * (slope / k) ** 2 for level in (first, first + slope * gone)
                )
                variance = now + (variance - at_start) * np.exp(-k * gone)
        return np.maximum(variance, 0.0)

    @property
    def bandwidth(self) -> float:
        """Vanmarcke's q of a lightly damped oscillator."""
        return float(min(np.sqrt(4 * (self.entry.damping or 1.0) / np.pi), 1.0))


@quiet
def crossing_rate(barrier: Floats, frequency: Real, bandwidth: Real | None) -> Floats:
    """The rate at which a stationary Gaussian response upcrosses a barrier b stds above its mean.

        ν = ω/2π · exp(−b²/2)

    That is Rice's rate, in the time unit of the circular frequency ω. With a bandwidth q it is multiplied by the factor
    of Vanmarcke (1975), which allows for crossings that come in clumps:

        (1 − exp(−√(2π)·q^1.2·b)) / (1 − exp(−b²/2))
    """
    level = np.maximum(barrier, 0.0)
    rate = frequency / (2 * np.pi) * np.exp(-0.5 * level**2)
    if bandwidth is None:
        return rate
    level = np.maximum(level, _LOWEST_BARRIER)
    return rate * np.expm1(-np.sqrt(2 * np.pi) * bandwidth**_VANMARCKE_POWER * level) / np.expm1(-0.5 * level**2)


@dataclass(frozen=True, eq=False)
class Lasting:
    """A load whose pulses have a duration: a Poisson pulse process, or a Ferry Borges sequence.

    `events` gives the rate λ(t) at which pulses start, and their intensities. With the mean `duration` μ, in years, the
    load is on with the probability min(λ(t)·μ, 1). A dynamic load also has a `response` about each pulse's static part.
    """

    events: Pulses
    duration: float
    shape: str = "rectangular"
    interval: float = 0.0
    """For a Ferry Borges sequence, whose duration it also is."""
    response: Response | None = None
    duration_rho: float = 0.0
    """The correlation of the scores of an event's duration and of its effect."""
    clusters: Clusters | None = None
    action_times: tuple[float, ...] = ()
    """For a sequence: an interval that ends at one of them does not meet the structure as that action leaves it."""

    @property
    def name(self) -> str:
        return self.events.name

    @property
    def intensity(self) -> Intensity:
        return self.events.intensity

    def on(self, t: Real) -> Floats:
        """The chance that it is on."""
        return np.minimum(self.events.rate(t) * self.duration, 1.0)

    def profile(self, share: Floats) -> Real:
        """The share of its intensity that acts when this share of an event has passed."""
        if self.shape == "rectangular":
            return 1.0
        return 1 - np.abs(2 * share - 1) if self.shape == "triangular" else np.sin(np.pi * share)


@dataclass(frozen=True)
class CommonCause:
    """Two loads whose scores share a Markov process. `score_rho` is that of their effects, at the same instant."""

    between: tuple[str, str]
    score_rho: float
    lasts: float


@dataclass(frozen=True)
class Ties:
    """The dependence between different loads: intensities with a common cause, and events that trigger others."""

    causes: tuple[CommonCause, ...] = ()
    triggers: tuple[Trigger, ...] = ()


def lasting_loads(
    project: Project, events: dict[str, Pulses], damaging: Collection[str]
) -> tuple[tuple[Lasting, ...], Ties]:
    """The loads that need a time line, and their ties. `damaging` names the loads that do shock damage."""
    entries = [(index, entry) for index, entry in enumerate(project.correlation) if entry.strength]
    triggers = _triggers(entries)
    triggered, causing = ({trigger.between[side] for trigger in triggers} for side in (1, 0))
    present = {
        name
        for name, load in events.items()
        if (load.intensity.effect or name in damaging or name in causing) and (load.per_life > 0 or name in triggered)
    }
    causes = _causes(entries, events, present)
    triggers = tuple(trigger for trigger in triggers if set(trigger.between) <= present)
    tied = {name for tie in (*causes, *triggers) for name in tie.between}  # type: ignore[attr-defined]
    found = []
    for index, load in enumerate(project.loads):
        if isinstance(load, SequenceLoad) and load.name in present:
            times = tuple(action.time for action in project.decision.maintenance)
            found.append(Lasting(events[load.name], load.interval, interval=load.interval, action_times=times))
        elif isinstance(load, PulseLoad | DynamicLoad) and load.name in present:
            lasting = _of_events(project, index, load, events[load.name], entries)
            if load.duration or lasting.clusters or load.name in tied:
                found.append(lasting)
    return tuple(found), Ties(causes, triggers)


def _score_rho(first: Law, second: Law, rho: float, index: int, what: str) -> float:
    nataf = Nataf(first, second)
    if not nataf.reaches(rho):
        cause = f"{what} cannot have a correlation of {rho:g}; their distributions reach {range_text(*nataf.reach)}"
        raise ProjectError.at(("correlation", index, "rho"), cause)
    return float(nataf.score_rho(rho))


def _of_events(
    project: Project, place: int, load: PulseLoad | DynamicLoad, events: Pulses, entries: Entries
) -> Lasting:
    duration_rho, clusters, intensity = 0.0, None, events.intensity
    busiest = load.duration * float(events.rate(np.array([0, project.period])).max())
    for index, entry in entries:
        names = entry.between[1:] if isinstance(entry, Trigger) else [getattr(entry, "load", None)]
        if load.name not in names or entry.kind == "intensities":
            continue
        where = ("correlation", index, entry.subject[0])
        if busiest > SPARSE:
            raise ProjectError.at(
                where,
                f"“{load.name}” is on for {busiest:.0%} of the time, and this needs at most {SPARSE:.0%}",
            )
        if isinstance(entry, DurationCorrelation):
            if not (load.duration and intensity.random):
                raise ProjectError.at(where, f"“{load.name}” needs a duration and a random intensity for this")
            duration_rho = _score_rho(
                intensity.own_law(0.0), Exponential(1.0, 1.0), entry.rho, index, "duration and intensity"
            )
        elif isinstance(entry, Clusters):
            if events.gaps:
                raise ProjectError.at(
                    where, f"“{load.name}” has correlated intervals already; choose one way to bunch it"
                )
            clusters = entry
    if isinstance(load, PulseLoad):
        return Lasting(
            events,
            load.duration,
            load.shape if load.duration else "rectangular",
            0.0,
            None,
            duration_rho * np.sign(intensity.effect),
            clusters,
        )
    if project.analysis.crossings == "vanmarcke" and load.fluctuation.damping is None:
        raise ProjectError.at(("loads", place, "fluctuation", "damping"), "Vanmarcke's crossings need the damping")
    response = Response(load.fluctuation, intensity.effect)
    return Lasting(
        events, load.duration, "rectangular", 0.0, response, duration_rho * np.sign(intensity.effect), clusters
    )


def _triggers(entries: Entries) -> tuple[Trigger, ...]:
    triggers = [(index, entry) for index, entry in entries if isinstance(entry, Trigger)]
    for index, trigger in triggers:
        if any(other.between[1] == trigger.between[0] for _, other in triggers):
            raise ProjectError.at(
                ("correlation", index, "between"),
                f"“{trigger.between[0]}” is itself triggered; chains are not modelled",
            )
    return tuple(trigger for _, trigger in triggers)


def _causes(entries: Entries, events: dict[str, Pulses], present: set[str]) -> tuple[CommonCause, ...]:
    causes: list[CommonCause] = []
    for index, entry in entries:
        if not isinstance(entry, LoadIntensitiesCorrelation) or not set(entry.between) <= present:
            continue
        first, second = (events[name] for name in entry.between)
        for load in (first, second):
            if not load.intensity.random or load.sizes or any(load.name in cause.between for cause in causes):
                cause = (
                    f"the intensity of “{load.name}” is fixed or correlated already, and can take only one correlation"
                )
                raise ProjectError.at(("correlation", index, "between"), cause)
        rho = _score_rho(
            first.intensity.own_law(0.0), second.intensity.own_law(0.0), entry.rho, index, "these intensities"
        )
        causes.append(
            CommonCause(
                entry.between, rho * (np.sign(first.intensity.effect * second.intensity.effect) or 1), entry.lasts
            )
        )
    return tuple(causes)
