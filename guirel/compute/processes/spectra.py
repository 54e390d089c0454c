"""The autocorrelation models of a continuous load's normal scores, each with its spectrum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from guirel.compute.support.arrays import Floats, Real, bisect

_ROUGH_PACE = 10
"""The pace of a path with no derivative, over its scale. Its slope has no std to set the step of a grid by."""


@dataclass(frozen=True)
class Shape:
    """A model at unit scale."""

    correlation: Callable[[Floats], Floats]
    density: Callable[[Floats], Floats]
    """The two-sided spectral density, which integrates to 1."""
    slope_std: float
    """The std of the time derivative, √λ₂, where λₖ is the kth spectral moment."""
    branch_end: float
    """The lag at which the correlation stops falling for the first time."""
    memory: float
    """The lag after which the correlation can be neglected."""
    bandwidth: float
    """Vanmarcke's q = √(1 − λ₁²/λ₀λ₂)."""


def _sextic(lag: Floats) -> Floats:
    """Wang, Zhang and Beer, eq. 33, with lag = b^(1/6)·τ."""
    return 0.5 * np.exp(-lag) + np.exp(-lag / 2) * np.cos(np.sqrt(3) / 2 * lag - np.pi / 3)


SHAPES = {
    "sextic": Shape(_sextic, lambda omega: 1.5 / np.pi / (omega**6 + 1), np.sqrt(0.5), 4.2995, 30.0, np.sqrt(1 / 3)),
    "gaussian": Shape(
        lambda lag: np.exp(-(lag**2)),
        lambda omega: np.exp(-(omega**2) / 4) / np.sqrt(4 * np.pi),
        np.sqrt(2),
        6.0,
        6.0,
        np.sqrt(1 - 2 / np.pi),
    ),
    "sinc": Shape(
        lambda lag: np.sinc(lag / np.pi), lambda omega: 0.5 * (omega <= 1), np.sqrt(1 / 3), 4.4934, 1000.0, 0.5
    ),
    "exponential": Shape(lambda lag: np.exp(-lag), lambda omega: 1 / np.pi / (1 + omega**2), np.inf, 36.0, 15.0, 1.0),
}


@dataclass(frozen=True)
class Spectrum:
    """The autocorrelation and the two-sided power spectral density of a standard Gaussian process.

        ρ(τ) = ρ₁(s·|τ|) and S(ω) = S₁(|ω| / s) / s

    ρ₁ and S₁ are the model's `Shape`, and s is `scale`, in 1/year. Lags are in years, and ω in radians a year.
    """

    model: str
    scale: float

    @staticmethod
    def least_correlation(model: str) -> float:
        shape = SHAPES[model]
        return float(shape.correlation(np.array(shape.branch_end)))

    @classmethod
    def through(cls, model: str, rho: float, lag: float) -> "Spectrum":
        """The model whose first descending branch passes through this correlation at this lag."""
        shape = SHAPES[model]
        return cls(model, float(bisect(lambda x: -shape.correlation(x), -rho, 0.0, shape.branch_end)) / lag)

    def correlation(self, lag: Real) -> Floats:
        return SHAPES[self.model].correlation(self.scale * np.abs(lag))

    def density(self, omega: Real) -> Floats:
        return SHAPES[self.model].density(np.abs(omega) / self.scale) / self.scale

    @property
    def slope_std(self) -> float:
        """The std of the scores' time derivative, per year."""
        return SHAPES[self.model].slope_std * self.scale

    @property
    def rough(self) -> bool:
        """Whether the paths have no derivative."""
        return self.model == "exponential"

    @property
    def pace(self) -> float:
        """How many times a year a path does something new. A grid's step is a share of its inverse."""
        return _ROUGH_PACE * self.scale if self.rough else self.slope_std

    @property
    def bandwidth(self) -> float:
        return SHAPES[self.model].bandwidth

    @property
    def memory(self) -> float:
        return SHAPES[self.model].memory / self.scale

    def parameters(self) -> dict[str, float]:
        if self.model == "sextic":
            return {"a": 1.5 / np.pi * self.scale**5, "b": self.scale**6}
        return {"cut-off ω": self.scale} if self.model == "sinc" else {"correlation length": 1 / self.scale}
