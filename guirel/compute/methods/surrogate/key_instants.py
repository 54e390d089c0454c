"""Lives as the few instants at which each could first fail, for a limit state too expensive to follow throughout."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, ndtri

from guirel.compute.processes.paths import LEAD, STENCIL, Paths
from guirel.compute.processes.pulses import Pulses
from guirel.compute.simulation.crossing_search import BLOCK_ELEMENTS, batches
from guirel.compute.simulation.lives import path_set, steps_needed
from guirel.compute.structure.barriers import continuous_effects
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats, Ints, lagrange_weights, quiet
from guirel.compute.support.cancelling import checkpoint

FINER = 3
"""Each refinement cuts every stretch and step into so many."""
_MOST_NODES = 3000
"""Of a formula's own time scale."""
_STRETCHES, _STEPS = 20, 100
"""Of the period, before any refinement: stretches for the loads' extremes, and steps for the cheaper unloaded grid."""
_EARLY = np.array([0.01, 0.025])
"""Shares of the period that cut the first stretch, in which pf grows by the greatest factor."""
_PATH_STEP = 0.15
"""The step of a path, in the quickest load's own time scale: short enough for a parabola to place each peak."""
_EXTRA_WIDTHS = np.array([0, 0.4, 0.9, 1.5])
"""Lives are drawn in equal parts with stds of 1 plus these. The first is the true law, so no weight exceeds 4."""


