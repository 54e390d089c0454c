"""Ferry Borges sequences whose intervals fit into each other, with any shocks on top."""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.load_sums.levels import Levels, Table, trend_times
from guirel.compute.load_sums.square_wave import Cells
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.lasting import Lasting
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real, quiet

MOST_FOLLOWED = 500
"""Up to so many intervals of a sequence are followed one by one."""
_SAME_INTERVAL = 1e-6
"""Lengths that differ by less than this share of an interval are equal, for typed durations are rounded."""
_LEVELS, _FINER_LEVELS = 1024, 2048
"""On the two grids. The error of a cell's width builds up with each tier, and a convolution costs levels²."""
_SHOCK_NODES = 9
"""Even nodes in each interval of the sequence, between which the shocks' hazard is taken at the midpoint."""


def shock_hazard(member: Member, level: Floats, t: float) -> Floats:
    return sum((load.rate(t) * load.intensity.law(t).sf(level) for load in member.pulses), np.zeros(level.shape))


def tiers(member: Member) -> list[list[Lasting]]:
    """The sequences from the slowest to the quickest, those with one interval together."""
    found: list[list[Lasting]] = []
    for load in sorted(member.lasting, key=lambda load: -load.interval):
        if found and found[-1][0].interval < load.interval * (1 + _SAME_INTERVAL):
            found[-1].append(load)
        else:
            found.append([load])
    return found


def begun(span: Real, interval: float) -> Floats:
    """The intervals that begin within a span; at least the first."""
    return np.maximum(np.ceil(span / interval - _SAME_INTERVAL), 1)


