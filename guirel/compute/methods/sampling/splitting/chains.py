"""Markov chains that walk among the lives of one level."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.simulation.placed.axes import Role
from guirel.compute.simulation.placed.space import Outcome, PlacedLives
from guirel.compute.support.arrays import Flags, Floats, Ints

CHAIN = 10
"""The length of each chain, with its seed."""
_TURNS = np.array([0.85, 0.6, 0.4, 0.25])
"""The chance that a step moves the axes of each role, and that it reorders events."""
_ACCEPTANCE, _ACCEPTANCE_AMONG_OTHERS = 0.4, 0.6
"""What the steps of the main axes are tuned to, and those of each other role, beside the steps that leave it alone."""
_FIRST_SPREAD, _MOST_SPREAD = 0.6, 20.0
"""A step's size over the seeds' std: where the tuning starts, and a cap from which it can still come back."""
_LEAST_WIDTH = 0.02
"""A floor on the seeds' std, so that chains from seeds that coincide still move."""
_FEW = 10
"""Fewer lives than this tune nothing."""
_NEXT_RANK = 0.35
"""The parameter of the geometric laws by which two ranks are picked to change places."""


@dataclass(frozen=True)
class Population:
    points: Floats
    outcome: Outcome
    families: Ints
    """The first life that each descends from."""

    def take(self, rows: Ints) -> "Population":
        outcome = Outcome(*(values[rows] for values in vars(self.outcome).values()))
        return Population(self.points[rows], outcome, self.families[rows])


class Walker:
    """Adaptive conditional sampling (Papaioannou et al. 2015), with a step size for each role of axis.

    The proposal u′ = √(1 − σ²)·u + σ·ξ, with ξ standard normal, keeps the normal law. So does a change of places
    between two events, or a turn of all in time. A step is therefore accepted by the level's own density alone.
    """

    def __init__(self, space: PlacedLives, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._axes = [space.layout.of(role) for role in Role]
        self._spreads = np.full(len(Role), _FIRST_SPREAD)
        self._ranks = [axes for axes in space.layout.ranks if axes.shape[1] > 1]
        several = len(space.loads.by_name) > 1 and space.member.lasting
        self._clock = np.array(space.layout.clock if several else [], np.intp)
        self._turns = _TURNS * [*(axes.size > 0 for axes in self._axes), bool(self._ranks)]

    def grow(self, seeds: Population, log_density: Callable[[Outcome], Floats]) -> Population:
        """A chain from each seed. `log_density` is that of the level over the normal one."""
        frames, count = self._frames(seeds), len(seeds.points)
        points = np.empty((CHAIN, *seeds.points.shape))
        points[0], outcomes, density = seeds.points, [seeds.outcome], log_density(seeds.outcome)
        for step in range(1, CHAIN):
            moved = self._rng.random((self._turns.size, count)) < self._turns[:, None]
            moved[self._turns.argmax()] |= ~moved.any(axis=0)
            points[step] = points[step - 1]
            self._propose(points[step], moved, frames)
            proposed = log_density(found := self._space.outcome(points[step]))
            refused = ~(proposed - density > -self._rng.standard_exponential(count))
            points[step, refused], density = points[step - 1, refused], np.where(refused, density, proposed)
            for new, old in zip(vars(found).values(), vars(outcomes[-1]).values(), strict=True):
                new[refused] = old[refused]
            outcomes.append(found)
            self._tune(moved, ~refused, step)
        outcome = Outcome(*(np.concatenate([vars(one)[key] for one in outcomes]) for key in vars(seeds.outcome)))
        return Population(points.reshape(CHAIN * count, -1), outcome, np.tile(seeds.families, CHAIN))

    def _frames(self, seeds: Population) -> list[tuple[Flags, Floats, Floats]]:
        """For each half of the families: its chains, and the principal axes and stds of the other half's seeds.

        Steps that were fitted to a chain's own seed would hold it near there, and bias pf.
        """
        main, frames = seeds.points[:, self._axes[Role.MAIN]], []
        for half in (seeds.families % 2 == 0, seeds.families % 2 == 1):
            others, size = main[~half], main.shape[1]
            enough = size > 0 and len(others) >= _FEW + 2 * size
            variances, axes = np.linalg.eigh(np.cov(others.T).reshape(size, size) if enough else np.eye(size))
            frames.append((half, axes, np.sqrt(np.maximum(variances, _LEAST_WIDTH**2))))
        return frames

    def _stepped(self, values: Floats, size: Floats | float) -> Floats:
        size = np.minimum(size, 1.0)
        return np.sqrt(1 - size**2) * values + size * self._rng.standard_normal(values.shape)

    def _propose(self, points: Floats, moved: Flags, frames: list[tuple[Flags, Floats, Floats]]) -> None:
        """Change the points in place. The order of the moves is random, so that together they are reversible."""
        rng, reorders_first = self._rng, self._rng.random() < 0.5
        if reorders_first:
            self._reorder(points, np.flatnonzero(moved[-1]))
        for half, axes, widths in frames:
            block = np.ix_(np.flatnonzero(half & moved[Role.MAIN]), self._axes[Role.MAIN])
            points[block] = self._stepped(points[block] @ axes, self._spreads[Role.MAIN] * widths) @ axes.T
        for role in (Role.SIZE, Role.TIMING):
            block = np.ix_(rows := np.flatnonzero(moved[role]), self._axes[role])
            # Lives that fail in different ways bear steps of different sizes.
            sizes = self._spreads[role] * np.exp(rng.uniform(-0.7, 0.7, (rows.size, 1)))
            points[block] = self._stepped(points[block], sizes)
        if not reorders_first:
            self._reorder(points, np.flatnonzero(moved[-1]))

    def _reorder(self, points: Floats, rows: Ints) -> None:
        """Let two events of one load change places, or turn all events in time."""
        if not rows.size:
            return
        rng = self._rng
        choices = rng.integers(len(self._ranks) + (self._clock.size > 0), size=rows.size)
        for choice, axes in enumerate(self._ranks):
            some = rows[choices == choice]
            first = rng.geometric(_NEXT_RANK, some.size) - 1
            second = first + rng.geometric(_NEXT_RANK, some.size) * (1 + first // 2)
            one, other = axes[:, first % axes.shape[1]], axes[:, second % axes.shape[1]]
            points[some, one], points[some, other] = points[some, other], points[some, one]
        block = np.ix_(some := rows[choices == len(self._ranks)], self._clock)
        turn = rng.uniform(-0.5, 0.5, (some.size, 1)) * rng.random((some.size, 1))
        points[block] = ndtri(np.clip((ndtr(points[block]) + turn) % 1, 1e-16, 1 - 1e-16))

    def _tune(self, moved: Flags, accepted: Flags, step: int) -> None:
        for role in Role:
            own, others = moved[role], ~moved[role]
            if own.sum() >= _FEW:
                among = others.sum() >= _FEW
                base = max(accepted[others].mean(), 1 / others.sum()) if among else 1.0
                aim = _ACCEPTANCE_AMONG_OTHERS if among and role != Role.MAIN else _ACCEPTANCE
                change = np.exp(2 * (min(accepted[own].mean() / base, 1.0) - aim) / np.sqrt(step))
                self._spreads[role] = min(self._spreads[role] * change, _MOST_SPREAD if role == Role.MAIN else 2.0)
