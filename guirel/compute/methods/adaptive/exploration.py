"""The search for the regions of failure: splitting on the guide, for all its goals at once."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from guirel.compute.methods.adaptive.guide import Guide
from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

_PARTICLES, _LEAST_PARTICLES, _MOST_PARTICLES = 3000, 30, 150
"""In all, and the bounds for one population."""
_KEPT, _MOVES, _MOST_LEVELS = 0.2, 2, 40
"""The share that each level keeps, and the moves after it. The levels reach about 1e-28."""
_SCOUT_SCALE, _COOLING = 2.5, 16
"""Scouts see the variables so many times as scattered, and then take so many moves to settle under the true law."""
_SNAPSHOTS, _SNAPSHOT_MOVES = 4, 2
"""The populations that have reached their goal are recorded so often, with so many moves between."""
_ACCEPTANCE = 0.35
"""The steps are tuned to this. Longer ones are refused more often, and shorter ones hardly move."""
_NEW_TIME, _MIRRORED = 0.3, 0.1
"""The shares of the moves that also try another time, and that mirror one axis, where failure may lie as well."""
_HOPELESS, _FAR_BELOW = np.log(1e-16), np.log(1e-4)
"""A goal is given up once it is less likely than the first, and that far below the likeliest that was reached."""
_TRIED_STARTS = 4
"""The first particles are picked from so many times as many, by their likelihood."""


@dataclass(frozen=True)
class Region:
    """Points that reach a goal, from the chains of one population: (n, axes + channels), and the cell of each."""

    goal: int
    points: Floats
    cells: Ints
    scouted: bool


class Populations:
    """Two for each goal, as arrays (populations, particles, ...): one under the true law, and one of scouts.

    Splitting alone follows the way on which the limit state first falls, and can pass by a sudden failure, such as that
    of a running crack. Scouts are scattered so widely that they meet such regions at once.
    """

    def __init__(self, guide: Guide, rng: np.random.Generator) -> None:
        self._guide, self._rng, goals = guide, rng, len(guide.goals)
        self.goals, self.scouts = np.tile(np.arange(goals), 2), np.repeat([False, True], goals)
        count = self._count = int(np.clip(_PARTICLES // (2 * goals), _LEAST_PARTICLES, _MOST_PARTICLES))
        self.scales, self.limits = np.where(self.scouts, _SCOUT_SCALE, 1.0), np.full(2 * goals, np.inf)
        self.log_chances, self._steps = np.zeros(2 * goals), np.full((2, 2 * goals), 0.6)
        # Short cells are tried more often than their length warrants, for a brief spell can hold all the risk.
        self._clock = np.r_[0.0, np.cumsum(np.sqrt(np.diff(guide.steering.edges)))]
        windows = np.array([goal.window for goal in guide.goals])[self.goals]
        self._first, self._last = self._clock[guide.windows[windows]], self._clock[guide.windows[windows + 1]]
        everyone, tried = np.arange(2 * goals), count * (_TRIED_STARTS if guide.member.project.evidence else 1)
        self.points = self.scales[:, None, None] * rng.standard_normal((2 * goals, tried, guide.size))
        self.times = self._new_times(everyone, tried)
        self.distances, self.log_ratios = self._evaluate(everyone, self.points, self.times)
        if tried > count:
            odds = self.log_ratios / self.scales[:, None] ** 2 + rng.gumbel(size=self.times.shape)
            picked = everyone[:, None], np.argsort(-odds, axis=1)[:, :count]
            self.points, self.times = self.points[picked], self.times[picked]
            self.distances, self.log_ratios = self.distances[picked], self.log_ratios[picked]

    def _new_times(self, rows: Ints, count: int) -> Floats:
        clock = self._rng.uniform(self._first[rows, None], self._last[rows, None], (rows.size, count))
        return np.interp(clock, self._clock, self._guide.steering.edges)

    def _evaluate(self, rows: Ints, points: Floats, times: Floats) -> tuple[Floats, Floats]:
        goals = np.repeat(self.goals[rows], times.shape[1])
        distances, log_ratios = self._guide(points.reshape(times.size, -1), times.ravel(), goals)
        return distances.reshape(times.shape), log_ratios.reshape(times.shape)

    def next_level(self, rows: Ints) -> Flags:
        """Keep the particles that are nearest to the goal, and copy them. Returns which populations got nearer."""
        distances, count = self.distances[rows], self._count
        ordered = np.sort(distances, axis=1)
        limits = np.maximum(ordered[:, int(_KEPT * count) - 1], 0.0)
        # On a plateau, go on with what lies below it.
        flat = (limits > 0) & (ordered[:, count // 2] <= limits) & (ordered[:, 0] < limits)
        limits = np.where(flat, np.nextafter(limits, 0), limits)
        kept = (distances <= limits[:, None]).sum(axis=1)
        picked = rows[:, None], np.take_along_axis(np.argsort(distances, axis=1), np.arange(count) % kept[:, None], 1)
        for values in (self.points, self.times, self.distances, self.log_ratios):
            values[rows] = values[picked]
        nearer, self.limits[rows] = limits < self.limits[rows], limits
        self.log_chances[rows] += np.log(kept / count)
        return nearer

    @quiet
    def move(self, rows: Ints, kind: int) -> None:
        """One Metropolis step within each limit. Kind 0 keeps the normal law; kind 1 follows the particles' spread."""
        rng, points, scales = self._rng, self.points[rows], self.scales[rows, None]
        steps, shape = self._steps[kind, rows, None, None], points.shape[:2]
        if kind == 0 or not points.size:
            tried = np.sqrt(1 - steps**2) * points + steps * scales[..., None] * rng.standard_normal(points.shape)
            if points.size:
                mirrored = np.nonzero(rng.random(shape) < _MIRRORED)
                tried[(*mirrored, rng.integers(points.shape[2], size=mirrored[0].size))] *= -1
            log_prior = np.zeros(shape)
        else:
            others = points[:, rng.permutation(shape[1])] - points[:, rng.permutation(shape[1])]
            tried = points + steps * others
            log_prior = 0.5 * np.einsum("gni,gni->gn", points - tried, points + tried)
        times = np.where(rng.random(shape) < _NEW_TIME, self._new_times(rows, shape[1]), self.times[rows])
        distances, log_ratios = self._evaluate(rows, tried, times)
        gain = (log_prior + log_ratios - self.log_ratios[rows]) / scales**2
        accepted = (distances <= self.limits[rows, None]) & ~(gain < -rng.standard_exponential(shape))
        at = np.nonzero(accepted)
        for values, new in zip(
            (self.points, self.times, self.distances, self.log_ratios),
            (tried, times, distances, log_ratios),
            strict=True,
        ):
            values[rows[at[0]], at[1]] = new[at]
        self._steps[kind, rows] = np.minimum(steps[:, 0, 0] * np.exp(accepted.mean(axis=1) - _ACCEPTANCE), 1.0)


