"""Functions of the level that the varying loads must reach, tabulated once for all draws.

Sums of loads come from convolutions term by term, which keep their relative accuracy far into the tail.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from guirel.compute.probability.law import Fixed, Law, Scaled
from guirel.compute.processes.lasting import Lasting
from guirel.compute.structure.member import Member
from guirel.compute.structure.weak_points import weak_points
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.compute.support.cancelling import checkpoint

_SHARES = (np.arange(32) + 0.5) / 32
"""Where the rising half of a shaped pulse is sampled, for its law at an arbitrary instant."""
_TREND_TIMES = 7
"""Under a trend, the tables on the coarser grid. Each costs its own convolutions."""
_STRONGEST, _LOWEST_SCORE = 4.6, -5.0
"""The levels span the margins within this distance in normal space, and the loads down to this score. A wider span
would make every cell coarser.
"""
_LEAST_TOP = 0.1
"""As a share of a large load. It keeps the step of a useful size where the margin is 0 or negative."""
_HEADROOM, _SPARE_CELLS, _SPARE_BELOW = 1.02, 8, 3
"""What falls beyond the levels piles up in the end cells, so these are kept clear of the levels that are read."""


@dataclass(frozen=True)
class Levels:
    """An even grid of load effects, with 0 at the index `zero`, on which independent loads are added by convolution.

    A *mass* is a probability for each cell. A *tail* is any function of the level, such as an exceedance probability or
    an upcrossing rate. Both are (size,).
    """

    step: float
    zero: int
    size: int

    @classmethod
    def for_member(cls, member: Member, size: int) -> "Levels":
        """From the least that the loads can be together, to the largest margin that matters."""
        ends, dimensions = np.array([[0.0], [member.period]]), len(member.variables)
        points = weak_points(member)
        points = -points[np.linalg.norm(points, axis=1) < _STRONGEST] if dimensions else points
        top = float(member.margin(member.draw(points), np.append(ends, member.renewal_times)).max())
        laws = [load.intensity.law(ends) for loads in (member.event_loads, member.continuous) for load in loads]
        lowest = sum(min(float(law.from_score(_LOWEST_SCORE).min()), 0.0) for law in laws)
        top = max(top, _LEAST_TOP * max(float(np.abs(law.from_score(1.0)).max()) for law in laws), 1e-100)
        step = (_HEADROOM * top - 2 * lowest) / (size - _SPARE_CELLS)
        return cls(step, int(np.ceil(-lowest / step)) + _SPARE_BELOW, size)

    @property
    def values(self) -> Floats:
        return self.step * (np.arange(self.size) - self.zero)

    def at(self, level: float) -> Floats:
        """The mass of one value, shared between its two neighbours."""
        return np.maximum(1 - np.abs(self.values - np.clip(level, self.values[0], self.values[-1])) / self.step, 0.0)

    def mass(self, law: Law) -> Floats:
        if isinstance(law, Fixed):
            return self.at(float(law.value))
        edges = self.values[:-1] + self.step / 2
        below, above = np.r_[0.0, law.cdf(edges), 1.0], np.r_[1.0, law.sf(edges), 0.0]
        return np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0.0)

    def instant_mass(self, load: Lasting, t: float) -> Floats:
        """Of the load at an arbitrary instant, on or off."""
        checkpoint()
        law, on = load.intensity.law(t), float(load.on(t))
        if load.shape == "rectangular":
            return on * self.mass(law) + (1 - on) * self.at(0.0)
        shares = np.asarray(load.profile(_SHARES / 2))
        scaled = [
            self.at(share * float(law.value)) if isinstance(law, Fixed) else self.mass(Scaled(law, share))
            for share in shares
        ]
        return on * np.mean(scaled, axis=0) + (1 - on) * self.at(0.0)

    def add(self, first: Floats, second: Floats) -> Floats:
        """The mass of a sum. What falls beyond the levels stays at their ends."""
        whole = np.convolve(first, second)
        mass = whole[self.zero : self.zero + self.size].copy()
        mass[0] += whole[: self.zero].sum()
        mass[-1] += whole[self.zero + self.size :].sum()
        return mass

    def convolve_tail(self, tail: Floats, mass: Floats) -> Floats:
        """The mean of tail(level − X). The tail keeps its first value below the levels, and its last above."""
        padded = np.pad(tail, (self.size - 1 - self.zero, self.zero), "edge")
        return np.convolve(padded, mass, "valid")

    def exceedance(self, mass: Floats) -> Floats:
        """P(X ≥ level), with each mass spread over its cell."""
        return np.cumsum(mass[::-1])[::-1] - mass / 2

    @property
    def nothing(self) -> Floats:
        """The chance that no load at all reaches each level."""
        return self.exceedance(self.at(0.0))


@dataclass(frozen=True, eq=False)
class Table:
    """A positive function of level and time, read between its nodes in logarithms."""

    levels: Levels
    times: Floats
    logs: Floats

    @classmethod
    def of(cls, levels: Levels, times: Floats, rows: Sequence[Floats] | Floats) -> "Table":
        return cls(levels, times, np.log(np.maximum(rows, 1e-300)))

    @quiet
    def __call__(self, level: Floats, t: Real) -> Floats:
        position = np.clip(level / self.levels.step + self.levels.zero, 0, self.levels.size - 1.000001)
        node = position.astype(np.intp)
        share = position - node

        def read(index: Floats) -> Floats:
            first = self.logs.take(index)
            return first + share * (self.logs.take(index + 1) - first)

        if self.times.size == 1:
            logs = read(node)
        else:
            when = np.interp(t, self.times, np.arange(self.times.size))
            row = np.minimum(when.astype(np.intp), self.times.size - 2)
            logs = read(node + row * self.levels.size)
            logs += (when - row) * (read(node + (row + 1) * self.levels.size) - logs)
        return np.where(logs < -690, 0.0, np.exp(logs))


def trend_times(member: Member, finer: bool = True) -> Floats:
    """The times at which tables are needed: one, unless a load has a trend."""
    loads = member.event_loads
    drifts = any(load.intensity.drifts or load.events.rate_trend for load in loads) or any(
        c.intensity.drifts for c in member.continuous
    )
    return np.linspace(0, member.period, 2 * _TREND_TIMES - 1 if finer else _TREND_TIMES) if drifts else np.zeros(1)
