"""Latin hypercube sampling of whole lives. Independent designs give its error."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from guirel.compute.methods.convergence.batches import Tally, horizon_column, sample
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.sampling.failed_points import failed_points
from guirel.compute.simulation import life_space
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.structure.features import WITHOUT_DURATIONS

_LEAST_LIVES, _MOST_LIVES = 256, 4096
"""Of one design. A larger one is stratified more finely, but the error needs many designs."""
_LEAST_DESIGNS = 30
"""Designs are made small enough for so many to fit in the limit on samples."""


def run(job: Job) -> Run:
    """pf(t) = (1/N)·Σ 1{life i has failed by t}, over independent Latin hypercube designs in life space.

    A design of n lives has one in each of n equally likely strata along every axis. Its lives are not independent, so
    the error is the spread between whole designs.
    """
    space = LifeSpace(job.member, job.grid)
    count = max(1, min(max(space.batch, _LEAST_LIVES), _MOST_LIVES, job.settings.max_samples // _LEAST_DESIGNS))

    def design(rng: np.random.Generator) -> Tally:
        strata = rng.permuted(np.tile(np.arange(count), (space.dimensions, 1)), axis=1).T
        points = ndtri(np.clip((strata + rng.random(strata.shape)) / count, 1e-17, 1 - 1e-16))
        failed = 1.0 * (space.limits(points) <= 0)
        tally = Tally.of(failed.mean(axis=0, keepdims=True), count, count)
        return replace(tally, failures=failed_points(job, space, points, failed[:, horizon_column(job, space)]))

    return sample(job, space, LATIN_HYPERCUBE.id, design, seeks=False)


LATIN_HYPERCUBE = Method(
    id="latin_hypercube",
    title="Latin hypercube sampling",
    summary="Gains on plain simulation where pf is large or one variable decides; little on rare failures.",
    handles=(WITHOUT_DURATIONS - {"unknown"}) | {"maintenance"},
    run=run,
    objection=life_space.objection,
)
