"""Losses that are random processes, drawn on a grid of ages.

The broad course of each comes from a few variables of its own, so that quadrature and importance sampling can
steer it like any other variable. Plain random numbers fill in the rest.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from guirel.compute.probability.families import law_of, moments_of
from guirel.compute.probability.gamma_beta import Beta, Gamma
from guirel.compute.probability.law import Law
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.anchors import SAME_AGE
from guirel.compute.processes.losses import Loss, power
from guirel.compute.support.arrays import Floats, Ints, Real
from guirel.model.deterioration import GammaProcess, IncrementProcess, NoisyPowerLaw, NoisyRate

ProcessEntry = TypeVar("ProcessEntry", GammaProcess, IncrementProcess, NoisyPowerLaw, NoisyRate)
STEPS = 128
"""The steps of a history's grid, which trade its detail against memory."""
_EARLIEST_SCORE = -7.0
"""The grid reaches the age of a loss that starts this early, as one life in 1e12 does."""
_SHORTEST_SPAN, _LONGEST_SPAN = 1e-3, 4
"""In periods. A very late start must leave the grid some length, and a very early one must not make it coarse."""
_LEAST_GAMMA_COV = 1e-4
"""A gamma process with less scatter is taken as its mean, since its shape 1/COV² grows without bound."""


@dataclass(frozen=True)
class GridHistory:
    """Values at the nodes of a clock, (lives, nodes), joined by straight lines.

    Where `phase` is given, `jump` of each step's rise comes at once, at that share of the step.
    """

    clock: Floats
    values: Floats
    phase: Floats | None = None
    jump: Floats | None = None

    @cached_property
    def peaks(self) -> "GridHistory":
        """No less than any value so far."""
        return GridHistory(self.clock, np.maximum.accumulate(self.values, axis=1))

    def at(self, rows: Ints, clock: Floats) -> Floats:
        position = np.interp(clock, self.clock, np.arange(self.clock.size))
        step = np.minimum(position.astype(np.intp), self.clock.size - 2)
        share = position - step
        if self.phase is not None and self.jump is not None:
            share = share + self.jump[step] * ((share > self.phase[rows, None]) - share)
        index = rows[:, None] * self.clock.size + step
        before = self.values.take(index)
        return before + share * (self.values.take(index + 1) - before)


def accumulated(increments: Floats) -> Floats:
    totals = np.zeros((len(increments), increments.shape[1] + 1))
    np.cumsum(increments, axis=1, out=totals[:, 1:])
    return totals


def _gamma_draws(rng: np.random.Generator, shapes: Floats, lives: int) -> Floats:
    """G(a) = G(a + 1)·U^(1/a), which is twice as quick for small shapes. The last term stands in for an underflow."""
    size = (lives, shapes.size)
    return (
        rng.standard_gamma(shapes + 1, size) * np.exp(np.maximum(np.log(rng.random(size)) / shapes, -600))
        + 1e-200 * shapes
    )


class RandomLoss(Loss[ProcessEntry]):
    """A loss that is a random process, with a few steering variables among those that are drawn once."""

    @property
    @abstractmethod
    def random(self) -> bool: ...

    @abstractmethod
    def _own_laws(self) -> list[Law]:
        """The laws of the variables that steer it, one for each anchor that needs one."""

    @abstractmethod
    def _history(self, steering: Floats, rng: np.random.Generator | None) -> GridHistory:
        """`steering` is (lives, own variables)."""

    @property
    def _steps(self) -> int:
        return STEPS

    @cached_property
    def _earliest(self) -> float:
        return float(law_of(self.entry.start).from_score(_EARLIEST_SCORE))

    @property
    def _span(self) -> float:
        """The greatest age that the loss reaches."""
        return float(np.clip(self.period - self._earliest, _SHORTEST_SPAN * self.period, _LONGEST_SPAN * self.period))

    def _anchors(self, span: float) -> list[float]:
        return self.readings.anchors(moments_of(self.entry.start)[0], self._earliest, span)

    @cached_property
    def _ages(self) -> Floats:
        return np.linspace(0, self._span, self._steps + 1)

    def growth(self, age: Floats) -> Floats:
        """The mean loss over the stated one."""
        return power(age / self.entry.after, self.entry.exponent)

    @cached_property
    def _steering(self) -> dict[str, Law]:
        # A line break keeps these names apart from every name that a project can give.
        return {f"{self.entry.name}\n{index}": law for index, law in enumerate(self._own_laws() if self.random else [])}

    def laws(self) -> dict[str, Law]:
        return self._steering | super().laws()

    @property
    def size_variable(self) -> str | None:
        """The loss at the end, unless evidence has it drawn in stretches and nothing needs it whole."""
        return next(iter(self._steering), None)

    @property
    def width(self) -> int:
        return self._ages.size * self.random

    def history(self, draws: Draws, rng: np.random.Generator | None) -> GridHistory | None:
        return self._history(np.hstack([draws.values[name] for name in self._steering]), rng) if self.random else None

    def loss(self, draws: Draws, t: Real) -> Floats:
        growth = self.growth(self.age(draws, t))
        return draws.history_at(self.entry.name, growth) if self.random else self.entry.mean * growth


