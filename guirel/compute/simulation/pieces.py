"""A time line cut wherever a load comes or goes."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.processes.tracks import Track
from guirel.compute.simulation.crossing_search import LimitStatePaths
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


def cut(course: LimitStatePaths, tracks: list[Track], nodes: Floats) -> Pieces:
    """Cut each life at the start and the end of every event, and at the peak of a shaped one.

    The pieces of all lives come in one flat list. `nodes` are further times at which to cut; they include 0 and the end
    of the period.
    """
    period, lives = course.member.period, course.draws.lives
    columns = [(np.tile(nodes, (lives, 1)), 0)]
    for index, track in enumerate(tracks):
        # In a tie, an event's end must come after its own start and before the next one's.
        columns.append((np.stack([track.starts, track.ends], axis=2).reshape(lives, -1), index + 1))
        if track.load.shape != "rectangular":
            columns.append((0.5 * (track.starts + track.ends), 0))
    times = np.hstack([block for block, _ in columns])
    owners = np.concatenate([np.full(block.shape[1], owner, np.int8) for block, owner in columns])
    order = np.argsort(times, axis=1, kind="stable")
    times, owners = np.minimum(np.take_along_axis(times, order, axis=1), period), owners[order]
    passed = [np.cumsum(owners == index + 1, axis=1, dtype=np.int32)[:, :-1] for index in range(len(tracks))]
    # Loads that change together change at once: a piece of no length counts only for an instantaneous event.
    real = times[:, 1:] - times[:, :-1] > _SAME_TIME * times[:, 1:]
    for track, count in zip(tracks, passed, strict=True):
        if not track.load.duration:
            real |= (count & 1 > 0) & (times[:, 1:] < period)
    rows, pieces = np.nonzero(real)
    counts = np.array([count[real] for count in passed])
    return Pieces(
        course, tracks, rows, times[rows, pieces], times[rows, pieces + 1], np.where(counts & 1, counts >> 1, -1)
    )
