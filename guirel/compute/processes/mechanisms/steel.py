"""Atmospheric corrosion, Miner's sum and Paris' law. Lengths are in mm and stresses in MPa."""

from typing import TypeVar

import numpy as np
from scipy.special import gamma, gammainc, gammaincc

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.losses import power
from guirel.compute.processes.mechanisms.base import TINY, MechanismLoss
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.mechanisms.steel import (
    LEAST_SHAPE,
    RUN_AWAY,
    STEEPEST,
    AtmosphericCorrosion,
    CrackGrowth,
    Cyclic,
    MinerFatigue,
)

_Entry = TypeVar("_Entry", bound=Cyclic)
_LEAST_POWER, _MOST_POWER = 1e-3, 10.0
"""Of time, in the depth of rust: it starts at 0, never falls, and stays finite."""
_FOREVER = 1e12
"""Years beyond any period: the life of a crack that does not grow."""
_LARGEST_STRESS, _FASTEST = 1e6, 1e100
"""Beyond any real range and any real damage in a year. They keep the rates finite, so that t = 0 gives 0."""


class AtmosphericLoss(MechanismLoss[AtmosphericCorrosion]):
    """depth = factor·r·(t − start)^b (ISO 9224), with the first year's loss r given or by the equation of ISO 9223."""

    course = "depth"
    size_keys = ("first_year", "factor", "so2", "chloride")

    def _first_year(self, draws: Draws) -> Floats:
        """In µm."""
        if self.entry.exposure == "first_year":
            return self.held(draws, "first_year")
        humidity, warmth = self.held(draws, "humidity", 0.0, 100.0), self.held(draws, "temperature", -100.0, 100.0)
        wetting = np.minimum(0.150 * (warmth - 10), -0.054 * (warmth - 10))
        by_so2 = 1.77 * self.held(draws, "so2") ** 0.52 * np.exp(0.020 * humidity + wetting)
        return by_so2 + 0.102 * self.held(draws, "chloride") ** 0.62 * np.exp(0.033 * humidity + 0.040 * warmth)

    def depth(self, draws: Draws, t: Real) -> Floats:
        age, exponent = self.age(draws, t), self.held(draws, "exponent", _LEAST_POWER, _MOST_POWER)
        if bend := self.entry.linear_after:
            growth = np.minimum(age, bend) ** exponent + exponent * bend ** (exponent - 1) * np.maximum(age - bend, 0.0)
        else:
            growth = age**exponent
        return 1e-3 * self.held(draws, "factor") * self._first_year(draws) * growth

    def thickness(self, draws: Draws, t: Real) -> Floats:
        return np.maximum(self.value(draws, "thickness") - self.entry.faces * self.depth(draws, t), 0.0)

    def loss(self, draws: Draws, t: Real) -> Floats:
        return np.minimum(self.depth(draws, t) * (self.entry.faces / self.held(draws, "thickness", TINY)), 1.0)


class CyclicLoss(MechanismLoss[_Entry]):
    @quiet
    def moment(self, draws: Draws, order: Real, low: Real = 0.0, high: Real | None = None) -> Floats:
        """E[S^order; low ≤ S < high] of the stress range S. For Weibull ranges of scale k and shape λ it is

        k^order·[γ(1 + order/λ, (high/k)^λ) − γ(1 + order/λ, (low/k)^λ)].
        """
        stress = np.clip(self.held(draws, "stress") * self.held(draws, "stress_factor"), TINY, _LARGEST_STRESS)
        if self.entry.ranges == "constant":
            return stress**order * ((low <= stress) & (True if high is None else stress < high))
        shape = self.held(draws, "shape", LEAST_SHAPE)
        index, lowest = 1 + order / shape, (low / stress) ** shape
        if high is not None:
            share = gammainc(index, (high / stress) ** shape) - (gammainc(index, lowest) if np.any(low) else 0.0)
        else:
            share = gammaincc(index, lowest) if np.any(low) else 1.0
        return stress**order * gamma(index) * np.maximum(share, 0.0)


