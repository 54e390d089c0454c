"""What the terms of a formula do between the nodes of a time grid, by interval arithmetic and by looking closer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from guirel.compute.formulas.trajectories import INSTANT, Trajectories, divided, slope_reach
from guirel.compute.support.arrays import Flags, Floats, Ints, Real, quiet
from guirel.model.formula import names_in

_SEEN = 0.05
"""A peak is seen once a node comes within this share of the term's range of it: eight nodes to a sine's cycle.

The methods find the rest themselves: integrals by halving their steps, simulation by searching each trough.
"""
_UNSEEN = 1e-3
"""The share of its range by which a term may leave its course where the nodes give no hint of it."""
_BRIEF = 0.03
_MOST_SWITCHING_STEPS = 50_000
_VALUES_AT_ONCE = 1 << 19


class Budget(NamedTuple):
    lives: int
    steps: int
    """The most that are divided at once, once every doubtful step of the grid has been divided."""


@quiet
def switches_of(test: Trajectories, grid: Floats) -> Floats:
    """The instants just before and just after each change of a condition on t."""
    starts, ends = grid[:-1], grid[1:]
    while True:
        times = divided(starts, ends)
        lives = np.zeros(starts.size, np.intp)
        *_, (low, high) = test.bounds(lives, times)
        truth = np.nan_to_num(test.values(lives, times), nan=-1.0)
        changes = truth[:, 1:] != truth[:, :-1]
        open_ = changes | np.not_equal(low, high)
        row, step = np.nonzero(open_ if open_.sum() <= _MOST_SWITCHING_STEPS else changes)
        starts, ends = times[row, step], times[row, step + 1]
        if not 0 < starts.size <= _MOST_SWITCHING_STEPS or (ends - starts).max() < 0.1 * INSTANT * grid[-1]:
            break
    # An equality holds at one instant only, which is a number as somebody would type it.
    typed = np.array([float(f"{t:.8g}") for t in starts[~changes[row, step]][:100]])
    about = np.clip(typed[:, None] + 0.1 * INSTANT * grid[-1] * np.arange(-1, 2), 0, grid[-1])
    truth = test.values(np.zeros(typed.size, np.intp), about)
    alone = about[(truth[:, 1] != truth[:, 0]) & (truth[:, 0] == truth[:, 2])]
    return np.concatenate([starts[changes[row, step]], ends[changes[row, step]], alone.ravel()])


class Survey:
    """Watches each term of a formula that changes with time. Arrays are (terms, lives, times)."""

    def __init__(
        self, lives: Trajectories, period: float, renewals: Sequence[float], budget: Budget, until: Floats | None
    ) -> None:
        """`until` is the time after which each life is of no interest."""
        self._lives, self._instant, self._renewals, self._budget = lives, INSTANT * period, renewals, budget
        self._until = np.full(lives.lives, np.inf) if until is None else until
        self.unproven = 0.0
        """After `hiding` has found nothing: the longest step in which that is not proven."""
        self.watched: list[int] = []
        stack: list[bool] = []
        for index, step in enumerate(lives.formula.steps):
            operands = [stack.pop() for _ in range(step.count)]
            stack.append(any(operands) or not lives.changing.isdisjoint(names_in((step,))))
            self.watched += [index] * any(operands)

    def _stacked(self, terms: Sequence[Real], shape: tuple[int, int]) -> Floats:
        stacked = np.empty((len(self.watched), *shape))
        for row, index in enumerate(self.watched):
            stacked[row] = terms[index]
        return stacked

    def _values(self, rows: Ints, times: Floats) -> Floats:
        return self._stacked(list(self._lives.terms(rows, times)), (rows.size, times.shape[1]))

    def _in_turns(self, grid: Floats) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Some lives, their terms on the grid (NaN where infinite or of no interest), and the range of each."""
        size = max(1, _VALUES_AT_ONCE // (len(self._lives.formula.steps) * grid.size))
        for rows in np.array_split(np.arange(self._lives.lives), -(-self._lives.lives // size)):
            values = self._values(rows, grid[None])
            values[~np.isfinite(values)] = np.nan
            whole = np.fmax.reduce(values, axis=2, keepdims=True) - np.fmin.reduce(values, axis=2, keepdims=True)
            values[:, grid > self._until[rows, None]] = np.nan
            # A life in which a term hardly moves is measured by the others.
            yield rows, values, np.fmax(whole, np.sort(np.nan_to_num(whole), axis=1)[:, [rows.size // 2]])

    def hiding(self, grid: Floats) -> Floats:
        """For each step, the share of lives in which a term goes further beyond its ends than their slopes suggest."""
        found, self.unproven = np.zeros(grid.size - 1), 0.0
        for rows, values, ranges in self._in_turns(grid):
            slack = np.fmin(slope_reach(grid, values, self._instant), _SEEN * ranges) + _UNSEEN * ranges
            slack += 1e-9 * np.abs(values[..., 1:]) + 1e-300
            floor = np.minimum(values[..., :-1], values[..., 1:]) - slack
            ceiling = np.maximum(values[..., :-1], values[..., 1:]) + slack
            found += self._look(rows, grid, floor, ceiling).sum(axis=0)
        return found / self._lives.lives

    def _doubtful(self, rows: Ints, times: Floats, floor: Floats, ceiling: Floats) -> Flags:
        """The steps in which no bound keeps every term within its limits."""
        shape = (rows.size, times.shape[1] - 1)
        low, high = (self._stacked(side, shape) for side in zip(*self._lives.bounds(rows, times), strict=True))
        within = ((low >= floor) & (high <= ceiling)) | np.isnan(floor)
        return ~within.all(axis=0) & (np.diff(times, axis=1) > self._instant)

    def _look(self, rows: Ints, grid: Floats, floor: Floats, ceiling: Floats) -> Flags:
        """Branch and bound, until each doubtful step is proven, or some show a value beyond their limits."""
        found = np.zeros(floor.shape[1:], bool)
        lives, steps = np.nonzero(self._doubtful(rows, grid[None], floor, ceiling))
        starts, ends = grid[steps], grid[steps + 1]
        size = max(1, _VALUES_AT_ONCE // (8 * len(self._lives.formula.steps)))
        while lives.size and not found.any():
            parts = []
            for some in (slice(first, first + size) for first in range(0, lives.size, size)):
                life, step, times = lives[some], steps[some], divided(starts[some], ends[some])
                low, high = floor[:, life, step, None], ceiling[:, life, step, None]
                values = self._values(rows[life], times)
                beyond = ((values < low) | (values > high)).any(axis=(0, 2))
                found[life[beyond], step[beyond]] = True
                row, part = np.nonzero(self._doubtful(rows[life], times, low, high))
                parts.append((life[row], step[row], times[row, part], times[row, part + 1]))
            lives, steps, starts, ends = map(np.concatenate, zip(*parts, strict=True))
            if lives.size * self._lives.lives > self._budget.steps * rows.size:
                self.unproven = max(self.unproven, float((ends - starts).max()))
                break
        return found

    def _turning(self, grid: Floats, values: Floats) -> Flags:
        """Which terms both rise and fall in each life, other than by maintenance: (terms, lives)."""
        change = np.diff(values, axis=2) * ~np.isin(grid[:-1], self._renewals[::2])
        rounding = 1e-9 * np.abs(values[..., 1:])
        return np.asarray((change > rounding).any(axis=2) & (change < -rounding).any(axis=2))

    def bending(self, grid: Floats) -> Flags:
        """The steps in whose middle a term that turns is far from the chord."""
        found = np.zeros(grid.size - 1, bool)
        for rows, values, ranges in self._in_turns(grid):
            off = self._values(rows, 0.5 * (grid[None, 1:] + grid[:-1])) - 0.5 * (values[..., 1:] + values[..., :-1])
            found |= ((np.abs(off) > _SEEN * ranges) & self._turning(grid, values)[..., None]).any(axis=(0, 1))
        return found & (np.diff(grid) > self._instant)

    @quiet
    def is_sampled_by(self, grid: Floats) -> bool:
        """Whether the nodes meet every term in nearly all the range that interval arithmetic allows it."""
        for rows, values, ranges in self._in_turns(grid):
            bounds = zip(*self._lives.bounds(rows, grid[None, [0, -1]]), strict=True)
            low, high = (self._stacked(side, (rows.size, 1)) for side in bounds)
            if not np.all(high - low <= (1 + _SEEN) * ranges) or np.isnan(values).any():
                return False
        return True

    def shape(self, grid: Floats) -> tuple[bool, bool]:
        """Whether some term turns, and whether in most lives one keeps to one half of its range nearly always."""
        turning, brief = [], []
        for _, values, _ in self._in_turns(grid):
            middle = 0.5 * (np.fmax.reduce(values, axis=2) + np.fmin.reduce(values, axis=2))[..., None]
            above, below = (side[..., 1:] @ np.diff(grid) for side in (values > middle, values < middle))
            turning.append(self._turning(grid, values))
            brief.append(turning[-1] & (np.minimum(above, below) < _BRIEF * (above + below)))
        return bool(np.hstack(turning).any()), bool((np.hstack(brief).mean(axis=1) > 0.25).any())
