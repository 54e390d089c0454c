"""A Gaussian process through the calls of a limit state, and what it says of whole lives."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.methods.surrogate.axes import Axes
from guirel.compute.methods.surrogate.key_instants import Population
from guirel.compute.probability.gaussian_process import GaussianProcess
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Ints

_UNDEFINED = 1e100
"""A limit state beyond this size stands for no number at all, and only its sign is used."""
_LINEAR_RANGE = 3
"""Values within about so many times the median size stay nearly linear; larger ones are compressed."""
_FIRST_LOG_LENGTH = 0.7
"""A fit starts from correlation lengths of about 2, on axes of unit size, and from those of the last fit."""


def _most_calls(member: Member) -> int:
    """Of the limit state, so that the user's function too keeps to `max_calls`."""
    formulas = [part.formula for part in member.parts if part.formula]
    each = sum(step.operation == "own" for formula in formulas for step in formula.steps)
    # One call goes to finding the size of a limit state that is joined with others.
    joined = bool(each) and (len(member.parts) > 1 or member.limit_name is not None)
    return max(member.project.analysis.max_calls // max(each, 1) - joined, 2)


class Surrogate:
    """A Gaussian process through asinh(g/3m), where m is the median size of the first calls of the limit state g.

    That keeps the sign of g, and stops values far from failure from ruling the fit. Points are
    (n, variables + loads + 1): the variables' scores, each load's effect, and the time.
    """

    def __init__(self, axes: Axes) -> None:
        self.axes, self.calls, self._most, self._scale = axes, 0, _most_calls(axes.member), 0.0
        self._training: list[tuple[Floats, Floats]] = []

    @property
    def calls_left(self) -> int:
        return self._most - self.calls

    @property
    def known(self) -> Floats:
        """The coordinates of the points that it passes through."""
        return np.vstack([coordinates for coordinates, _ in self._training])

    def call(self, points: Floats) -> Floats:
        """The true limit state, on the surrogate's scale. What is not a number has failed."""
        self.calls += len(points)
        values = self.axes.state(points)
        real = np.abs(values) < _UNDEFINED
        self._scale = self._scale or (float(np.median(np.abs(values[real]))) if real.any() else 0.0) or 1.0
        return np.arcsinh(np.where(real, values / self._scale, np.sign(values)) / _LINEAR_RANGE)

    def train(self, points: Floats, values: Floats) -> None:
        coordinates = self.axes.of(points)
        starts = [
            np.full(coordinates.shape[1], _FIRST_LOG_LENGTH),
            *([self.process.log_lengths] if self._training else []),
        ]
        self._training.append((coordinates, values))
        all_values = np.concatenate([some for _, some in self._training])
        self.process: GaussianProcess = GaussianProcess.fitted(self.known, all_values, starts)

    def at(self, points: Floats) -> Floats:
        return self.process.mean(self.axes.of(points))

    def predict(self, population: Population) -> "Prediction":
        axes, loaded, scores = self.axes, population.loaded, population.scores
        idle = axes.of_life(scores, np.zeros((len(scores), loaded.effects.shape[1])))
        return Prediction(
            population,
            self.at(np.column_stack([scores[loaded.lives], loaded.effects, loaded.times])),
            self.process.mean_of_pairs(idle, axes.of_time(population.unloaded)),
        )


@dataclass(frozen=True)
class Prediction:
    """The surrogate at every instant of some lives."""

    population: Population
    loaded: Floats
    unloaded: Floats
    """(lives, times)."""

    def least_so_far(self, times: Floats) -> Floats:
        """Each life's least value up to each time: (lives, times)."""
        population, ends = self.population, times * (1 + 1e-12)
        least = np.full((len(population.scores), times.size + 1), np.inf)
        np.minimum.at(least, (population.loaded.lives, np.searchsorted(ends, population.loaded.times)), self.loaded)
        if population.unloaded.size:
            spans, starts = np.unique(np.searchsorted(ends, population.unloaded), return_index=True)
            least[:, spans] = np.minimum(least[:, spans], np.minimum.reduceat(self.unloaded, starts, axis=1))
        return np.minimum.accumulate(least[:, :-1], axis=1)

    def worst(self, until: float) -> Floats:
        """The point at which each life is least, up to a time."""
        return self._least_of(self.loaded, self.unloaded, until)

    def at_random(self, rng: np.random.Generator, until: float) -> Floats:
        """A point of each life, as often with a load as without."""
        loaded, (lives, times) = self.population.loaded, self.unloaded.shape
        order = np.ones((lives, times))
        if times:
            columns = rng.integers(np.searchsorted(self.population.unloaded, until, "right"), size=lives)
            order[np.arange(lives), columns] = np.where(rng.random(lives) < 0.5, -1.0, 0.999)
        return self._least_of(0.9 * rng.random(loaded.lives.size), order, until)

    def _least_of(self, loaded_values: Floats, unloaded_values: Floats, until: float) -> Floats:
        population, loaded = self.population, self.population.loaded
        lives, until = len(population.scores), until * (1 + 1e-12)
        least, times, effects = np.full(lives, np.inf), np.zeros(lives), np.zeros((lives, loaded.effects.shape[1]))
        if early := int(np.searchsorted(population.unloaded, until, "right")):
            columns = unloaded_values[:, :early].argmin(axis=1)
            least, times = unloaded_values[np.arange(lives), columns], population.unloaded[columns]
        values = np.where(loaded.times <= until, loaded_values, np.inf)
        np.minimum.at(least, loaded.lives, values)
        chosen: Ints = np.flatnonzero(values == least[loaded.lives])
        times[loaded.lives[chosen]], effects[loaded.lives[chosen]] = loaded.times[chosen], loaded.effects[chosen]
        return np.column_stack([population.scores, effects, times])
