"""The mean of a curve over standard normal variables, by quadrature centred where the integrand lives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from guirel.compute.arrays import Floats, quiet
from guirel.compute.probability.points import Points

Integrand = Callable[[Floats], Floats]
"""Standard normal points to a probability at each time: (points, variables) -> (points, times)."""

REPLICATES = 8
_CACHE_SIZED = 1 << 16
# The scale of a logistic law, per std of the integrand that it is to cover.
_LOGISTIC_SCALE = 0.68


def negligible(curve: Floats) -> float:
    """The probability below which a point of this curve needs no relative accuracy."""
    return max(min(1e-20, 1e-6 * float(curve.max())), 1e-300)


@dataclass(frozen=True)
class Proposal:
    """Independent logistic laws along rotated axes. Their tails are heavier than any normal integrand's."""

    centre: Floats
    axes: Floats
    """One direction in each row."""
    widths: Floats

    @classmethod
    def standard(cls, dimensions: int) -> "Proposal":
        return cls(np.zeros(dimensions), np.eye(dimensions), np.ones(dimensions))

    @classmethod
    def with_moments(cls, centre: Floats, covariance: Floats) -> "Proposal":
        variances, axes = np.linalg.eigh(covariance)
        # Lattices are best in their first coordinates: give those the axes that differ most from the prior.
        variances = np.maximum(variances, 0.3)
        order = np.argsort(-np.abs(np.log(variances)) - 0.1 * np.abs(centre @ axes))
        return cls(centre, axes.T[order], np.sqrt(variances[order]))

    @property
    def covariance(self) -> Floats:
        return (self.axes.T * self.widths**2) @ self.axes

    def sample(self, uniform: Floats) -> tuple[Floats, Floats]:
        """Points, and the normal density over this one at each: (n, variables) -> (n, variables), (n,)."""
        log_below, log_above = np.log(uniform), np.log1p(-uniform)
        scales = _LOGISTIC_SCALE * self.widths
        points = self.centre + np.einsum("ni,ij->nj", (log_below - log_above) * scales, self.axes)
        log_ratio = (-0.5 * points**2 - log_below - log_above).sum(axis=1) + np.log(scales / np.sqrt(2 * np.pi)).sum()
        return points, np.exp(log_ratio)


def _importance(weights: Floats, values: Floats) -> Floats | None:
    """Each point's part in the curve, with all times counted alike; None if the integrand is 0 everywhere."""
    parts = weights[:, None] * values
    totals = parts.sum(axis=0)
    seen = totals > negligible(totals)
    if not seen.any():
        return None
    importance = np.linalg.norm(parts[:, seen] / totals[seen], axis=1)
    return importance / importance.sum()


def _moments(points: Floats, importance: Floats) -> tuple[Floats, Floats]:
    centre = importance @ points
    return centre, ((points - centre).T * importance) @ (points - centre)


@quiet
def locate(integrand: Integrand, candidates: Floats, rng: np.random.Generator, pilot: int = 256) -> Proposal:
    """A proposal over the integrand: placed among the candidate points, then refitted on its own samples."""
    dimensions = candidates.shape[1]
    if dimensions == 0:
        return Proposal.standard(0)
    importance = _importance(np.exp(-0.5 * (candidates**2).sum(axis=1)), integrand(candidates))
    if importance is None:
        return Proposal.standard(dimensions)
    centre, covariance = _moments(candidates, importance)
    proposal = Proposal.with_moments(centre, covariance + np.eye(dimensions))
    for uniform in Points(dimensions, 2, rng).next(pilot * (1 if dimensions <= 2 else 2)):
        points, weights = proposal.sample(uniform)
        importance = _importance(weights, integrand(points))
        if importance is None:
            break
        centre, covariance = _moments(points, importance)
        # A fit is trusted as far as the points that carry it outnumber what it must find.
        trust = 1 / (1 + (importance**2).sum() * (dimensions + 2))
        spread = trust**2
        proposal = Proposal.with_moments(
            trust * centre + (1 - trust) * proposal.centre, spread * covariance + (1 - spread) * proposal.covariance
        )
    return proposal


class Average:
    """A running mean over randomised points, with its standard error."""

    def __init__(self, integrand: Integrand, proposal: Proposal, times: int, rng: np.random.Generator) -> None:
        self._integrand, self._proposal = integrand, proposal
        self._dimensions = proposal.centre.size
        self._points = Points(self._dimensions, REPLICATES, rng)
        self._batch = 1 << (max(_CACHE_SIZED // (REPLICATES * times), 1).bit_length() - 1)
        self._sums = np.zeros((REPLICATES, times))
        self._each = 0

    @property
    def evaluations(self) -> int:
        return self._each * REPLICATES if self._dimensions else 1

    @property
    def mean(self) -> Floats:
        return self._sums.mean(axis=0) / self._each

    @property
    def error(self) -> Floats:
        size = np.maximum(np.abs(self._sums).max(axis=0), 1e-300)  # squares of tiny sums would underflow
        return size * (self._sums / size).std(axis=0, ddof=1) / (self._each * np.sqrt(REPLICATES))

    def double(self) -> Iterator[None]:
        """Take as many points again, pausing between batches."""
        if self._dimensions == 0:
            self._sums[:], self._each = self._integrand(np.zeros((1, 0))), 1
            return
        wanted = self._each or 16 << min(self._dimensions, 3)
        batch = min(wanted, self._batch)
        for _ in range(wanted // batch):
            points, weights = self._proposal.sample(self._points.next(batch).reshape(-1, self._dimensions))
            values = self._integrand(points).reshape(REPLICATES, batch, -1)
            self._sums += np.einsum("rn,rnt->rt", weights.reshape(REPLICATES, batch), values)
            yield
        self._each += wanted
