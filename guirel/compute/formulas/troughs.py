"""Failures that come and go between two nodes of a time grid, sought in each life by branch and bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from guirel.compute.formulas.formula import UNDEFINED
from guirel.compute.formulas.trajectories import INSTANT, Trajectories, divided, slope_reach
from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

State = Callable[[Ints, Floats], Floats]
"""The limit state of some lives at their own times: (n,), (n, k) -> (n, k)."""

_SLOPE_LEVELS = 4
"""Each divides a step by about eight, so a kink is found to 0.03% of a step's fall."""
_MOST_STEPS_OF_A_LIFE = 200
"""With more open than this the bounds are too loose to help, and the life is left to the grid."""
_AT_ONCE = 1 << 13


@dataclass(frozen=True)
class Troughs:
    """For each life, the earliest failure that was found and the least limit state seen in failure; inf for none."""

    times: Floats
    depths: Floats
    known: Floats
    """From when each life is known to have failed, or is of no interest."""
    period: float

    @classmethod
    def before(cls, known: Floats, period: float) -> "Troughs":
        return cls(np.full(known.size, np.inf), np.full(known.size, np.inf), known.copy(), period)

    @quiet
    def by_slopes(self, state: State, times: Floats, values: Floats) -> None:
        """Search the steps whose slopes could carry the limit state to 0. `values` is (lives, times)."""

        def may_fail(times: Floats, values: Floats) -> Flags:
            reach = slope_reach(times, values, INSTANT * self.period)
            return np.minimum(values[:, :-1], values[:, 1:]) <= 1.5 * reach

        rows, steps = np.nonzero(may_fail(times, values))
        self._search(state, lambda _, *seen: may_fail(*seen), rows, times[steps], times[steps + 1], _SLOPE_LEVELS)

    @quiet
    def by_intervals(self, lives: Trajectories, starts: Floats, ends: Floats) -> None:
        """Search wherever interval arithmetic cannot rule failure out, in one stretch of time for each life."""

        def may_fail(rows: Ints, times: Floats, _: Floats | None = None) -> Flags:
            *_terms, (least, _most) = lives.bounds(rows, times)
            return ~np.broadcast_to(np.greater(least, 0), (rows.size, times.shape[1] - 1))

        def state(rows: Ints, times: Floats) -> Floats:
            return np.clip(np.nan_to_num(lives.values(rows, times), nan=UNDEFINED), UNDEFINED, -UNDEFINED)

        ends = np.minimum(ends, self.known)
        if (rows := np.flatnonzero(starts < ends)).size:
            rows = rows[may_fail(rows, np.column_stack([starts[rows], ends[rows]]))[:, 0]]
            self._search(state, may_fail, rows, starts[rows], ends[rows], levels=12)

    def _search(
        self,
        state: State,
        may_fail: Callable[[Ints, Floats, Floats], Flags],
        rows: Ints,
        starts: Floats,
        ends: Floats,
        levels: int,
    ) -> None:
        for level in range(levels):
            kept = (starts < self.known[rows]) & (ends - starts > INSTANT * self.period)
            if level:
                kept &= np.bincount(rows[kept], minlength=self.known.size)[rows] <= _MOST_STEPS_OF_A_LIFE
            rows, starts, ends, found = rows[kept], starts[kept], ends[kept], []
            if not rows.size:
                return
            for some in (slice(first, first + _AT_ONCE) for first in range(0, rows.size, _AT_ONCE)):
                lives, times = rows[some], divided(starts[some], ends[some])
                values = state(lives, times)
                self._note(lives, times, values)
                row, step = np.nonzero(may_fail(lives, times, values))
                found.append((lives[row], times[row, step], times[row, step + 1]))
            rows, starts, ends = map(np.concatenate, zip(*found, strict=True))

    def _note(self, lives: Ints, times: Floats, values: Floats) -> None:
        row, node = np.nonzero(values <= 0)
        np.minimum.at(self.times, lives[row], times[row, node])
        np.minimum.at(self.depths, lives[row], values[row, node])
        np.minimum(self.known, self.times, out=self.known)
