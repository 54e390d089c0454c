"""Carbonation and chloride ingress by fib Bulletin 34, and the area that the bars then lose. Lengths are in mm."""

from abc import abstractmethod
from typing import TypeVar

import numpy as np
from scipy.special import erfc

from guirel.compute.probability.law import Fixed
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.losses import fick_onset, ring_share
from guirel.compute.processes.mechanisms.base import TINY, MechanismLoss
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.model.mechanisms.concrete import Carbonation, ChlorideIngress, Reinforced

_Entry = TypeVar("_Entry", bound=Reinforced)
_REFERENCE_AGE = 0.0767
"""28 days, in years."""
_PER_INVERSE_RESISTANCE, _PER_MIGRATION = 315.36, 31.536
"""mm²/year in 10⁻¹¹ and in 10⁻¹² m²/s."""
_LEAST_POWER = 1e-3
"""A front advances as a power of time. That stays above 0, so that it starts at the surface and never retreats."""
_KELVIN, _TEST_TEMPERATURE = 273.15, 293.0


def pit_share(depth: Floats) -> Floats:
    """The share of a bar's area in a circular pit, from its depth r in diameters (Val and Melchers).

    Their two segments add up to (2/π)·(asin r + 2r²·acos r − r·√(1 − r²)) on either side of r = 1/√2.
    """
    r = np.minimum(depth, 1.0)
    angle = np.arcsin(r)
    return np.clip((angle + r * r * (np.pi - 2 * angle) - r * np.sqrt(1 - r * r)) / (np.pi / 2), 0.0, 1.0)


class BarLoss(MechanismLoss[_Entry]):
    """From `onset` on, rust penetrates the bars at a steady rate: all round, or in one pit."""

    size_keys = ("rate", "pitting_factor", "wet_share")
    _BAR_KEYS = ("diameter", *size_keys)

    @abstractmethod
    def onset(self, draws: Draws) -> Floats: ...

    def kinks(self) -> list[float]:
        later = {self.variable(key) for key in self._BAR_KEYS}
        fixed = all(isinstance(law, Fixed) for name, law in self.laws().items() if name not in later)
        return [float(self.onset(Draws(0, {}, {})))] if fixed else []

    def cover(self, draws: Draws, t: Real) -> Floats:
        return self.held(draws, "cover")

    def penetration(self, draws: Draws, t: Real) -> Floats:
        if self.entry.bars == "none":
            return np.zeros(np.shape(t))
        rate = self.held(draws, "rate") * self.held(draws, "wet_share")
        if self.entry.bars == "pitting":
            rate = rate * self.held(draws, "pitting_factor")
        return rate * self.age(draws, t)

    def loss(self, draws: Draws, t: Real) -> Floats:
        if self.entry.bars == "none":
            return np.zeros(np.shape(t))
        depth = self.penetration(draws, t) / self.held(draws, "diameter", TINY)
        return pit_share(depth) if self.entry.bars == "pitting" else ring_share(2 * depth)


class CarbonationLoss(BarLoss[Carbonation]):
    """depth = √(2·k_e·k_c·(k_t·R⁻¹ + ε_t)·C_s)·t₀^w·t^(½ − w), with w = (p_SR·ToW)^b_w / 2."""

    course, bound = "depth", "cover"

    def _front(self, draws: Draws) -> tuple[Floats, Floats]:
        """The depth after one year, and the power of time."""
        humidity = self.held(draws, "humidity", 0.0, 100.0) / 100
        climate = ((1 - humidity**5) / (1 - 0.65**5)) ** 2.5
        curing = (self.entry.curing / 7) ** self.held(draws, "curing_exponent", -10.0, 10.0)
        tested = _PER_INVERSE_RESISTANCE * self.held(draws, "inverse_resistance")
        natural = self.held(draws, "test_factor") * tested + self.held(draws, "test_error")
        rain = self.held(draws, "driving_rain", 0.0, 1.0) * self.held(draws, "rain_days", 0.0, 1.0)
        weather = np.minimum(rain ** self.held(draws, "rain_exponent", TINY) / 2, 0.5 - _LEAST_POWER)
        return np.sqrt(
            2 * climate * curing * natural * self.held(draws, "co2")
        ) * _REFERENCE_AGE**weather, 0.5 - weather

    def depth(self, draws: Draws, t: Real) -> Floats:
        first_year, power = self._front(draws)
        return first_year * np.power(t, power)

    def margin(self, draws: Draws, t: Real) -> Floats:
        return self.value(draws, "cover") - self.depth(draws, t)

    @quiet
    def onset(self, draws: Draws) -> Floats:
        (first_year, power), cover = self._front(draws), self.held(draws, "cover")
        return np.where(cover > 0, (cover / first_year) ** (1 / power), 0.0)


class ChlorideLoss(BarLoss[ChlorideIngress]):
    """content = C₀ + (C_s − C₀)·erfc((cover − Δx) / 2√(D·t)), with D = exp(b_e·(1/293 − 1/T))·D_RCM·(t₀/t)^a.

    Bars within the convection zone Δx have the surface content from the start. Chlorides are never washed out, so a
    surface content below the initial one counts as equal to it.
    """

    course, bound = "content", "threshold"

    def _diffusion(self, draws: Draws) -> tuple[Floats, Floats]:
        """D at the age of one year, and the ageing exponent a."""
        kelvin = _KELVIN + self.held(draws, "temperature", -100.0)
        warmth = np.exp(self.held(draws, "activation", 0.0, 1e5) * (1 / _TEST_TEMPERATURE - 1 / kelvin))
        ageing = self.held(draws, "ageing", 0.0, 1 - _LEAST_POWER)
        return warmth * _PER_MIGRATION * self.held(draws, "migration") * _REFERENCE_AGE**ageing, ageing

    def _path(self, draws: Draws) -> Floats:
        return np.maximum(self.held(draws, "cover") - self.held(draws, "convection"), 0.0)

    def threshold(self, draws: Draws, t: Real) -> Floats:
        return self.held(draws, "threshold")

    def convection(self, draws: Draws, t: Real) -> Floats:
        return self.held(draws, "convection")

    def surface(self, draws: Draws, t: Real) -> Floats:
        return np.maximum(self.value(draws, "surface"), self.held(draws, "initial"))

    def spread(self, draws: Draws, t: Real) -> Floats:
        diffusion, ageing = self._diffusion(draws)
        return 2 * np.sqrt(diffusion) * np.power(t, (1 - ageing) / 2)

    def content(self, draws: Draws, t: Real) -> Floats:
        initial, reach = self.held(draws, "initial"), self._path(draws) / np.maximum(self.spread(draws, t), 1e-100)
        return initial + (self.surface(draws, t) - initial) * erfc(reach)

    def margin(self, draws: Draws, t: Real) -> Floats:
        return self.value(draws, "threshold") - self.content(draws, t)

    def onset(self, draws: Draws) -> Floats:
        initial, path = self.held(draws, "initial"), self._path(draws)
        lacking, offered = self.value(draws, "threshold") - initial, self.surface(draws, 0.0) - initial
        at_once = lacking <= offered * (path == 0)
        return np.where(at_once, 0.0, fick_onset(path, lacking, offered, *self._diffusion(draws)))
