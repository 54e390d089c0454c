"""A load's effect at a score, and on which side it does harm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.intensity import Intensity
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats

_TIMES, _SCORES = 33, np.linspace(-16, 16, 1281)
"""The nodes of the table. Straight lines between them are good to 1e-4 of a std; 1e-57 of the events lie beyond."""
_PROBED_SCORES = np.array([-4.0, -2.0, 0.0, 4.0])
_ROUNDING = 1e-9


@dataclass(frozen=True)
class EffectOf:
    """The effect at each time and score, from a table. Quantiles are slow, and far more so if the law drifts."""

    intensity: Intensity

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """The effects and their rises to the next score, each flattened from (times, scores)."""
        times = np.linspace(0, self.intensity.period, _TIMES if self.intensity.drifts else 1)[:, None]
        values = self.intensity.law(times).from_score(_SCORES) + np.zeros((times.size, _SCORES.size))
        return values.ravel(), np.diff(values, axis=1, append=values[:, -1:]).ravel()

    def __call__(self, times: Floats, scores: Floats) -> Floats:
        intensity, (values, rises) = self.intensity, self._table
        place = (np.clip(scores, _SCORES[0], _SCORES[-1]) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        index = place.astype(np.intp)
        place -= index
        if not intensity.drifts:
            return values.take(index) + place * rises.take(index)
        when = np.minimum(times / intensity.period, 1 - _ROUNDING) * (_TIMES - 1)
        index = index + (row := when.astype(np.intp)) * _SCORES.size
        early, late = (values.take(one) + place * rises.take(one) for one in (index, index + _SCORES.size))
        return early + (when - row) * (late - early)


@dataclass(frozen=True)
class Harm:
    sides: tuple[float, ...]
    """1 if its high values do harm, −1 if its low ones; both if either can."""
    relieves: bool
    """Whether an ordinary event can leave a member better off than none."""


def harm_of(member: Member, name: str, intensity: Intensity, draws: Draws, times: Floats) -> Harm:
    """As far as some scattered lives show it, each at its own time: (lives, 1)."""
    if member.formula is None:
        return Harm((1.0,), bool(np.min(intensity.law(times).from_score(_PROBED_SCORES[1])) < 0))
    values = intensity.law(times).from_score(_PROBED_SCORES) + np.zeros((draws.lives, _PROBED_SCORES.size))
    values = np.hstack([values, np.zeros((draws.lives, 1))])
    others = {load.name: load.intensity.law(times).from_score(0.0) for load in member.event_loads}
    others |= {load.name: load.intensity.law(times).from_score(0.0) for load in member.continuous}
    states = np.vstack([part.state_under(draws, times, others | {name: values}) + 0 * values for part in member.parts])
    slack = _ROUNDING * np.abs(states[:, 2])
    sides = tuple(side for side, far in ((1.0, 3), (-1.0, 0)) if np.any(states[:, far] < states[:, 2] - slack))
    return Harm(sides or (1.0,), bool(np.any(states[:, 1:4] > (states[:, 4] + slack)[:, None])))
