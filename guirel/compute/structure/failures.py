"""A weighted sample of the lives that fail: what a method hands over, so that the shares of the uncertainty follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.losses import Loss
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Ints

_ENOUGH_LIVES = 4000
"""So many of equal weight fix a share to about half a per cent. More would only cost time and memory."""
_MOST_LIVES = 16_000
"""However uneven their weights are."""
_HEALING_TIMES = 65
"""The times at which the peak of a loss that can fall again is looked for."""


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
    """Without `conditional`, where a method knows it: the normal score of a varying load's worst value in the life."""
    load_values: Mapping[str, Floats] = field(default_factory=dict)
    """Where a method knows it: a varying load's value at failure."""
    losses: Mapping[str, Floats] = field(default_factory=dict)
    """The `greatest_losses` up to the horizon."""
    families: Ints | None = None
    """Lives that are not independent, such as those of one Markov chain, have the same number here."""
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
        horizon: float,
        **known: Any,
    ) -> "Failures":
        """From a batch of lives, in which those that do not fail have the weight 0. Every array is (lives,).

        `horizon` is that of the job, and `known` has any of the other fields.
        """
        rows = np.flatnonzero(weights > 0)
        some = cls(weights, weights, conditional, **known)._mapped(lambda one: one.take(rows, axis=0))
        columns = [draws.scores[name][:, 0].take(rows) for name in member.variables.names]
        losses = greatest_losses(member, draws.take(rows), horizon) if draws.histories else {}
        scores = np.array(columns).reshape(len(columns), rows.size).T
        return replace(some, scores=scores, losses=losses)

    @classmethod
    def at_points(cls, member: Member, points: Floats, weights: Floats, **known: Any) -> "Failures":
        """Likewise, from standard normal points whose first axes are the variables: (lives, axes)."""
        variables, rows = member.variables, np.flatnonzero(weights > 0)
        some = cls(points[:, : len(variables)], weights, **known)._mapped(lambda one: one.take(rows, axis=0))
        return replace(some, scores=some.scores @ variables.factor.T) if variables.correlated else some

    @cached_property
    def effective(self) -> float:
        """The number of equally weighted, independent lives that the sample is worth at least: (Σ w)² / Σ w²."""
        if not self.weights.any():
            return 0.0
        relative = self.weights / self.weights.max()
        relative = relative if self.families is None else np.bincount(self.families, relative)
        return float(relative.sum() ** 2 / (relative**2).sum())

    def _mapped(self, change: Callable[..., Any], *others: "Failures") -> "Failures":
        """With each array changed, by a function of it and of its counterparts in the others."""

        def changed(key: str) -> Any:
            mine, theirs = getattr(self, key), [getattr(other, key) for other in others]
            if isinstance(mine, Mapping):
                return {name: change(mine[name], *(one[name] for one in theirs)) for name in mine}
            return change(mine, *theirs) if isinstance(mine, np.ndarray) else mine

        return Failures(**{key: changed(key) for key in self.__dataclass_fields__})


def concatenated(batches: Sequence[Failures]) -> Failures:
    return batches[0]._mapped(lambda *arrays: np.concatenate(arrays), *batches[1:])


def are_enough(kept: Failures | None) -> bool:
    return kept is not None and (kept.weights.size >= _MOST_LIVES or kept.effective >= _ENOUGH_LIVES)


def joined(kept: Failures | None, more: Failures | None) -> Failures | None:
    """Gathers independent batches, until there are enough."""
    if kept is None or not kept.weights.size:
        return more or kept
    if more is None or not more.weights.size or are_enough(kept):
        return kept
    if kept.families is not None and more.families is not None:
        more = replace(more, families=more.families + kept.families.max() + 1)
    return concatenated([kept, more])


def lifespans(member: Member, horizon: float) -> dict[Loss[Any], float]:
    """For how long each gradual random history has grown by the horizon, between the repairs about it."""
    spans: dict[Loss[Any], float] = {}
    for stage in (stage for part in member.parts for stage in part.stages):
        for loss in (loss for loss in stage.losses if loss.width):
            spans[loss] = max(spans.get(loss, 0.0), min(stage.end, stage.protected, horizon) - stage.start)
    return spans


def greatest_losses(member: Member, draws: Draws, horizon: float) -> dict[str, Floats]:
    """The most that each gradual random history in the draws takes by the horizon, by its name: each (lives,).

    A random start is put at its median, for it is an input of its own.
    """
    found = {}
    for loss, span in lifespans(member, horizon).items():
        if loss.entry.name in draws.histories:
            law = member.variables.laws.get(start := loss.variable("start"))
            typical = replace(draws, values=draws.values | ({start: law.from_score(np.zeros((1, 1)))} if law else {}))
            times = np.linspace(span, 0, _HEALING_TIMES if loss.heals else 1)
            found[loss.entry.name] = np.max(loss.loss(typical, times) + np.zeros((draws.lives, 1)), axis=1)
    return found
