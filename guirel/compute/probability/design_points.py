"""Design points in standard normal space, by the HL-RF iteration with a line search (Zhang and Der Kiureghian)."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

Limit = Callable[[Floats, Floats], Floats]
"""The limit state at points and times: (n, variables), (n,) -> (n,)."""

FARTHEST = 40.0
"""The largest β that a step aims for. Φ(−β) has underflowed by then."""
_STEPS = np.array([1, 0.5, 0.25, 0.1, 0.03, 0.005])
"""The shares of a full HL-RF step that the line search tries, all in one call of the limit state."""
_APART = 0.4
"""Searches that end closer together than this have found the same design point."""
_MOST_VALUES = 1 << 21
"""The coordinates in one call of the limit state, to bound the memory."""
_MANY_VARIABLES = 20
"""Beyond this, accuracy yields to cost: forward differences in place of central ones, and fewer starts."""
_FORWARD_STEP, _CENTRAL_STEP = 1e-4, 2e-3
"""A central difference is of second order, so it can take a longer step, which rounding disturbs less."""
_OVERFLOWING = 1e149
"""A limit state or a gradient this large is undefined, or too near to overflowing when squared."""
_SIDEWAYS = 10
"""The tolerance across α over that along it. A miss to the side changes β only in the second order."""
_PENALTY = 2
"""The weight of |g| in the merit function, over |u|/|∇g|. Above 1, the HL-RF step goes downhill."""
_ARMIJO = 0.2
"""The share of the promised fall in merit that a step must give."""
_STALLED_TOLERANCE, _STALLED_ANGLE = 20, 0.05
"""What a search that can get no closer is allowed: so many tolerances off the surface, and this angle off α."""
_AXIS_SCORE = 3
"""How far out each axis is tried for a start: about a usual β."""
_SCATTERED, _SCATTERED_COORDINATES = 2000, 40_000
"""The most random points, and coordinates in all, that are spent on finding other regions of failure."""
_SCATTER_STDS = (1.5, 4)
"""Their stds rise through this range, so that both near and far regions are hit."""
_FAILURE_STARTS, _FEW_STARTS = 10, 3
"""The most scattered failures that become starts, since each costs a search; the second is for many variables."""
_AXIS_STARTS, _MOST_AXES = 8, 64
"""The fewest and the most axes that become starts. In many variables the fewest is `_FEW_STARTS`."""
_SAME_DIRECTION = 0.8
"""Failures whose directions have a larger cosine are taken to lie in one region."""
_ALIKE = 0.6
"""An axis that does more than this share of the harm of the worst gets a start too."""
_JITTER = 0.05
"""The std of the offsets that keep a search off a line of symmetry, where it would stop at a saddle."""
_CURVATURE_STEP = 0.05
"""A second difference divides by the square of its step, so it needs a longer one than a gradient does."""


@dataclass(frozen=True)
class DesignPoints:
    """The ends of some searches. `alpha` points into failure, and `beta` is negative where the origin fails."""

    points: Floats
    alpha: Floats
    converged: Flags

    @property
    def beta(self) -> Floats:
        return np.einsum("ni,ni->n", self.points, self.alpha)

    def take(self, rows: Ints | Flags) -> "DesignPoints":
        return DesignPoints(self.points[rows], self.alpha[rows], self.converged[rows])

    def distinct(self, most: int = 64) -> "DesignPoints":
        """The different points that were reached, nearest first."""
        kept: list[int] = []
        left = np.argsort(np.abs(self.beta))
        left = left[self.converged[left]]
        while left.size and len(kept) < most:
            kept.append(left[0])
            left = left[_lengths(self.points[left] - self.points[left[0]]) > _APART]
        return self.take(np.array(kept, dtype=np.intp))


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def around(limit: Limit, points: Floats, times: Floats, offsets: Floats) -> Floats:
    """The limit state at each point plus each offset: (n, variables), (n,), (k, variables) or (n, k, ...) -> (n, k)."""
    each = offsets.shape[-2]
    size, values = max(1, _MOST_VALUES // (each * points.shape[1])), []
    for rows in (slice(start, start + size) for start in range(0, len(points), size)):
        shifted = (points[rows, None] + (offsets[rows] if offsets.ndim == 3 else offsets)).reshape(-1, points.shape[1])
        values.append(limit(shifted, times[rows].repeat(each)).reshape(-1, each))
    return np.concatenate(values)


@lru_cache(maxsize=4)
def _stencil(size: int) -> Floats:
    """The offsets of a point itself and of its differences."""
    steps = [_FORWARD_STEP] if size > _MANY_VARIABLES else [_CENTRAL_STEP, -_CENTRAL_STEP]
    return np.vstack([np.zeros(size), *(step * np.eye(size) for step in steps)])


def _gradients(limit: Limit, points: Floats, times: Floats) -> tuple[Floats, Floats]:
    values = around(limit, points, times, _stencil(size := points.shape[1]))
    if size > _MANY_VARIABLES:
        return values[:, 0], (values[:, 1:] - values[:, :1]) / _FORWARD_STEP
    return values[:, 0], (values[:, 1 : size + 1] - values[:, size + 1 :]) / (2 * _CENTRAL_STEP)


@quiet
def _advance(limit: Limit, u: Floats, times: Floats, tolerance: float) -> tuple[Floats, Floats, Flags, Flags]:
    """One step of each search: the next points, the directions, which have arrived and which can go on."""
    value, gradient = _gradients(limit, u, times)
    steepness = _lengths(gradient)
    alpha, distance = gradient / -steepness[:, None], value / steepness
    usable = np.isfinite(distance) & (np.abs(value) < _OVERFLOWING) & (steepness < _OVERFLOWING)
    alpha[~np.isfinite(alpha)] = 0.0
    along, off = np.einsum("ni,ni->n", u, alpha), np.abs(distance)
    aside, ends = _lengths(u - along[:, None] * alpha), (along + distance)[:, None] * alpha
    arrived = usable & (off < tolerance) & (aside < _SIDEWAYS * tolerance * np.maximum(np.abs(along), 1))
    if not (moving := usable & ~arrived).any():
        return np.where(arrived[:, None], ends, u), alpha, arrived, moving
    # The step is the longest that lowers |u|²/2 + c·|g| by enough.
    aim = np.fmax(np.fmin(along + distance, FARTHEST), -FARTHEST)
    step, length = aim[:, None] * alpha - u, _lengths(u)
    moves = _STEPS[:, None] * step[:, None]
    penalty = _PENALTY * np.maximum(length, np.abs(aim)) / steepness
    violation = penalty * np.abs(value)
    before, slope = 0.5 * length**2 + violation, np.einsum("ni,ni->n", u, step) - violation
    after = 0.5 * _lengths(u[:, None] + moves) ** 2 + penalty[:, None] * np.abs(around(limit, u, times, moves))
    better = after <= before[:, None] + _ARMIJO * _STEPS * np.maximum(slope, -before)[:, None]
    best = np.where(better.any(axis=1), better.argmax(axis=1), np.fmin(after, np.inf).argmin(axis=1))
    chosen = np.arange(len(u)), best
    moving &= after[chosen] < before
    # A search that can get no closer, as at a corner, has arrived if it lies on the surface.
    arrived |= usable & ~moving & (off < _STALLED_TOLERANCE * tolerance) & (aside < _STALLED_ANGLE * np.abs(along))
    return np.where(arrived[:, None], ends, u + moving[:, None] * moves[chosen]), alpha, arrived, moving


def search(
    limit: Limit, starts: Floats, times: Floats, *, tolerance: float = 1e-4, iterations: int = 150
) -> Generator[None, None, DesignPoints]:
    """Find the design point u* = argmin |u| on g(u, t) = 0 from each start, at its own time, all at once.

    The HL-RF step (Rackwitz and Fiessler 1978) aims at the nearest point of the linearised limit state:

        u ← (α·u + g/|∇g|)·α, with α = −∇g/|∇g|

    A line search shortens it until it lowers the merit |u|²/2 + c·|g|. `starts` is (n, variables) and `times` (n,).
    `tolerance` is the distance from the surface that may be left, in stds. It yields after each step.
    """
    points, alpha, converged = starts.copy(), np.zeros(starts.shape), np.zeros(len(starts), bool)
    rows = np.arange(len(starts))
    for _ in range(iterations):
        if rows.size == 0:
            break
        points[rows], alpha[rows], converged[rows], moving = _advance(limit, points[rows], times[rows], tolerance)
        rows = rows[moving]
        yield
    return DesignPoints(points, alpha, converged)


@quiet
def starting_points(limit: Limit, dimensions: int, time: float, rng: np.random.Generator) -> Floats:
    """Near the origin, out along the axes that matter most, and the nearest of some widely scattered failures."""
    probes = _AXIS_SCORE * np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    scatter = rng.standard_normal((min(_SCATTERED, _SCATTERED_COORDINATES // dimensions), dimensions))
    scatter *= np.linspace(_SCATTER_STDS[0], _SCATTER_STDS[1], len(scatter))[:, None]
    values = limit(np.vstack([probes, scatter]), np.full(len(probes) + len(scatter), time))
    failures = scatter[values[len(probes) :] <= 0]
    failures = failures[np.argsort(_lengths(failures))]
    directions = failures / _lengths(failures)[:, None]
    picked: list[int] = []
    free = np.ones(len(failures), bool)
    while free.any() and len(picked) < (_FAILURE_STARTS if dimensions <= _MANY_VARIABLES else _FEW_STARTS):
        picked.append(int(free.argmax()))
        free &= directions @ directions[picked[-1]] < _SAME_DIRECTION
    # Axes that do alike may each lead to a region of their own, as the parts of a series system do.
    order, typical = np.argsort(values[: len(probes)]), np.median(values[: len(probes)])
    alike = int(np.sum(values[: len(probes)] - typical < _ALIKE * (values[order[0]] - typical)))
    axes = probes[order[: np.clip(alike, _AXIS_STARTS if dimensions <= _MANY_VARIABLES else _FEW_STARTS, _MOST_AXES)]]
    starts = np.vstack([np.zeros(dimensions), axes, failures[picked]])
    return starts + _JITTER * rng.standard_normal(starts.shape)


def curvatures(limit: Limit, point: Floats, alpha: Floats, time: float) -> Floats:
    """The principal curvatures at a design point; positive where the surface bends away from the safe side."""
    step, size = _CURVATURE_STEP, point.size - 1
    tangents = np.linalg.svd(alpha[None])[2][1:]
    first, second = np.triu_indices(size)
    both, across = tangents[first] + tangents[second], tangents[first] - tangents[second]
    offsets = step * np.vstack([alpha, -alpha, both, -both, across, -across])
    values = around(limit, point[None], np.array([time]), offsets)[0]
    sums, hessian = values[2:].reshape(2, 2, -1).sum(axis=1), np.zeros((size, size))
    hessian[first, second] = hessian[second, first] = (sums[0] - sums[1]) / (4 * step**2)
    return np.linalg.eigvalsh(hessian) / ((values[1] - values[0]) / (2 * step))
