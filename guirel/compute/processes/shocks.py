"""Damage that the events of a pulse load do (Wang and Zhang 2018)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.probability.copulas import copula_score
from guirel.compute.probability.families import law_of, moments_of
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.losses import Loss
from guirel.compute.processes.pulses import Pulses
from guirel.compute.support.arrays import Floats, Ints, Real
from guirel.model.deterioration import Shock


@dataclass(frozen=True)
class ShockHistory:
    times: Floats
    """(lives, events), rising; inf after a life's last."""
    totals: Floats
    """The damage before each event, and after the last: (lives, events + 1)."""
    period: float

    @cached_property
    def _keys(self) -> Floats:
        """All lives laid end to end, so that one search serves them all."""
        return (
            np.minimum(self.times, 1.5 * self.period) + 2 * self.period * np.arange(len(self.times))[:, None]
        ).ravel()

    def at(self, rows: Ints, t: Floats) -> Floats:
        """The damage of the events strictly before t."""
        return self.totals.take(np.searchsorted(self._keys, t + 2 * self.period * rows[:, None]) + rows[:, None])


@dataclass(frozen=True, eq=False)
class ShockLoss(Loss[Shock]):
    """Cumulative shock damage: loss(t) = Σ Dᵢ, over the events of a pulse load before t.

    A copula ties each Dᵢ to its event's intensity, and another may tie it to the size of a gradual loss; each τ is
    Kendall's. The history comes with the load's events. Until those are drawn, the loss stands at its mean E[D]·Λ(t).
    """

    load: Pulses
    copula: str = "gaussian"
    load_tau: float = 0.0
    gradual: str | None = None
    """The variable that sizes the gradual loss which the damage depends on."""
    gradual_tau: float = 0.0

    def loss(self, draws: Draws, t: Real) -> Floats:
        if self.entry.name in draws.histories:
            return draws.history_at(self.entry.name, np.asarray(t))
        return moments_of(self.entry.damage)[0] * self.load.count(t)

    def damages(self, draws: Draws, scores: Floats, noise: Floats) -> Floats:
        """The damage of each event, from the score of its effect and an independent one: (lives, events)."""
        if self.gradual:
            noise = copula_score("gaussian", self.gradual_tau, draws.scores[self.gradual], noise)
        own = copula_score(self.copula, self.load_tau, -scores if self.load.intensity.effect < 0 else scores, noise)
        return np.maximum(law_of(self.entry.damage).from_score(own), 0.0)

    def struck(self, draws: Draws, times: Floats, scores: Floats, noise: Floats) -> ShockHistory:
        """The history of damage that these events do. Each array is (lives, events)."""
        totals = np.pad(np.cumsum(self.damages(draws, scores, noise), axis=1), ((0, 0), (1, 0)))
        return ShockHistory(times, totals, self.period)
