"""A weighted sample of the lives that fail: what a method hands over, so that the shares of the uncertainty follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats

ENOUGH_LIVES = 4000
"""So many of equal weight fix a share to about half a per cent. More would only cost time and memory."""


@dataclass(frozen=True)
class Failures:
    """Lives that fail by the horizon: E[h | failure] = Σ wᵢ·h(lifeᵢ) / Σ wᵢ. Each array has a row for each life.

    A weight is all that the life adds to pf: its importance weight, times its likelihood, times its chance of failing.
    Only the weights' ratios count, so the batches that `joined` gathers must have one scale.
    """

    scores: Floats
    """Of the variables, as in `Draws.scores`: (lives, variables)."""
    weights: Floats
    conditional: Floats | None = None
    """Where loads are integrated out: each life's chance of failing by the horizon, given all that was drawn for it."""
    some_simulated: bool = False
    """Whether `conditional` is given some varying loads too, and so does not stand for them all."""
    load_scores: Mapping[str, Floats] = field(default_factory=dict)
    """Where a method knows it: the standard normal score of a varying load's worst value in the life."""
    load_values: Mapping[str, Floats] = field(default_factory=dict)
    """Where a method knows it: a varying load's value at failure."""
    losses: Mapping[str, Floats] = field(default_factory=dict)
    """The greatest loss of each random history that was drawn."""
    instant: float | None = None
    """For a design point, as the only life: the time at which it holds."""

    @classmethod
    def of(
        cls,
        member: Member,
        draws: Draws,
        weights: Floats,
        conditional: Floats | None = None,
        *,
        some_simulated: bool = False,
        load_scores: Mapping[str, Floats] | None = None,
        load_values: Mapping[str, Floats] | None = None,
    ) -> "Failures":
        """From a batch of lives, in which those that do not fail have the weight 0. Every array is (lives,)."""
        scores = np.hstack([np.zeros((draws.lives, 0)), *(draws.scores[name] for name in member.variables.names)])
        whole = cls(scores, weights, conditional, some_simulated, load_scores or {}, load_values or {})
        rows = np.flatnonzero(weights > 0)[: ENOUGH_LIVES * 4]
        return replace(whole._mapped(lambda one: one[rows]), losses=greatest_losses(member, draws.take(rows)))

    @property
    def effective(self) -> float:
        """The number of equally weighted lives that the sample is worth: (Σ w)² / Σ w²."""
        if not self.weights.any():
            return 0.0
        relative = self.weights / self.weights.max()
        return float(relative.sum() ** 2 / (relative**2).sum())

    def _mapped(self, change: Callable[..., Floats], *others: "Failures") -> "Failures":
        """With each array changed, by a function of it and of its counterparts in the others."""

        def changed(key: str) -> object:
            mine, theirs = getattr(self, key), [getattr(other, key) for other in others]
            if isinstance(mine, Mapping):
                return {name: change(mine[name], *(one[name] for one in theirs)) for name in mine}
            return change(mine, *theirs) if isinstance(mine, np.ndarray) else mine

        return Failures(**{key: changed(key) for key in vars(self)})  # type: ignore[arg-type]


def joined(kept: Failures | None, more: Failures | None) -> Failures | None:
    """Gathers independent batches, until there are enough."""
    if kept is None or not kept.weights.size:
        return more or kept
    if more is None or not more.weights.size or kept.weights.size >= 4 * ENOUGH_LIVES or kept.effective >= ENOUGH_LIVES:
        return kept
    return kept._mapped(lambda *both: np.concatenate(both), more)


def greatest_losses(member: Member, draws: Draws) -> dict[str, Floats]:
    """Of each random history in the draws, over the period: each (lives,)."""
    drawn = [loss for loss in member.losses if loss.entry.name in draws.histories] if draws.lives else []
    return {loss.entry.name: np.broadcast_to(loss.most(draws), (draws.lives, 1))[:, 0] for loss in drawn}
