"""Scores that act in only some of the ways to fail: a member in series, or a variable that harms both ways."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.probability.law import normal_pdf
from guirel.compute.support.arrays import Floats

_WIDTH = 0.25
_MIDDLES = np.arange(-10, 10.1, _WIDTH)
"""The bins of the histogram that is fitted."""
_FITTING_STEPS, _FIRST_CENTRES, _FIRST_SHARES = 30, (-3.0, 0.0, 3.0), (0.1, 0.8, 0.1)


@dataclass(frozen=True)
class Modes:
    """Each score among the failures, as three normal laws of unit variance. Both arrays are (scores, 3).

    The middle one stays at 0, for the lives that fail in other ways.
    """

    centres: Floats
    shares: Floats

    @classmethod
    def fitted(cls, scores: Floats, weights: Floats) -> "Modes":
        """By expectation maximisation, to weighted lives: (lives, scores), (lives,)."""
        bins = np.clip(np.rint((scores - _MIDDLES[0]) / _WIDTH), 0, _MIDDLES.size - 1).astype(np.intp)
        masses = np.array([np.bincount(column, weights, _MIDDLES.size) for column in bins.T])[:, None] / weights.sum()
        modes = cls(*(np.tile(first, (len(masses), 1)) for first in (_FIRST_CENTRES, _FIRST_SHARES)))
        for _ in range(_FITTING_STEPS):
            parts = modes._densities()
            parts *= masses / parts.sum(axis=1, keepdims=True)
            shares = parts.sum(axis=2) + 1e-300
            modes = cls(parts @ _MIDDLES / shares * (1, 0, 1), shares)
        return modes

    def _densities(self) -> Floats:
        return self.shares[..., None] * normal_pdf(_MIDDLES - self.centres[..., None]) + 1e-300

    @property
    def acting(self) -> Floats:
        """The mean score where it acts, on the weightier side."""
        return np.take_along_axis(self.centres, (self.shares * self.centres**2).argmax(axis=1)[:, None], axis=1)[:, 0]

    @property
    def rarity(self) -> Floats:
        """The squared shift that would be as unlikely: twice the Kullback-Leibler divergence from the normal law."""
        density = self._densities().sum(axis=1)
        return 2 * _WIDTH * np.sum(density * np.log(density / normal_pdf(_MIDDLES)), axis=1)
