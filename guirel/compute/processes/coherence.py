"""Correlation between continuous loads.

Their cross-spectrum is γ·√(Sₐ·S_b), with one coherence γ at all frequencies. That keeps each load's own
autocorrelation, and limits their correlation to the overlap of their spectra.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.probability.nataf import RHO_ROUNDING, Nataf, range_text
from guirel.compute.probability.variables import NUGGET
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.support.arrays import Floats
from guirel.model.correlation import ProcessesCorrelation
from guirel.model.errors import ProjectError

_LOWEST, _HIGHEST, _BANDS = 1e-3, 1e6, 4000
"""The bands of frequency, relative to the spectra's scales. They reach far up, for the exponential one's slow tail."""


def _bands(first: Spectrum, second: Spectrum) -> tuple[Floats, Floats]:
    """Frequencies, and the shared variance about each."""
    scales = (first.scale, second.scale)
    edges = np.unique([0.0, *scales, *np.geomspace(_LOWEST * min(scales), _HIGHEST * max(scales), _BANDS)])
    omega = 0.5 * (edges[1:] + edges[:-1])
    return omega, 2 * np.diff(edges) * np.sqrt(first.density(omega) * second.density(omega))


def overlap(first: Spectrum, second: Spectrum) -> float:
    """∫√(S₁·S₂) dω over all frequencies: the largest correlation that scores with these two spectra can have."""
    return 1.0 if first == second else min(float(_bands(first, second)[1].sum()), 1.0)


@dataclass(frozen=True, eq=False)
class Coherence:
    """The joint law of the continuous loads' scores. Each matrix is (loads, loads).

    `gamma` holds the coherences γᵢⱼ, which give the correlations ρ′ᵢⱼ = γᵢⱼ·∫√(Sᵢ·Sⱼ) dω.
    """

    spectra: tuple[Spectrum, ...]
    gamma: Floats
    correlation: Floats
    """Of the scores at one instant."""

    @property
    def independent(self) -> bool:
        return bool(np.all(self.gamma == np.eye(len(self.spectra))))

    @cached_property
    def factor(self) -> Floats:
        return np.linalg.cholesky(self.correlation + NUGGET * (not self.independent) * np.eye(len(self.spectra)))

    def slope_covariance(self) -> Floats:
        """The covariance of the scores' time derivatives: γᵢⱼ·∫ω²·√(Sᵢ·Sⱼ) dω."""
        covariance = np.diag([spectrum.slope_std**2 for spectrum in self.spectra])
        for i, j in np.argwhere(np.triu(self.gamma, 1)):
            omega, variance = _bands(self.spectra[i], self.spectra[j])
            covariance[i, j] = covariance[j, i] = self.gamma[i, j] * variance @ omega**2
        return covariance


def coherence_of(loads: Sequence[Continuous], entries: Sequence[tuple[int, ProcessesCorrelation]]) -> Coherence:
    """Each correlation comes with its index in the file. One that names a load with no effect changes nothing."""
    names, gamma, correlation = [load.name for load in loads], np.eye(len(loads)), np.eye(len(loads))
    for index, entry in entries:
        if not set(entry.between) <= set(names):
            continue
        i, j = map(names.index, entry.between)
        nataf = Nataf(loads[i].intensity.own_law(0.0), loads[j].intensity.own_law(0.0))
        most = overlap(loads[i].spectrum, loads[j].spectrum)
        low, high = nataf.pearson(np.array([-most, most]))
        pair = f"“{names[i]}” and “{names[j]}”"
        if not low - RHO_ROUNDING <= entry.rho <= high + RHO_ROUNDING:
            cause = f"their distributions and autocorrelations reach {range_text(low, high)}"
            raise ProjectError.at(
                ("correlation", index, "rho"), f"{pair} cannot have a correlation of {entry.rho:g}; {cause}"
            )
        # The scores are those of the effects, which a negative coefficient turns over.
        score_rho = float(nataf.score_rho(entry.rho) * np.sign(loads[i].intensity.effect * loads[j].intensity.effect))
        correlation[i, j] = correlation[j, i] = score_rho
        gamma[i, j] = gamma[j, i] = np.clip(score_rho / most, -1, 1)
    if entries and loads and np.linalg.eigvalsh(gamma)[0] < -NUGGET / 2:
        raise ProjectError.at(
            ("correlation", entries[-1][0], "rho"), "the correlations between continuous loads contradict each other"
        )
    return Coherence(tuple(load.spectrum for load in loads), gamma, correlation)
