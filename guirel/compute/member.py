"""A project made ready for numerics: the member's resistance and loads as functions of draws and time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from guirel.compute.arrays import Floats, Real
from guirel.compute.probability.variables import Draws, Variables
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.losses import Loss, PowerLoss
from guirel.compute.processes.pulses import Pulses
from guirel.compute.processes.shocks import ShockLoss
from guirel.model.project import Project
from guirel.model.quantity import is_unknown


@dataclass(frozen=True)
class Permanent:
    """A load with one normal score for its whole life."""

    name: str
    intensity: Intensity

    def effect(self, draws: Draws, t: Real) -> Floats:
        if not self.intensity.random:
            return self.intensity.law(t).from_score(0.0)
        if self.intensity.drifts:
            return self.intensity.effect * self.intensity.own_law(t).from_score(draws.scores[self.name])
        return self.intensity.effect * draws.values[self.name]

    def highest(self, draws: Draws) -> Floats:
        """No less than the largest effect of each life."""
        if not self.intensity.drifts:
            return self.effect(draws, 0.0)
        score = draws.scores[self.name] if self.intensity.random else np.zeros((1, 1))
        return self.intensity.highest(np.sign(self.intensity.effect) * score)


@dataclass(frozen=True, eq=False)
class Member:
    """Loads that have no effect and do no damage are left out. Times broadcast against the columns of `Draws`."""

    project: Project
    variables: Variables
    resistance_name: str
    limit_name: str | None
    """The variable that is the damage limit, if there is one."""
    losses: tuple[Loss[Any], ...]
    permanents: tuple[Permanent, ...]
    pulses: tuple[Pulses, ...]
    continuous: tuple[Continuous, ...]

    @property
    def period(self) -> float:
        return self.project.period

    @property
    def has_histories(self) -> bool:
        """Whether some loss is a random process."""
        return any(loss.width for loss in self.losses)

    @property
    def unknown_loss(self) -> PowerLoss | None:
        """The loss of which only two moments are known."""
        return next((loss for loss in self.losses if isinstance(loss, PowerLoss) and is_unknown(loss.entry.loss)), None)

    def shocks_of(self, load: Pulses) -> list[ShockLoss]:
        return [loss for loss in self.losses if isinstance(loss, ShockLoss) and loss.load is load]

    def kinks(self) -> list[float]:
        """The times at which every life's resistance bends."""
        return [time for loss in self.losses for time in loss.kinks() if 0 < time < self.period]

    def draw(self, points: Floats, rng: np.random.Generator | None = None) -> Draws:
        """The variables at standard normal points, and the losses' histories: random with `rng`, else typical."""
        draws = self.variables.draw(points)
        histories = {loss.entry.name: found for loss in self.losses if (found := loss.history(draws, rng))}
        return replace(draws, histories=histories)

    def loss(self, draws: Draws, t: Real) -> Floats:
        return sum((np.asarray(loss.loss(draws, t)) for loss in self.losses), np.zeros(np.shape(t)))

    def resistance(self, draws: Draws, t: Real) -> Floats:
        return draws.values[self.resistance_name] * np.maximum(1 - self.loss(draws, t), 0.0)

    def permanent_effect(self, draws: Draws, t: Real) -> Floats:
        return sum((load.effect(draws, t) for load in self.permanents), np.zeros(()))

    def margin(self, draws: Draws, t: Real) -> Floats:
        """What the resistance has left for the varying loads."""
        return self.resistance(draws, t) - self.permanent_effect(draws, t)

    def tolerance(self, draws: Draws, t: Real) -> Floats:
        """The loss that is left before the damage limit. Only for a member that has one."""
        return draws.values[self.limit_name or ""] - self.loss(draws, t)

    def worst(self, draws: Draws) -> tuple[Floats, Floats]:
        """No more than the least margin, and the least tolerance, of each life: (lives, 1) each."""
        most = sum((np.asarray(loss.most(draws)) for loss in self.losses), np.zeros((draws.lives, 1)))
        initial = draws.values[self.resistance_name]
        margin = np.minimum(initial, initial * np.maximum(1 - most, 0.0)) - sum(
            p.highest(draws) for p in self.permanents
        )
        return margin, (draws.values[self.limit_name] if self.limit_name else np.inf) - most