class GammaLoss(RandomLoss[GammaProcess]):
    """A gamma process: independent gamma increments, with the mean loss μ·v(t) and v(t) = (age / after)^exponent.

        loss(t) ~ Gamma(shape v(t) / COV², scale μ·COV²)

    The loss at each anchor is drawn in turn, from one steering variable: a gamma increment beyond the anchors so far,
    or a beta share between two of them (a gamma bridge). Dirichlet shares fill in the nodes between the anchors.
    """

    @property
    def random(self) -> bool:
        return self.entry.cov >= _LEAST_GAMMA_COV

    @cached_property
    def _ages(self) -> Floats:
        """An even grid, with a node at every anchor and every reading."""
        span, ages = self._span, np.linspace(0, self._span, STEPS + 1)
        for age in self._anchors(span) + self.readings.ages(moments_of(self.entry.start)[0], span):
            if np.abs(ages - age).min() > SAME_AGE * span / 2:
                ages = np.insert(ages, np.searchsorted(ages, age), age)
        return ages

    @cached_property
    def _shapes(self) -> Floats:
        return self.growth(self._ages) / self.entry.cov**2

    @property
    def _scale(self) -> float:
        return self.entry.mean * self.entry.cov**2

    @cached_property
    def _bridges(self) -> list[tuple[int, int, int]]:
        """Each anchor's node, between those of its neighbours that are drawn before it; 0 where none lies beyond."""
        known, found = [0], []
        for node in dict.fromkeys(int(np.abs(self._ages - age).argmin()) for age in self._anchors(self._span)):
            found.append((max(n for n in known if n < node), node, min((n for n in known if n > node), default=0)))
            known.append(node)
        return found

    def _own_laws(self) -> list[Law]:
        shapes = self._shapes
        return [
            Beta(shapes[b] - shapes[a], shapes[c] - shapes[b], 0.0, 1.0)
            if c
            else Gamma(shapes[b] - shapes[a], self._scale)
            for a, b, c in self._bridges
        ]

    def _history(self, steering: Floats, rng: np.random.Generator | None) -> GridHistory:
        lives, clock, shapes = len(steering), self.growth(self._ages), np.diff(self._shapes)
        at = {0: np.zeros(lives)}
        for value, (a, b, c) in zip(steering.T, self._bridges, strict=True):
            at[b] = at[a] + (value * (at[c] - at[a]) if c else value)
        parts, last = _gamma_draws(rng, shapes, lives) if rng else shapes[None], max(at)
        if last < shapes.size:  # beyond maintenance, where nothing needs steering
            at[shapes.size] = at[last] + self._scale * parts[:, last:].sum(axis=1)
        nodes = sorted(at)
        values = np.column_stack([at[node] for node in nodes])
        if rng is None:
            return GridHistory(clock[nodes], values)
        parts *= np.repeat(np.diff(values) / np.add.reduceat(parts, nodes[:-1], axis=1), np.diff(nodes), axis=1)
        # This much of a jump gives the loss within a step the mean and variance of the true gamma bridge.
        return GridHistory(clock, accumulated(parts), rng.random(lives), (shapes + 1) ** -0.5)
