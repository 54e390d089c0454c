"""The failures that a sampler hands over, from its points in life space or from its simulated lives."""

from guirel.compute.methods.method import Job
from guirel.compute.simulation.life_space import LifeSpace
from guirel.compute.simulation.lives import Block
from guirel.compute.structure.failures import Failures
from guirel.compute.support.arrays import Floats, Ints


def failed_points(
    job: Job, space: LifeSpace, points: Floats, weights: Floats, families: Ints | None = None
) -> Failures | None:
    """A point that has not failed by the horizon has the weight 0: (n, dimensions), (n,)."""
    if not job.explains:
        return None
    first = len(job.member.variables)
    worst = {ranked.load.name: points[:, first + 2 * index] for index, ranked in enumerate(space.ranked)}
    return Failures.at_points(job.member, points, weights, load_scores=worst, families=families)


def failed_lives(job: Job, block: Block, weights: Floats | float = 1.0) -> Failures | None:
    if not (job.explains and (failed := block.failure <= job.horizon).any()):
        return None
    return Failures.of(job.member, block.course.draws, weights * failed, horizon=job.horizon)