def explore(guide: Guide, rng: np.random.Generator) -> Generator[None, None, list[Region]]:
    """Brings a population to each goal that can be reached, by subset simulation (Au and Beck 2001)."""
    found = Populations(guide, rng)
    going, stalls, moves = np.ones(found.goals.size, bool), np.zeros(found.goals.size), np.zeros(found.goals.size)
    log_moments = np.log(np.maximum(guide.chances, 1e-300))[found.goals]
    failing = np.array([goal.mode is not None for goal in guide.goals])[found.goals]
    for _ in range(_MOST_LEVELS):
        rows = np.flatnonzero(going)
        stalls[rows] += ~found.next_level(rows)
        reached, odds = found.limits <= 0, found.log_chances * found.scales**2 + log_moments
        best = np.max(odds[reached & ~found.scouts & failing], initial=-np.inf)
        hopeless = np.where(found.scouts, found.log_chances < _HOPELESS / 3, odds < min(_HOPELESS, best + _FAR_BELOW))
        found.scales[reached] = 1.0
        for kind in range(_MOVES):
            found.move(moving := np.flatnonzero(going | (reached & found.scouts & (moves < _COOLING))), kind % 2)
            moves[moving] += reached[moving]
        yield
        if not (going := going & ~reached & ~hopeless & (stalls < 4)).any():
            break
    while (rows := np.flatnonzero(reached & found.scouts & (moves < _COOLING))).size:
        for kind in range(2):
            found.move(rows, kind)
        moves[rows] += 2
        yield
    rows, points, times = np.flatnonzero(reached), [], []
    for _ in range(_SNAPSHOTS if rows.size else 0):
        for kind in range(_SNAPSHOT_MOVES):
            found.move(rows, kind % 2)
        points.append(found.points[rows])
        times.append(found.times[rows])
        yield
    return [
        Region(
            int(found.goals[row]),
            np.vstack([some[n] for some in points]),
            np.minimum(
                guide.steering.cells(np.concatenate([some[n] for some in times])), guide.steering.edges.size - 2
            ),
            bool(found.scouts[row]),
        )
        for n, row in enumerate(rows)
    ]
