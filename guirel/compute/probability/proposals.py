"""Sampling densities that cover where an integrand over standard normal variables lives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from guirel.compute.probability.points import Points
from guirel.compute.support.arrays import Floats, quiet

Integrand = Callable[[Floats, np.random.Generator | None], Floats]
"""Standard normal points to a probability at each time: (points, variables) -> (points, times).

Whatever else is random in it comes from the generator; without one it takes a typical course.
"""

# The scale of a logistic law, per std of the integrand that it is to cover. Lattices do best with a wide one.
_LOGISTIC_SCALE = 0.9
_NOISY_SHARE = 0.68
"""It narrows the patches for an integrand with noise, which gains nothing from their width."""
_LEAST_VARIANCE = 0.4
"""No patch is fitted narrower than this, for a narrow one gives wild weights where the fit is wrong."""
_MOST_PATCHES = 8
"""Each patch follows one region of the integrand, and costs an average of its own."""
_PATCH_RADIUS = 3.0
"""Candidates within this many stds of a peak belong to its patch."""
_LEAST_SHARE = 2e-4
"""A region whose peak is below this share of the highest, at every time, gets no patch of its own."""
_CANDIDATE_SPREAD = 0.5
"""The share of its candidates' covariance that a new patch adds to the identity. They only hint at its shape."""
_SHIFT_WEIGHT = 0.1
"""In ranking a patch's axes, how much a shift of the centre counts beside a change of ln(variance)."""
_NEAR_ORIGIN, _LEAST_NOISY_WIDTH = 0.7, 0.9
"""With noise, a patch this near serves as the origin's, and a width is raised to this before it is narrowed."""
_PILOT_POINTS, _PILOT_DOUBLINGS = 32, 5
"""The points that refit a patch double with each variable, up to a cap that keeps the pilot run cheap."""
_NEGLIGIBLE_PF, _NEGLIGIBLE_SHARE = 1e-20, 1e-6
"""A probability is negligible only if it is below both the first and this share of its curve's largest."""


def negligible(curve: Floats) -> float:
    """The probability below which a point of this curve needs no relative accuracy."""
    return max(min(_NEGLIGIBLE_PF, _NEGLIGIBLE_SHARE * float(curve.max())), 1e-300)


@dataclass(frozen=True)
class Patch:
    """One component of a proposal: independent logistic laws along rotated axes.

    Their tails are heavier than any normal integrand's, so the importance weights are bounded.
    """

    centre: Floats
    axes: Floats
    """One direction in each row."""
    widths: Floats
    """Of the integrand; the logistic scales are a share of them."""

    @classmethod
    def at_origin(cls, dimensions: int) -> "Patch":
        return cls(np.zeros(dimensions), np.eye(dimensions), np.ones(dimensions))

    @classmethod
    def with_moments(cls, centre: Floats, covariance: Floats) -> "Patch":
        variances, axes = np.linalg.eigh(covariance)
        variances = np.maximum(variances, _LEAST_VARIANCE)
        # Lattices are best in their first coordinates: give those the axes that differ most from the prior.
        order = np.argsort(-np.abs(np.log(variances)) - _SHIFT_WEIGHT * np.abs(centre @ axes))
        return cls(centre, axes.T[order], np.sqrt(variances[order]))

    @property
    def covariance(self) -> Floats:
        return (self.axes.T * self.widths**2) @ self.axes

    def sample(self, uniform: Floats) -> Floats:
        return self.centre + (np.log(uniform / (1 - uniform)) * (_LOGISTIC_SCALE * self.widths)) @ self.axes

    def log_density(self, points: Floats) -> Floats:
        scales = _LOGISTIC_SCALE * self.widths
        distance = np.abs((self.axes / scales[:, None]) @ (points - self.centre).T)
        return -(distance + 2 * np.log1p(np.exp(-distance))).sum(axis=0) - np.log(scales).sum()