class FerryBorges:
    """The failure probability under Ferry Borges sequences, given the variables, by nested convolution.

    Where n quick intervals fill a slow one, the largest sum over m slow intervals has the distribution function

        F = (F_slow ∗ F_quickⁿ)ᵐ

    This is applied from the quickest sequence outwards, to the cumulative hazard −ln F, which keeps the far tail. The
    slowest sequence and the one after it are followed in time, and quicker ones are tabulated against the margin. With
    `first_order`, each sum of two is taken at its design point (Rackwitz and Fiessler 1978).
    """

    def __init__(self, member: Member, *, finer: bool, first_order: bool = False) -> None:
        self._member, self._first_order, self._tiers = member, first_order, tiers(member)
        self._levels = Levels.for_member(member, _FINER_LEVELS if finer else _LEVELS)
        self._times = trend_times(member, finer)
        slowest = self._tiers[0]
        followed = len(slowest) == 1 and member.period / slowest[0].interval <= MOST_FOLLOWED and not first_order
        followed = followed and bool(len(self._tiers) > 1 or member.pulses)
        self._cells = Cells.of(member, slowest[0], finer) if followed else None
        self._first = int(self._cells is not None)
        self._hazard = cache(self._hazard_of)
        self._table = cache(
            lambda span: Table.of(self._levels, self._times, [self._hazard(self._first, span, t) for t in self._times])
        )

    def _hazard_of(self, tier: int, span: float, t: float) -> Floats:
        """−ln of the chance that this tier and all quicker ones stay below each level, within one interval."""
        levels = self._levels
        if tier == len(self._tiers):
            return span * shock_hazard(self._member, levels.values, t) - np.log1p(
                -np.minimum(levels.nothing, 1 - 1e-16)
            )
        if tier + 1 < len(self._tiers):
            inner = self._tiers[tier + 1][0].interval
            whole = float(begun(span, inner)) - 1
            hazard = whole * self._hazard(tier + 1, inner, t) + self._hazard(
                tier + 1, self._span(tier + 1, span - whole * inner), t
            )
        else:
            hazard = self._hazard(tier + 1, span, t)
        tail, loads = -np.expm1(-hazard), self._tiers[tier]
        if tier + 1 == len(self._tiers) and not self._member.pulses and loads[0].intensity.random:
            on, loads = loads[0].on(t), loads[1:]
            tail = on * self._tiers[tier][0].intensity.law(t).sf(levels.values) + (1 - on) * levels.nothing
        for load in loads:
            mass = levels.instant_mass(load, t)
            tail = _nearest_sum(levels, tail, mass) if self._first_order else levels.convolve_tail(tail, mass)
        return -np.log1p(-np.minimum(tail, 1 - 1e-16))

    def _span(self, tier: int, span: float) -> float:
        """Spans that hold the same quickest intervals are alike, unless there are pulses too."""
        quickest = self._tiers[-1][0].interval
        return float(f"{span:.9g}") if self._member.pulses else float(begun(span, quickest)) * quickest

    @quiet
    def failure(self, draws: Draws, times: Floats) -> Floats:
        """The probability of having failed by each time, given the variables: (lives, times)."""
        member, cells = self._member, self._cells
        failure, log_alive = np.zeros((draws.lives, times.size)), np.zeros(draws.lives)
        length = cells.load.interval if cells else 2 * member.period
        owner = begun(times, length) - 1
        for index in range(int(owner[-1]) + 1):
            start, inside = index * length, np.flatnonzero(owner == index)
            ends = np.append(times[inside], min(start + length, times[-1]))
            values, masses = (cells.values(start), cells.masses(start)) if cells else (np.zeros(1), np.ones(1))
            chance = -np.expm1(-self._quicker(draws, start, ends, values))
            if cells and self._first == len(self._tiers):
                margins = member.margin(draws, ends)
                gone = np.stack([cells.beyond(margins[:, [end]], start) for end in range(ends.size)], axis=1)
                chance = gone + (1 - gone) * chance
            logs = log_alive[:, None] + np.log1p(-np.minimum(chance @ masses, 1.0))
            failure[:, inside], log_alive = -np.expm1(logs[:, :-1]), logs[:, -1]
        return np.maximum.accumulate(failure, axis=1)

    def _quicker(self, draws: Draws, start: float, ends: Floats, values: Floats) -> Floats:
        """The cumulative hazard of the quicker loads from a start to each end, at each value: (lives, ends, values)."""
        member = self._member

        def level(t: Floats) -> Floats:
            return member.margin(draws, t)[:, :, None] - values

        if self._first == len(self._tiers):
            nodes = np.union1d(np.linspace(start, ends[-1], _SHOCK_NODES), ends)
            rates = np.stack(
                [shock_hazard(member, level(np.array([t]))[:, 0], t) for t in 0.5 * (nodes[1:] + nodes[:-1])]
                or [0 * level(ends[:1])[:, 0]],
                axis=1,
            )
            total = np.pad(
                np.cumsum(rates[:, : nodes.size - 1] * np.diff(nodes)[:, None], axis=1), ((0, 0), (1, 0), (0, 0))
            )
            return total[:, np.searchsorted(nodes, ends)]
        interval = self._tiers[self._first][0].interval
        quickest = 0.0 if member.pulses else self._tiers[-1][0].interval
        whole = begun(ends - start, interval) - 1
        # Where the intervals are very many, runs of them are taken at their middle one.
        stride = max(1, int(member.period / interval / MOST_FOLLOWED) + (member.period / interval > MOST_FOLLOWED))
        edges = np.union1d(np.arange(0, whole[-1] + 1, stride), whole)

        def acting(begin: Floats, span: Real) -> tuple[Floats, Floats]:
            """The margin counts at the end of each of the quickest intervals, and the law at its start."""
            reach = np.minimum(quickest, span)
            return level(begin + (span + reach) / 2), (begin + (span - reach) / 2)[:, None]

        runs = self._table(self._span(self._first, interval))(
            *acting(start + (edges[:-1] + edges[1:] - 1) / 2 * interval, interval)
        )
        total = np.pad(np.cumsum(runs * np.diff(edges)[:, None], axis=1), ((0, 0), (1, 0), (0, 0)))[
            :, np.searchsorted(edges, whole)
        ]
        for end, begin in enumerate(start + whole * interval):
            span = max(ends[end] - begin, 0.0)
            total[:, end] += self._table(self._span(self._first, span))(*acting(np.array([begin]), span))[:, 0]
        return total


@quiet
def _nearest_sum(levels: Levels, tail: Floats, mass: Floats) -> Floats:
    """Φ(−β) of the design point of X + Y ≥ level, which the algorithm of Rackwitz and Fiessler converges to."""
    first, second = (np.clip(-ndtri(np.clip(chance, 0, 1)), -9, 38) for chance in (levels.exceedance(mass), tail))
    padded = np.lib.stride_tricks.sliding_window_view(
        np.pad(second, (levels.size - 1 - levels.zero, levels.zero), "edge"), levels.size
    )
    distance = np.hypot(first, padded[:, ::-1]).min(axis=1)
    median = levels.values[np.argmax(first >= 0)] + levels.values[np.argmax(second >= 0)]
    return ndtr(-np.sign(levels.values - median) * distance)