class MinerLoss(CyclicLoss[MinerFatigue]):
    """sum = cycles·t·E[1/N(S)], with N = K/S^m above the knee, and K·knee^(m₂ − m)/S^m₂ below it."""

    course, bound = "sum", "limit"
    size_keys = ("stress", "stress_factor", "cycles")

    @quiet
    def _yearly(self, draws: Draws) -> Floats:
        entry = self.entry
        if entry.slopes == 1:
            moment = self.moment(draws, entry.slope, entry.cutoff)
        else:
            knee = self.held(draws, "knee", TINY, _LARGEST_STRESS)
            below = self.moment(draws, entry.second_slope, entry.cutoff, knee) * knee ** (
                entry.slope - entry.second_slope
            )
            moment = self.moment(draws, entry.slope, np.maximum(knee, entry.cutoff)) + below
        return np.minimum(self.held(draws, "cycles", TINY) * moment / self.held(draws, "constant", TINY), _FASTEST)

    def sum(self, draws: Draws, t: Real) -> Floats:
        return self._yearly(draws) * t

    def margin(self, draws: Draws, t: Real) -> Floats:
        return self.value(draws, "limit") - self.sum(draws, t)

    def loss(self, draws: Draws, t: Real) -> Floats:
        limit = self.value(draws, "limit")
        used = np.minimum(self._yearly(draws) / np.maximum(limit, TINY) * t + np.less_equal(limit, 0), 1.0)
        return power(used, self.entry.weakening)


class CrackLoss(CyclicLoss[CrackGrowth]):
    """da/dN = C·(Y·S·√(πa))^m, so size = a₀·(1 + e·v·t)^(1/e), with e = 1 − m/2 (Straub 2009).

    v is the first year's rate of growth over a₀. In this form the size tends to a₀·exp(v·t) as m tends to 2. Above
    m = 2 it becomes infinite when e·v·t reaches −1.
    """

    course, bound = "size", "critical"
    size_keys = ("constant", "stress", "stress_factor", "geometry", "initial", "cycles")

    @quiet
    def _growth(self, draws: Draws) -> tuple[Floats, Floats, Floats]:
        """a₀, e and v."""
        initial, exponent = self.held(draws, "initial", TINY, RUN_AWAY), self.held(draws, "exponent", 0.0, STEEPEST)
        intensity = (self.held(draws, "geometry", TINY, 1e6) * np.sqrt(np.pi * initial)) ** exponent
        yearly = self.held(draws, "constant") * self.held(draws, "cycles") * intensity * self.moment(draws, exponent)
        e = 1 - exponent / 2
        return initial, np.where(np.abs(e) < TINY, TINY, e), np.minimum(yearly / initial, _FASTEST)

    @quiet
    def _stretch(self, draws: Draws, t: Real) -> tuple[Floats, Floats]:
        """a₀, and ln(size/a₀), which is inf once the crack has run away."""
        initial, e, speed = self._growth(draws)
        return initial, np.log1p(np.maximum(e * speed * t, -1.0)) / e

    @quiet
    def size(self, draws: Draws, t: Real) -> Floats:
        initial, stretch = self._stretch(draws, t)
        return np.minimum(initial * np.exp(stretch), RUN_AWAY)

    @quiet
    def _life(self, draws: Draws) -> Floats:
        """((a_c/a₀)^e − 1)/(e·v): negative where the crack is past critical from the start."""
        initial, e, speed = self._growth(draws)
        room = np.expm1(e * np.log(self.held(draws, "critical", TINY) / initial)) / e
        return np.clip(room / np.maximum(speed, 1 / _FASTEST), -_FOREVER, _FOREVER)

    def margin(self, draws: Draws, t: Real) -> Floats:
        return self._life(draws) - t

    @quiet
    def loss(self, draws: Draws, t: Real) -> Floats:
        initial, stretch = self._stretch(draws, t)
        room = self.value(draws, "critical") / initial - 1
        return np.where(room > 0, np.minimum(np.expm1(stretch) / room, 1.0), 1.0)
