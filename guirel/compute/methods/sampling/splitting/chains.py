"""Markov chains that walk among the lives of one level."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.methods.sampling.splitting.envelope import Envelope
from guirel.compute.simulation.placed.axes import Role
from guirel.compute.simulation.placed.space import Outcome, PlacedLives
from guirel.compute.support.arrays import Flags, Floats, Ints

CHAIN = 10
"""The length of each chain, with its seed."""
_REORDERED, _GUIDED = len(Role), len(Role) + 1
"""The moves beside a plain step on the axes of each role."""
_TURNS = np.array([0.85, 0.6, 0.4, 0.25, 0.8])
"""The chance that a step makes each move. The last is that of a step on the main axes being a guided one."""
_ACCEPTANCES = {Role.MAIN: 0.3, Role.SIZE: 0.45, Role.TIMING: 0.7, _GUIDED: 0.3}
"""What each move's step is tuned to. The less it does for the severity, the fewer steps it may spoil."""
_TURNS_TO_MEET, _ACCEPTANCES_TO_MEET = np.array([0.25, 0.25, 0.95, 0.2, 0.0]), _ACCEPTANCES | {Role.TIMING: 0.4}
"""In their place while the gap of an encounter is closed, which hangs on the timing."""
_FIRST_SPREAD, _MOST_SPREAD = 0.6, 2.0
"""A step's size: where the tuning starts, and a cap from which it can still come back."""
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

    Such steps must be short where the lives lie far out, or along a ridge. So most steps on the main axes are *guided*:
    they keep the law of an envelope about the seeds instead, and Metropolis and Hastings' ratio makes up for that.
    """

    def __init__(self, space: PlacedLives, stride: int, rng: np.random.Generator) -> None:
        """A chain keeps the life that it has reached after every `stride` steps."""
        self._space, self._stride, self._rng = space, stride, rng
        self._axes = [space.layout.of(role) for role in Role]
        self._spreads = np.full(_TURNS.size, _FIRST_SPREAD)
        self._ranks = [axes for axes in space.layout.ranks if axes.shape[1] > 1]
        several = len(space.loads.by_name) > 1 and space.member.lasting
        self._clock = np.array(space.layout.clock if several else [], np.intp)
        self._possible = [
            *(axes.size > 0 for axes in self._axes),
            bool(self._ranks),
            self._axes[Role.MAIN].size > 0,
        ]

    def grow(self, seeds: Population, log_density: Callable[[Outcome], Floats], *, meeting: bool) -> Population:
        """A chain from each seed. `log_density` is that of the level over the normal one."""
        turns, self._aims = (_TURNS_TO_MEET, _ACCEPTANCES_TO_MEET) if meeting else (_TURNS, _ACCEPTANCES)
        self._turns, guides, count = turns * self._possible, [] if meeting else self._guides(seeds), len(seeds.points)
        points, outcomes = np.empty((CHAIN, *seeds.points.shape)), [seeds.outcome]
        points[0], here, outcome, density = seeds.points, seeds.points, seeds.outcome, log_density(seeds.outcome)
        for step in range(1, (CHAIN - 1) * self._stride + 1):
            there, (moved, idle) = here.copy(), self._moves(count, guided=bool(guides))
            gain = self._propose(there, moved, guides)
            proposed = log_density(found := self._space.outcome(there))
            refused = ~(proposed - density + gain > -self._rng.standard_exponential(count))
            for new, old in zip(
                (there, proposed, *vars(found).values()), (here, density, *vars(outcome).values()), strict=True
            ):
                new[refused] = old[refused]
            here, outcome, density = there, found, proposed
            if step % self._stride == 0:
                points[len(outcomes)] = here
                outcomes.append(outcome)
            self._tune(moved & ~idle, ~refused | idle, step)
        outcome = Outcome(*(np.concatenate([vars(one)[key] for one in outcomes]) for key in vars(outcome)))
        return Population(points.reshape(CHAIN * count, -1), outcome, np.tile(seeds.families, CHAIN))

    def _guides(self, seeds: Population) -> list[tuple[Flags, Envelope]]:
        """For each half of the families: its chains, and an envelope of the main axes of the other half's seeds.

        Steps that were fitted to a chain's own seed would hold it near there, and bias pf.
        """
        main, sizes = self._axes[Role.MAIN], np.bincount(seeds.families)
        first = np.argsort(np.argsort(sizes, kind="stable"))[seeds.families] % 2 == 0
        if not main.size or min(first.sum(), (~first).sum()) < 2 * _FEW:
            return []
        halves = (first, ~first)
        return [(half, Envelope.about(main, seeds.points[~half], (~half).sum(), self._rng)) for half in halves]

    def _propose(self, points: Floats, moved: Flags, guides: list[tuple[Flags, Envelope]]) -> Floats:
        """Change the points in place, and give what that adds to the log of the acceptance ratio.

        The order of the moves is random, so that together they are reversible.
        """
        rng, reorders_first, gain = self._rng, self._rng.random() < 0.5, np.zeros(len(points))
        if reorders_first:
            self._reorder(points, np.flatnonzero(moved[_REORDERED]))
        for half, guide in guides:
            block = np.ix_(rows := np.flatnonzero(half & moved[_GUIDED]), guide.steered)
            points[block], gain[rows] = guide.step(points[block], min(self._spreads[_GUIDED], 1.0), rng)
        for role in Role:
            block = np.ix_(rows := np.flatnonzero(moved[role]), self._axes[role])
            # Lives that fail in different ways bear steps of different sizes.
            sizes = np.minimum(self._spreads[role] * np.exp(rng.uniform(-0.7, 0.7, (rows.size, 1))), 1.0)
            own = points[block]
            points[block] = np.sqrt(1 - sizes**2) * own + sizes * rng.standard_normal(own.shape)
        if not reorders_first:
            self._reorder(points, np.flatnonzero(moved[_REORDERED]))
        return gain

    def _moves(self, count: int, *, guided: bool) -> tuple[Flags, Flags]:
        """Which moves each chain makes in a step: (moves, chains). The main axes take one of their two, if any.

        Also the chains that drew none. They are given one, but must count as idle for the tuning to be fair.
        """
        moved = self._rng.random((self._turns.size, count)) < self._turns[:, None]
        moved[self._turns.argmax()] |= (idle := ~moved[:_GUIDED].any(axis=0))
        moved[_GUIDED] &= moved[Role.MAIN] & guided
        moved[Role.MAIN] &= ~moved[_GUIDED]
        return moved, idle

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
        """Each move is judged against the steps that do without it, so that no other move's refusals count."""
        main = moved[Role.MAIN] | moved[_GUIDED]
        for move, aim in self._aims.items():
            own, others = moved[move], ~main if move in (Role.MAIN, _GUIDED) else ~moved[move]
            if own.sum() >= _FEW:
                base = max(accepted[others].mean(), 1 / others.sum()) if others.sum() >= _FEW else 1.0
                change = np.exp(2 * (min(accepted[own].mean() / base, 1.0) - aim) / np.sqrt(step))
                self._spreads[move] = min(self._spreads[move] * change, _MOST_SPREAD)
