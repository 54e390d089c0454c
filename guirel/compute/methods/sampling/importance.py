"""Importance sampling of whole lives: about the design points, and adapted by cross-entropy."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from guirel.compute.methods.convergence.batches import Tally, batch_rng, horizon_column, sample
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.sampling.failed_points import failed_points
from guirel.compute.methods.sampling.life_centres import life_centres
from guirel.compute.probability.mixtures import FULL_COVARIANCE, Gaussian, Mixture, fitted
from guirel.compute.simulation import life_space
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.structure.features import KNOWN_LAWS, SMOOTH
from guirel.compute.support.arrays import Floats

_PLAIN_SHARE = 0.05
"""Of the samples, these stay at the origin, which bounds every weight."""
_MOST_LEVELS = 25
"""Cross-entropy stops here even if it has not reached failure. A poor proposal costs variance, and adds no bias."""
_ELITE = 0.1
"""The share of a level that the next is fitted to. A smaller one advances faster, on a noisier fit."""
_ENOUGH_FAILURES = 200
"""With so many failures in a level, the fit is to them alone."""
_LEVEL_LIVES, _LEVEL_LIVES_MANY_AXES = 4000, 3000
"""The lives of one level: more where a full covariance is fitted."""
_LIVES_AN_AXIS, _WELL_FITTED = 200, 150
"""A level that hopes to be the only one has so many lives about the design points, and needs so many effective ones."""
_BEFORE_A_PLANE = 0.5
"""Failures no farther than this on the safe side of a design point's plane are put down to its curvature."""
_FINAL_FITS, _FINAL_FITS_MANY_AXES = 2, 3
"""The fits to true failures that end the adaptation, since the first may rest on a few heavy weights."""
_WIDE_STDS = (1.7, 2.5, 3.5)
"""Of the components about the origin that explore, from near regions to far ones."""
_EXPLORING, _EXPLORING_LATER = 1600, 800
"""Their lives in a level, before and after failure has been reached."""
_FITTED_SHARE, _FITTED_SHARE_ALONE = 0.75, 0.9
"""The fit's share of the proposal. The design points keep the rest, and the origin alone keeps less."""
_PLATEAU = 0.5
"""If more than this share lies at or below a level, the limit state is flat there."""
_SMALL_BATCH, _LARGEST_BATCH = 500, 4096
"""A small batch is doubled, to spread its overhead; a cap keeps a run from going far beyond its target."""
_NEW_CENTRES = 3
"""The weights of a region that was missed stand far above the rest, so a few of the heaviest hold it."""
_STATIC_BATCH = 3200
"""Two of these bring a well-fitted proposal with no time in it to a COV of 2%."""


@dataclass(frozen=True)
class Plan:
    """The proposal density, `mixture`, and what it took to find."""

    space: LifeSpace
    mixture: Mixture
    plain_share: float
    regions: int
    """The regions of failure that the search for design points found."""
    lives: int
    """Those that the adaptation took."""
    searched: int
    """The evaluations that the search took."""


def plan(job: Job) -> Generator[None, None, Plan]:
    """Builds the proposal: unit normal laws about the design points and the origin, adapted where that can help."""
    space = LifeSpace(job.member, job.grid)
    centres = yield from life_centres(job, space)
    shares = np.append((1 - _PLAIN_SHARE) * centres.shares, _PLAIN_SHARE)
    around = Mixture(np.vstack([centres.points, np.zeros(space.dimensions)]), (), shares / shares.sum())
    mixture, lives = around, 0
    # A continuous load fails the member along too many directions to fit; its design points stand as they are.
    # So do those of several regions in many variables, which one fitted law would only blur.
    if space.leading and not job.member.continuous and (space.leading <= FULL_COVARIANCE or centres.regions <= 1):
        mixture, lives = yield from _adapted(job, space, around, hopeful=job.member.is_time_invariant)
    return Plan(space, mixture, float(mixture.shares[len(centres.points)]), centres.regions, lives, centres.evaluations)


