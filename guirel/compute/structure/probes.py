"""A few scattered lives, in which a structure's formulas are tried along time."""

from functools import partial

import numpy as np

from guirel.compute.formulas.time_scale import TimeScaleSearch
from guirel.compute.formulas.trajectories import Trajectories
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet

_WIDEST, _FARTHEST = 2.5, 4.5
"""The largest std of the lives' scores, and the largest score: as far out as failures lie at a β of 4 to 5."""
_MOST_AXES = 30
"""Each variable adds two lives to every trial."""
_LOAD_SCORE = 2.0
"""The score about which the loads are held. It is high, because a term of a formula may matter only under load."""
_LIVES_FOR_WEAKEST = 4
"""Each life may add a time, and each time adds a whole search for the regions of failure."""


def probes(member: Member, lives: int) -> list[Trajectories]:
    """Each formula in t, followed along time in some trial lives that are the same on every call.

    The first life is the median one, and later ones scatter ever more widely. Then come those with one variable far
    out, which can bring into the period what ordinary lives never reach. Each keeps its loads at one level.
    """
    parts = [part for part in member.parts if part.has_time_scale]
    if not parts:
        return []
    loads = [load for some in (member.pulses, member.continuous, member.lasting) for load in some]
    scores = np.random.default_rng(0).standard_normal((lives, len(member.variables) + len(loads)))
    scores = np.clip(scores * np.linspace(0, _WIDEST**2, lives)[:, None] ** 0.5, -_FARTHEST, _FARTHEST)
    if not member.is_expensive:
        axes = _FARTHEST * np.eye(scores.shape[1])[len(loads) :][:_MOST_AXES]
        scores = np.vstack([scores, axes, -axes])
    draws = member.draw(scores[:, len(loads) :])
    levels = {
        load.name: load.intensity.law(member.period).from_score(_LOAD_SCORE + scores[:, [index]])
        + np.zeros((len(scores), 1))
        for index, load in enumerate(loads)
    }
    return [part.trajectories(draws, lambda rows, _: {n: v[rows] for n, v in levels.items()}) for part in parts]


def time_scale_search(member: Member) -> TimeScaleSearch:
    renewals = member.renewal_times
    return TimeScaleSearch(partial(probes, member), member.period, renewals, member.is_expensive, not member.continuous)


@quiet
def weakest_times(member: Member, until: float) -> Floats:
    """When formulas that turn are least, up to a time: where a search for the regions of failure must also look."""
    scale = member.time_scale
    if not scale.turns:
        return np.zeros(0)
    times, rows = scale.grid[scale.grid <= until], np.arange(_LIVES_FOR_WEAKEST)
    least = [lives.values(rows, times[None]).argmin(axis=1) for lives in member.time_search.probes(2 * rows.size)]
    return np.unique(times[np.concatenate(least)])
