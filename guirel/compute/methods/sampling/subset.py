"""Subset simulation (Au and Beck 2001), with adaptive conditional sampling (Papaioannou et al. 2015)."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from guirel.compute.methods.convergence.batches import Tally, horizon_column, sample
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.simulation import life_space
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.structure.features import WITHOUT_DURATIONS
from guirel.compute.support.arrays import Floats

_CHAIN = 10
"""The length of each chain; a level keeps one sample in so many."""
_MOST_LEVELS = 30
"""These reach a pf of 1e-30, and end a run on a model that cannot fail."""
_STRETCHES = 4
"""The parts of the period in `by_stretches`. Each costs a run of its own."""
_USUAL_LEVELS = 7
"""Under a low limit on samples, levels are made so small that these fit, which reach a pf of 1e-7."""
_BEST_ACCEPTANCE = 0.44
"""The acceptance rate that the steps are tuned to. Longer steps are refused more often; shorter ones hardly move."""
_FIRST_SPREAD, _MOST_SPREAD = 0.6, 20.0
"""A step's size over the seeds' std: where the tuning starts, and a cap from which it can still come back."""
_LEAST_WIDTH = 0.05
"""A floor on the seeds' std, so that chains from seeds that coincide still move."""
_NUMBERS_PER_STEP, _LEAST_CHAINS, _MOST_CHAINS = 50_000, 100, 1000
"""A level has fewer chains where a life is large. Few make its threshold noisy; many make a run long."""
_PLATEAU = 0.5
"""If more than this share lies at or below a level's threshold, the limit state is flat there."""


def one_run(space: LifeSpace, column: int, rng: np.random.Generator, *, most: float = np.inf) -> Tally:
    """One independent run, whose levels are set by the time in `column`, in at most `most` samples."""
    curves, evaluations = _through_levels(space, column, rng, most)
    return Tally.of(curves, evaluations, len(curves))


def by_stretches(space: LifeSpace, last: int, rng: np.random.Generator, *, most: float = np.inf) -> Tally:
    """Each stretch of the period has levels of its own, and counts the lives that survived those before it."""
    ends = np.unique(np.arange(1, _STRETCHES + 1) * last // _STRETCHES).tolist()
    total, evaluations = np.zeros(()), 0
    for start, end in pairwise([-1, *ends]):
        curves, spent = _through_levels(space, end, rng, most / len(ends))
        columns = np.clip(np.arange(space.times.size), max(start, 0), end if end < last else None)
        total, evaluations = total + curves[:, columns] - curves[:, [start]] * (start >= 0), evaluations + spent
    return Tally.of(total, evaluations, len(total))


def _through_levels(space: LifeSpace, column: int, rng: np.random.Generator, most: float) -> tuple[Floats, int]:
    """The curve of each unit, (units, times), and the evaluations. A unit is a first sample with all its descendants.

    Their spread counts the correlation within the chains and between the levels alike. A life counts at the level at
    which it is left behind, with that level's probability. A run that would take more than `most` samples counts the
    failures of the last level that it can afford.
    """
    count = _CHAIN * int(
        max(
            1,
            min(
                np.clip(_NUMBERS_PER_STEP // space.width, _LEAST_CHAINS, _MOST_CHAINS), most / (_CHAIN * _USUAL_LEVELS)
            ),
        )
    )
    points = rng.standard_normal((count, space.dimensions))
    values, ancestors = space.limits(points), np.arange(count)
    curves, chance, spread, evaluations = np.zeros(values.shape), 1.0, _FIRST_SPREAD, count
    for level in range(_MOST_LEVELS + 1):
        final = values[:, column]
        threshold = float(np.partition(final, count // _CHAIN - 1)[count // _CHAIN - 1])
        # On a plateau, go on with what lies strictly below it.
        strict = np.mean(final <= threshold) > _PLATEAU
        affordable = level < _MOST_LEVELS and evaluations + count - count // _CHAIN <= most
        inside = (final < threshold if strict else final <= threshold) & (threshold > 0) & affordable
        counted = np.flatnonzero(~inside & (values[:, -1] <= 0))
        np.add.at(curves, ancestors[counted], chance * (values[counted] <= 0))
        if not inside.any():
            break
        chance *= inside.mean()
        seeds = np.resize(rng.permutation(np.flatnonzero(inside)), count // _CHAIN)
        limit = np.nextafter(threshold, -np.inf) if strict else threshold
        points, values, spread = _chains(space, column, points[seeds], values[seeds], limit, spread, rng)
        ancestors, evaluations = np.tile(ancestors[seeds], _CHAIN), evaluations + count - seeds.size
    return curves, evaluations


def _chains(
    space: LifeSpace,
    column: int,
    points: Floats,
    values: Floats,
    limit: float,
    spread: float,
    rng: np.random.Generator,
) -> tuple[Floats, Floats, float]:
    """Grows a chain from each seed by adaptive conditional sampling (Papaioannou et al. 2015).

    The proposal u′ = √(1 − σ²)·u + σ·ξ, with ξ standard normal, keeps the normal law, so it is accepted whenever it
    stays at or below the limit. Returns the points, their limit states and the tuned spread.
    """
    all_points, all_values, widths = [points], [values], np.maximum(points.std(axis=0), _LEAST_WIDTH)
    for step in range(1, _CHAIN):
        size = np.minimum(spread * widths, 1.0)
        proposed = np.sqrt(1 - size**2) * points + size * rng.standard_normal(points.shape)
        found = space.limits(proposed)
        accepted = found[:, column, None] <= limit
        points, values = np.where(accepted, proposed, points), np.where(accepted, found, values)
        spread = min(spread * np.exp((accepted.mean() - _BEST_ACCEPTANCE) / np.sqrt(step)), _MOST_SPREAD)
        all_points.append(points)
        all_values.append(values)
    return np.vstack(all_points), np.vstack(all_values), spread


def run(job: Job) -> Run:
    """Subset simulation (Au and Beck 2001): pf = P(F₁)·∏ P(Fₖ₊₁ | Fₖ), over nested events Fₖ = {g ≤ bₖ}.

    g is a life's least limit state up to the horizon. Each threshold bₖ keeps a tenth of its level's samples, until it
    reaches 0. Independent runs are averaged until the target COV is met.
    """
    space = LifeSpace(job.member, job.grid)
    return sample(
        job, space, SUBSET.id, partial(one_run, space, horizon_column(job, space), most=job.settings.max_samples)
    )


def run_splitting(job: Job) -> Run:
    """Subset simulation by periods (Wang et al. 2014).

        pf = Σₖ [P(failure by the end of stretch k) − P(failure by its start)]

    Both terms of a stretch come from one run, whose levels are set at its end.
    """
    space = LifeSpace(job.member, job.grid)
    return sample(
        job,
        space,
        SPLITTING.id,
        partial(by_stretches, space, horizon_column(job, space), most=job.settings.max_samples),
    )


SUBSET = Method(
    id="subset",
    title="Subset simulation",
    summary="For rare failures with many variables, or with no design point. Needs no gradient.",
    handles=(WITHOUT_DURATIONS - {"unknown"}) | {"maintenance"},
    run=run,
    objection=life_space.objection,
)
SPLITTING = replace(
    SUBSET,
    id="splitting",
    title="Subset simulation by periods",
    summary="Subset simulation for each quarter of the period: dearer, but as good early as late.",
    run=run_splitting,
)
