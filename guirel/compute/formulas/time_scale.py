"""The times at which a formula in t must be looked at, found from the formula and not from the times asked for.

Its terms are taken in three groups. Those of t alone get nodes just where they need them. Those that a random quantity
moves in time are tried in some scattered lives, and get an even grid. The user's own function is tried likewise, but
has no bounds: it can only be compared with a finer, offset grid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from guirel.compute.formulas.hidden_features import Budget, Survey, switches_of
from guirel.compute.formulas.terms import (
    fixed_terms,
    is_linear_in_fixed_terms,
    jumps_at_random,
    largest_terms,
    switch_tests,
)
from guirel.compute.formulas.trajectories import INSTANT, Trajectories
from guirel.compute.formulas.troughs import Troughs
from guirel.compute.support.arrays import Flags, Floats, quiet
from guirel.model.formula import calls_own

MOST_NODES = 12_000
"""Enough for a monthly cycle over 100 years. Every life is evaluated at each, so more would take minutes."""
_NODES_IF_UNRESOLVED = 2000
"""So many random phases of a cycle give its mean within a few per cent, and the integrals go on from there."""
_IN_ONE_PLACE = 0.6
"""A feature that so many of the lives have in the same step does not move with them."""
_MOSTLY_HALVED = 1.5
"""A grid that has grown so many times was refined throughout, and not at one place."""
_WRITTEN, _VECTORISED, _EXPENSIVE = Budget(32, 60_000), Budget(32, 30_000), Budget(6, 0)
"""The scattered lives, and the steps to divide: some hundredths of a second, or a few thousand calls."""


def time_step(period: float) -> float:
    """The largest round step that divides the period into at least 70."""
    decade = 10.0 ** np.floor(np.log10(period / 70))
    return float(decade * max(size for size in (1, 2, 2.5, 5) if size * decade <= period / 70 * (1 + 1e-9)))


def standard_times(period: float) -> Floats:
    step = time_step(period)
    return np.append(np.round(np.arange(0, period - step / 100, step), 2 - int(np.floor(np.log10(step)))), period)


@dataclass(frozen=True)
class TimeScale:
    grid: Floats = field(default_factory=lambda: np.zeros(0))
    switches: Floats = field(default_factory=lambda: np.zeros(0))
    """The instants just before and just after each jump or kink that comes at a fixed time."""
    turns: bool = False
    """Whether some term both rises and falls, so that a life can be safe again after a trough."""
    brief: bool = False
    """Whether some term has a peak or a trough that fills only a small share of the period."""
    finest: float = np.inf
    """The shortest step that some feature needs."""
    moving: bool = False
    """Whether a jump or a narrow feature comes at another time in each life, so that no node can be put on it."""
    resolved: bool = True
    """False where even the most nodes miss something. The grid then has scattered nodes."""
    sampled: bool = False
    """Whether what is not resolved is only a quick cycle, which those nodes meet in all its phases."""
    unproven: float = 0.0
    """The longest step of the finer grid within which no bound is known; 0 if all is proven."""

    @property
    def nodes(self) -> Floats:
        """The times that a grid must have. Terms that only rise or only fall hide nothing between any two."""
        return self.grid if self.turns or np.isfinite(self.finest) else self.switches

    @property
    def close_nodes(self) -> Floats:
        """For a method that does not search between them: they put a sine's peak within 0.5% of its height."""
        nodes = self.nodes
        for _ in range(2 * self.turns):
            nodes = np.union1d(nodes, 0.5 * (nodes[1:] + nodes[:-1])[np.diff(nodes) > INSTANT * nodes[-1]])
        return nodes

    @property
    def even_steps(self) -> int:
        """For a method that has only even steps: as close as the closest of those nodes."""
        if not self.grid.size:
            return 0
        step = min(self.finest, np.diff(self.grid).max()) if self.turns else self.finest
        return int(np.ceil(4 * self.grid[-1] / step))


