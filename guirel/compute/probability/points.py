"""Randomised low-discrepancy points in the unit cube."""

from typing import Any

import numpy as np

from guirel.compute.arrays import Floats

# An extensible rank-1 lattice in base 2, found by a component-by-component search on the weighted P2
# criterion for 2^6 to 2^17 points. On the smooth, periodic integrands that importance sampling gives it
# beats Sobol points, and it spares the second that importing scipy.stats takes.
_LATTICE = np.array([1, 28235, 62075, 43241, 27823, 4139, 23849, 16439, 32581, 5873])
_EDGE = 2.0**-53


def _radical_inverse(index: Any) -> Floats:
    """Each integer's binary digits mirrored about the point."""
    return sum((((index >> bit) & 1) * 0.5 ** (bit + 1) for bit in range(int(index.max()).bit_length())), 0.0 * index)


class Points:
    """Independent randomisations of one sequence, whose spread measures the error of their mean."""

    def __init__(self, dimensions: int, replicates: int, rng: np.random.Generator) -> None:
        self._drawn = 0
        self._sobol = []
        if dimensions <= _LATTICE.size:
            self._shifts = rng.random((replicates, 1, dimensions))
        else:
            from scipy.stats import qmc

            self._sobol = [qmc.Sobol(dimensions, rng=child) for child in rng.spawn(replicates)]

    def next(self, count: int) -> Floats:
        """The next points of each replicate: (replicates, count, dimensions). Best where totals are powers of 2."""
        if self._sobol:
            points = np.array([engine.random(count) for engine in self._sobol])
        else:
            position = _radical_inverse(np.arange(self._drawn, self._drawn + count))
            points = np.outer(position, _LATTICE[: self._shifts.shape[-1]]) % 1 + self._shifts
            points -= points >= 1
        self._drawn += count
        return np.clip(points, _EDGE, 1 - _EDGE)
