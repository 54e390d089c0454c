"""The factors by which actions multiply a resistance, a variable or a load."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from guirel.compute.formulas.intervals import Range
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.stages import JUST_AFTER
from guirel.compute.support.arrays import Floats, Real
from guirel.model.maintenance import Change, Replacement
from guirel.model.project import Project
from guirel.model.quantity import Distribution

_LEAST_FACTOR = 1e-30
"""A factor of 0 or less is taken as this, so that a margin can be divided by it."""


@dataclass(frozen=True)
class Factor:
    """One change, which holds in the years start < t ≤ end."""

    variable: str
    quantity: float | Distribution
    start: float
    end: float

    def value(self, draws: Draws) -> Real:
        drawn = draws.values[self.variable] if isinstance(self.quantity, Distribution) else self.quantity
        return np.maximum(drawn, _LEAST_FACTOR)


@dataclass(frozen=True, eq=False)
class Changes:
    """k(t) = Π kᵢ over the changes of one quantity that hold at t. It is always above 0.

    Times broadcast against the columns (lives, 1) of the draws. What nothing changes is handed back as it came.
    """

    factors: Mapping[str, tuple[Factor, ...]] = field(default_factory=dict)
    """By the name of what they multiply."""

    def __contains__(self, name: str) -> bool:
        return name in self.factors

    @property
    def times(self) -> list[float]:
        return sorted({factor.start for own in self.factors.values() for factor in own})

    @property
    def sides(self) -> list[float]:
        """Each time of a change, and the instant after it."""
        return [time * factor for time in self.times for factor in (1, JUST_AFTER)]

    @property
    def quantities(self) -> dict[str, Distribution]:
        """The random factors, by the names of their variables."""
        every = (factor for own in self.factors.values() for factor in own)
        return {factor.variable: factor.quantity for factor in every if isinstance(factor.quantity, Distribution)}

    def factor(self, name: str, draws: Draws, t: Real) -> Real:
        found: Real = 1.0
        for one in self.factors.get(name, ()):
            found = found * np.where(np.greater(t, one.start) & np.less_equal(t, one.end), one.value(draws), 1.0)
        return found

    def applied(self, name: str, draws: Draws, t: Real, value: Floats) -> Floats:
        return value * self.factor(name, draws, t) if name in self else value

    def undone(self, name: str, draws: Draws, t: Real, value: Floats) -> Floats:
        """The value that the changes turn into this one."""
        return value / self.factor(name, draws, t) if name in self else value

    def on_loads(self, draws: Draws, t: Real, effects: Mapping[str, Real]) -> Mapping[str, Real]:
        changed = {name: effects[name] * self.factor(name, draws, t) for name in self.factors if name in effects}
        return {**effects, **changed} if changed else effects

    def _factor_range(self, name: str, draws: Draws, times: Floats | None) -> Range:
        first, last = (0.0, np.inf) if times is None else (times[..., :-1], times[..., 1:])
        low: Real = 1.0
        high: Real = 1.0
        for one in self.factors[name]:
            ever, always = (last > one.start) & (first <= one.end), (first > one.start) & (last <= one.end)
            ends = [np.where(holds, one.value(draws), 1.0) for holds in (ever, always)]
            low, high = low * np.minimum(*ends), high * np.maximum(*ends)
        return low, high

    def reach(self, name: str, draws: Draws, unchanged: Range, times: Floats | None = None) -> Range:
        """Bounds on a changed value between each two times, (..., k + 1) -> (..., k), or else over the whole period."""
        if name not in self:
            return unchanged
        (low, high), (least, most) = unchanged, self._factor_range(name, draws, times)
        return np.minimum(least * low, most * low), np.maximum(least * high, most * high)

    def least_undone(self, name: str, draws: Draws, value: Floats) -> Floats:
        """A lower bound on `undone` over the whole period: no smaller load can use up this margin."""
        if name not in self:
            return value
        least, most = self._factor_range(name, draws, None)
        return np.minimum(value / least, value / most)


def changes_of(project: Project) -> Changes:
    """A change of a member's resistance goes with that member when it is replaced. Any other lasts."""
    plan, factors = project.decision.maintenance, dict[str, tuple[Factor, ...]]()
    for number, action in enumerate(plan, 1):
        if isinstance(action, Change):
            ends = [
                other.time
                for other in plan
                for part in project.structure.components
                if isinstance(other, Replacement) and other.time > action.time
                if other.component in (None, part.name) and action.of == f"{part.name}.resistance"
            ]
            factor = Factor(f"maintenance {number}.factor", action.factor, action.time, min(ends, default=np.inf))
            factors[action.of] = (*factors.get(action.of, ()), factor)
    return Changes(factors)
