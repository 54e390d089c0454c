"""A density about the lives that splitting has found, from which more of them can be drawn at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from guirel.compute.simulation.placed.axes import Layout, Role
from guirel.compute.support.arrays import Floats, Ints
from guirel.compute.support.cancelling import checkpoint

_NUMBERS_AT_ONCE = 1 << 18
_CLEAR = 4.5
"""An axis is steered if the lives' mean on it is so many standard errors from 0."""
_FITTED_LIVES, _GROUPS, _ROUNDS = 2000, 6, 8
"""The lives that are fitted, the most groups that they are split into, and the rounds that sort them into those."""
_LIVES_AN_AXIS = 4
"""The effective lives that a group needs for each axis."""
_WIDENING = 1.6
"""Of a narrow variance, for the lives thin out more slowly than a normal law does."""
_SHARES = (0.1, 0.25, 0.65)
"""Of the draws: from a wide law about all the lives, from a fitted one, and from those of the groups."""


def normal_points(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Drawn a few at a time, so that an edit need not wait for all."""
    points = np.empty((count, dimensions))
    for some in np.array_split(points, 1 + points.size // _NUMBERS_AT_ONCE):
        checkpoint()
        rng.standard_normal(out=some)
    return points


def effective(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def resampled(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: the rows of so many lives of equal weight."""
    edges = np.cumsum(weights / weights.sum())
    return np.minimum(np.searchsorted(edges, (np.arange(count) + rng.random()) / count), np.flatnonzero(weights)[-1])


@dataclass(frozen=True)
class _Normal:
    mean: Floats
    axes: Floats
    stds: Floats

    @classmethod
    def about(cls, points: Floats, weights: Floats, lives: float) -> "_Normal":
        """A variance that so many independent lives cannot tell from 1 is taken as 1 (Marchenko and Pastur's range)."""
        mean = weights @ points / weights.sum()
        variances, axes = np.linalg.eigh((points - mean).T * weights @ (points - mean) / weights.sum())
        noise = np.sqrt(mean.size / lives)
        least, most = max(1 - noise, 0.0) ** 2, (1 + noise) ** 2
        narrow = np.minimum(_WIDENING * np.maximum(variances, 1e-12) / max(least, 1e-12), 1.0)
        return cls(mean, axes, np.sqrt(np.where(variances > most, variances, narrow)))

    def log_density(self, points: Floats) -> Floats:
        scores = (points - self.mean) @ (self.axes / self.stds)
        return -0.5 * np.einsum("ij,ij->i", scores, scores) - np.log(self.stds).sum()


@dataclass(frozen=True)
class Envelope:
    """A mixture of normal laws on the `steered` axes. All others keep the standard normal law."""

    steered: Ints
    laws: tuple[_Normal, ...]
    shares: Floats

    @classmethod
    def steering(
        cls, layout: Layout, points: Floats, weights: Floats, lives: float, rng: np.random.Generator
    ) -> "Envelope":
        """From weighted points, (n, dimensions), that are worth so many independent `lives`."""
        points = points[resampled(weights, _FITTED_LIVES, rng)]
        shifted = np.flatnonzero(np.abs(points.mean(axis=0)) > _CLEAR / np.sqrt(lives := min(lives, _FITTED_LIVES)))
        steered = np.unique([*layout.of(Role.MAIN), *layout.telling, *shifted]).astype(np.intp)
        return cls.about(steered, points, lives, rng)

    @classmethod
    def about(cls, steered: Ints, points: Floats, lives: float, rng: np.random.Generator) -> "Envelope":
        """On these axes, from points of equal weight."""
        points = points[:, steered]
        whole = _Normal.about(points, np.ones(len(points)), lives)
        groups, shares = _groups(points, whole, lives, rng)
        wide = _Normal(whole.mean, whole.axes, np.maximum(whole.stds, 1.0))
        return cls(steered, (wide, whole, *groups), np.array([*_SHARES[:2], *(_SHARES[2] * shares)]))

    def draw(self, count: int, dimensions: int, rng: np.random.Generator) -> Floats:
        points, chosen = normal_points(count, dimensions, rng), rng.choice(len(self.laws), count, p=self.shares)
        for index, law in enumerate(self.laws):
            block = np.ix_(np.flatnonzero(chosen == index), self.steered)
            points[block] = law.mean + (points[block] * law.stds) @ law.axes.T
        return points

    def log_ratio(self, points: Floats) -> Floats:
        """ln of the standard normal density over its own: (n, dimensions) -> (n,)."""
        return self._parts(points[:, self.steered])[0]

    def _parts(self, own: Floats) -> tuple[Floats, Floats]:
        """The `log_ratio`, and each law's share of the density: (n,), (laws, n)."""
        total, shares = _mixed(self.laws, self.shares, own)
        return -0.5 * np.einsum("ij,ij->i", own, own) - total, shares

    def step(self, own: Floats, size: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """A step on the steered axes that keeps its own law, and the change of `log_ratio`: (n, steered), (n,).

        A point takes one of the laws, by their shares of the density there, and moves as that law's autoregression.
        """
        (before, shares), moved = self._parts(own), np.empty(own.shape)
        chosen = (np.cumsum(shares, axis=0)[:-1] < rng.random(len(own))).sum(axis=0)
        noise, kept = size * rng.standard_normal(own.shape), np.sqrt(1 - size**2)
        for index, law in enumerate(self.laws):
            rows = chosen == index
            moved[rows] = law.mean + kept * (own[rows] - law.mean) + (noise[rows] * law.stds) @ law.axes.T
        return moved, self._parts(moved)[0] - before


def _mixed(laws: Sequence[_Normal], shares: Floats, points: Floats) -> tuple[Floats, Floats]:
    """A mixture's log density, up to the constant of a standard normal one, and each law's share: (n,), (laws, n)."""
    logs = np.array([np.log(share) + law.log_density(points) for share, law in zip(shares, laws, strict=True)])
    densities = np.exp(logs - (peak := logs.max(axis=0)))
    return peak + np.log(total := densities.sum(axis=0)), densities / total


def _groups(points: Floats, whole: _Normal, lives: float, rng: np.random.Generator) -> tuple[list[_Normal], Floats]:
    """A mixture's laws and shares, by expectation and maximisation from points that lie far apart."""
    centres, count = (
        [points[rng.integers(len(points))]],
        int(np.clip(lives / (_LIVES_AN_AXIS * (whole.mean.size + 2)), 1, _GROUPS)),
    )
    distances = np.full(len(points), np.inf)
    while (
        len(centres) < count and (distances := np.minimum(distances, ((points - centres[-1]) ** 2).sum(axis=1))).any()
    ):
        centres.append(points[resampled(distances, 1, rng)[0]])
    laws = [_Normal(centre, whole.axes, np.ones(centre.size)) for centre in centres]
    shares = np.full(len(laws), 1 / len(laws))
    for _ in range(_ROUNDS):
        checkpoint()
        belongs = _mixed(laws, shares, points)[1]
        belongs = belongs[belongs.sum(axis=1) >= 1]
        shares = belongs.sum(axis=1) / belongs.sum()
        laws = [_Normal.about(points, row, lives * share) for row, share in zip(belongs, shares, strict=True)]
    return laws, shares
