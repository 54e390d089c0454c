"""A continuous load: a stationary Gaussian process of scores, translated to the load's own law."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.probability.nataf import Nataf, range_text
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.processes.tabulated_spectrum import NODES, Tabulated, underlying_spectrum
from guirel.model.loads import Autocorrelation

_HIGHEST = {"sextic": 12.0, "gaussian": 12.0, "sinc": 2.0}
"""The frequency up to which a model is tabulated, over its scale."""


@dataclass(frozen=True)
class Continuous:
    """A translation process S(t) = F⁻¹(Φ(Z(t))), with F the load's distribution at t.

    Z is a stationary standard Gaussian process. `spectrum` is that of Z, not of S: `fitted` chooses it so that S has
    the correlation that the project gives, at one lag or as nearly as it can at all of them.
    """

    name: str
    intensity: Intensity
    score_rho: float
    """The correlation of the scores at `lag`."""
    lag: float
    spectrum: Spectrum
    misfit: float = 0.0
    """How far the load's autocorrelation is from a whole one that it was to match."""

    @classmethod
    def fitted(cls, name: str, intensity: Intensity, given: Autocorrelation) -> "Continuous":
        """Raises ValueError, with the range that can be reached, if the model cannot give this correlation."""
        law = intensity.own_law(0.0)
        nataf = Nataf(law, law)
        if given.model == "table":
            omega = np.linspace(0, 2 * given.spectrum[-1].omega, 2 * NODES + 1)
            table = np.array([(point.omega, point.density) for point in given.spectrum]).T
            return cls._matching(
                name, intensity, Tabulated.of(omega, np.interp(omega, table[0], table[1], left=0.0, right=0.0)), nataf
            )
        assert given.rho is not None and given.lag is not None
        whole, least = given.match == "whole", Spectrum.least_correlation(given.model)
        if given.rho <= (least := least if whole else float(nataf.pearson(least))):
            raise ValueError(
                f"the {given.model} model cannot give this load a correlation of {given.rho:g}; "
                f"it reaches {range_text(least + 1e-6, 0.999)}"
            )
        score_rho = given.rho if whole else float(nataf.score_rho(given.rho))
        spectrum = Spectrum.through(given.model, score_rho, given.lag)
        if not whole:
            return cls(name, intensity, score_rho, given.lag, spectrum)
        omega = np.linspace(0, _HIGHEST[given.model] * spectrum.scale, NODES + 1)
        return cls._matching(name, intensity, Tabulated.of(omega, spectrum.density(omega)), nataf)

    @classmethod
    def _matching(cls, name: str, intensity: Intensity, target: Tabulated, nataf: Nataf) -> "Continuous":
        (spectrum, misfit), lag = underlying_spectrum(target, nataf), 1 / target.slope_std
        return cls(name, intensity, float(spectrum.correlation(lag)), lag, spectrum, misfit)

    def figures(self) -> dict[str, float]:
        """What the fit found."""
        return {
            "ρ′ of the scores": self.score_rho,
            **self.spectrum.parameters(),
            "std of the scores' slope": self.spectrum.slope_std,
        }
