"""The posterior of the variables, from lives that are steered by the evidence alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from guirel.compute.methods.adaptive.batch import Weighted, draw_batch
from guirel.compute.methods.adaptive.lives import Lives
from guirel.compute.methods.adaptive.mixture import Gaussian
from guirel.compute.methods.adaptive.proposal import Component, Proposal
from guirel.compute.methods.method import Job
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.evidence import Posterior
from guirel.compute.support.arrays import Floats
from guirel.compute.support.cancelling import checkpoint

_LIVES, _QUICK_LIVES, _WORK = 6000, 500, 1e6
"""The sample of the posterior has so many lives, fewer in a quick job, and fewer where they take more numbers."""
_WIDE, _ROUNDS, _MOST_ROUNDS, _MEAN_COV = 2.0, 3, 40, 0.01
"""For the mean of a rare value: the std of the first search, the rounds that refit, the most rounds, and the aim."""


def _sample(
    lives: Lives, proposal: Proposal, level: float, count: int, rng: np.random.Generator
) -> list[tuple[Draws, Weighted]]:
    found, size = [], min(lives.block_lives, count)
    for _ in range(-(-count // size)):
        checkpoint()
        batch = draw_batch(lives, proposal, size, level, rng, with_scores=False)
        found.append((batch.draws, batch.standing))
    return found


def _mean(
    job: Job, lives: Lives, proposal: Proposal, level: float, count: int, value: Callable[[Draws], Floats]
) -> float:
    """Of a value that may be 0 in all but a few lives, by cross-entropy importance sampling."""
    size, rng, known = proposal.frame.centre.size, job.rng(11), proposal.components
    share = sum(component.share for component in known)
    found = Gaussian(np.zeros(size), np.eye(size), np.full(size, _WIDE))
    sums = np.zeros(3)
    for index in range(_MOST_ROUNDS):
        batches = _sample(lives, replace(proposal, components=[*known, Component(found, 2 * share)]), level, count, rng)
        terms = np.concatenate([one.weights * np.ravel(value(draws)) for draws, one in batches])
        if index < _ROUNDS:
            points = np.vstack([one.points for _, one in batches])
            found = Gaussian.unit(found.centre).refitted(points, terms) if terms.any() else found
            continue
        sums += [terms.sum(), terms @ terms, sum(one.weights.sum() for _, one in batches)]
        if sums[1] <= (_MEAN_COV * sums[0]) ** 2:
            break
    return float(sums[0] / max(sums[2], 1e-300))


def posterior_of(job: Job, lives: Lives, proposal: Proposal, level: float) -> Posterior:
    plain = replace(proposal, components=[component for component in proposal.components if component.aim is None])
    count = int(np.clip(_WORK / lives.width, _QUICK_LIVES, _QUICK_LIVES if job.quick else _LIVES))
    draws, weighted = zip(*_sample(lives, plain, level, count, job.rng(10)), strict=True)
    inspected, weights = (np.concatenate([getattr(one, key) for one in weighted]) for key in ("inspected", "weights"))
    return Posterior(draws, inspected, weights, partial(_mean, job, lives, plain, level, count))
