"""The extremes of the loads in even cells of time. A cell that a member survives at those needs no closer look."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from guirel.compute.formulas.intervals import Range
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.paths import Paths
from guirel.compute.processes.tracks import Track
from guirel.compute.simulation.lives import score_slack
from guirel.compute.structure.member import Member
from guirel.compute.structure.response_crossings import FARTHEST_PEAK
from guirel.compute.structure.stretches import drift_range
from guirel.compute.support.arrays import Flags, Floats, Ints, Real

_FIRST_TURN, _TURN_GROWTH = 1, 4
"""How many of a life's dangerous places are searched first, and how many times more have been after each turn."""
_FEW = 1000
"""So few places are searched at once, since a further turn would cost more than it could save."""


def earliest_first(lives: Ints, starts: Floats, until: Floats) -> Iterator[Ints]:
    """Indices of places in lives, in turns. They are in order of life and time, and `until` is (all lives,).

    The caller lowers `until` as lives fail, and places that start later are then left out.
    """
    counts = np.bincount(lives, minlength=until.size)
    left, rank, most = np.arange(lives.size), np.arange(lives.size) - (np.cumsum(counts) - counts)[lives], _FIRST_TURN
    while (left := left[starts[left] <= until[lives[left]]]).size:
        now = (rank[left] < most) | (left.size <= _FEW)
        if now.any():
            yield left[now]
        left, most = left[~now], most * _TURN_GROWTH


def runs(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """So many successive numbers from each first one, in one flat list: (the run of each, the number)."""
    owner = np.repeat(np.arange(counts.size), counts)
    return owner, np.arange(owner.size) + (firsts - np.cumsum(counts) + counts)[owner]


def path_reach(load: Continuous, lowest: Floats, highest: Floats, times: Floats) -> Range:
    """Bounds on a load's effect in stretches of time, from the extremes of its scores at the nodes around them."""
    low, high = lowest - score_slack(load), highest + score_slack(load)
    effect = load.intensity.effect_at
    if not load.intensity.drifts:
        return effect(0.0, low), effect(0.0, high)
    return drift_range(lambda t: effect(t, low), times)[0], drift_range(lambda t: effect(t, high), times)[1]


class Cells:
    """The loads of some lives in `count` even cells of the period, with the whole structure's effects."""

    def __init__(self, member: Member, tracks: list[Track], paths: list[Paths], count: int) -> None:
        self._member, self._tracks, self._paths, self.count = member, tracks, paths, count
        self.edges = np.linspace(0, member.period, count + 1)

    def of(self, times: Floats) -> Ints:
        """The cell of each time; `count` beyond the period."""
        return np.minimum(times * ((1 - 1e-15) * self.count / self._member.period), self.count).astype(np.intp)

    @cached_property
    def _places(self) -> list[Ints]:
        """Where each event starts in a flat table of (lives, cells + 1)."""
        rows = (self.count + 1) * np.arange(len(self._tracks[0].starts) if self._tracks else 0)[:, None]
        return [self.of(track.starts) + rows for track in self._tracks]

    @cached_property
    def events_before(self) -> list[Ints]:
        """For each track, how many events start before each edge: (lives, cells + 1)."""
        counts = [np.bincount(places.ravel(), minlength=len(places) * (self.count + 1)) for places in self._places]
        return [np.cumsum(own := flat.reshape(-1, self.count + 1), axis=1) - own for flat in counts]

    def events_in(self, track: int, lives: Ints, chosen: Flags) -> tuple[Ints, Ints]:
        """The events that start in the `chosen` cells of these lives, (n, cells): (the place among them, the event)."""
        (row, cell), before = np.nonzero(chosen), self.events_before[track]
        first = before[lives[row], cell]
        owner, events = runs(first, before[lives[row], cell + 1] - first)
        return row[owner], events

    @cached_property
    def reaches(self) -> dict[str, Range]:
        """The least and the greatest effect of each varying load: (lives, cells) each."""
        found = {
            load.name: path_reach(load, self._of_path(np.minimum, paths), self._of_path(np.maximum, paths), self.edges)
            for load, paths in zip(self._member.continuous, self._paths, strict=True)
        }
        for index, track in enumerate(self._tracks):
            swing: Real = 0.0 if track.stds is None else FARTHEST_PEAK * track.stds
            # Without a formula only a high effect can do harm.
            low = -self._highest(index, swing - track.values) if self._member.formula else 0.0
            found[track.load.name] = low, self._highest(index, track.values + swing)
        return found

    def _of_path(self, extreme: np.ufunc, paths: Paths) -> Floats:
        scores, nodes = paths.on_grid, np.linspace(0, paths.on_grid.shape[1] - 1, self.count + 1)
        below, above = np.floor(nodes).astype(np.intp), np.ceil(nodes).astype(np.intp)
        return extreme(
            extreme.reduceat(scores, below[:-1], axis=1), extreme(scores[:, below[1:]], scores[:, above[1:]])
        )

    def _highest(self, index: int, values: Floats) -> Floats:
        """Of the events that touch each cell, and at least 0."""
        if values.max(initial=0.0) <= 0:
            return np.zeros((len(values), self.count))
        track = self._tracks[index]
        if self.count == 1:
            return np.max(values, axis=1, keepdims=True, initial=0.0, where=track.starts < np.inf)
        table, places = np.zeros((len(values), self.count + 1)), self._places[index].ravel()
        np.maximum.at(table.reshape(-1), places, values.ravel())
        if track.load.duration:
            further = (self.of(track.ends) + (self.count + 1) * np.arange(len(values))[:, None]).ravel() - places
            long = np.flatnonzero(further > 0)
            event, later = runs(places[long] + 1, further[long])
            np.maximum.at(table.reshape(-1), later, values.ravel()[long[event]])
        return table[:, :-1]
