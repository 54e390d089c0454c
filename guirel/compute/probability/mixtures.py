"""Gaussian mixtures for importance sampling in standard normal space, and their fit by cross-entropy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.compute.support.cancelling import checkpoint

FULL_COVARIANCE = 12
"""Up to this many variables, a fit has clusters with full covariances; beyond, one with a diagonal."""
_MOST_CLUSTERS = 8
"""Each cluster follows one region of failure, but leaves fewer points to fit the others."""
_AT_ONCE = 1 << 28
"""The multiplications between two looks for Stop."""
_LEAST_CLUSTER, _UNCLUSTERED = 1e-5, 3e-4
"""Shares of the weight: a cluster with less is dropped, and no new one is begun for a remainder below the second."""
_FITTED_SHARE, _DEFENSIVE_SHARE = 0.8, 0.2
"""How a cluster's points are divided. The wider, defensive component tames the weights where the fit is too narrow."""
_EXTRA_SHARE = 0.01
"""Added to the share of each cluster, so that one which was underrated still gets points."""
_FEW_VARIABLES, _NARROW_CONE, _WIDE_CONE = 3, 0.8, 0.5
"""The cosine of a cluster's cone. It is wider in more variables, where one region's points scatter more in angle."""
_POINTS_PER_VARIABLE = 3
"""With this many effective points a variable, a covariance is half the fitted one and half the identity."""
_INFLATION, _LEAST_VARIANCE = 1.3, 0.25
"""A fit is widened, for a proposal that is too wide wastes some points, and one too narrow gives wild weights."""
_COMMON_ERRORS, _MEAN_ERRORS, _VARIANCE_ERRORS = 4, 3, 5
"""How many times its noise must be passed by a shift of all the variables, by one's own shift, and by its variance."""
_LEAST_POOLED_VARIANCE = 0.55
"""At ½ or below, the importance weights would have an infinite variance."""
_SHIFTED, _SHIFTED_VARIANCE = 0.5, 1.2
"""An axis whose mean moves by more than the first gets at least the second as its variance."""


@dataclass(frozen=True)
class Gaussian:
    """A normal law of the first variables; the others stay standard. `axes` is None for the variables' own."""

    mean: Floats
    stds: Floats
    axes: Floats | None = None

    def reshape(self, noise: Floats) -> None:
        scaled = noise[:, : self.mean.size] * self.stds
        noise[:, : self.mean.size] = self.mean + (scaled if self.axes is None else scaled @ self.axes.T)

    def log_ratio(self, points: Floats) -> Floats:
        """ln(this density / the standard normal one): (n, variables) -> (n,)."""
        own = points[:, : self.mean.size]
        reduced = ((own - self.mean) if self.axes is None else (own - self.mean) @ self.axes) / self.stds
        return (
            0.5 * (np.einsum("ni,ni->n", own, own) - np.einsum("ni,ni->n", reduced, reduced)) - np.log(self.stds).sum()
        )


