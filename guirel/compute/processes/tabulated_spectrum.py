"""Spectra that no formula gives: from a table, or found so that a translated load has a whole autocorrelation."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.probability.nataf import Nataf
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.support.arrays import Floats, Real

NODES = 1024
_ITERATIONS, _EAGERNESS = 60, 0.8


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
        used = self._masses > 1e-14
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
        return max(self.scale, float(self.omega[np.cumsum(self._masses[::-1])[::-1] > 1e-4][-1]) / 4)

    @property
    def bandwidth(self) -> float:
        return float(np.sqrt(max(1 - (self._masses @ self.omega / self.scale) ** 2, 1e-6)))

    @cached_property
    def memory(self) -> float:
        return float(np.pi / self.omega[-1] * (np.flatnonzero(np.abs(_correlations(self.values)) > 1e-3)[-1] + 2))

    def parameters(self) -> dict[str, float]:
        return {"bandwidth q": self.bandwidth}


def underlying(target: Tabulated, nataf: Nataf) -> tuple[Tabulated, float]:
    """The scores' spectrum whose translation comes nearest to the target (Shields, Deodatis and Bocchini 2011).

    Also the largest gap that is left between the two autocorrelations.
    """
    wanted, density, best = _correlations(target.values), target.values, (np.inf, target.values)
    for _ in range(_ITERATIONS):
        reached = nataf.pearson(np.clip(_correlations(density), -1, 1))
        best = min(best, (float(np.abs(reached - wanted).max()), density), key=lambda pair: pair[0])
        translated = np.maximum(dct(reached, 1), 1e-100)
        density = (
            density * np.minimum(target.values / target.values.sum() * translated.sum() / translated, 10) ** _EAGERNESS
        )
    return Tabulated.of(target.omega, best[1]), best[0]
