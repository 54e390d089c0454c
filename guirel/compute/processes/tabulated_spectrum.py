"""Spectra that no formula gives: from a table, or found so that a translated load has a whole autocorrelation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.probability.nataf import Nataf
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.support.arrays import Floats, Real

NODES = 1024
"""The steps of frequency in a table. More resolve a narrower peak, and make each correlation slower to sum."""
_ITERATIONS, _RELAXATION = 60, 0.8
"""The best iterate is kept, so more can only cost time. A power below 1 damps each correction."""
_LARGEST_CORRECTION = 10
"""The cap on the ratio of two spectra, which is only noise where both are nearly 0."""
_NEGLIGIBLE_VARIANCE = 1e-14
"""A frequency that carries less is left out of a correlation, to save time."""
_FAST_SHARE, _FAST_PACE = 1e-4, 4
"""The frequency above which this share of the variance lies may be at most so many times the pace."""
_FORGOTTEN = 1e-3
"""The memory ends where the correlation stays below this."""


def dct(values: Floats, type: int) -> Floats:
    from scipy import fft  # not at the top, for a quicker start

    return fft.dct(values, type)


def _correlations(density: Floats) -> Floats:
    """At the lags kπ/ω_max."""
    values = dct(density, 1)
    return values / values[0]


@dataclass(frozen=True, eq=False)
class Tabulated(Spectrum):
    """Straight lines between evenly spaced frequencies from 0. The two-sided density integrates to 1."""

    omega: Floats
    values: Floats

    __eq__, __hash__ = object.__eq__, object.__hash__

    @classmethod
    def of(cls, omega: Floats, density: Floats) -> "Tabulated":
        values = density / (2 * np.trapezoid(density, omega))
        return cls("tabulated", float(np.sqrt(2 * np.trapezoid(values * omega**2, omega))), omega, values)

    @cached_property
    def _masses(self) -> Floats:
        return 2 * self.omega[1] * self.values * np.r_[0.5, np.ones(self.omega.size - 2), 0.5]

    def correlation(self, lag: Real) -> Floats:
        used = self._masses > _NEGLIGIBLE_VARIANCE
        waves = np.cos(np.multiply.outer(lag, self.omega[used])) @ self._masses[used]
        return waves * np.sinc(np.multiply(lag, self.omega[1] / (2 * np.pi))) ** 2

    def density(self, omega: Real) -> Floats:
        return np.asarray(np.interp(np.abs(omega), self.omega, self.values, right=0.0))

    @property
    def slope_std(self) -> float:
        return self.scale

    @property
    def pace(self) -> float:
        """A small share of the variance at a high frequency needs a fine grid too."""
        return max(self.scale, float(self.omega[np.cumsum(self._masses[::-1])[::-1] > _FAST_SHARE][-1]) / _FAST_PACE)

    @property
    def bandwidth(self) -> float:
        return float(np.sqrt(max(1 - (self._masses @ self.omega / self.scale) ** 2, 1e-6)))

    @cached_property
    def memory(self) -> float:
        return float(np.pi / self.omega[-1] * (np.flatnonzero(np.abs(_correlations(self.values)) > _FORGOTTEN)[-1] + 2))

    def parameters(self) -> dict[str, float]:
        return {"bandwidth q": self.bandwidth}


def underlying_spectrum(target: Tabulated, nataf: Nataf) -> tuple[Tabulated, float]:
    """The scores' spectrum whose translation comes nearest to the target (Shields, Deodatis and Bocchini 2011).

        S ← S·(S_target / S_translated)^relaxation

    S_translated is the spectrum of the load that scores with the spectrum S give. It also returns the largest gap that
    is left between the load's autocorrelation and the target's.
    """
    wanted, density, best = _correlations(target.values), target.values, (np.inf, target.values)
    for _ in range(_ITERATIONS):
        reached = nataf.pearson(np.clip(_correlations(density), -1, 1))
        best = min(best, (float(np.abs(reached - wanted).max()), density), key=lambda pair: pair[0])
        translated = np.maximum(dct(reached, 1), 1e-100)
        density = (
            density
            * np.minimum(target.values / target.values.sum() * translated.sum() / translated, _LARGEST_CORRECTION)
            ** _RELAXATION
        )
    return Tabulated.of(target.omega, best[1]), best[0]
