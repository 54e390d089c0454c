"""The loss of resistance that each deterioration entry causes."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.arrays import Floats, Real
from guirel.compute.probability.families import law_of
from guirel.compute.probability.law import Fixed, Law, Truncated
from guirel.compute.probability.variables import Draws
from guirel.model.deterioration import PowerLaw
from guirel.model.quantity import mean_of, std_of


@dataclass(frozen=True)
class PowerLoss:
    """loss·((t − start)/after)^exponent (Mori and Ellingwood 1993)."""

    entry: PowerLaw

    @property
    def size_name(self) -> str:
        return f"{self.entry.name}.loss"

    @property
    def start_name(self) -> str:
        return f"{self.entry.name}.start"

    def laws(self) -> dict[str, Law]:
        size = law_of(self.entry.loss)
        return {
            self.size_name: size if isinstance(size, Fixed) else Truncated(size, 0.0, 1.0),
            self.start_name: law_of(self.entry.start),
        }

    def kinks(self) -> list[float]:
        return [] if std_of(self.entry.start) else [mean_of(self.entry.start)]

    def is_linear(self) -> bool:
        return self.entry.exponent == 1 and not mean_of(self.entry.start) and not std_of(self.entry.start)

    def growth(self, draws: Draws, t: Real) -> Floats:
        """The loss for a size of 1."""
        start = draws.values[self.start_name] if std_of(self.entry.start) else mean_of(self.entry.start)
        age = np.maximum(np.subtract(t, start), 0.0) / self.entry.after
        return age if self.entry.exponent == 1 else age**self.entry.exponent

    def loss(self, draws: Draws, t: Real) -> Floats:
        return draws.values[self.size_name] * self.growth(draws, t)
