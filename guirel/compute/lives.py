"""Whole lives, simulated many at a time: pulses event by event, continuous loads as paths."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from guirel.compute.arrays import Flags, Floats, Ints, quiet
from guirel.compute.member import Member
from guirel.compute.methods.standing import first_zero
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.paths import PathMaker, Paths
from guirel.compute.processes.pulses import Events, Pulses

BLOCK_ELEMENTS = 1 << 18
"""The size of the largest arrays of a block, which sets both its memory and its use of the cache."""
MOST_EVENTS = 10_000_000
MOST_SHOCKS = 200_000
MOST_STEPS = 1_000_000
_BLOCK_EVENTS = 1 << 22
_LEAST_STEPS = 100
# A step is this share of the time in which the scores typically move by one. Steps where a path comes near the
# margin are searched at finer points; the crossings still missed are then under 0.1% up to a barrier of 6.
_STEP = 0.35
_FRACTIONS = np.linspace(0, 1, 17)
_PEAK_SLACK = 0.3
"""How far a score can rise between two nodes above the higher of them."""


def steps_needed(member: Member) -> int:
    quickest = max((load.spectrum.slope_std for load in member.continuous), default=0.0)
    step = _STEP * min(1.0, (member.project.analysis.target_cov / 0.002) ** 0.25)
    healing = max((loss.width for loss in member.losses if loss.heals), default=0)
    return max(_LEAST_STEPS, healing, int(np.ceil(member.period * quickest / step)))


def history_width(member: Member) -> int:
    """The numbers that the histories of one life's losses hold."""
    shocks = sum(load.most_events for load in member.pulses if member.shocks_of(load))
    return shocks + sum(loss.width for loss in member.losses)


def draw_members(member: Member, rng: np.random.Generator, lives: int) -> tuple[Draws, dict[str, Events]]:
    """All that decides the resistance of some lives, which includes the events of the loads that do damage."""
    draws, events = member.draw(rng.standard_normal((lives, len(member.variables))), rng), {}
    for load in member.pulses:
        if shocks := member.shocks_of(load):
            counts = load.arrivals(rng, np.ones(lives))
            times, scores = load.time_of(counts), load.scores_from(rng.standard_normal(counts.shape))
            events[load.name] = Events(np.arange(lives), np.ascontiguousarray(counts.T), np.ascontiguousarray(scores.T))
            for shock in shocks:
                history = shock.struck(draws, times, scores, rng.standard_normal(counts.shape))
                draws = draws.with_history(shock.entry.name, history)
    return draws, events


@dataclass(frozen=True)
class Block:
    """Some lives: all that was drawn for them, except their events."""

    draws: Draws
    paths: list[Paths]
    failure: Floats
    """The time at which each fails; inf for those that last."""
    damaged: Floats
    """The time at which each reaches its damage limit."""

    @property
    def by_damage(self) -> Flags:
        return self.damaged <= self.failure


Watcher = Callable[[Pulses, Events], None]
"""Is shown each run of events, and may raise to abandon the block."""


