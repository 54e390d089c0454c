"""The averages that add up to a failure curve."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from guirel.compute.methods.averaging.pilot import Pilot
from guirel.compute.methods.method import Job
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import Proposal, negligible
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Ints, norm

_STRETCHES = 8
"""The coarse level has about so many even steps, and at most so many kinks. More leave the fine level less to mend."""
_COARSE_BUDGET, _CORRECTION_BUDGET = 0.4, 0.3
"""The two levels share the work of the one average that they replace."""


class AtColumns(Protocol):
    def __call__(self, draws: Draws, columns: Ints | slice, points: Floats | None = None, /) -> Floats:
        """The conditional curve on some of its times alone. With their `points`, the lives are witnessed."""


@dataclass(frozen=True)
class Term:
    """An average over the first times of the curve, and the share of it that counts at each."""

    average: Average
    share: Floats
    reading: Floats | None = None
    """For an average at a few times only: the weight of each in the curve, (few, times)."""
    budget: float = 1.0
    """Its share of the work that one average may spend."""

    def spread_over(self, values: Floats, length: int) -> Floats:
        spread = np.zeros((*values.shape[:-1], length))
        spread[..., : self.share.size] = self.share * (values if self.reading is None else values @ self.reading)
        return spread

    def error(self, length: int) -> Floats:
        if self.reading is None:
            return self.spread_over(self.average.error, length)
        return norm(self.spread_over(self.average.deviations, length))


def _few_columns(member: Member, times: Floats, horizon: float) -> Ints:
    early = np.searchsorted(times, member.project.now) + np.array([0, 1, 4])
    bends = np.searchsorted(times, member.kinks()[:_STRETCHES])
    even = np.r_[0 : times.size : max(times.size // _STRETCHES, 1), times.size]
    return np.unique(np.minimum(np.r_[early, bends, even, np.searchsorted(times, horizon)], times.size - 1))


def on_two_levels(
    job: Job,
    curve: AtColumns,
    times: Floats,
    share: Floats,
    pilot: Pilot,
    proposal: Proposal,
    rng: np.random.Generator,
) -> Iterator[Term]:
    """A two-level average: many points at a few times, and few points for what interpolation misses (Giles 2008).

        E[F] = E[F_few]·A + E[F − F_few·A]

    A is the `reading`, (few, times): straight lines, scaled to the shape of the pilot's curve. The identity holds for
    any A, so a poor one costs time and not accuracy.
    """
    member = job.member
    few = _few_columns(member, times, job.horizon)
    whole, at_few = (pilot.mean(curve(pilot.draws, columns)) for columns in (slice(None), few))
    hats = np.array([np.interp(times, times[few], unit) for unit in np.eye(few.size)])
    hats *= ((at_few > negligible(whole)) & (share[few] > 0))[:, None]
    reading = hats / np.maximum(hats.sum(axis=0), 1e-300) * whole / np.maximum(at_few, 1e-300)[:, None]

    def coarse(points: Floats, rng: np.random.Generator | None) -> Floats:
        return curve(member.draw(points), few, points)

    def missed(points: Floats, rng: np.random.Generator | None) -> Floats:
        draws = member.draw(points)
        return curve(draws, slice(None)) - curve(draws, few) @ reading

    for patch in range(len(proposal.patches)):
        yield Term(Average(coarse, proposal, patch, few.size, rng), share, reading, budget=_COARSE_BUDGET)
        yield Term(Average(missed, proposal, patch, times.size, rng, first=64), share, budget=_CORRECTION_BUDGET)
