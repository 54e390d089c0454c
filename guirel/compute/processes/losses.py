"""Losses that are functions of time and of quantities drawn once."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar

import numpy as np
from scipy.special import erfcinv

from guirel.compute.probability.families import law_of
from guirel.compute.probability.law import Fixed, Law, Truncated
from guirel.compute.probability.two_moments import Discrete
from guirel.compute.probability.variables import Draws, History
from guirel.compute.processes.anchors import Readings
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.deterioration import BaseDeterioration, Corrosion, HullCorrosion, LossTable, PowerLaw
from guirel.model.quantity import mean_of, std_of
from guirel.model.references import invariant_keys

_Entry = TypeVar("_Entry", bound=BaseDeterioration)
_LARGEST_AGEING = 0.999
"""The time to initiation has the power 1/(1 − n), so the ageing exponent n must stay below 1."""


@dataclass(frozen=True, eq=False)
class Loss(ABC, Generic[_Entry]):
    """One deterioration: the share of the initial resistance that it has taken by each time.

    A subclass gives `loss(draws, t)`, in which times broadcast against the columns (lives, 1) of `Draws`. The
    quantities of its `entry` become random variables through `laws`. A random process also gives `width` and `history`.
    """

    entry: _Entry
    period: float
    parameters: str = field(default="", kw_only=True)
    """Whose variables it uses, if not its own."""
    readings: Readings = field(default=Readings(), kw_only=True)

    heals: ClassVar[bool] = False
    size_keys: ClassVar[tuple[str, ...]] = ()
    """The quantities that scale the loss, the most telling first."""

    @abstractmethod
    def loss(self, draws: Draws, t: Real) -> Real: ...

    def quantity(self, suffix: str, draws: Draws, t: Real) -> Real:
        """One of its entry's `quantities`. In each life it only rises or only falls with t, unless the loss `heals`."""
        raise NotImplementedError(suffix)

    def variable(self, key: str) -> str:
        return f"{self.parameters or self.entry.name}.{key}"

    def laws(self) -> dict[str, Law]:
        """The law of each quantity that it draws once, by the variable's name."""
        return {self.variable(key): law_of(getattr(self.entry, key)) for key in invariant_keys(type(self.entry))}

    def value(self, draws: Draws, key: str) -> Real:
        """A column, or a plain number where the quantity is fixed, which is much quicker."""
        quantity = getattr(self.entry, key)
        return draws.values[self.variable(key)] if std_of(quantity) else mean_of(quantity)

    @property
    def size_variable(self) -> str | None:
        """The random variable that best says whether this life's loss is large."""
        return next((self.variable(key) for key in self.size_keys if std_of(getattr(self.entry, key))), None)

    def onset(self, draws: Draws) -> Real:
        """When the loss begins."""
        return self.value(draws, "start") if hasattr(self.entry, "start") else 0.0

    def age(self, draws: Draws, t: Real) -> Floats:
        return np.maximum(np.subtract(t, self.onset(draws)), 0.0)

    def most(self, draws: Draws) -> Real:
        """An upper bound on each life's loss over the whole period."""
        return self.most_by(draws, self.period)

    def most_by(self, draws: Draws, t: Real) -> Real:
        """Likewise, up to t."""
        return self.loss(draws, t)

    def kinks(self) -> list[float]:
        """Times that a grid must hold to follow the loss."""
        start = getattr(self.entry, "start", 0.0)
        return [] if std_of(start) else [mean_of(start)]

    @property
    def width(self) -> int:
        """The numbers that the history of one life holds; 0 for a loss that needs none."""
        return 0

    def history(self, draws: Draws, rng: np.random.Generator | None) -> History | None:
        """The random course of the loss in each life; without `rng`, its typical course given the draws."""
        return None


def power(base: Floats, exponent: float) -> Floats:
    return base if exponent == 1 else base**exponent


