"""A time line cut wherever a load comes or goes."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.processes.tracks import Track
from guirel.compute.simulation.cells import Cells, runs
from guirel.compute.simulation.crossing_search import LimitStatePaths
from guirel.compute.structure.jumps import within_a_shared_jump
from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

_SAME_TIME = 1e-14
"""Two times within this share of each other differ only by rounding."""


@dataclass(frozen=True)
class Pieces:
    """Stretches of time in which no load comes or goes. `events` is (loads, pieces): the one that is on, or −1."""

    course: LimitStatePaths
    tracks: list[Track]
    lives: Ints
    starts: Floats
    ends: Floats
    events: Ints

    def take(self, rows: Ints | Flags) -> "Pieces":
        return Pieces(
            self.course, self.tracks, self.lives[rows], self.starts[rows], self.ends[rows], self.events[:, rows]
        )

    def of(self, load: int, values: Floats) -> Floats:
        """A property of the load's event in each piece, as a column; 0 where it is off."""
        event = self.events[load]
        return np.where(event >= 0, values.take(self.lives * values.shape[1] + event), 0.0)[:, None]

    @quiet
    def gone(self, load: int, times: Floats) -> tuple[Floats, Floats]:
        """The share of its event that has passed, and that event's length."""
        start, end = self.of(load, self.tracks[load].starts), self.of(load, self.tracks[load].ends)
        return np.clip(np.nan_to_num((times - start) / (end - start)), 0, 1), end - start

    def effects(self, times: Floats, noise: Floats | None = None) -> dict[str, Floats]:
        """Of every varying load, without the dynamic responses: (pieces, k) each."""
        found = self.course.effects_at(self.lives, times, noise)
        for index, track in enumerate(self.tracks):
            shaped = track.load.shape != "rectangular"
            found[track.load.name] = self.of(index, track.values) * (
                track.load.profile(self.gone(index, times)[0]) if shaped else 1.0
            )
        return found

    def state(self, times: Floats, effects: dict[str, Floats] | None = None) -> Floats:
        return self.course.member.state(self.course.draws.take(self.lives), times, effects or self.effects(times))


def at_instants(course: LimitStatePaths, tracks: list[Track], lives: Ints, times: Floats) -> Pieces:
    """Pieces of no length, with the events that are on in these lives at these times: (n,) each."""
    events = np.full((len(tracks), lives.size), -1)
    for on, track in zip(events, tracks, strict=True):
        latest = (track.starts[lives] <= times[:, None]).sum(axis=1) - 1
        lasts = (track.ends[lives, latest] > times) | (track.starts[lives, latest] == times)
        on[lasts] = latest[lasts]
    return Pieces(course, tracks, lives, times, times, events)


def _gathered(rows: Ints, first: Ints, last: Ints) -> Ints:
    """For each of the rising `rows`, all indices that lie in one of its ranges [first, last): (rows, most), then −1."""
    first = np.where(np.diff(rows, prepend=-1) > 0, first, np.maximum(first, np.roll(last, 1)))
    counts = np.maximum(last - first, 0)
    totals = np.bincount(rows, counts).astype(np.intp)
    found = np.full((totals.size, max(totals.max(), 1)), -1)
    found[np.arange(found.shape[1]) < totals[:, None]] = runs(first, counts)[1]
    return found


def cut(course: LimitStatePaths, tracks: list[Track], nodes: Floats, cells: Cells, lives: Ints, cell: Ints) -> Pieces:
    """The pieces that touch some cells of some lives. `lives` and `cell` are (n,), in order of life and time.

    A life is cut at the start and the end of every event, at the peak of a shaped one, and at the `nodes`, which
    include 0 and the end of the period. Only the events in those cells and their neighbours are sorted, and yet a piece
    is the same whichever cells are asked for.
    """
    period, (lives, row) = course.member.period, np.unique(lives, return_inverse=True)

    def around(first: Ints, last: Ints, most: Ints | int) -> Ints:
        return _gathered(row, np.maximum(first - 1, 0), np.minimum(last + 1, most))

    nodes_before = np.searchsorted(cells.of(nodes), np.arange(cells.count + 1))
    columns = [(np.append(nodes, np.inf)[around(nodes_before[cell], nodes_before[cell + 1], nodes.size)], 0)]
    kept = []
    for index, (track, before) in enumerate(zip(tracks, cells.events_before, strict=True)):
        own = lives[row]
        kept.append(events := around(before[own, cell], before[own, cell + 1], before[own, -1]))
        starts, ends = (
            np.where(events < 0, np.inf, times.take(events + times.shape[1] * lives[:, None]))
            for times in (track.starts, track.ends)
        )
        # In a tie, an event's end must come after its own start and before the next one's.
        columns.append((np.stack([starts, ends], axis=2).reshape(lives.size, -1), index + 1))
        if track.load.shape != "rectangular":
            columns.append((0.5 * (starts + ends), 0))
    times = np.hstack([block for block, _ in columns])
    owners = np.concatenate([np.full(block.shape[1], owner, np.int8) for block, owner in columns])
    order = np.argsort(times, axis=1, kind="stable")
    times, owners = (
        np.minimum(times.take(order + times.shape[1] * np.arange(lives.size)[:, None]), period),
        owners[order],
    )
    passed = [np.cumsum(owners == index + 1, axis=1, dtype=np.int32)[:, :-1] for index in range(len(tracks))]
    # Loads that change together change at once: a piece of no length counts only for an instantaneous event.
    real = times[:, 1:] - times[:, :-1] > _SAME_TIME * times[:, 1:]
    real &= ~within_a_shared_jump(course.member, times[:, :-1], times[:, 1:])
    for track, count in zip(tracks, passed, strict=True):
        if not track.load.duration:
            real |= (count & 1 > 0) & (times[:, 1:] < period)
    rows, pieces = np.nonzero(real)
    starts, ends = times[:, :-1][real], times[:, 1:][real]
    asked = np.zeros((lives.size, cells.count + 1), np.int32)
    asked[row, cell + 1] = 1
    asked = np.cumsum(asked, axis=1)
    touches = asked[rows, cells.of(ends) + 1] > asked[rows, cells.of(starts)]
    rows, pieces = rows[touches], pieces[touches]
    counts = [count[rows, pieces] for count in passed]
    on = [
        np.where(n & 1, own[rows, np.minimum(n >> 1, own.shape[1] - 1)], -1)
        for n, own in zip(counts, kept, strict=True)
    ]
    return Pieces(course, tracks, lives[rows], starts[touches], ends[touches], np.array(on))
