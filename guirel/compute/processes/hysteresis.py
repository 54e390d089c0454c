"""A Bouc-Wen oscillator under white noise, by equivalent linearisation (Wen 1980).

ẍ + 2ζω·ẋ + ω²·(α·x + (1 − α)·z) = w(t), with ż = ẋ − (|ẋ|·z + ẋ·|z|)/2x_y.
"""

from functools import cache

import numpy as np

from guirel.compute.support.arrays import Floats

_ELASTIC_STDS = np.geomspace(1e-3, 300, 80)
"""The strengths of shaking that are tabulated, in yield displacements: from fully elastic to far beyond yield."""
_MOST_ITERATIONS, _TOLERANCE = 200, 1e-4
"""For the coefficients c and k. The tolerance is far below the error of linearising at all."""
_RELAXATION = 0.5
"""The share of each correction that is taken: slower than the whole, but less apt to oscillate."""
_FIRST_K = -1e-3
"""Nearly elastic. At k = 0 exactly, Lyapunov's equation would be singular."""


def _covariance(damping: float, hardening: float, noise: float, c: float, k: float) -> Floats:
    """Of (x, ẋ, z) where ż = c·ẋ + k·z, with ω = 1: the solution of Lyapunov's equation."""
    drift, one = np.array([[0, 1, 0], [-hardening, -2 * damping, hardening - 1], [0, c, k]]), np.eye(3)
    return np.linalg.solve(np.kron(drift, one) + np.kron(one, drift), -np.diag([0, noise, 0]).ravel()).reshape(3, 3)


@cache
def linearised(damping: float, hardening: float) -> tuple[Floats, Floats, Floats]:
    """A table of the std that the oscillator would have if it stayed elastic, its real std, and its frequency over ω.

    The hysteresis is replaced by ż = c·ẋ + k·z. The stationary covariance gives c and k, and they give it, so the two
    are iterated. Each result is (levels of shaking,), and the stds are in yield displacements.
    """
    c, k, rows = 1.0, _FIRST_K, []
    for elastic in _ELASTIC_STDS:
        for _ in range(_MOST_ITERATIONS):
            covariance = _covariance(damping, hardening, 4 * damping * elastic**2, c, k)
            speed, own, both = np.sqrt(covariance[1, 1]), np.sqrt(covariance[2, 2]), covariance[1, 2]
            new_c, new_k = 1 - (both / speed + own) / np.sqrt(2 * np.pi), -(speed + both / own) / np.sqrt(2 * np.pi)
            if abs(new_c - c) + abs(new_k / k - 1) < _TOLERANCE:
                break
            c, k = c + _RELAXATION * (new_c - c), k + _RELAXATION * (new_k - k)
        rows.append((np.sqrt(covariance[0, 0]), np.sqrt(covariance[1, 1] / covariance[0, 0])))
    stds, frequencies = np.array(rows).T
    return _ELASTIC_STDS, stds, frequencies
