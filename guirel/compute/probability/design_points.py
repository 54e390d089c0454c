"""Design points in standard normal space, by the HL-RF iteration with a line search (Zhang and Der Kiureghian)."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

import numpy as np

from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

Limit = Callable[[Floats, Floats], Floats]
"""The limit state at points and times: (n, variables), (n,) -> (n,)."""

FARTHEST = 40.0
_STEPS = np.array([1, 0.5, 0.25, 0.1, 0.03, 0.005])
_APART = 0.4
_MOST_VALUES = 1 << 21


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
        for row in np.argsort(np.abs(self.beta)):
            if self.converged[row] and (np.linalg.norm(self.points[kept] - self.points[row], axis=1) > _APART).all():
                kept.append(row)
        return self.take(np.array(kept[:most], dtype=np.intp))


def around(limit: Limit, points: Floats, times: Floats, offsets: Floats) -> Floats:
    """The limit state at each point plus each offset: (n, variables), (n,), (k, variables) or (n, k, ...) -> (n, k)."""
    offsets = np.broadcast_to(offsets, (len(points), *offsets.shape[-2:]))
    size, values = max(1, _MOST_VALUES // offsets[0].size), []
    for rows in (slice(start, start + size) for start in range(0, len(points), size)):
        shifted = (points[rows, None] + offsets[rows]).reshape(-1, points.shape[1])
        values.append(limit(shifted, np.repeat(times[rows], offsets.shape[1])).reshape(-1, offsets.shape[1]))
    return np.vstack(values)


@quiet
def _gradients(limit: Limit, points: Floats, times: Floats) -> tuple[Floats, Floats]:
    axes = np.eye(size := points.shape[1])
    if size > 20:
        values = around(limit, points, times, np.vstack([np.zeros(size), 1e-4 * axes]))
        return values[:, 0], (values[:, 1:] - values[:, :1]) / 1e-4
    values = around(limit, points, times, np.vstack([np.zeros(size), 2e-3 * axes, -2e-3 * axes]))
    return values[:, 0], (values[:, 1 : size + 1] - values[:, size + 1 :]) / 4e-3


@quiet
def _advance(limit: Limit, u: Floats, times: Floats, tolerance: float) -> tuple[Floats, Floats, Flags, Flags]:
    """One step of each search: the next points, the directions, which have arrived and which can go on."""
    value, gradient = _gradients(limit, u, times)
    steepness = np.linalg.norm(gradient, axis=1)
    alpha, distance = np.nan_to_num(-gradient / steepness[:, None]), value / steepness
    usable = np.isfinite(distance) & (np.abs(value) < 1e149) & (steepness < 1e149)
    along = np.einsum("ni,ni->n", u, alpha)
    target = np.nan_to_num(np.clip(along + distance, -FARTHEST, FARTHEST))[:, None] * alpha
    aside = np.linalg.norm(u - along[:, None] * alpha, axis=1)
    arrived = usable & (np.abs(distance) < tolerance) & (aside < 10 * tolerance * np.maximum(np.abs(along), 1))
    # The step is the longest that lowers |u|²/2 + c·|g| by enough.
    moves = _STEPS[:, None] * (target - u)[:, None]
    price = 2 * np.maximum(np.linalg.norm(u, axis=1), np.linalg.norm(target, axis=1)) / steepness
    before = 0.5 * (u**2).sum(axis=1) + price * np.abs(value)
    after = 0.5 * ((u[:, None] + moves) ** 2).sum(axis=2) + price[:, None] * np.abs(around(limit, u, times, moves))
    slope = np.einsum("ni,ni->n", u, target - u) - price * np.abs(value)
    better = after <= before[:, None] + 0.2 * _STEPS * np.maximum(slope, -before)[:, None]
    chosen = np.where(better.any(axis=1), better.argmax(axis=1), np.nan_to_num(after, nan=np.inf).argmin(axis=1))
    moving = usable & ~arrived & (after[np.arange(len(u)), chosen] < before)
    # A search that can get no closer, as at a corner, has arrived if it lies on the surface.
    arrived |= usable & ~moving & (np.abs(distance) < 20 * tolerance) & (aside < 0.05 * np.abs(along))
    following = np.where(moving[:, None], u + moves[np.arange(len(u)), chosen], u)
    return np.where(arrived[:, None], (along + distance)[:, None] * alpha, following), alpha, arrived, moving


def search(
    limit: Limit, starts: Floats, times: Floats, *, tolerance: float = 1e-4, iterations: int = 150
) -> Generator[None, None, DesignPoints]:
    """Search from each start at its own time, all at once."""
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
    probes = 3 * np.vstack([np.eye(dimensions), -np.eye(dimensions)])
    scatter = rng.standard_normal((min(2000, 40_000 // dimensions), dimensions))
    scatter *= np.linspace(1.5, 4, len(scatter))[:, None]
    values = limit(np.vstack([probes, scatter]), np.full(len(probes) + len(scatter), time))
    failures = scatter[values[len(probes) :] <= 0]
    failures = failures[np.argsort(np.linalg.norm(failures, axis=1))]
    directions = failures / np.linalg.norm(failures, axis=1, keepdims=True)
    picked: list[int] = []
    free = np.ones(len(failures), bool)
    while free.any() and len(picked) < (10 if dimensions <= 20 else 3):
        picked.append(int(free.argmax()))
        free &= directions @ directions[picked[-1]] < 0.8
    # Axes that do alike may each lead to a region of their own, as the parts of a series system do.
    order, typical = np.argsort(values[: len(probes)]), np.median(values[: len(probes)])
    alike = int(np.sum(values[: len(probes)] - typical < 0.6 * (values[order[0]] - typical)))
    axes = probes[order[: np.clip(alike, 8 if dimensions <= 20 else 3, 64)]]
    # The small offsets keep a search off a line of symmetry, where it would stop at a saddle.
    starts = np.vstack([np.zeros(dimensions), axes, failures[picked]])
    return starts + 0.05 * rng.standard_normal(starts.shape)


def curvatures(limit: Limit, point: Floats, alpha: Floats, time: float) -> Floats:
    """The principal curvatures at a design point; positive where the surface bends away from the safe side."""
    step, size = 0.05, point.size - 1
    tangents = np.linalg.svd(alpha[None])[2][1:]
    first, second = np.triu_indices(size)
    both, across = tangents[first] + tangents[second], tangents[first] - tangents[second]
    offsets = step * np.vstack([alpha, -alpha, both, -both, across, -across])
    values = around(limit, point[None], np.array([time]), offsets)[0]
    sums, hessian = values[2:].reshape(2, 2, -1).sum(axis=1), np.zeros((size, size))
    hessian[first, second] = hessian[second, first] = (sums[0] - sums[1]) / (4 * step**2)
    return np.linalg.eigvalsh(hessian) / ((values[1] - values[0]) / (2 * step))
