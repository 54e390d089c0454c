"""Random numbers that are looked up, not drawn in turn: every member of a system then sees the same ones."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from guirel.compute.support.arrays import Floats, Real


def _mixed(bits: Floats) -> Floats:
    """The finaliser of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@dataclass(frozen=True)
class Noise:
    """One number for each purpose, life and time. The last two broadcast."""

    seed: int

    def uniform(self, purpose: int, lives: Floats, times: Real) -> Floats:
        life = _mixed(np.uint64(self.seed) + (lives.astype(np.uint64) << np.uint64(12)) + np.uint64(purpose))
        bits = _mixed(life + _mixed(np.array(times, float, ndmin=1).view(np.uint64)))
        return ((bits >> np.uint64(12)) + 0.5) / 2.0**52

    def exponential(self, purpose: int, lives: Floats, times: Real) -> Floats:
        return -np.log(self.uniform(purpose, lives, times))

    def normals(self, count: int, lives: Floats, times: Floats) -> Floats:
        """(count, ...)."""
        return np.array([ndtri(self.uniform(10 + index, lives, times)) for index in range(count)])
