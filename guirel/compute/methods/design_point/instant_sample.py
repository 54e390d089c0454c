"""A short sample of the limit state at single instants, which shows how well its design points stand for it."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from guirel.compute.methods.convergence.tolerances import CHECK_COV
from guirel.compute.methods.method import Job
from guirel.compute.probability.design_points import DesignPoints
from guirel.compute.probability.mixtures import Gaussian, Mixture, fitted
from guirel.compute.simulation.instants import Instant
from guirel.compute.support.arrays import Floats

_BATCH, _EXPENSIVE_BATCH, _MOST_BATCHES = 2000, 400, 10
"""The check is to stay short beside the method. An expensive limit state gets a single, small batch."""
_WIDE_SHARE = 0.2
"""Of the points, these are spread about the origin, to meet failures that no search has found."""
_LEAST_TO_FIT = 30
"""Fewer failures than this give too noisy a fit to improve the proposal."""
_FITTED_SHARE = 0.6
"""The fit's share of the next proposal. The rest stays as it was, in case the fit has missed a region."""
_WIDE_STDS = (1.0, 2.5)
"""Of the components about the origin: the true law, which bounds the weights, and one that reaches far regions."""
_NEARNESS_POWER, _LEAST_NEARNESS = 0.25, 1e-3
"""Centres are shared by exp(−β²/4), flatter than their density and with a floor, so that far ones are sampled too."""


@dataclass(frozen=True)
class InstantSample:
    pf: float
    error: float
    misclassified: float
    """The chance of a point that the planes put on the wrong side."""


def sample_instant(
    job: Job, instant: Instant, time: float, centres: Floats, planes: DesignPoints, most: int
) -> Generator[None, None, InstantSample]:
    """By importance sampling about `centres`, refitted to the failures until it is good enough or has `most` points."""
    rng, size, expensive = job.rng(13), len(instant.names), job.member.is_expensive
    count = max(min(_EXPENSIVE_BATCH if expensive else _BATCH, most), 2)
    wide = [(Gaussian(np.zeros(size), np.full(size, std)), 1.0) for std in _WIDE_STDS]
    nearness = np.exp(-_NEARNESS_POWER * ((lengths := (centres**2).sum(axis=1)) - lengths.min())) + _LEAST_NEARNESS
    mixture = around = Mixture(centres, (), nearness / nearness.sum()).joined(wide, _WIDE_SHARE)
    batches: list[Floats] = []
    for _ in range(1 if expensive else int(np.clip(most // count, 1, _MOST_BATCHES))):
        points = mixture.sample(rng, count)
        failed, weights = instant(points, np.full(count, time)) <= 0, mixture.weights(points)
        beyond = (points @ planes.alpha.T >= planes.beta).any(axis=1)
        batches.append(weights * np.array([failed, failed != beyond]))
        # The early batches may have come from a poor mixture.
        kept = np.hstack(batches[len(batches) // 2 :])
        pf, error = float(kept[0].mean()), float(kept[0].std() / np.sqrt(kept.shape[1]))
        if pf and error <= CHECK_COV * pf:
            break
        if np.count_nonzero(weights[failed]) >= _LEAST_TO_FIT:
            mixture = around.joined(fitted(points[failed], weights[failed]), _FITTED_SHARE)
        yield
    return InstantSample(min(pf, 1.0), error if pf else np.inf, float(kept[1].mean()))
