"""Gaussian mixtures for importance sampling in standard normal space, and their fit by cross-entropy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.support.arrays import Floats, Ints
from guirel.compute.support.cancelling import checkpoint

FULL_COVARIANCE = 12
"""Up to this many variables, a fit has clusters with full covariances; beyond, one with a diagonal."""
_MOST_CLUSTERS = 8
"""Each cluster follows one region of failure, but leaves fewer points to fit the others."""
_AT_ONCE = 1 << 28
"""The multiplications between two looks for Stop."""
_SHORT_ROW = 128
"""With more axes than this, most belong to paths and events, which are worked on life by life."""
_NEGLIGIBLE_LOG = -50.0
"""A component so far below the greatest adds nothing, and an exponential that underflows is slow."""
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
_INFLATION, _LEAST_VARIANCE = 1.3, 0.05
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
        """From standard normal points to this law's, in place: (its variables, n)."""
        if self.axes is None:
            noise *= self.stds[:, None]
            noise += self.mean[:, None]
        else:
            np.add(self.axes * self.stds @ noise, self.mean[:, None], out=noise)

    @property
    def precision(self) -> Floats:
        """The inverse of the covariance."""
        return np.diag(self.stds**-2) if self.axes is None else self.axes / self.stds**2 @ self.axes.T


@dataclass(frozen=True)
class Mixture:
    """A proposal for importance sampling: q(u) = Σₖ πₖ·N(u; mₖ, Σₖ).

    The components of unit covariance about `centres`, (centres, variables), come first, and then the `shaped` ones,
    which are all laws of the same variables. `shares` holds all the πₖ in that order.
    """

    centres: Floats
    shaped: tuple[Gaussian, ...]
    shares: Floats

    @cached_property
    def lengths(self) -> Floats:
        """How far each centre lies from the origin."""
        return np.sqrt(np.einsum("ci,ci->c", self.centres, self.centres))

    @cached_property
    def _quadratics(self) -> tuple[Floats, Floats, Ints, Ints]:
        """The log of each shaped density over the standard one is c + b·u + Σ aᵢⱼ·uᵢ·uⱼ. Returns c, (b, a), i and j.

        Only the pairs of axes that some component ties are kept.
        """
        precisions, means = np.array([one.precision for one in self.shaped]), np.array([m.mean for m in self.shaped])
        linear = np.einsum("kij,kj->ki", precisions, means)
        constant = -0.5 * (linear * means).sum(axis=1) - np.log([one.stds for one in self.shaped]).sum(axis=1)
        i, j = np.nonzero(np.triu(precisions.any(axis=0)))
        square = np.where(i == j, 0.5 - 0.5 * precisions[:, i, j], -precisions[:, i, j])
        return constant, np.hstack([linear, square]), i, j

    def log_parts(self, points: Floats) -> Floats:
        """The log of each component's weighted density over the standard one: (components, n)."""
        parts, size = np.empty((self.shares.size, len(points))), max(1, _AT_ONCE // max(points.size, 1))
        shifted = parts[: len(self.centres)]
        for start in range(0, len(shifted), size):
            checkpoint()
            shifted[start : start + size] = self.centres[start : start + size] @ points.T
        shifted -= 0.5 * self.lengths[:, None] ** 2
        if self.shaped:
            constant, factors, i, j = self._quadratics
            terms = np.empty((factors.shape[1], len(points)))
            own = terms[: (axes := self.shaped[0].mean.size)]
            own[:] = points[:, :axes].T
            np.multiply(own[i], own[j], out=terms[axes:])
            np.add(factors @ terms, constant[:, None], out=parts[len(shifted) :])
        parts += np.log(self.shares)[:, None]
        return parts

    def weights(self, points: Floats) -> Floats:
        """The importance weights φ(u)/q(u): (n, variables) -> (n,)."""
        parts = self.log_parts(points)
        peak = parts.max(axis=0)
        parts -= peak
        return np.exp(-peak) / np.exp(np.maximum(parts, _NEGLIGIBLE_LOG, out=parts), out=parts).sum(axis=0)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, variables). Where the variables are few, each is contiguous, which is far quicker to work on."""
        size, counts = self.centres.shape[1], rng.multinomial(count, self.shares)
        points = rng.standard_normal((size, count)).T if size <= _SHORT_ROW else rng.standard_normal((count, size))
        ends = np.cumsum(counts)[len(self.centres) - 1 :]
        counts = counts[: len(self.centres)]
        points[: ends[0]] += (
            self.centres.T.repeat(counts, 1).T if size <= _SHORT_ROW else self.centres.repeat(counts, 0)
        )
        for part, start, end in zip(self.shaped, ends, ends[1:], strict=False):
            part.reshape(points[start:end, : part.mean.size].T)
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
    points, weights = np.asfortranarray(points), weights / weights.sum()
    clusters = _clusters(points, weights) if points.shape[1] <= FULL_COVARIANCE else np.zeros(len(points), int)
    parts = []
    for cluster, share in enumerate(np.bincount(clusters, weights)):
        if share > _LEAST_CLUSTER:
            own = np.flatnonzero(clusters == cluster)
            fit = _fit(points.T.take(own, axis=1).T, weights[own] / share)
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
    while weights @ free > _UNCLUSTERED and len(seeds) < _MOST_CLUSTERS:
        seeds.append(directions[np.argmin(np.where(free, lengths, np.inf))])
        free &= directions @ seeds[-1] < (_NARROW_CONE if points.shape[1] <= _FEW_VARIABLES else _WIDE_CONE)
    return np.argmax(directions @ np.array(seeds).T, axis=1)


def _fit(points: Floats, weights: Floats) -> Gaussian:
    size, effective = points.shape[1], 1 / (weights @ weights)
    mean = weights @ points
    if size <= FULL_COVARIANCE:
        trust = effective / (effective + _POINTS_PER_VARIABLE * size)
        centred = points - mean
        variances, axes = np.linalg.eigh(trust * ((centred.T * weights) @ centred) + (1 - trust) * np.eye(size))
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
