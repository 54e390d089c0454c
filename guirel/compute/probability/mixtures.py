"""Gaussian mixtures for importance sampling in standard normal space, and their fit by cross-entropy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.compute.support.cancelling import checkpoint

FULL_COVARIANCE = 12
"""Up to this many variables, a fit has clusters with full covariances; beyond, one with a diagonal."""
_MOST_CLUSTERS = 8
_AT_ONCE = 1 << 28
"""The multiplications between two looks for Stop."""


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
        own = points[:, : self.mean.size]
        reduced = ((own - self.mean) if self.axes is None else (own - self.mean) @ self.axes) / self.stds
        return (
            0.5 * (np.einsum("ni,ni->n", own, own) - np.einsum("ni,ni->n", reduced, reduced)) - np.log(self.stds).sum()
        )


@dataclass(frozen=True)
class Mixture:
    """Unit normal laws about `centres`, then the `shaped` ones; `shares` holds all their weights in that order."""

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
        """The standard normal density over this one."""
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
    """Components for weighted points, one pair for each cluster: as fitted, and a safer one of unit variance."""
    if points.shape[1] > FULL_COVARIANCE:
        # In many variables a few weights dwarf the rest; capped, they give a steadier fit.
        weights = np.minimum(weights, np.sort(weights)[-int(np.sqrt(weights.size))])
    weights = weights / weights.sum()
    clusters = _clusters(points, weights) if points.shape[1] <= FULL_COVARIANCE else np.zeros(len(points), int)
    parts = []
    for cluster in np.unique(clusters):
        own = clusters == cluster
        if (share := weights[own].sum()) > 1e-5:
            fit = _fit(points[own], weights[own] / share)
            parts += [
                (fit, 0.8 * (share + 0.01)),
                (Gaussian(fit.mean, np.maximum(fit.stds, 1.0), fit.axes), 0.2 * (share + 0.01)),
            ]
    return parts


def _clusters(points: Floats, weights: Floats) -> Floats:
    """Group by direction from the origin, about the likeliest point that no group has taken yet."""
    lengths = np.linalg.norm(points, axis=1)
    directions, free = points / np.maximum(lengths, 1e-9)[:, None], np.ones(len(points), bool)
    seeds: list[Floats] = []
    while weights[free].sum() > 3e-4 and len(seeds) < _MOST_CLUSTERS:
        seeds.append(directions[np.argmin(np.where(free, lengths, np.inf))])
        free &= directions @ seeds[-1] < (0.8 if points.shape[1] <= 3 else 0.5)
    return np.argmax(directions @ np.array(seeds).T, axis=1)


def _fit(points: Floats, weights: Floats) -> Gaussian:
    size, effective = points.shape[1], 1 / (weights @ weights)
    mean = weights @ points
    if size <= FULL_COVARIANCE:
        trust = effective / (effective + 3 * size)
        variances, axes = np.linalg.eigh(
            trust * ((points - mean).T * weights) @ (points - mean) + (1 - trust) * np.eye(size)
        )
        return Gaussian(mean, np.sqrt(np.maximum(1.3 * variances, 0.25)), axes)
    # With many variables, only what stands out from the noise of the fit is kept.
    variances = weights @ (points - mean) ** 2
    noise = np.sqrt(variances / effective)
    common = np.median(mean) * (abs(np.median(mean)) > 4 * noise.mean() / np.sqrt(size))
    mean = np.where(np.abs(mean - common) > 3 * noise, mean, common)
    pooled = max(float(np.mean(weights @ (points - mean) ** 2)), 0.55)
    variances = np.where(variances > pooled * (1 + 5 / np.sqrt(effective)), variances, pooled)
    # Failure goes on without end along a shifted axis, where a narrow law would give rare, huge weights.
    return Gaussian(mean, np.sqrt(np.where(np.abs(mean - common) > 0.5, np.maximum(variances, 1.2), variances)))
