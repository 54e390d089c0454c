"""A continuous load: a stationary Gaussian process of scores, translated to the load's own law."""

from dataclasses import dataclass

from guirel.compute.probability.nataf import Nataf, range_text
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.spectra import Spectrum
from guirel.model.loads import Autocorrelation


@dataclass(frozen=True)
class Continuous:
    name: str
    intensity: Intensity
    score_rho: float
    """The correlation of the scores at the lag that the project states."""
    spectrum: Spectrum

    @classmethod
    def fitted(cls, name: str, intensity: Intensity, autocorrelation: Autocorrelation) -> "Continuous":
        """Raises ValueError, with the range that can be reached, if the model cannot give this correlation."""
        law = intensity.own_law(0.0)
        nataf, model, rho = Nataf(law, law), autocorrelation.model, autocorrelation.rho
        least = float(nataf.pearson(Spectrum.least_correlation(model)))
        if rho <= least:
            raise ValueError(
                f"the {model} model cannot give this load a correlation of {rho:g}; "
                f"it reaches {range_text(least + 1e-6, 0.999)}"
            )
        score_rho = float(nataf.score_rho(rho))
        return cls(name, intensity, score_rho, Spectrum.through(model, score_rho, autocorrelation.lag))

    def figures(self) -> dict[str, float]:
        """What the fit found."""
        return {
            "ρ′ of the scores": self.score_rho,
            **self.spectrum.parameters(),
            "std of the scores' slope": self.spectrum.slope_std,
        }
