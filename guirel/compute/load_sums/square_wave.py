"""One sustained load with shocks on top, exactly: the chance of standing is carried at each of its levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.load_sums.levels import Levels, Table
from guirel.compute.probability.families import moments_of
from guirel.compute.probability.law import normal_pdf
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.lasting import Lasting
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real, quiet

_BLOCK = 1 << 15
"""Times × lives × cells in one turn. Many arrays of that size are alive at once, and should stay in the cache."""
_SCORE_RANGE = (-4.5, 9)
"""The cells reach much farther into the upper tail, where the load fails the member."""
_SPACING_SHARE, _SPACINGS = 0.6, (0.1, 0.45)
"""A cell's width in normal scores is this share of the quicker loads' std over this one's, within these limits. The
hazard then changes smoothly from cell to cell, and the cells stay few.
"""
_FINE_SPACING, _COARSER = 0.05, 1.6
"""The width with no variables, where one life can afford it; and how much wider the coarser grid's cells are."""
_LEVELS, _FINER_LEVELS = 4096, 8192
"""On the two grids. The shocks' tails are only looked up, never convolved, so many levels cost little."""


@dataclass(frozen=True)
class Cells:
    """A load's scores in narrow cells, and one more for the time that it is off."""

    load: Lasting
    spacing: float

    @classmethod
    def of(cls, member: Member, load: Lasting, finer: bool) -> "Cells":
        """An average over variables smooths what wider cells leave, unless the quicker loads hardly scatter."""
        quicker = [other for other in member.event_loads if other is not load]
        ratio = min((_spread(other) / (_spread(load) or 1e-100) for other in quicker), default=1.0)
        spacing = float(np.clip(_SPACING_SHARE * ratio, *_SPACINGS)) if member.variables.names else _FINE_SPACING
        return cls(load, spacing if finer else _COARSER * spacing)

    @cached_property
    def scores(self) -> Floats:
        return np.arange(*_SCORE_RANGE, self.spacing) if self.load.intensity.random else np.zeros(1)

    @cached_property
    def _shares(self) -> Floats:
        return normal_pdf(self.scores) / normal_pdf(self.scores).sum()

    def values(self, t: float) -> Floats:
        return np.append(self.load.intensity.law(t).from_score(self.scores), 0.0)

    def masses(self, t: Real) -> Floats:
        on = np.broadcast_to(self.load.on(t), np.shape(t))[..., None]
        return np.concatenate([on * self._shares, 1 - on], axis=-1)

    @quiet
    def beyond(self, margin: Floats, t: float) -> Floats:
        """The share of each cell that reaches the margin, so that they add up to the tail: (..., 1) -> (..., cells)."""
        above = np.append(np.cumsum(self._shares[:0:-1])[::-1], 0.0)
        shares = np.clip((self.load.intensity.law(t).sf(margin) - above) / self._shares, 0, 1)
        return np.concatenate([shares, margin <= 0], axis=-1)


def _spread(load: Lasting) -> float:
    return abs(load.intensity.effect) * moments_of(load.intensity.quantity)[1]


class SquareWave:
    """The failure probability under one Poisson square wave and instantaneous shocks, given the variables.

    Let p(x, t) be the density of having survived with the sustained load at x. Below the margin M(t),

        dp/dt = −(h + ν)·p + ν·f·S,  S = ∫p dx,  pf = 1 − S

    The load is renewed at the rate ν = 1/μ from the density f, which includes being off. The shocks have the hazard h =
    Σ λ·P(shock ≥ M(t) − x). Each step is integrated as an exponential, so it may be longer than μ. This takes the place
    of eqs. 2.2 to 2.6, and lets the margin change.
    """

    def __init__(self, member: Member, finer: bool) -> None:
        self._member, self._cells = member, Cells.of(member, member.lasting[0], finer)
        levels = Levels.for_member(member, _FINER_LEVELS if finer else _LEVELS)
        self._tails = {
            load.name: Table.of(levels, np.zeros(1), [load.intensity.law(0.0).sf(levels.values)])
            for load in member.pulses
            if load.intensity.random and not load.intensity.drifts
        }

    def _shock_hazard(self, margins: Floats, times: Floats) -> Floats:
        """(times, lives, 1) -> (times, lives, cells)."""
        level, t = margins - self._cells.values(0.0), times[:, None, None]
        hazard = np.zeros(level.shape)
        for load in self._member.pulses:
            tail = self._tails.get(load.name)
            hazard += load.rate(t) * (tail(level, 0.0) if tail else load.intensity.law(t).sf(level))
        return hazard

    def failure(self, draws: Draws, times: Floats) -> Floats:
        """The probability of having failed by each time, given the variables: (lives, times)."""
        lives = max(1, _BLOCK // (times.size * self._cells.scores.size))
        return draws.in_turns(lambda some: self._failure(some, times), lives)

    @quiet
    def _failure(self, draws: Draws, times: Floats) -> Floats:
        cells, renewal = self._cells, 1 / self._cells.load.duration
        middles, lengths = 0.5 * (times[1:] + times[:-1]), np.diff(times)[:, None, None]
        margins, inner = (self._member.margin(draws, t).T[:, :, None] for t in (times, middles))
        ends = self._shock_hazard(margins, times)
        hazard = (ends[:-1] + 4 * self._shock_hazard(inner, middles) + ends[1:]) / 6
        gone = cells.beyond(margins, 0.0)
        midway = (gone[:-1] + 4 * cells.beyond(inner, 0.0) + gone[1:]) / 6
        leaving = hazard * (1 - midway) + np.maximum(np.diff(gone, axis=0), 0) / lengths
        pace, arriving = hazard + renewal, renewal * cells.masses(middles)[:, None]
        renewed = -np.expm1(-pace * lengths)
        stay = renewed / pace
        # A step's failures are old + new·S, with S the mean survival over the step.
        new = (arriving * ((lengths - stay) / pace * leaving + lengths * midway)).sum(axis=2)
        lasting = np.where(new > 1e-9, -np.expm1(-new) / new, 1.0)
        lost, kept, gained = stay * leaving, 1 - renewed, arriving * stay
        # A margin that rises opens levels at which nothing stands yet.
        kept *= np.where(gone[1:] < gone[:-1], (1 - gone[:-1]) / (1 - gone[1:]), 1.0)
        # `standing` is each cell's probability per unit of its share that is still below the margin.
        standing = np.tile(cells.masses(0.0), (draws.lives, 1))
        failure = np.zeros((times.size, draws.lives))
        failure[0] = np.vecdot(standing, gone[0])
        for step in range(times.size - 1):
            old = np.vecdot(standing, lost[step])
            alive = np.maximum(1 - failure[step] - old / 2, 0) * lasting[step]
            failure[step + 1] = failure[step] + old + new[step] * alive
            standing = standing * kept[step] + gained[step] * alive[:, None]
        return np.minimum(failure.T, 1.0)