@dataclass(frozen=True)
class Proposal:
    """A proposal for multiple importance sampling, with one patch qₖ on each region that matters.

    A point of any patch has the weight φ(u) / Σₖ qₖ(u). The patches' weighted means then add up to the integrand's
    mean, however many points each is given.
    """

    patches: tuple[Patch, ...]

    @property
    def dimensions(self) -> int:
        return self.patches[0].centre.size

    def for_noise(self) -> "Proposal":
        """For an integrand with random numbers of its own.

        Noise spoils what a wide law does for a lattice, and leaves its waste. It can also fail an ordinary member,
        which no search among the variables sees, so one patch lies at the origin.
        """
        patches = self.patches
        if self.dimensions and not any(np.linalg.norm(patch.centre) < _NEAR_ORIGIN for patch in patches):
            patches = (*patches, Patch.at_origin(self.dimensions))
        return Proposal(
            tuple(replace(p, widths=np.maximum(p.widths, _LEAST_NOISY_WIDTH) * _NOISY_SHARE) for p in patches)
        )

    def sample(self, patch: int, uniform: Floats) -> tuple[Floats, Floats]:
        """Points of one patch, and the weight of each: (n, variables) -> (n, variables), (n,)."""
        points = self.patches[patch].sample(uniform)
        return points, self.weights(points, [1] * len(self.patches))

    def weights(self, points: Floats, counts: Sequence[int]) -> Floats:
        """φ(u) / Σₖ nₖ·qₖ(u), for a sample that has nₖ points of each patch: (n, variables) -> (n,)."""
        log_normal = -0.5 * (np.einsum("ni,ni->n", points, points) + self.dimensions * np.log(2 * np.pi))
        logs = [patch.log_density(points) + np.log(count) for patch, count in zip(self.patches, counts, strict=True)]
        return np.exp(log_normal - np.logaddexp.reduce(logs))

    def sample_all(self, each: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """So many points of each patch in turn, with weights whose sum over an integrand is its mean."""
        uniform = Points(self.dimensions, len(self.patches), rng).next(each)
        points, weights = zip(*(self.sample(index, u) for index, u in enumerate(uniform)), strict=True)
        return np.concatenate(points), np.concatenate(weights) / each


def importance_of(parts: Floats, sizes: Floats) -> Floats:
    """Each point's part in the curve, with all times counted alike: (points, times), (times,) -> (points,)."""
    seen = sizes > negligible(sizes)
    return (parts[:, seen] / sizes[seen]).max(axis=1, initial=0.0)


def _cover(candidates: Floats, importance: Floats) -> list[Patch]:
    """A patch on the most important candidate, and then on each that those before leave uncovered."""
    patches: list[Patch] = []
    free, reach = importance > _LEAST_SHARE, np.zeros(importance.size)
    while free.any() and len(patches) < _MOST_PATCHES:
        near = np.linalg.norm(candidates - candidates[np.argmax(importance * free)], axis=1) < _PATCH_RADIUS
        centre, covariance = _moments(candidates, importance * near * free)
        patches.append(Patch.with_moments(centre, _CANDIDATE_SPREAD * covariance + np.eye(centre.size)))
        reach += np.exp(patches[-1].log_density(candidates) - patches[-1].log_density(centre[None]))
        free &= ~near & (importance > reach)
    return patches


def _moments(points: Floats, importance: Floats) -> tuple[Floats, Floats]:
    shares = importance / importance.sum()
    centre = shares @ points
    return centre, ((points - centre).T * shares) @ (points - centre)


def _refitted(patch: Patch, points: Floats, importance: Floats) -> Patch:
    if not importance.sum() > 0:
        return patch
    centre, covariance = _moments(points, importance)
    # A fit is trusted as far as the points that carry it outnumber what it must find.
    trust = 1 / (1 + ((importance / importance.sum()) ** 2).sum() * (centre.size + 2))
    return Patch.with_moments(
        trust * centre + (1 - trust) * patch.centre, trust**2 * covariance + (1 - trust**2) * patch.covariance
    )


@quiet
def fit_proposal(integrand: Integrand, candidates: Floats, rng: np.random.Generator) -> Proposal:
    """Fit a proposal to φ(u)·f(u), the ideal density for importance sampling, for all the times of a curve at once.

    Patches are placed on the `candidates`, (points, variables), at which that product is largest. A pilot sample then
    refits the mean and the covariance of each.
    """
    dimensions = candidates.shape[1]
    plain = Proposal((Patch.at_origin(dimensions),))
    if dimensions == 0:
        return plain
    parts = np.exp(-0.5 * (candidates**2).sum(axis=1))[:, None] * integrand(candidates, None)
    patches = _cover(candidates, importance_of(parts, parts.max(axis=0)))
    proposal = Proposal(tuple(patches)) if patches else plain
    each = _PILOT_POINTS << min(dimensions, _PILOT_DOUBLINGS)
    points, weights = proposal.sample_all(each, rng)
    parts = weights[:, None] * integrand(points, rng)
    importance = importance_of(parts, parts.sum(axis=0)).reshape(-1, each)
    own_points = points.reshape(-1, each, dimensions)
    return Proposal(tuple(map(_refitted, proposal.patches, own_points, importance)))
