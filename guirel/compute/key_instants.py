"""Lives as the few instants at which each could first fail, for a limit state that is too dear to follow throughout."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri

from guirel.compute.arrays import Floats, quiet
from guirel.compute.crossing_search import BLOCK_ELEMENTS, continuous_effects
from guirel.compute.lives import path_set, steps_needed
from guirel.compute.member import Member
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.pulses import Pulses
from guirel.compute.running import checkpoint

STRETCHES = 20
_STEP = 0.15


def path_steps(member: Member) -> int:
    return -(-steps_needed(member, _STEP) // STRETCHES) * STRETCHES


@dataclass(frozen=True)
class Population:
    inputs: Floats
    """(lives, instants, axes): the variables' scores, each load's effect and the time, all of about unit size."""
    weights: Floats


class KeyInstants:
    """The start, and in each stretch of the period its end, each load's two extremes, and its last pulse."""

    def __init__(self, member: Member) -> None:
        self.member = member
        self._loads: list[Continuous | Pulses] = [*member.continuous, *member.pulses]
        self.times = np.linspace(0, member.period, 1 if member.is_timeless else STRETCHES + 1)
        self._steps = path_steps(member)
        self._paths = path_set(member, self._steps)
        laws = [load.intensity.law(member.period / 2) for load in self._loads]
        self._middles = np.array([float(law.from_score(0.0)) for law in laws])
        self._sizes = np.array(
            [
                max(
                    float(np.ptp(law.from_score(np.array([-3.0, 3])))) / 6,
                    0.3 * abs(float(law.from_score(0.0))) * (load in member.pulses),
                    1e-100,
                )
                for law, load in zip(laws, self._loads, strict=True)
            ]
        )
        ages = member.losses or member.uses_time or any(load.intensity.drifts for load in member.permanents)
        self._has_time = bool(ages)
        self.axes = len(member.variables) + len(self._loads) + self._has_time
        # Wide lives reach rare failures; with many variables they would only waste points.
        self._widths = 1 + np.array([0, 0.4, 0.9, 1.5]) * min(1.0, 2 / np.sqrt(max(len(member.variables), 1)))

    @property
    def approximation(self) -> str:
        words = "The limit state is replaced by a Kriging surrogate."
        return words + (
            f" In each of {STRETCHES} stretches of time only the extreme and the last loads count, "
            "which can put pf low."
        ) * bool(self._loads)

    @quiet
    def draw(self, rng: np.random.Generator, lives: int) -> Population:
        member, size = self.member, len(self.member.variables)
        scores = rng.standard_normal((lives, size)) * np.resize(self._widths, lives)[:, None]
        squares = (scores**2).sum(axis=1, keepdims=True)
        density = logsumexp(0.5 * squares * (1 - self._widths**-2) - size * np.log(self._widths), axis=1)
        at_once = max(1, BLOCK_ELEMENTS // max(self._paths.width, 1))
        loaded = [self._loaded(rng, min(at_once, lives - start)) for start in range(0, lives, at_once)]
        times, effects = map(np.concatenate, zip(*loaded, strict=True))
        parts = [np.broadcast_to(scores[:, None], (*times.shape, size)), (effects - self._middles) / self._sizes]
        parts += [(3 * times / member.period - 1.5)[:, :, None]] * self._has_time
        return Population(np.concatenate(parts, axis=2), self._widths.size * np.exp(-density))

    def _loaded(self, rng: np.random.Generator, lives: int) -> tuple[Floats, Floats]:
        """The instants after t = 0, by stretch, and the loads then: (lives, instants), (lives, instants, loads)."""
        checkpoint()
        member = self.member
        if member.continuous:
            scores = [paths.on_grid for paths in self._paths.from_noise(rng.standard_normal((lives, self._paths.size)))]
            nodes = np.tile(np.arange(self._steps + 1), (lives, 1))
            if len(scores) == 1:
                stretches, first = (
                    scores[0][:, 1:].reshape(lives, STRETCHES, -1),
                    1 + self._steps // STRETCHES * np.arange(STRETCHES),
                )
                last = np.full(stretches.shape[:2], stretches.shape[2] - 1)
                ends = np.stack([stretches.argmax(axis=2), stretches.argmin(axis=2), last], axis=2) + first[:, None]
                nodes = np.pad(ends.reshape(lives, -1), ((0, 0), (1, 0)))
            times = nodes * (member.period / self._steps)
            found = continuous_effects(member, times, [np.take_along_axis(some, nodes, axis=1) for some in scores])
            return times, np.stack(list(found.values()), axis=2)
        times = np.tile(self.times[1:, None], (lives, 1, 1 + 3 * len(self._loads)))
        effects = np.zeros((*times.shape, len(self._loads)))
        for index, load in enumerate(member.pulses):
            own = slice(3 * index + 1, 3 * index + 4)
            times[:, :, own], effects[:, :, own, index] = self._three_events(load, rng, lives)
        instants = times.shape[1] * times.shape[2]
        return np.pad(times.reshape(lives, instants), ((0, 0), (1, 0))), np.pad(
            effects.reshape(lives, instants, len(self._loads)), ((0, 0), (1, 0), (0, 0))
        )

    def _three_events(self, load: Pulses, rng: np.random.Generator, lives: int) -> tuple[Floats, Floats]:
        """In each stretch the greatest event, the least, and the last of the rest; 0 for one that does not come."""
        counts = load.count(self.times)
        events = rng.poisson(np.diff(counts), (lives, self.times.size - 1))[:, :, None] - np.arange(3)
        # The least of so many uniform numbers.
        least = -np.expm1(-rng.standard_exponential(events.shape) / np.maximum(events, 1))
        above = least[:, :, 0]
        below = (1 - above) * least[:, :, 1]
        between = below + (1 - above - below) * rng.random(above.shape)
        shares = np.dstack([rng.random((*above.shape, 2)), 1 - least[:, :, 2]])
        times = load.time_of(counts[:-1, None] + np.diff(counts)[:, None] * shares).clip(max=self.member.period)
        scores = np.dstack([-ndtri(above), ndtri(below), ndtri(between)])
        return times, np.where(events > 0, load.intensity.law(times).from_score(scores), 0)

    def least_so_far(self, values: Floats) -> Floats:
        """(lives, instants) -> (lives, times)."""
        return np.minimum.accumulate(values, axis=1)[:, :: max((values.shape[1] - 1) // STRETCHES, 1)]

    @quiet
    def state(self, inputs: Floats) -> Floats:
        """The true limit state: (n, axes) -> (n,)."""
        member, size = self.member, len(self.member.variables)
        draws, t = member.draw(inputs[:, :size]), (inputs[:, -1:] + 1.5) * member.period / 3 if self._has_time else 0.0
        values = inputs[:, size : size + len(self._loads)] * self._sizes + self._middles
        effects = {load.name: values[:, [index]] for index, load in enumerate(self._loads)}
        return member.with_damage_limit(draws, t, member.state(draws, t, effects))[:, 0]
