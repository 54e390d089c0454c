"""A whole life as one point in standard normal space, for the methods that steer their samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from guirel.compute.processes.pulses import Pulses
from guirel.compute.simulation.crossing_search import BLOCK_ELEMENTS, LimitStatePaths
from guirel.compute.simulation.lives import path_objection, path_set, steps_needed
from guirel.compute.simulation.placed.axes import AxesAsGenerator
from guirel.compute.structure.features import dependent_event_loads
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet
from guirel.compute.support.cancelling import checkpoint

MOST_RANKED_EVENTS = 100
"""Each event takes two axes, and the mild ones seldom decide a life. The result says when some are left out."""
MOST_EVENTS_IN_A_CYCLE = 2000
"""Where a formula turns, an ordinary event at a bad time can fail the member, so all are drawn."""
MOST_ORDERED_EVENTS = 500
"""Correlated or damaging events must all be drawn, in order of time. This bounds the axes that they take."""
MOST_STEPS = 3000
"""Time steps of all continuous loads together, which bounds the axes that their paths take."""
_STEP = 0.25
"""As in `lives`, but shorter: a trough is read from a parabola through the nodes, with no finer search."""
_COLUMNS = 100
"""Under continuous loads, the least limit state is kept for so many stretches, each of a whole number of steps."""
_LARGEST_BATCH = 8192
"""Points evaluated at once where a life is narrow. It bounds the memory of their intermediate arrays."""


@dataclass(frozen=True)
class RankedEvents:
    """A Poisson load's events, from the most severe down. A rare failure then lies along a few axes only."""

    load: Pulses
    side: float
    """1 if its high values do the harm, −1 if its low ones."""
    count: int
    """How many of them are drawn."""

    @quiet
    def scores(self, axes: Floats) -> Floats:
        """The normal scores of the events, the most severe first: (lives, events) -> (lives, events).

        The expected number of events worse than the k-th is a sum of unit exponentials, Γₖ = −Σⱼ≤ₖ ln Φ(uⱼ). With Λ
        events expected in a life, its score is −side·Φ⁻¹(Γₖ/Λ). Where Γₖ > Λ the event does not come, and gets NaN.
        """
        return -self.side * ndtri(np.cumsum(-log_ndtr(axes), axis=1) / self.load.per_life)

    def top_score(self, axis: Floats) -> Floats:
        """Of the most severe event, continued smoothly where there is none, so that a search can find its way."""
        return -self.side * ndtri(
            np.maximum(-np.expm1(log_ndtr(axis) / self.load.per_life), 1e-300).clip(max=1 - 1e-16)
        )


