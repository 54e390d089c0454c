"""How strongly failure depends on each standard normal score, from the score's first two moments given failure."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from guirel.compute.structure.failures import Failures
from guirel.compute.support.arrays import Flags, Floats, Real

POOLED_ERRORS = 4.0
"""The standard errors by which a sum of many noisy terms must exceed 0. Such a sum is skewed, hence so many."""
_MOST_SPREAD_FACTOR = 1.5
"""The factor λ/β on a spread grows without bound as β falls to 0, and its noise with it. This is reached at β ≈ 1."""


def tail_mean(beta: Real) -> Floats:
    """λ = φ(β)/Φ(−β), the mean of a standard normal variable beyond β."""
    return np.sqrt(2 / np.pi) / erfcx(np.divide(beta, np.sqrt(2)))


def clear_errors(tests: int) -> float:
    """The standard errors that noise seldom reaches in any of so many tests: one more than its likely largest."""
    return float(np.sqrt(2 * np.log(2 * max(tests, 2)))) + 1


@dataclass(frozen=True)
class Strengths:
    """α²·λ² of each score. Each array is (scores,)."""

    total: Floats
    error: Floats
    shift: Floats
    """The part that the mean alone shows. The rest is that of the spread."""


def strengths(failures: Failures, first: Floats, second: Floats, beta: float, *, known: int = 0) -> Strengths:
    """From u and u² − 1 in each life, or their means given the life: (scores, lives) each.

    Beyond a plane at the distance β, E[u] = α·λ and E[u² − 1] = α²·β·λ. Where there are several planes the first
    cancels or thins out, and the second gives the mean of α² over them. So

        α²·λ² = max(E[u]², E[u² − 1]·λ/β)

    The first, and the excess of the second over it, count only where they stand clear of the sampling noise. The last
    `known` scores are known to have a shift.
    """
    first, second = np.asfortranarray(first), np.asfortranarray(second)  # sums over lives are then far quicker
    weights, ratio = failures.weights / failures.weights.sum(), beta / float(tail_mean(beta))

    def deviations(values: Floats) -> Floats:
        """Independent parts of the error of each mean: (scores, lives) -> (scores, families)."""
        parts = values - (values @ weights)[:, None]
        parts *= weights
        if failures.families is None or not len(parts):
            return parts
        return np.array([np.bincount(failures.families, row) for row in parts])

    mean, idle_error, errors = first @ weights, failures.effective**-0.5, clear_errors(len(first))
    mean_parts = deviations(first)
    mean_error = np.sqrt(np.einsum("sn,sn->s", mean_parts, mean_parts))
    noise = np.maximum(mean_error, idle_error)  # a few heavy weights can make an error small by luck
    clear = (np.abs(mean) > errors * noise) | (np.arange(mean.size) >= mean.size - known)
    shift = _beyond_noise(mean**2 - mean_error**2, clear, float(np.sqrt(2 * np.sum(noise[~clear] ** 4))))

    excess, parts = second @ weights - ratio * mean**2, deviations(second)
    parts -= np.multiply(mean_parts, 2 * ratio * mean[:, None], out=mean_parts)
    excess_error = np.sqrt(np.einsum("sn,sn->s", parts, parts))
    noise = np.maximum(excess_error, np.sqrt(2) * idle_error)
    clear = excess > errors * noise
    pooled = max(float(np.linalg.norm(noise[~clear])), float(np.linalg.norm((1.0 - clear) @ parts)))
    factor = 1 / max(ratio, 1 / _MOST_SPREAD_FACTOR)
    spread = factor * _beyond_noise(excess, clear, pooled)
    shift_error = mean_error * np.sqrt(4 * mean**2 + 2 * mean_error**2)
    return Strengths(shift + spread, np.hypot(shift_error, factor * excess_error * (spread > 0)), shift)


def _beyond_noise(estimates: Floats, clear: Flags, pooled_error: float) -> Floats:
    """The estimates that are `clear`, and 0 for the others, unless together those are clearly more.

    They are then all lowered alike, until the ones that stay positive have their unbiased sum.
    """
    kept, faint = np.where(clear, np.maximum(estimates, 0.0), 0.0), estimates[~clear]
    if faint.sum() > POOLED_ERRORS * pooled_error:
        cuts = (np.cumsum(np.sort(faint)[::-1]) - faint.sum()) / np.arange(1, faint.size + 1)
        kept[~clear] = np.maximum(faint - cuts.max(), 0.0)
    return kept
