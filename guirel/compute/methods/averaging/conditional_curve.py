"""The failure curve given the time-invariant variables and the history of the resistance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.structure.falls import static_failure_times
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats

_VALUES_AT_ONCE = 1 << 17
"""Lives times nodes in one block, which bounds the memory on the fine grid of a formula in t."""

FailureByLoads = Callable[[Draws, Floats], Floats]
"""The chance of failure by each time of a grid that starts at 0, given the draws: -> (lives, times)."""


def read_at(curves: Floats, times: Floats, when: Floats) -> Floats:
    """Each life's curve at its own times, along straight lines: (lives, times), (lives, n) -> (lives, n)."""
    position = np.interp(when, times, np.arange(times.size))
    step = np.minimum(position.astype(np.intp), max(times.size - 2, 0))
    before, after = (np.take_along_axis(curves, np.minimum(step + k, times.size - 1), axis=1) for k in (0, 1))
    return before + (position - step) * (after - before)


@dataclass(frozen=True)
class ConditionalCurve:
    """F(t | x), the probability of failure by each time given the draws x: -> (lives, times).

        F(t | x) = max(F_loads(t | x), 1{t ≥ T(x)})

    Each method supplies its own F_loads as `by_loads`. T is the time at which the member "falls" with no varying load:
    under its permanent loads alone, or by its damage limit.
    """

    member: Member
    by_loads: FailureByLoads | None
    """The part of the varying loads; None if there are none."""
    damage_only: bool = False
    """Count only the lives that the damage limit ends."""

    @property
    def sampled(self) -> bool:
        """Whether the curve needs random numbers beyond the variables."""
        return self.member.has_histories

    @property
    def width(self) -> int:
        """The random numbers that one life takes beyond the variables."""
        return sum(loss.width for loss in self.member.losses)

    @property
    def has_plain_step(self) -> bool:
        """Whether `static_failure_probability` is the mean of its step, as it is not under a continuous load."""
        return not self.member.is_always_loaded and not self.damage_only

    def parts(self, draws: Draws, times: Floats) -> tuple[Floats, Floats]:
        """The chance of failure by the varying loads, and 1 where the member has fallen without them.

        Whatever the times, they are worked out on the nodes that a formula in t needs.
        """
        nodes = self.member.time_scale.nodes
        if not nodes.size:
            return self._parts_on_grid(draws, times)
        grid = np.union1d(times, nodes[nodes < times[-1]])
        columns = np.searchsorted(grid, times)
        both = draws.in_turns(
            lambda some: np.stack([part[:, columns] for part in self._parts_on_grid(some, grid)], axis=1),
            max(1, _VALUES_AT_ONCE // grid.size),
        )
        return both[:, 0], both[:, 1]

    def _parts_on_grid(self, draws: Draws, times: Floats) -> tuple[Floats, Floats]:
        loads = self.by_loads(draws, times) if self.by_loads else np.zeros((draws.lives, times.size))
        overload, damage = static_failure_times(self.member, draws, times, by_margin=not self.member.is_always_loaded)
        if self.damage_only:
            standing = (damage < overload)[:, None] * (1 - read_at(loads, times, damage[:, None]))
            return np.zeros(loads.shape), standing * (times >= damage[:, None])
        return loads, 1.0 * (times >= np.minimum(overload, damage)[:, None])

    def curve(self, draws: Draws, times: Floats, rng: np.random.Generator | None = None) -> Floats:
        return np.maximum(*self.parts(draws, times))

    def with_chances(
        self, draws: Draws, times: Floats, rng: np.random.Generator | None
    ) -> tuple[Floats, Floats, Floats | None]:
        """The curve, the step in it, and where it is known each life's own chance of failing: (lives, times) each."""
        loads, fallen = self.parts(draws, times)
        return (curve := np.maximum(loads, fallen)), fallen, curve

    def guide_at(self, draws: Draws, times: Floats, rng: np.random.Generator | None) -> Floats:
        """What the search for the regions of failure looks at."""
        return self.curve(draws, times, rng)

    def at_points(self, points: Floats, rng: np.random.Generator | None, times: Floats) -> Floats:
        return self.curve(self.member.draw(points, rng), times, rng)
