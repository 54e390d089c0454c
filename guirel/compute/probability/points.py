"""Randomised low-discrepancy points in the unit cube.

Both kinds are made here for as many variables as models usually have: importing scipy.stats takes a second,
which is longer than most whole analyses.
"""

from functools import cache
from typing import Any

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.compute.support.cancelling import wait_for_import

# An extensible rank-1 lattice in base 2, found by a component-by-component search on the weighted P2 criterion
# for 2^6 to 2^17 points. It beats Sobol points on the smooth, periodic integrands that importance sampling gives.
_LATTICE = np.array([1, 28235, 62075, 43241, 27823, 4139, 23849, 16439, 32581, 5873])
# Joe and Kuo (2008), from the second dimension on: a primitive polynomial's inner bits, and the first numbers.
_SOBOL = (
    (0, 1), (1, 1, 3), (1, 1, 3, 1), (2, 1, 1, 1), (1, 1, 1, 3, 3), (4, 1, 3, 5, 13), (2, 1, 1, 5, 5, 17),
    (4, 1, 1, 5, 5, 5), (7, 1, 1, 7, 11, 19), (11, 1, 1, 5, 1, 1), (13, 1, 1, 1, 3, 11), (14, 1, 3, 5, 5, 31),
    (1, 1, 3, 3, 9, 7, 49), (13, 1, 1, 1, 15, 21, 21), (16, 1, 3, 1, 13, 27, 49),
)  # fmt: skip
_BITS = 32
"""The binary places of a Sobol point, which allow far more points than any run takes."""
_EDGE = 2.0**-53
"""Points keep this far from 0 and 1, whose quantiles are infinite."""
SOBOL_DIMENSIONS = len(_SOBOL) + 1
"""Up to here the points need no slow import."""


@cache
def sobol_directions() -> Any:
    """The direction numbers, as integers of `_BITS` binary places: (dimensions, bits)."""
    rows = [[1] * _BITS]
    for inner, *numbers in _SOBOL:
        degree = len(numbers)
        while len(numbers) < _BITS:
            new = numbers[-degree] ^ (numbers[-degree] << degree)
            for back in range(1, degree):
                new ^= (inner >> (degree - 1 - back) & 1) * numbers[-back] << back
            numbers.append(new)
        rows.append(numbers)
    return np.array(rows) << np.arange(_BITS - 1, -1, -1)


def _combined(directions: Any, index: Any) -> Any:
    """The exclusive or of the direction numbers that each index's bits pick: (..., bits), (n,) -> (..., n)."""
    total = np.zeros((*directions.shape[:-1], index.size), dtype=np.int64)
    for bit in range(int(index.max()).bit_length()):
        total ^= directions[..., bit, None] * (index >> bit & 1)
    return total


def _scrambled(directions: Any, replicates: int, rng: np.random.Generator) -> Any:
    """Matoušek's scramble: each digit is added, at random, to those after it."""
    places = np.int64(1) << np.arange(_BITS, dtype=np.int64)
    columns = places | rng.integers(0, places, (replicates, len(directions), 1, _BITS))
    return np.bitwise_xor.reduce(columns * (directions[..., None] & places > 0), axis=-1)


class Points:
    """Randomised quasi-Monte Carlo: independent copies of one sequence, whose spread measures the error of their mean.

    The sequence is a randomly shifted lattice. Scrambled Sobol points take its place if `sobol` asks for them, or if
    there are more dimensions than the lattice has.
    """

    def __init__(self, dimensions: int, replicates: int, rng: np.random.Generator, *, sobol: bool = False) -> None:
        self._drawn = 0
        self._shifts = rng.random((replicates, dimensions, 1))
        self._directions, self._engines = None, []
        if dimensions > SOBOL_DIMENSIONS:
            wait_for_import("scipy.stats")
            from scipy.stats import qmc

            self._engines = [qmc.Sobol(dimensions, rng=child) for child in rng.spawn(replicates)]
        elif sobol or dimensions > _LATTICE.size:
            self._directions = _scrambled(sobol_directions()[:dimensions], replicates, rng)

    def next(self, count: int) -> Floats:
        """The next points of each replicate: (replicates, count, dimensions). Best where totals are powers of 2."""
        index = np.arange(self._drawn, self._drawn + count)
        self._drawn += count
        if self._engines:
            points = np.array([engine.random(count).T for engine in self._engines])
        elif self._directions is not None:
            points = (
                (_combined(self._directions, index) ^ (self._shifts * 2**_BITS).astype(np.int64)) + 0.5
            ) / 2**_BITS
        else:
            position = _combined(sobol_directions()[0], index) / 2**_BITS
            points = np.outer(_LATTICE[: self._shifts.shape[1]], position) % 1 + self._shifts
            points -= points >= 1
        return np.ascontiguousarray(np.clip(points, _EDGE, 1 - _EDGE).transpose(0, 2, 1))
