"""A member's life between its repairs and replacements."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.anchors import Readings
from guirel.compute.processes.losses import Loss
from guirel.compute.processes.shocks import ShockLoss
from guirel.compute.support.arrays import Floats, Real
from guirel.model.deterioration import BaseDeterioration
from guirel.model.project import Project

JUST_AFTER = 1 + 1e-9
"""A time multiplied by this lies in the next stage, so that a grid can hold both sides of the jump at a repair."""


@dataclass(frozen=True, eq=False)
class Stage:
    """The years start < t ≤ end between two maintenance actions, in which the losses grow again from 0.

    `tag` marks the variables that were drawn anew at the latest replacement; it is empty for the original member.
    """

    start: float
    end: float
    resistance_name: str
    losses: tuple[Loss[Any], ...]
    tag: str = ""

    def loss(self, draws: Draws, t: Real) -> Floats:
        total = np.zeros(np.shape(t))
        for loss in self.losses:
            if self.start and isinstance(loss, ShockLoss):  # events keep the structure's own clock
                total = total + loss.loss(draws, t) - loss.loss(draws, self.start)
            else:
                total = total + loss.loss(draws, np.maximum(np.subtract(t, self.start), 0.0) if self.start else t)
        return total

    def only(self, position: int) -> "Stage":
        """With only one of its losses."""
        return replace(self, losses=(self.losses[position],))

    def quantity(self, position: int, suffix: str, draws: Draws, t: Real) -> Floats:
        """One of its losses as a formula names it: the loss itself, or with a suffix another of its quantities."""
        if not suffix:
            return self.only(position).loss(draws, t)
        return np.asarray(self.losses[position].quantity(suffix, draws, np.maximum(np.subtract(t, self.start), 0.0)))

    @cached_property
    def _steady(self) -> "Stage":
        """With only the losses that never fall."""
        return replace(self, losses=tuple(loss for loss in self.losses if not loss.heals))

    def loss_range(self, draws: Draws, times: Floats) -> tuple[Floats, Floats]:
        """Bounds on the loss between each two times of this stage: (..., k + 1) -> (..., k) each."""
        steady, ages = self._steady.loss(draws, times), times[..., 1:] - self.start
        return steady[..., :-1], sum(
            (np.asarray(loss.most_by(draws, ages)) for loss in self.losses if loss.heals), steady[..., 1:]
        )

    def most(self, draws: Draws) -> Floats:
        """An upper bound on each life's loss in this stage: (lives, 1)."""
        healing = (np.asarray(loss.most(draws)) for loss in self.losses if loss.heals)
        return sum(healing, self._steady.loss(draws, self.end) + np.zeros((draws.lives, 1)))

    def kinks(self) -> list[float]:
        own = [self.start + time for loss in self.losses for time in loss.kinks()]
        return [time for time in (self.start, self.start * JUST_AFTER, *own) if 0 < time < self.end]


def _maintenance_times(project: Project, component: str) -> list[float]:
    return sorted({action.time for action in project.decision.maintenance if action.component in (None, component)})


def readings_of(project: Project, entry: BaseDeterioration, start: float = 0.0) -> Readings:
    """What the evidence asks of a loss in the stage that begins at `start`, in all the members that share it."""
    if not project.evidence:
        return Readings()
    times, end = set(), 0.0
    for name in (part.name for part in project.structure.components if entry.component in (None, part.name)):
        if start in (starts := [0.0, *_maintenance_times(project, name)]):
            until = min((time for time in starts if time > start), default=np.inf)
            # Mere survival is the only evidence that does not depend on the loss at its own time.
            reading = [seen for seen in project.evidence if seen.kind != "survived" and start < seen.time <= until]
            times |= {seen.time - start for seen in reading if getattr(seen, "component", None) in (None, name)}
            end = max(end, min(until, project.period) - start if start or np.isfinite(until) else np.inf)
    tied = any(tie.kind == "gradual_shock" and tie.gradual == entry.name and tie.tau for tie in project.correlation)
    return Readings(tuple(sorted(times)), project.now - start, end, tied and not start)


def _renewed(project: Project, loss: Loss[Any], start: float, stage: str, tag: str) -> Loss[Any]:
    """A random process starts afresh at each stage, and the parameters only at a replacement."""
    if isinstance(loss, ShockLoss):
        return loss
    entry = loss.entry.model_copy(update={"name": loss.entry.name + stage})
    readings = readings_of(project, loss.entry, start)
    return replace(loss, entry=entry, parameters=loss.entry.name + tag, readings=readings)


def stages_of(project: Project, component: str, all_losses: Sequence[Loss[Any]]) -> tuple[Stage, ...]:
    """A member's stages, in order. A repair undoes its losses, and a replacement also draws its variables anew."""
    losses = tuple(loss for loss in all_losses if loss.entry.component in (None, component))
    plan = project.decision.maintenance
    actions = [action for action in plan if action.component in (None, component)]
    times, every_time = _maintenance_times(project, component), sorted({action.time for action in plan})
    stages = [Stage(0.0, min(times, default=project.period), f"{component}.resistance", losses)]
    for start, end in zip(times, [*times[1:], project.period], strict=False):
        own = f" #{every_time.index(start) + 2}"
        tag = own if any(action.time == start and action.kind == "replace" for action in actions) else stages[-1].tag
        renewed = tuple(_renewed(project, loss, start, own, tag) for loss in losses)
        stages.append(Stage(start, end, f"{component}{tag}.resistance", renewed, tag))
    return tuple(stages)