def path_steps(member: Member) -> int:
    return -(-steps_needed(member, _PATH_STEP) // _STRETCHES) * _STRETCHES


def _cut(times: Floats, parts: int) -> Floats:
    return np.unique([*(times[:-1, None] + np.diff(times)[:, None] * np.arange(parts) / parts).ravel(), times[-1]])


@dataclass(frozen=True)
class Loaded:
    """Instants at which loads act, of all lives together."""

    lives: Ints
    times: Floats
    effects: Floats
    """(instants, loads)."""
    causes: Ints
    """The load that each is an event or a turning point of."""

    def take(self, some: Ints | Flags) -> "Loaded":
        return Loaded(*(array[some] for array in vars(self).values()))

    @staticmethod
    def joined(parts: "list[Loaded]") -> "Loaded":
        return Loaded(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass(frozen=True)
class Population:
    scores: Floats
    """(lives, variables)."""
    weights: Floats
    loaded: Loaded
    unloaded: Floats
    """The times at which every life is also looked at with no load that varies."""


class KeyInstants:
    """In each stretch of time each load's greatest, least and last value; and, between pulses, a grid of times."""

    def __init__(self, member: Member, times: Floats, needed: Floats, parts: int = 1) -> None:
        """A curve is wanted at the `times`, and must not be interpolated at the `needed` ones."""
        self.member, self._asked, self.parts = member, (times, needed), parts
        self._steps = path_steps(member)
        self._paths = path_set(member, self._steps)
        self._nodes = np.linspace(0, member.period, self._steps + 1)
        nodes = member.written_time_scale.nodes
        written = nodes[:: 1 + nodes.size // _MOST_NODES]
        self.is_resolved = written.size == nodes.size
        """Whether the instants include all the nodes of the written formula."""
        fixed = np.unique([*needed, *member.kinks(), *written])
        even = np.union1d(np.linspace(0, member.period, _STRETCHES + 1), _EARLY * member.period)
        # Several continuous loads can fail a member when none is at an extreme.
        self.edges = _cut(np.union1d(self._nodes if len(member.continuous) > 1 else even, fixed), parts)
        steps = np.union1d(np.linspace(0, member.period, _STEPS + 1), fixed)
        self.grid = np.zeros(1) if member.is_time_invariant else _cut(steps, parts)
        self.is_loaded = bool(member.continuous or member.pulses)
        self.times = (
            self.edges if self.is_loaded else np.zeros(1) if member.is_time_invariant else np.union1d(times, fixed)
        )
        """Those at which the lives' failures can be counted."""
        self.grid = np.union1d(self.grid, self.times)
        # Wide lives reach rare failures; with many variables they would only waste points.
        self._widths = 1 + _EXTRA_WIDTHS * min(1.0, 2 / np.sqrt(max(len(member.variables), 1)))

    def finer(self) -> "KeyInstants":
        return KeyInstants(self.member, *self._asked, self.parts * FINER)

    @property
    def width(self) -> float:
        """About how many loaded instants a life has."""
        stretches = self.edges.size - 1
        turns = min(2 * stretches, self._steps / 10) * (len(self.member.continuous) == 1)
        events = sum(min(3 * stretches, load.per_life) for load in self.member.pulses)
        return events + (stretches + turns) * bool(self.member.continuous)

    @property
    def resolution(self) -> str:
        if self.member.is_time_invariant:
            return ""
        if not self.is_loaded:
            return f"It is followed in steps of at most {np.diff(self.grid).max():.2g} years."
        if len(self.member.continuous) > 1:
            return f"It is followed in steps of at most {np.diff(self.edges).max():.2g} years."
        return (
            f"In each of {self.edges.size - 1} stretches of at most {np.diff(self.edges).max():.2g} years only the "
            "extreme and the last loads count, which can put pf low."
        )

    @quiet
    def draw(self, rng: np.random.Generator, lives: int) -> Population:
        """Lives from a mixture of ever wider normal laws, each with its weight φ/h and its instants."""
        member, size = self.member, len(self.member.variables)
        scores = rng.standard_normal((lives, size)) * np.resize(self._widths, lives)[:, None]
        squares = (scores**2).sum(axis=1, keepdims=True)
        density = logsumexp(0.5 * squares * (1 - self._widths**-2) - size * np.log(self._widths), axis=1)
        none = np.zeros(0, int)
        loaded = [Loaded(none, np.zeros(0), np.zeros((0, len(member.continuous) + len(member.pulses))), none)]
        for some in batches(np.arange(lives), BLOCK_ELEMENTS // max(self._paths.width, self.edges.size)):
            checkpoint()
            loaded += [self._events(rng, some, index, load) for index, load in enumerate(member.pulses)]
            loaded += [self._along_paths(rng, some)] if member.continuous else []
        return Population(scores, self._widths.size * np.exp(-density), Loaded.joined(loaded), self._unloaded)

    @property
    def _unloaded(self) -> Floats:
        return np.zeros(0) if self.member.continuous else self.grid

    def thinned(self, population: Population) -> Population:
        """The same lives as finer instants drew, at these instants only."""
        return replace(population, loaded=self._key_ones(population.loaded), unloaded=self._unloaded)

    def _key_ones(self, loaded: Loaded) -> Loaded:
        if not loaded.lives.size:
            return loaded
        loads = loaded.effects.shape[1]
        stretch = np.searchsorted(self.edges, loaded.times * (1 - 1e-12))
        groups = ((loaded.lives - loaded.lives.min()) * loads + loaded.causes) * self.edges.size + stretch
        sizes = loaded.effects[np.arange(groups.size), loaded.causes]
        keep = np.zeros(groups.size, bool)
        for values in (loaded.times,) if len(self.member.continuous) > 1 else (loaded.times, sizes, -sizes):
            greatest = np.full(groups.max() + 1, -np.inf)
            np.maximum.at(greatest, groups, values)
            keep |= values == greatest[groups]
        return loaded.take(keep)

    def _along_paths(self, rng: np.random.Generator, lives: Ints) -> Loaded:
        paths = self._paths.from_noise(rng.standard_normal((lives.size, self._paths.size)))
        rows, times = np.repeat(np.arange(lives.size), self.edges.size), np.tile(self.edges, lives.size)
        scores = [_at_shared_times(some, self.edges).ravel() for some in paths]
        if len(paths) == 1:
            turning, when = _turning_points(paths[0])
            rows, times = np.append(rows, turning), np.append(times, when)
            scores = [np.append(scores[0], paths[0].at(turning, when))]
        effects = continuous_effects(self.member, times, scores)
        return self._key_ones(Loaded(lives[rows], times, np.column_stack([*effects.values()]), np.zeros_like(rows)))

    def _events(self, rng: np.random.Generator, lives: Ints, index: int, load: Pulses) -> Loaded:
        """In each stretch the greatest event, the least, and the last of the rest."""
        counts = load.count(self.edges)
        events = rng.poisson(np.diff(counts), (lives.size, self.edges.size - 1))
        rows, stretches = np.nonzero(events)
        left = events[rows, stretches][:, None] - np.arange(3)
        # The least of so many uniform numbers.
        least = -np.expm1(-rng.standard_exponential(left.shape) / np.maximum(left, 1))
        above = least[:, 0]
        below = (1 - above) * least[:, 1]
        between = below + (1 - above - below) * rng.random(above.shape)
        shares = np.column_stack([rng.random((above.size, 2)), 1 - least[:, 2]])
        come = left > 0
        times = load.time_of((counts[stretches, None] + np.diff(counts)[stretches, None] * shares)[come])
        times = times.clip(max=self.member.period)
        effects = np.zeros((times.size, len(self.member.pulses)))
        scores = np.column_stack([-ndtri(above), ndtri(below), ndtri(between)])[come]
        effects[:, index] = load.intensity.law(times).from_score(scores)
        return Loaded(lives[rows[np.nonzero(come)[0]]], times, effects, np.full(times.size, index))


def _at_shared_times(paths: Paths, times: Floats) -> Floats:
    """The scores of all lives: (lives, times)."""
    steps = np.minimum((times / paths.step).astype(np.intp), paths.scores.shape[1] - STENCIL)
    weights = lagrange_weights(times / paths.step - steps + LEAD, STENCIL)
    return np.einsum("ltk,tk->lt", paths.scores[:, steps[:, None] + np.arange(STENCIL)], weights)


def _turning_points(paths: Paths) -> tuple[Ints, Floats]:
    """The lives and the times of all peaks and troughs, each at the vertex of the parabola through three nodes."""
    rises = np.diff(paths.on_grid, axis=1)
    rows, nodes = np.nonzero(rises[:, :-1] * rises[:, 1:] < 0)
    before, after = rises[rows, nodes], rises[rows, nodes + 1]
    return rows, (nodes + 0.5 + before / (before - after)) * paths.step