class PowerLoss(Loss[PowerLaw]):
    """loss·((t − start)/after)^exponent (Mori and Ellingwood 1993)."""

    size_keys = ("loss",)

    def laws(self) -> dict[str, Law]:
        laws = super().laws()
        if not isinstance(size := laws[self.variable("loss")], Fixed | Discrete):
            laws[self.variable("loss")] = Truncated(size, 0.0, 1.0)
        return laws

    def is_linear(self) -> bool:
        return self.entry.exponent == 1 and not mean_of(self.entry.start) and not std_of(self.entry.start)

    def growth(self, draws: Draws, t: Real) -> Floats:
        """The loss for a size of 1."""
        return power(self.age(draws, t) / self.entry.after, self.entry.exponent)

    def loss(self, draws: Draws, t: Real) -> Floats:
        return self.value(draws, "loss") * self.growth(draws, t)


class HullLoss(Loss[HullCorrosion]):
    """a₁·a₂·(t − start)^b·ε (Ayyub et al. 2015)."""

    size_keys = ("thinning", "factor", "strength")

    def loss(self, draws: Draws, t: Real) -> Floats:
        thinning, factor, strength = (np.maximum(self.value(draws, key), 0.0) for key in self.size_keys)
        return thinning * strength * factor * power(self.age(draws, t), self.entry.exponent)


class TableLoss(Loss[LossTable]):
    """A table of losses, joined by straight lines and multiplied by a random factor."""

    size_keys = ("factor",)

    def kinks(self) -> list[float]:
        return [point.time for point in self.entry.points]

    def loss(self, draws: Draws, t: Real) -> Floats:
        points = {0.0: 0.0} | {point.time: point.loss for point in self.entry.points}
        return np.maximum(self.value(draws, "factor"), 0.0) * np.interp(t, list(points), list(points.values()))


@quiet
def fick_onset(cover: Real, threshold: Real, surface: Real, diffusion: Real, ageing: Real) -> Floats:
    """The t at which threshold = surface·erfc(cover / 2√(diffusion·t^(1 − ageing))); inf if there is none."""
    spread = (cover / (2 * erfcinv(np.divide(threshold, surface)))) ** 2
    time = (spread / diffusion) ** (1 / (1 - ageing))
    return np.where(np.less(threshold, surface) & np.greater(diffusion, 0), time, np.inf)


def ring_share(depth: Real) -> Floats:
    """The share of a bar's area that is lost to rust all round it, from its depth in radii."""
    eaten = np.minimum(depth, 1.0)
    return eaten * (2 - eaten)


class CorrosionLoss(Loss[Corrosion]):
    """Fick's law up to initiation (Collepardi et al. 1972), then the lost bar area (Frangopol et al. 1997).

    loss = 1 − (1 − e)², with e = min(2·rate·(t − onset) / diameter, 1)
    """

    size_keys = ("rate",)

    def onset(self, draws: Draws) -> Floats:
        """Solves threshold = surface·erfc(cover / 2√(D(t)·t)), with D(t) = D·(t₀/t)ⁿ; inf if it never holds."""
        cover, diffusion, surface, threshold, ageing = (
            np.maximum(self.value(draws, key), 0.0) for key in ("cover", "diffusion", "surface", "threshold", "ageing")
        )
        ageing = np.minimum(ageing, _LARGEST_AGEING)
        return fick_onset(cover, threshold, surface, diffusion * self.entry.reference_age**ageing, ageing)

    def kinks(self) -> list[float]:
        keys = ("cover", "diffusion", "surface", "threshold", "ageing")
        return [] if any(std_of(getattr(self.entry, key)) for key in keys) else [float(self.onset(Draws(0, {}, {})))]

    def loss(self, draws: Draws, t: Real) -> Floats:
        speed = 2 * np.maximum(self.value(draws, "rate"), 0.0) / np.maximum(self.value(draws, "diameter"), 1e-100)
        return ring_share(speed * self.age(draws, t))
