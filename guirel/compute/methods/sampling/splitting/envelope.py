"""A density about the lives that splitting has found, from which more of them can be drawn at once."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.methods.sampling.splitting.levels import resampled
from guirel.compute.simulation.placed.axes import Layout, Role
from guirel.compute.support.arrays import Floats, Ints

_CLEAR = 4.5
"""An axis is steered if the lives' mean on it is so many standard errors from 0."""
_FITTED_LIVES, _GROUPS, _ROUNDS = 1500, 4, 8
"""The lives that are fitted, the most groups that they are split into, and the rounds that sort them into those."""
_LIVES_A_GROUP = 15
"""The effective lives that a group needs."""
_WIDENING = 1.6
"""Of a narrow variance, for the lives thin out more slowly than a normal law does."""
_SHARES = (0.1, 0.25, 0.65)
"""Of the draws: from a wide law about all the lives, from a fitted one, and from those of the groups."""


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
    def about(
        cls, layout: Layout, points: Floats, weights: Floats, lives: float, rng: np.random.Generator
    ) -> "Envelope":
        """From weighted points, (n, dimensions), that are worth so many independent `lives`."""
        points = points[resampled(weights, _FITTED_LIVES, rng)]
        shifted = np.flatnonzero(np.abs(points.mean(axis=0)) > _CLEAR / np.sqrt(lives := min(lives, _FITTED_LIVES)))
        steered = np.unique([*layout.of(Role.MAIN), *layout.telling, *shifted]).astype(np.intp)
        points = points[:, steered]
        whole = _Normal.about(points, np.ones(len(points)), lives)
        groups, shares = _groups(points, whole, lives, rng)
        wide = _Normal(whole.mean, whole.axes, np.maximum(whole.stds, 1.0))
        return cls(steered, (wide, whole, *groups), np.array([*_SHARES[:2], *(_SHARES[2] * shares)]))

    def draw(self, count: int, dimensions: int, rng: np.random.Generator) -> Floats:
        points, chosen = rng.standard_normal((count, dimensions)), rng.choice(len(self.laws), count, p=self.shares)
        for index, law in enumerate(self.laws):
            block = np.ix_(np.flatnonzero(chosen == index), self.steered)
            points[block] = law.mean + (points[block] * law.stds) @ law.axes.T
        return points

    def log_ratio(self, points: Floats) -> Floats:
        """ln of the standard normal density over its own: (n, dimensions) -> (n,)."""
        own = points[:, self.steered]
        densities = [np.log(share) + law.log_density(own) for share, law in zip(self.shares, self.laws, strict=True)]
        return -0.5 * np.einsum("ij,ij->i", own, own) - np.logaddexp.reduce(densities, axis=0)


def _groups(points: Floats, whole: _Normal, lives: float, rng: np.random.Generator) -> tuple[list[_Normal], Floats]:
    """A mixture's laws and shares, by expectation and maximisation from points that lie far apart."""
    centres, count = [points[rng.integers(len(points))]], int(np.clip(lives / _LIVES_A_GROUP, 1, _GROUPS))
    distances = np.full(len(points), np.inf)
    while (
        len(centres) < count and (distances := np.minimum(distances, ((points - centres[-1]) ** 2).sum(axis=1))).any()
    ):
        centres.append(points[resampled(distances, 1, rng)[0]])
    laws = [_Normal(centre, whole.axes, np.ones(centre.size)) for centre in centres]
    shares = np.full(len(laws), 1 / len(laws))
    for _ in range(_ROUNDS):
        logs = np.array([np.log(share) + law.log_density(points) for share, law in zip(shares, laws, strict=True)])
        belongs = np.exp(logs - np.logaddexp.reduce(logs, axis=0))
        belongs = belongs[belongs.sum(axis=1) >= 1]
        shares = belongs.sum(axis=1) / belongs.sum()
        laws = [_Normal.about(points, row, lives * share) for row, share in zip(belongs, shares, strict=True)]
    return laws, shares