@dataclass
class TimeScaleSearch:
    """A structure's time scale, found when it is first asked for. All its members share one."""

    probes: Callable[[int], list[Trajectories]] = lambda lives: []
    """Each formula in t, in so many scattered lives. The first life is the median."""
    period: float = 1.0
    renewals: Sequence[float] = ()
    expensive: bool = False
    ends_at_failure: bool = True
    """Whether each life's failure is found exactly, so that what the formula does afterwards needs no grid."""
    _written: list[TimeScale] = field(default_factory=list)
    _whole: TimeScale | None = None

    def afresh(self) -> "TimeScaleSearch":
        """For a new run, in which the user's function may be another."""
        return replace(self, _whole=None)

    @property
    def written(self) -> TimeScale:
        """Of what the formulas spell out. It never calls the user's function."""
        if not self._written:
            probes = self.probes(_WRITTEN.lives)
            self._written.append(self._of_written(probes) if probes else TimeScale())
        return self._written[0]

    @property
    def whole(self) -> TimeScale:
        if self._whole is None:
            scale, budget = self.written, _EXPENSIVE if self.expensive else _VECTORISED
            for lives in self.probes(budget.lives) if scale.grid.size else ():
                if calls_own(lives.formula.steps):
                    scale = self._evenly_refined(scale, self._survey(lives, budget))
            self._whole = scale
        return self._whole

    @property
    def used(self) -> TimeScale:
        """The most that has been found so far."""
        return self._whole or self.written

    def _survey(self, lives: Trajectories, budget: Budget, until: Floats | None = None) -> Survey:
        return Survey(lives, self.period, self.renewals, budget, until)

    @quiet
    def _of_written(self, probes: list[Trajectories]) -> TimeScale:
        grid = np.union1d(standard_times(self.period), self.renewals)
        fixed = [term for lives in probes for term in fixed_terms(lives, grid)]
        switches = np.unique([t for term in fixed for test in switch_tests(term) for t in switches_of(test, grid)])
        if switches.size > MOST_NODES:
            return self._unresolved(TimeScale(grid))
        gaps = np.diff(switches)
        finest = gaps[gaps > INSTANT * self.period].min(initial=np.inf) / 8
        finest = finest if finest < time_step(self.period) else np.inf
        scale = TimeScale(np.union1d(grid, switches), switches, finest=float(finest))
        for term in fixed:
            scale = self._locally_refined(scale, self._survey(term, _WRITTEN))
        if not scale.resolved:
            return replace(scale, sampled=self._is_quick_cycle(probes, fixed, scale.grid))
        scale = replace(scale, moving=any(jumps_at_random(lives, grid) for lives in probes))
        for lives in probes:
            until = self._failures(lives, scale.grid)
            for span in largest_terms(lives, lambda term: not calls_own(term)):
                scale = self._evenly_refined(scale, self._survey(lives.with_steps(span), _WRITTEN, until))
        return scale

    def _is_quick_cycle(self, probes: list[Trajectories], fixed: list[Trajectories], grid: Floats) -> bool:
        """Whether the fixed terms have no brief peak, and enter their formulas in a way that makes none of them."""
        surveys = [self._survey(term, _WRITTEN) for term in fixed]
        if not all(survey.is_sampled_by(grid) and not survey.shape(grid)[1] for survey in surveys):
            return False
        return all(is_linear_in_fixed_terms(lives, grid) for lives in probes)

    def _failures(self, lives: Trajectories, grid: Floats) -> Floats | None:
        """When each life fails. A pole, such as that of a growing crack, lies beyond, and no grid could follow it."""
        if calls_own(lives.formula.steps) or not self.ends_at_failure:
            return None
        failed = ~(lives.values(np.arange(lives.lives), grid[None]) > 0)
        standing_until = np.where(failed.any(axis=1), grid[np.maximum(failed.argmax(axis=1) - 1, 0)], np.inf)
        troughs = Troughs.before(standing_until, self.period)
        troughs.by_intervals(lives, np.zeros(lives.lives), np.full(lives.lives, self.period))
        return troughs.known

    def _locally_refined(self, scale: TimeScale, survey: Survey) -> TimeScale:
        return self._refined(scale, survey, lambda grid: (survey.hiding(grid) > 0) | survey.bending(grid))

    def _evenly_refined(self, scale: TimeScale, survey: Survey) -> TimeScale:
        def too_long(grid: Floats) -> Flags:
            shares, lengths = survey.hiding(grid), np.diff(grid)
            if shares.max() >= _IN_ONE_PLACE or not shares.any():
                return shares >= _IN_ONE_PLACE
            # What hides in a few of these lives can lie in any such step of another life.
            return np.abs(lengths / lengths[shares > 0].max() - 1) < 0.49

        refined = self._refined(scale, survey, too_long)
        return replace(refined, moving=scale.moving or refined.grid.size > _MOSTLY_HALVED * scale.grid.size)

    @quiet
    def _refined(self, scale: TimeScale, survey: Survey, too_long: Callable[[Floats], Flags]) -> TimeScale:
        """Halve the steps that are too long, until none is."""
        if not (scale.resolved and survey.watched):
            return scale
        grid, finest = scale.grid, scale.finest
        while (halved := too_long(grid)).any():
            if grid.size + halved.sum() > MOST_NODES:
                return self._unresolved(scale)
            finest = min(finest, float(np.diff(grid)[halved].min()) / 2)
            grid = np.union1d(grid, 0.5 * (grid[1:] + grid[:-1])[halved])
        turns, brief = survey.shape(grid)
        return replace(
            scale,
            grid=grid,
            finest=finest,
            turns=scale.turns or turns,
            brief=scale.brief or brief,
            unproven=max(scale.unproven, survey.unproven),
        )

    def _unresolved(self, scale: TimeScale) -> TimeScale:
        """Nodes at multiples of the golden ratio at least meet a quick cycle in all its phases."""
        scattered = self.period * (np.arange(_NODES_IF_UNRESOLVED) * (np.sqrt(5) - 1) / 2 % 1)
        return replace(scale, grid=np.union1d(scale.grid, scattered), turns=True, resolved=False)