def steps_for(member: Member) -> int:
    return -(-steps_needed(member, _STEP) // _COLUMNS) * _COLUMNS


def objection(member: Member) -> str | None:
    if (steps := steps_for(member)) * len(member.continuous) > MOST_STEPS:
        return f"takes up to {MOST_STEPS:,} time steps in a life, and loads that change this fast need {steps:,} each"
    if (events := sum(load.per_life for load in dependent_event_loads(member))) > MOST_ORDERED_EVENTS:
        return f"takes up to {MOST_ORDERED_EVENTS} correlated or damaging events in a life, not {events:,.0f}"
    if member.continuous and member.renewal_times:
        return "takes maintenance only without continuous loads"
    scale = member.written_time_scale
    if scale.brief and member.pulses:
        return "cannot steer events into the brief spell that the formula in t has"
    if scale.turns and (most := max((load.most_events for load in member.pulses), default=0)) > MOST_EVENTS_IN_A_CYCLE:
        return f"takes up to {MOST_EVENTS_IN_A_CYCLE:,} events in a life under this formula in t, not {most:,}"
    if not (member.variables.names or member.pulses or member.continuous):
        return "needs something random"
    return path_objection(member, steps)


class LifeSpace:
    """The map from independent standard normal variables u to a whole life, and its extreme-value limit state.

        G(u, t) = min of g(u, s) over s ≤ t,  pf(t) = P(G(U, t) ≤ 0)

    The `leading` axes are the variables, then the size and the time of each ranked load's most severe event. The paths
    of the continuous loads follow, then the histories of the losses and the other events.
    """

    def __init__(self, member: Member, times: Floats) -> None:
        self.member, steps = member, steps_for(member)
        self.paths = path_set(member, steps)
        self.times = times[:1] if member.is_time_invariant else np.union1d(times, member.kinks())
        self.grid = np.linspace(0, member.period, steps + 1) if member.continuous else self.times
        rough = any(load.spectrum.rough for load in member.continuous)
        own = member.time_scale.close_nodes if rough else member.time_scale.nodes
        if member.continuous and not own.size:
            self.times = self.grid[:: steps // _COLUMNS]
        self._nodes = np.unique([*self.grid, *self.times, *own])
        """Where a formula in t is looked at."""
        self._ordered = dependent_event_loads(member)
        most = MOST_EVENTS_IN_A_CYCLE if member.time_scale.turns else MOST_RANKED_EVENTS
        self.ranked = [
            RankedEvents(load, self._side(load), min(load.most_events, most))
            for load in member.pulses
            if load not in self._ordered
        ]
        self.leading = len(member.variables) + 2 * len(self.ranked)
        columns = AxesAsGenerator(np.zeros((1, 0)))
        self._limits(np.zeros((1, self.leading)), columns)
        self.dimensions = self.leading + columns.used
        self.width = max(self.dimensions, self._nodes.size, self.paths.width)
        self.batch = max(1, min(BLOCK_ELEMENTS // self.width, _LARGEST_BATCH))

    @property
    def approximation(self) -> str:
        cut = [ranked.count for ranked in self.ranked if ranked.count < ranked.load.most_events]
        return f"Only the {cut[0]:,} most severe events of each load are drawn for a life." if cut else ""

    def _side(self, load: Pulses) -> float:
        draws, t = self.member.draw(np.zeros((1, len(self.member.variables)))), self.member.period / 2
        low, high = self.member.state(draws, t, {load.name: load.intensity.law(t).from_score(np.array([-3.0, 3.0]))})[0]
        return 1.0 if high <= low else -1.0

    @cached_property
    def path_basis(self) -> Floats:
        """The scores that a unit of each path axis gives: (loads, axes, nodes). Those axes follow the leading ones."""
        size = self.paths.size
        basis = np.empty((len(self.member.continuous), size, self.grid.size))
        for start in range(0, size, self.batch):
            checkpoint()
            units = np.eye(min(self.batch, size - start), size, start)
            basis[:, start : start + self.batch] = [paths.on_grid for paths in self.paths.from_noise(units)]
        return basis

    def limits(self, points: Floats) -> Floats:
        """The least limit state so far at each time; failure is ≤ 0: (n, dimensions) -> (n, times)."""
        parts = [points[start : start + self.batch] for start in range(0, len(points), self.batch)]
        return (
            np.vstack([self._limits(part, AxesAsGenerator(part[:, self.leading :])) for part in parts])
            if parts
            else np.zeros((0, self.times.size))
        )

    @quiet
    def _limits(self, points: Floats, columns: AxesAsGenerator) -> Floats:
        member, lives, first = self.member, len(points), len(self.member.variables)
        paths = self.paths.from_noise(columns.standard_normal((lives, self.paths.size)))
        draws = member.draw(points[:, :first], cast(np.random.Generator, columns))
        events = []
        for index, ranked in enumerate(self.ranked):
            top = points[:, first + 2 * index : first + 2 * index + 2, None]
            axes = np.concatenate([top, columns.standard_normal((lives, 2, ranked.count - 1))], axis=2)
            counts = np.minimum(ndtr(axes[:, 1]), 1 - 1e-15) * ranked.load.per_life
            events.append((ranked.load, ranked.load.time_of(counts), ranked.scores(axes[:, 0])))
        for load in self._ordered:
            gaps, noise = columns.standard_normal((lives, 2, load.most_events * (2 if load.gaps else 1))).transpose(
                1, 0, 2
            )
            times = load.time_of(np.cumsum(-log_ndtr(-(load.gaps.whole(gaps) if load.gaps else gaps)), axis=1))
            events.append((load, times, scores := load.scores_from(noise)))
            for shock in member.shocks_of(load):
                history = shock.struck(draws, times, scores, columns.standard_normal(times.shape))
                draws = draws.with_history(shock.entry.name, history)
        course = LimitStatePaths(member, draws, paths, self.grid)
        least = self._between_events(course, columns)
        for load, times, scores in events:
            self._at_events(course, least, load, times, scores, columns)
        return np.minimum.accumulate(least, axis=1) if least.shape[1] > 1 else least

    def _between_events(self, course: LimitStatePaths, columns: AxesAsGenerator) -> Floats:
        """The least value at t = 0, and in the stretch that leads up to each later time."""
        if course.follows_formula:
            state, hidden = course.on_nodes(np.arange(course.draws.lives), self._nodes)
            least = self._by_stretch(self.member.with_damage_limit(course.draws, self._nodes, state), self._nodes)
            rows = np.flatnonzero(np.isfinite(hidden.times))
            np.minimum.at(least, (rows, np.searchsorted(self.times, hidden.times[rows])), hidden.depths[rows])
            return least
        if course.rough and self._nodes.size > self.grid.size:
            lives = np.arange(course.draws.lives)
            noise = np.array([columns.standard_normal((lives.size, self._nodes.size)) for _ in course.paths])
            course = course.refined(lives, self._nodes, noise)
        state = course.on_grid()
        least = np.array(self.member.with_damage_limit(course.draws, course.grid, state))
        if not course.paths:
            return least
        if course.rough:
            noise = -log_ndtr(-columns.standard_normal((len(state), course.grid.size - 1)))
            before, after = state[:, :-1], state[:, 1:]
            # The least value of a Brownian bridge.
            within = 0.5 * (before + after - np.sqrt((after - before) ** 2 + 2 * course.bridge_variance(state) * noise))
            least[:, 1:] = np.fmin(least[:, 1:], within)
        else:
            # The vertex of the parabola through each trough and its neighbours.
            middle = state[:, 1:-1]
            rows, nodes = np.nonzero((middle < state[:, :-2]) & (middle <= state[:, 2:]))
            before, lowest, after = (state[rows, nodes + shift] for shift in range(3))
            vertex = lowest - (before - after) ** 2 / (8 * (before - 2 * lowest + after))
            nodes += 1 + (after < before)
            least[rows, nodes] = np.fmin(least[rows, nodes], vertex)
        return self._by_stretch(least, course.grid)

    def _by_stretch(self, values: Floats, nodes: Floats) -> Floats:
        """The least at the nodes that lead up to each time: (lives, nodes) -> (lives, times)."""
        if np.array_equal(nodes, self.times):
            return np.array(values)
        ends, stretch = np.unique(np.searchsorted(nodes, self.times * (1 + 1e-12), "right"), return_inverse=True)
        return np.ascontiguousarray(np.minimum.reduceat(values, np.r_[0, ends[:-1]], axis=1)[:, stretch])

    def _at_events(
        self,
        course: LimitStatePaths,
        least: Floats,
        load: Pulses,
        times: Floats,
        scores: Floats,
        columns: AxesAsGenerator,
    ) -> None:
        real, lives = np.isfinite(times) & ~np.isnan(scores), np.arange(len(times))
        when, noise = np.minimum(times, self.member.period), None
        if course.rough:
            noise = np.array([columns.standard_normal(times.shape).ravel() for _ in course.paths])
        effects = course.effects_at(lives, when, noise) | {
            load.name: load.intensity.law(when).from_score(np.where(real, scores, 0))
        }
        slots = np.searchsorted(self.times, when) + self.times.size * lives[:, None]
        np.minimum.at(least.reshape(-1), slots[real], self.member.state(course.draws, when, effects)[real])