@dataclass(frozen=True)
class Mixture:
    """A proposal for importance sampling: q(u) = Σₖ πₖ·N(u; mₖ, Σₖ).

    The components of unit covariance about `centres`, (centres, variables), come first, and then the `shaped` ones.
    `shares` holds all the πₖ in that order.
    """

    centres: Floats
    shaped: tuple[Gaussian, ...]
    shares: Floats

    @cached_property
    def lengths(self) -> Floats:
        """How far each centre lies from the origin."""
        return np.sqrt(np.einsum("ci,ci->c", self.centres, self.centres))

    def log_parts(self, points: Floats) -> Floats:
        """The log of each component's weighted density over the standard one: (components, n)."""
        shifted, size = np.empty((len(self.centres), len(points))), max(1, _AT_ONCE // max(points.size, 1))
        for start in range(0, len(shifted), size):
            checkpoint()
            shifted[start : start + size] = self.centres[start : start + size] @ points.T
        shifted -= 0.5 * self.lengths[:, None] ** 2
        return np.vstack([shifted, *(part.log_ratio(points) for part in self.shaped)]) + np.log(self.shares)[:, None]

    def weights(self, points: Floats) -> Floats:
        """The importance weights φ(u)/q(u): (n, variables) -> (n,)."""
        parts = self.log_parts(points)
        peak = parts.max(axis=0)
        return np.exp(-peak) / np.exp(parts - peak).sum(axis=0)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        points, counts = rng.standard_normal((count, self.centres.shape[1])), rng.multinomial(count, self.shares)
        ends = np.cumsum(counts)[len(self.centres) - 1 :]
        points[: ends[0]] += np.repeat(self.centres, counts[: len(self.centres)], axis=0)
        for part, start, end in zip(self.shaped, ends, ends[1:], strict=False):
            part.reshape(points[start:end])
        return points

    def joined(self, parts: list[tuple[Gaussian, float]], share: float) -> "Mixture":
        """With more components, each with its weight, that take this share together."""
        if not parts:
            return self
        weights = np.array([weight for _, weight in parts])
        shares = np.concatenate([(1 - share) * self.shares, share * weights / weights.sum()])
        return Mixture(self.centres, (*self.shaped, *(part for part, _ in parts)), shares)


def fitted(points: Floats, weights: Floats) -> list[tuple[Gaussian, float]]:
    """The cross-entropy update: Gaussian components, each with its weight, fitted to weighted points.

    `points` is (n, variables) and `weights` (n,). Each cluster of points gives two components: one from its weighted
    mean and covariance, and a defensive one whose stds are at least 1.
    """
    if points.shape[1] > FULL_COVARIANCE:
        # In many variables a few weights dwarf the rest; capped, they give a steadier fit.
        weights = np.minimum(weights, np.sort(weights)[-int(np.sqrt(weights.size))])
    weights = weights / weights.sum()
    clusters = _clusters(points, weights) if points.shape[1] <= FULL_COVARIANCE else np.zeros(len(points), int)
    parts = []
    for cluster in np.unique(clusters):
        own = clusters == cluster
        if (share := weights[own].sum()) > _LEAST_CLUSTER:
            fit = _fit(points[own], weights[own] / share)
            parts += [
                (fit, _FITTED_SHARE * (share + _EXTRA_SHARE)),
                (Gaussian(fit.mean, np.maximum(fit.stds, 1.0), fit.axes), _DEFENSIVE_SHARE * (share + _EXTRA_SHARE)),
            ]
    return parts


def _clusters(points: Floats, weights: Floats) -> Floats:
    """Group by direction from the origin, about the likeliest point that no group has taken yet."""
    lengths = np.linalg.norm(points, axis=1)
    directions, free = points / np.maximum(lengths, 1e-9)[:, None], np.ones(len(points), bool)
    seeds: list[Floats] = []
    while weights[free].sum() > _UNCLUSTERED and len(seeds) < _MOST_CLUSTERS:
        seeds.append(directions[np.argmin(np.where(free, lengths, np.inf))])
        free &= directions @ seeds[-1] < (_NARROW_CONE if points.shape[1] <= _FEW_VARIABLES else _WIDE_CONE)
    return np.argmax(directions @ np.array(seeds).T, axis=1)


def _fit(points: Floats, weights: Floats) -> Gaussian:
    size, effective = points.shape[1], 1 / (weights @ weights)
    mean = weights @ points
    if size <= FULL_COVARIANCE:
        trust = effective / (effective + _POINTS_PER_VARIABLE * size)
        variances, axes = np.linalg.eigh(
            trust * ((points - mean).T * weights) @ (points - mean) + (1 - trust) * np.eye(size)
        )
        return Gaussian(mean, np.sqrt(np.maximum(_INFLATION * variances, _LEAST_VARIANCE)), axes)
    # With many variables, only what stands out from the noise of the fit is kept.
    variances = weights @ (points - mean) ** 2
    noise = np.sqrt(variances / effective)
    common = np.median(mean) * (abs(np.median(mean)) > _COMMON_ERRORS * noise.mean() / np.sqrt(size))
    mean = np.where(np.abs(mean - common) > _MEAN_ERRORS * noise, mean, common)
    pooled = max(float(np.mean(weights @ (points - mean) ** 2)), _LEAST_POOLED_VARIANCE)
    variances = np.where(variances > pooled * (1 + _VARIANCE_ERRORS / np.sqrt(effective)), variances, pooled)
    # Failure goes on without end along a shifted axis, where a narrow law would give rare, huge weights.
    return Gaussian(
        mean, np.sqrt(np.where(np.abs(mean - common) > _SHIFTED, np.maximum(variances, _SHIFTED_VARIANCE), variances))
    )