class Simulator:
    def __init__(self, member: Member) -> None:
        self.member = member
        steps = steps_needed(member)
        self.grid = np.linspace(0, member.period, steps + 1)
        self._makers = [PathMaker(load.spectrum, member.period / steps, steps) for load in member.continuous]
        width = max(
            16, len(member.variables.laws) * 2, history_width(member) + sum(maker.width for maker in self._makers)
        )
        width = max(width, *(load.run_length(256) for load in member.pulses), 0)
        events = sum(load.per_life for load in member.pulses)
        self.block_lives = max(1, min(BLOCK_ELEMENTS // width, max(int(_BLOCK_EVENTS / (events + 1)), 16)))
        self.block_bytes = (96 if history_width(member) else 48) * max(BLOCK_ELEMENTS, width)
        self.cost = events + 3 * history_width(member) + sum(maker.width for maker in self._makers) + 10
        """Roughly the random numbers in one life."""

    @quiet
    def block(self, rng: np.random.Generator, lives: int, watcher: Watcher | None = None) -> Block:
        member = self.member
        draws, drawn = draw_members(member, rng, lives)
        block = Block(draws, [maker.draw(rng, lives) for maker in self._makers], *np.full((2, lives), np.inf))
        # Most lives never come near failure. A bound on each one's margin spares looking at them closely.
        least, tolerance = member.worst(draws)
        for weak in _batches(np.flatnonzero(tolerance <= 0), BLOCK_ELEMENTS // self.grid.size):
            self._reach_damage_limit(block, weak)
        for load, paths in zip(member.continuous, block.paths, strict=True):
            least = least - load.intensity.highest(paths.on_grid.max(axis=1, keepdims=True) + _PEAK_SLACK)
        for weak in _batches(np.flatnonzero(least <= 0), BLOCK_ELEMENTS // self.grid.size):
            self._fail_between_events(block, weak)
        for pulses in member.pulses:
            threshold = pulses.intensity.least_score(least)[:, 0]
            runs = pulses.events(rng, lives, pulses.run_length(BLOCK_ELEMENTS // lives))
            for events in [drawn[pulses.name]] if pulses.name in drawn else runs:
                if watcher:
                    watcher(pulses, events)
                self._fail_at_events(block, pulses, events, threshold)
        return block

    def continuous_effect(self, block: Block, lives: Ints, times: Floats) -> list[Floats]:
        """Each continuous load's effect in each life at its own time: (n,), (n,) -> (n,) each."""
        loads = zip(self.member.continuous, block.paths, strict=True)
        return [load.intensity.law(times).from_score(paths.at(lives, times)) for load, paths in loads]

    def _fail_at_events(self, block: Block, pulses: Pulses, events: Events, threshold: Floats) -> None:
        near = np.flatnonzero(events.scores >= threshold[events.lives])
        near = near[events.counts.flat[near] < pulses.per_life]
        for some in _batches(near, BLOCK_ELEMENTS // 16):
            lives, times = events.lives[some % events.lives.size], pulses.time_of(events.counts.flat[some])
            earlier = times < block.failure[lives]
            if not earlier.any():
                continue
            some, lives, times = some[earlier], lives[earlier], times[earlier]
            margin = self.member.margin(block.draws.take(lives), times[:, None])[:, 0]
            effect = pulses.intensity.law(times).from_score(events.scores.flat[some])
            fails = effect + sum(self.continuous_effect(block, lives, times)) >= margin
            np.minimum.at(block.failure, lives[fails], times[fails])

    def _reach_damage_limit(self, block: Block, weak: Ints) -> None:
        def left(rows: Ints, times: Floats) -> Floats:
            return self.member.tolerance(block.draws.take(weak[rows]), times)

        times = np.broadcast_to(self.grid, (weak.size, self.grid.size))
        block.damaged[weak] = block.failure[weak] = _closing_in(left, times, left(np.arange(weak.size), self.grid), 4)

    def _fail_between_events(self, block: Block, weak: Ints) -> None:
        """Find where the permanent and continuous loads alone use up the margin of these lives."""
        member, grid = self.member, self.grid
        margin = member.margin(block.draws.take(weak), grid)
        left = margin
        at_worst = np.minimum(margin[:, :-1], margin[:, 1:])
        for load, paths in zip(member.continuous, block.paths, strict=True):
            law, scores = load.intensity.law(grid), paths.on_grid[weak]
            left = left - law.from_score(scores)
            raised = law.from_score(scores + _PEAK_SLACK)
            at_worst = at_worst - np.maximum(raised[:, :-1], raised[:, 1:])
        block.failure[weak[left[:, 0] <= 0]] = 0.0
        standing = np.logical_and.accumulate(left[:, :-1] > 0, axis=1)
        rows, steps = np.nonzero(standing & (at_worst <= 0))
        for some in _batches(np.arange(rows.size), BLOCK_ELEMENTS // (4 * _FRACTIONS.size)):
            self._search_steps(block, weak[rows[some]], steps[some])

    def _search_steps(self, block: Block, lives: Ints, steps: Ints) -> None:
        times = self.grid[steps, None] * (1 - _FRACTIONS) + self.grid[steps + 1, None] * _FRACTIONS
        left = self.member.margin(block.draws.take(lives), times)
        for load, paths in zip(self.member.continuous, block.paths, strict=True):
            left = left - load.intensity.law(times).from_score(paths.within(lives, steps, _FRACTIONS))

        def exact(rows: Ints, when: Floats) -> Floats:
            effects = self.continuous_effect(block, np.repeat(lives[rows], when.shape[1]), when.ravel())
            return self.member.margin(block.draws.take(lives[rows]), when) - sum(e.reshape(when.shape) for e in effects)

        # A path is smooth at this scale; a loss need not be.
        np.minimum.at(block.failure, lives, _closing_in(exact, times, left, 0 if self.member.continuous else 3))


def _closing_in(left: Callable[[Ints, Floats], Floats], times: Floats, values: Floats, passes: int) -> Floats:
    """The first zero of each row, sought again and again between the two times that hold it."""
    found = first_zero(values, times)
    rows = np.flatnonzero(np.isfinite(found) & (values[:, 0] > 0))
    times, values = times[rows], values[rows]
    for _ in range(passes if rows.size else 0):
        after = np.maximum(np.argmax(values <= 0, axis=1), 1)[:, None]
        start, end = np.take_along_axis(times, after - 1, axis=1), np.take_along_axis(times, after, axis=1)
        times = start * (1 - _FRACTIONS) + end * _FRACTIONS
        values = left(rows, times)
        found[rows] = np.minimum(first_zero(values, times), end[:, 0])
    return found


def _batches(indices: Ints, size: int) -> Iterator[Ints]:
    size = max(size, 1)
    return (indices[start : start + size] for start in range(0, indices.size, size))
