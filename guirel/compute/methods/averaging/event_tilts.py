"""Importance sampling of a load's events: ways to make a life unusual, and the density of their mixture.

A rare failure comes from one great event, one great damage, or many events that are all a little worse.
"""

from dataclasses import dataclass

import numpy as np

from guirel.compute.processes.pulses import Pulses
from guirel.compute.processes.shocks import ShockLoss
from guirel.compute.support.arrays import Flags, Floats, Ints

_INTENSITY_SHIFTS, _DAMAGE_SHIFTS = (1.5, 3.0, 4.5, 6.0), (2.0, 3.5, 5.0)
"""Shifts of one event's score, in stds. Each ladder spans common to very rare failures, with rungs that overlap."""
_WHOLE_LIFE_TILTS = ((1.0, 1.0), (2.0, 2.0), (3.5, 2.0), (1.5, 4.0), (3.0, 6.0))
"""Shifts of all the scores together and of the number of events, each in stds of its sum over a life."""


@dataclass(frozen=True)
class Tilt:
    """Shifts of the normal scores of one load: of one event picked at random, or of every event."""

    load: str
    intensity: float = 0.0
    damage: float = 0.0
    shock: str = ""
    every: bool = False
    speed: float = 1.0


def tilts_for(load: Pulses, shocks: list[ShockLoss]) -> list[Tilt]:
    """The components of the proposal for one load. `EventByEvent.adapt` learns which of them matter."""
    tilts = [Tilt(load.name, shift) for shift in _INTENSITY_SHIFTS] if load.sizes else []
    gentle = 1 / np.sqrt(load.per_life + 1)
    for shock in shocks:
        # The direction in which the damage grows fastest, were the copula Gaussian.
        angle = np.pi * shock.load_tau / 2 * (-1 if load.intensity.effect < 0 else 1)
        for turn in dict.fromkeys((0.0, angle)):
            along, across = float(np.sin(turn)), float(np.cos(turn))
            tilts += [Tilt(load.name, size * along, size * across, shock.entry.name) for size in _DAMAGE_SHIFTS]
        for size, pace in _WHOLE_LIFE_TILTS:
            speed = 1.0 if load.gaps else 1 + pace * gentle
            tilts.append(Tilt(load.name, size * gentle * along, size * gentle * across, shock.entry.name, True, speed))
    return tilts


@dataclass(frozen=True)
class DrawnEvents:
    """All the events of one load in some lives. The arrays are (lives, events)."""

    load: Pulses
    times: Floats
    noise: Floats
    """Independent scores, from which the intensities' `scores` follow."""
    scores: Floats
    damage_noise: dict[str, Floats]

    @property
    def real(self) -> Flags:
        return np.isfinite(self.times)

    def log_ratio(self, tilt: Tilt) -> Floats:
        """The log of the tilted density over the true one: (lives,).

        A shift a of a score z gives the ratio exp(a·z − a²/2). For one event picked at random these are averaged over
        the life's n events. For every event they are multiplied, and a Poisson rate raised by the factor c adds
        cⁿ·exp(−(c − 1)·E[n]).
        """
        real, count = self.real, self.real.sum(axis=1)
        damage = tilt.damage * self.damage_noise[tilt.shock] if tilt.shock else 0.0
        each = (
            tilt.intensity * (self.noise if tilt.every else self.scores)
            + damage
            - (tilt.intensity**2 + tilt.damage**2) / 2
        )
        if tilt.every:
            return (each * real).sum(axis=1) + count * np.log(tilt.speed) - (tilt.speed - 1) * self.load.per_life
        return np.log(np.where(count > 0, (np.exp(each) * real).sum(axis=1) / np.maximum(count, 1), 1.0))


def draw_events(
    load: Pulses, shocks: list[ShockLoss], tilts: list[Tilt], chosen: Ints, rng: np.random.Generator
) -> DrawnEvents:
    """The load's events in lives that each take the tilt with their `chosen` index, if it is one of this load."""
    own = [tilt if tilt.load == load.name else Tilt(load.name) for tilt in tilts]

    def per_life(values: list[float]) -> Floats:
        return np.array(values, dtype=float)[chosen, None]

    times = load.time_of(load.arrivals(rng, per_life([tilt.speed for tilt in own])[:, 0]))
    count, events = np.isfinite(times).sum(axis=1), times.shape[1]
    picked = (rng.random(chosen.size) * count).astype(np.intp)
    every = per_life([tilt.every for tilt in own]) > 0
    single = 1.0 * (np.arange(events) == picked[:, None])
    # Raising one score of a correlated series raises those before it too, as that row of its factor says.
    reach = load.sizes.factor(events)[picked] if load.sizes else single
    noise = rng.standard_normal(times.shape) + per_life([tilt.intensity for tilt in own]) * np.where(every, 1.0, reach)
    damage_noise = {}
    for name in (shock.entry.name for shock in shocks):
        shift = per_life([tilt.damage * (tilt.shock == name) for tilt in own])
        damage_noise[name] = rng.standard_normal(times.shape) + shift * np.where(every, 1.0, single)
    return DrawnEvents(load, times, noise, load.scores_from(noise), damage_noise)
