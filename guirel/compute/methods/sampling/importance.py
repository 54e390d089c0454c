"""Importance sampling of whole lives: about the design points, and adapted by cross-entropy."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from guirel.compute.methods.convergence.batches import Tally, horizon_column, sample
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.sampling.failed_points import failed_points
from guirel.compute.methods.sampling.life_centres import life_centres
from guirel.compute.probability.mixtures import FULL_COVARIANCE, Gaussian, Mixture, fitted
from guirel.compute.simulation import life_space
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.structure.features import KNOWN_LAWS, SMOOTH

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
_FINAL_FITS, _FINAL_FITS_MANY_AXES = 2, 3
"""The fits to true failures that end the adaptation, since the first may rest on a few heavy weights."""
_WIDE_STDS = (1.7, 2.5, 3.5)
"""Of the components about the origin that explore, from near regions to far ones."""
_EXPLORING, _EXPLORING_LATER = 0.4, 0.2
"""Their share of a level, before and after failure has been reached."""
_FITTED_SHARE, _FITTED_SHARE_ALONE = 0.75, 0.9
"""The fit's share of the proposal. The design points keep the rest, and the origin alone keeps less."""
_PLATEAU = 0.5
"""If more than this share lies at or below a level, the limit state is flat there."""
_SMALL_BATCH, _LARGEST_BATCH = 500, 4096
"""A small batch is doubled, to spread its overhead; a cap keeps a run from going far beyond its target."""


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
        mixture, lives = yield from _adapted(job, space, around)
    return Plan(space, mixture, float(mixture.shares[len(centres.points)]), centres.regions, lives, centres.evaluations)


def _adapted(job: Job, space: LifeSpace, around: Mixture) -> Generator[None, None, tuple[Mixture, int]]:
    """The cross-entropy method: the proposal, and the lives that it took.

    Each level fits normal laws on the leading axes, with the weights φ/h, to the failures; or while those are too few,
    to the tenth of the samples nearest to failure.
    """
    rng, column, size = job.rng(5), horizon_column(job, space), space.leading
    # Wide components find the regions that have no design point, such as those behind a step.
    wide = [(Gaussian(np.zeros(size), np.full(size, std)), 1.0) for std in _WIDE_STDS if size <= FULL_COVARIANCE]
    count = _LEVEL_LIVES if size <= FULL_COVARIANCE else _LEVEL_LIVES_MANY_AXES
    mixture, reached, last_level, spent = around, 0, np.inf, 0
    for _ in range(min(_MOST_LEVELS, job.settings.max_samples // (2 * count))):  # half the lives are left to count
        exploring = mixture.joined(wide, _EXPLORING if reached == 0 else _EXPLORING_LATER)
        points = exploring.sample(rng, count)
        values, spent = space.limits(points)[:, column], spent + count
        level = 0.0 if np.sum(values <= 0) >= _ENOUGH_FAILURES else float(np.quantile(values, _ELITE))
        if level > 0 and np.mean(values <= level) > _PLATEAU:  # a plateau: go by what lies below it
            level = max(float(values[values < level].max(initial=0.0)), 0.0)
        weights = exploring.weights(points[values <= level])
        if weights.sum() > 0:
            mixture = around.joined(
                fitted(points[values <= level, :size], weights),
                _FITTED_SHARE if len(around.centres) > 1 else _FITTED_SHARE_ALONE,
            )
        reached += level == 0
        if reached == (_FINAL_FITS if size <= FULL_COVARIANCE else _FINAL_FITS_MANY_AXES) or 0 < last_level <= level:
            break
        last_level = level
        yield
    return mixture, spent


def by_plan(job: Job, made: Plan) -> Run:
    space, mixture = made.space, made.mixture
    count = min(
        space.batch * (1 + (space.batch < _SMALL_BATCH)),
        _LARGEST_BATCH,
        -(-(job.settings.max_samples - made.lives) // 4),
    )

    def batch(rng: np.random.Generator) -> Tally:
        points = mixture.sample(rng, count)
        failed = space.limits(points) <= 0
        rows = np.flatnonzero(failed[:, -1])
        # Where everything fails, the weights would only add noise to a 1.
        weights = np.ones(count) if failed.all() else mixture.weights(points[rows])
        first = failed[rows].argmax(axis=1)
        tally = Tally.of_failures(first, weights, space.times.size, count, made.plain_share * count)
        in_time = weights * (first <= horizon_column(job, space))
        return replace(tally, failures=failed_points(job, space, points[rows], in_time))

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