def _adapted(
    job: Job, space: LifeSpace, around: Mixture, *, hopeful: bool
) -> Generator[None, None, tuple[Mixture, int]]:
    """The cross-entropy method: the proposal, and the lives that it took.

    Each level fits normal laws on the leading axes, with the weights φ/h, to the failures; or while those are too few,
    to the tenth of the samples nearest to failure. With no time to follow, the design points often have it all. A
    `hopeful` first level explores as much as two others would, and is the only one if it finds nothing new.
    """
    rng, column, size = job.rng(5), horizon_column(job, space), space.leading
    # Wide components find the regions that have no design point, such as those behind a step.
    wide = [(Gaussian(np.zeros(size), np.full(size, std)), 1.0) for std in _WIDE_STDS if size <= FULL_COVARIANCE]
    hopeful &= bool(wide) and len(around.centres) > 1
    mixture, reached, last_level, spent = around, 0, np.inf, 0
    for _ in range(_MOST_LEVELS):
        scouts = _EXPLORING + _EXPLORING_LATER if hopeful else _EXPLORING_LATER if reached else _EXPLORING
        count = scouts + _LIVES_AN_AXIS * (size + 3) if hopeful else _LEVEL_LIVES if wide else _LEVEL_LIVES_MANY_AXES
        if 2 * (spent + count) > job.settings.max_samples:  # half the lives are left to count
            break
        exploring = mixture.joined(wide, scouts / count)
        points = exploring.sample(rng, count)
        values, spent = space.limits(points)[:, column], spent + count
        level = 0.0 if np.sum(values <= 0) >= _ENOUGH_FAILURES else float(np.quantile(values, _ELITE))
        if level > 0 and np.mean(values <= level) > _PLATEAU:  # a plateau: go by what lies below it
            level = max(float(values[values < level].max(initial=0.0)), 0.0)
        weights = exploring.weights(elite := points.take(np.flatnonzero(values <= level), axis=0))
        if weights.sum() > 0:
            share = _FITTED_SHARE if len(around.centres) > 1 else _FITTED_SHARE_ALONE
            mixture = around.joined(fitted(elite[:, :size], weights), share)
        if hopeful and level == 0 and _is_as_foreseen(mixture, weights):
            break
        reached += level == 0 and not hopeful
        if reached == (_FINAL_FITS if wide else _FINAL_FITS_MANY_AXES) or 0 < last_level <= level:
            break
        last_level, hopeful = level, False
        yield
    return mixture, spent


def _is_as_foreseen(mixture: Mixture, weights: Floats) -> bool:
    """Whether the fit rests on many failures, and each of its clusters lies beyond the plane of some design point."""
    if not (mixture.shaped and weights.sum() ** 2 > _WELL_FITTED * (weights @ weights)):
        return False
    centres, lengths = mixture.centres[:-1], mixture.lengths[:-1]  # the last is the origin
    beyond = np.array([part.mean for part in mixture.shaped]) @ centres.T > lengths * (lengths - _BEFORE_A_PLANE)
    return bool(beyond.any(axis=1).all())


def _batch_size(job: Job, made: Plan) -> int:
    return min(
        made.space.batch * (1 + (made.space.batch < _SMALL_BATCH)),
        _STATIC_BATCH if job.member.is_time_invariant else _LARGEST_BATCH,
        -(-(job.settings.max_samples - made.lives) // 4),
    )


def replan(job: Job, made: Plan, samples: int, latest: int) -> Generator[None, None, Plan]:
    """For a run that has stumbled on a region of its own: a plan with a centre at each of its heaviest failures.

    They are found by drawing the `latest` of its `samples` again. The new run must have another seed.
    """
    space, count, column = made.space, _batch_size(job, made), horizon_column(job, made.space)
    failures = []
    for index in range(max(samples - made.lives - latest, 0) // count, (samples - made.lives) // count):
        points = made.mixture.sample(batch_rng(job, index), count)
        failures.append(points[space.limits(points)[:, column] <= 0])
        yield
    heaviest = (points := np.vstack(failures))[np.argsort(-made.mixture.weights(points))[:_NEW_CENTRES]]
    centres = np.vstack([heaviest, made.mixture.centres])
    around = Mixture(centres, (), np.full(len(centres), 1 / len(centres)))
    mixture, lives = yield from _adapted(job, space, around, hopeful=False)
    return replace(made, mixture=mixture, plain_share=float(mixture.shares[len(centres) - 1]), lives=samples + lives)


def by_plan(job: Job, made: Plan) -> Run:
    space, mixture, count = made.space, made.mixture, _batch_size(job, made)

    def batch(rng: np.random.Generator) -> Tally:
        points = mixture.sample(rng, count)
        failed = space.limits(points) <= 0
        points = points[rows := np.flatnonzero(failed[:, -1])]
        # Where everything fails, the weights would only add noise to a 1.
        weights = np.ones(count) if failed.all() else mixture.weights(points)
        first = failed[rows].argmax(axis=1)
        tally = Tally.of_failures(first, weights, space.times.size, count, made.plain_share * count)
        in_time = weights * (first <= horizon_column(job, space))
        return replace(tally, failures=failed_points(job, space, points, in_time))

    return sample(job, space, IMPORTANCE.id, batch, spent=made.lives, searched=made.searched)


def run(job: Job) -> Run:
    """Importance sampling: pf(t) = (1/N)·Σ 1{life uᵢ has failed by t}·φ(uᵢ)/h(uᵢ), with uᵢ drawn from h.

    u is a whole life in standard normal space, and h the mixture that `plan` finds. h is fixed before any life counts,
    so the adaptation adds no bias.
    """
    yield from by_plan(job, (yield from plan(job)))


IMPORTANCE = Method(
    id="importance",
    title="Importance sampling",
    summary="For rare failures, also in several regions. Samples about the design points, and adapts.",
    handles=KNOWN_LAWS | SMOOTH | {"pulse", "rough", "maintenance"},
    run=run,
    objection=life_space.objection,
)
