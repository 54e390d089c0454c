"""The limit state at one instant, as a function of standard normal variables, and its design points over time."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from guirel.compute.probability.design_points import DesignPoints, search, starting_points
from guirel.compute.processes.pulses import Pulses
from guirel.compute.structure.barriers import continuous_effects
from guirel.compute.structure.member import Member
from guirel.compute.structure.probes import weakest_times
from guirel.compute.support.arrays import Floats, quiet

_KEY_TIMES = 7
"""Even times at which design points are sought from scratch. The searches between them start from those found."""
_MOST_STARTS = 6
"""Design points carried over from each neighbouring key time. More follow more failure modes, at a search each."""


@dataclass
class Instant:
    """The point-in-time limit state g(u, t) in standard normal space: (n, axes), (n,) -> (n,). Failure is g ≤ 0.

    The axes are the variables, the continuous loads and, if one is given, the score of a pulse that acts then. A design
    point is a locally nearest point of g = 0 to the origin.
    """

    member: Member
    pulse: Pulses | None = None
    pulse_score: Callable[[Floats], Floats] = lambda axis: axis
    evaluations: int = 0

    @property
    def names(self) -> list[str]:
        pulse = [self.pulse.name] if self.pulse else []
        return [*self.member.variables.names, *(load.name for load in self.member.continuous), *pulse]

    def scores(self, points: Floats) -> Floats:
        """The continuous loads' scores: (n, axes) -> (n, loads)."""
        first = len(self.member.variables)
        return points[:, first : first + len(self.member.continuous)] @ self.member.coherence.factor.T

    def _effects(self, points: Floats, t: Floats) -> dict[str, Floats]:
        scores = list(self.scores(points).T[:, :, None]) if self.member.continuous else []
        effects = continuous_effects(self.member, t, scores)
        if self.pulse:
            effects[self.pulse.name] = self.pulse.intensity.law(t).from_score(self.pulse_score(points[:, -1:]))
        return effects

    @quiet
    def __call__(self, points: Floats, times: Floats) -> Floats:
        member, t = self.member, times[:, None]
        self.evaluations += len(points)
        draws = member.draw(points[:, : len(member.variables)])
        return member.with_damage_limit(draws, t, member.state(draws, t, self._effects(points, t)))[:, 0]

    def values(self, point: Floats, time: float) -> dict[str, float]:
        """The physical value on each axis at one point; for a load, its effect."""
        draws = self.member.draw(point[None, : len(self.member.variables)])
        found = draws.values | self._effects(point[None], np.array([[time]]))
        return {name: float(found[name][0, 0]) for name in self.names}

    def at_key_times(
        self, times: Floats, rng: np.random.Generator, **options: float
    ) -> Generator[None, None, list[DesignPoints]]:
        """The different design points at each of a few times, each sought from several starts."""
        starts = [starting_points(self, len(self.names), time, rng) for time in times]
        owners = np.repeat(np.arange(times.size), [len(some) for some in starts])
        found = yield from search(self, np.vstack(starts), times[owners], **options)  # type: ignore[arg-type]
        return [found.take(owners == index).distinct() for index in range(times.size)]

    def over_time(self, times: Floats, rng: np.random.Generator) -> Generator[None, None, list[DesignPoints]]:
        """The different design points at each time; none where every search failed."""
        if self.member.is_time_invariant:
            return (yield from self.at_key_times(times[:1], rng)) * times.size
        keys = np.union1d(np.linspace(0, times[-1], _KEY_TIMES), weakest_times(self.member, times[-1]))
        at_keys = yield from self.at_key_times(keys, rng)
        after = np.clip(np.searchsorted(keys, times), 1, keys.size - 1)
        starts = [
            np.vstack(
                [at_keys[key - 1].points[:_MOST_STARTS], at_keys[key].points[:_MOST_STARTS], np.zeros(len(self.names))]
            )
            for key in after
        ]
        starts = [some[:-1] if len(some) > 1 else some for some in starts]
        owners = np.repeat(np.arange(times.size), [len(some) for some in starts])
        found = yield from search(self, np.vstack(starts), times[owners])
        return [found.take(owners == index).distinct() for index in range(times.size)]
