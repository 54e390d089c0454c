"""A deterioration's loss, or another of its quantities, as a word of a formula."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from guirel.compute.formulas.intervals import Range
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.stages import Stage
from guirel.compute.support.arrays import Floats, Real
from guirel.model.project import Project


@dataclass(frozen=True, eq=False)
class NamedLoss:
    """It follows the maintenance of the member that it acts on, whichever member's formula names it."""

    stages: tuple[Stage, ...]
    position: int
    """Among the losses of each stage."""
    suffix: str
    """Empty for the loss itself."""

    def value(self, draws: Draws, t: Real) -> Floats:
        found = self.stages[0].quantity(self.position, self.suffix, draws, t)
        for stage in self.stages[1:]:
            found = np.where(np.greater(t, stage.start), stage.quantity(self.position, self.suffix, draws, t), found)
        return found

    def between(self, draws: Draws, times: Floats) -> Range:
        """Bounds between each two times, NaN where none are known: (..., k + 1) -> (..., k) each."""
        lows, highs = [], []
        for stage in self.stages:
            touched = (times[..., :-1] <= stage.end) & ((times[..., 1:] > stage.start) | (stage is self.stages[0]))
            low, high = self._in_stage(stage, draws, np.clip(times, stage.start, stage.end))
            lows.append(np.where(touched, low, np.inf))
            highs.append(np.where(touched, high, -np.inf))
        return reduce(np.minimum, lows), reduce(np.maximum, highs)

    def _in_stage(self, stage: Stage, draws: Draws, times: Floats) -> Range:
        if stage.losses[self.position].heals:
            return (np.nan, np.nan) if self.suffix else stage.only(self.position).loss_range(draws, times)
        values = stage.quantity(self.position, self.suffix, draws, times) + np.zeros(times.shape)
        return np.minimum(values[..., :-1], values[..., 1:]), np.maximum(values[..., :-1], values[..., 1:])


def named_losses(project: Project, stages: Sequence[tuple[Stage, ...]]) -> dict[str, NamedLoss]:
    """By their words. `stages` are those of each member."""
    places = {loss.entry.name: (own, n) for own in stages for n, loss in enumerate(own[0].losses)}
    return {
        word: NamedLoss(*places[project.deterioration[index].name], suffix)
        for word, (index, suffix) in project.scope.losses.items()
    }
