"""A member's life between its repairs and replacements."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.anchors import Readings
from guirel.compute.processes.losses import Loss
from guirel.compute.processes.shocks import ShockLoss
from guirel.compute.structure.seen_losses import depends_on
from guirel.compute.support.arrays import Floats, Real
from guirel.model.deterioration import BaseDeterioration
from guirel.model.maintenance import Protection, Repair, Replacement
from guirel.model.project import Project

JUST_AFTER = 1 + 1e-9
"""A time multiplied by this lies in the next stage, so that a grid can hold both sides of the jump at a repair."""


@dataclass(frozen=True, eq=False)
class Stage:
    """The years start < t ≤ end between two repairs or replacements, in which the losses' clock runs again from 0.

        loss(t) = what the repair left + own loss(min(t, protected) − start)

    `tag` marks the variables that were drawn anew at the latest replacement; it is empty for the original member.
    """

    start: float
    end: float
    resistance_name: str
    losses: tuple[Loss[Any], ...]
    tag: str = ""
    protected: float = np.inf
    """The time from which the losses stay as they are."""
    unrepaired: Mapping[Loss[Any], tuple[float, "Stage"]] = field(default_factory=dict)
    """After a partial repair, for each loss: the share that stays, and the stage before with only that loss."""

    def age(self, t: Real) -> Real:
        """How long the losses have grown in this stage."""
        t = self._held(t)
        return np.maximum(np.subtract(t, self.start), 0.0) if self.start else t

    def _held(self, t: Real) -> Real:
        return np.minimum(t, self.protected) if self.protected < self.end else t

    def left(self, loss: Loss[Any], draws: Draws) -> Real:
        """What a partial repair has left of one loss: (lives, 1)."""
        if loss not in self.unrepaired:
            return 0.0
        share, before = self.unrepaired[loss]
        return share * before.loss(draws, before.end)

    def loss(self, draws: Draws, t: Real) -> Floats:
        total = np.zeros(np.shape(t))
        for loss in self.losses:
            if self.start and isinstance(loss, ShockLoss):  # events keep the structure's own clock
                total = total + loss.loss(draws, self._held(t)) - loss.loss(draws, self.start)
            else:
                total = total + loss.loss(draws, self.age(t))
            if self.unrepaired:
                total = total + self.left(loss, draws)
        return total

    def only(self, position: int) -> "Stage":
        """With only one of its losses."""
        return replace(self, losses=(self.losses[position],))

    def quantity(self, position: int, suffix: str, draws: Draws, t: Real) -> Floats:
        """One of its losses as a formula names it: the loss itself, or with a suffix another of its quantities."""
        if not suffix:
            return self.only(position).loss(draws, t)
        loss = self.losses[position]
        found = np.asarray(loss.quantity(suffix, draws, np.asarray(self.age(t))))
        if loss not in self.unrepaired:
            return found
        # As of the loss, a partial repair leaves its share of what a depth or a size had grown by.
        (share, before), new = self.unrepaired[loss], loss.quantity(suffix, draws, np.zeros(()))
        reached = before.quantity(0, suffix, draws, before.end)
        return found + share * (np.where(reached == new, 0.0, reached) - np.where(reached == new, 0.0, new))

    @cached_property
    def _steady(self) -> "Stage":
        """With only the losses that never fall."""
        return replace(self, losses=tuple(loss for loss in self.losses if not loss.heals))

    def loss_range(self, draws: Draws, times: Floats) -> tuple[Floats, Floats]:
        """Bounds on the loss between each two times of this stage: (..., k + 1) -> (..., k) each."""
        steady, ages = self._steady.loss(draws, times), self.age(times[..., 1:])
        healing = (np.asarray(loss.most_by(draws, ages) + self.left(loss, draws)) for loss in self.losses if loss.heals)
        return steady[..., :-1], sum(healing, steady[..., 1:])

    def most(self, draws: Draws) -> Floats:
        """An upper bound on each life's loss in this stage: (lives, 1)."""
        healing = (np.asarray(loss.most(draws) + self.left(loss, draws)) for loss in self.losses if loss.heals)
        return sum(healing, self._steady.loss(draws, self.end) + np.zeros((draws.lives, 1)))

    def kinks(self) -> list[float]:
        own = [self.start + time for loss in self.losses for time in loss.kinks()]
        own = [time for time in own if time < self.protected] + [self.protected]
        return [time for time in (self.start, self.start * JUST_AFTER, *own) if 0 < time < self.end]


def _renewals(project: Project, component: str) -> list[Repair | Replacement]:
    renewals = (action for action in project.decision.maintenance if isinstance(action, Repair | Replacement))
    return [action for action in renewals if action.component in (None, component)]


def _maintenance_times(project: Project, component: str) -> list[float]:
    return sorted({action.time for action in _renewals(project, component)})


def _unrepaired_share(project: Project, component: str, time: float) -> float:
    """Of the loss, after all that is done at this time."""
    done = (action for action in _renewals(project, component) if action.time == time)
    return math.prod(1 - action.share if isinstance(action, Repair) else 0.0 for action in done)


def _protected_from(project: Project, component: str, start: float, end: float) -> float:
    """A protection at the time of a repair follows it."""
    protections = (action for action in project.decision.maintenance if isinstance(action, Protection))
    times = (action.time for action in protections if action.component in (None, component))
    return min((time for time in times if start <= time < end), default=np.inf)


def readings_of(project: Project, entry: BaseDeterioration, start: float = 0.0) -> Readings:
    """What the evidence asks of a loss in the stage that begins at `start`, in all the members that share it."""
    if not project.evidence:
        return Readings()
    times, end = set(), 0.0
    for name in (part.name for part in project.structure.components if entry.component in (None, part.name)):
        if start in (starts := [0.0, *_maintenance_times(project, name)]):
            until = min((time for time in starts if time > start), default=np.inf)
            # What partial repairs leave of this stage's loss is seen until a full one.
            undone = min((t for t in starts if t > start and not _unrepaired_share(project, name, t)), default=np.inf)
            until = min(until, _protected_from(project, name, start, until))
            reading = [seen for seen in project.evidence if start < seen.time <= undone]
            own = (seen for seen in reading if depends_on(project, seen, entry, name))
            times |= {min(seen.time, until) - start for seen in own} - {0.0}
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
    plan, actions = project.decision.maintenance, _renewals(project, component)
    times, every_time = _maintenance_times(project, component), sorted({action.time for action in plan})
    first = min(times, default=project.period)
    stages = [Stage(0.0, first, f"{component}.resistance", losses, "", _protected_from(project, component, 0.0, first))]
    for start, end in zip(times, [*times[1:], project.period], strict=False):
        own = f" #{every_time.index(start) + 2}"
        tag = own if any(action.time == start and action.kind == "replace" for action in actions) else stages[-1].tag
        renewed = tuple(_renewed(project, loss, start, own, tag) for loss in losses)
        share, before = _unrepaired_share(project, component, start), stages[-1]
        left = {new: (share, before.only(position)) for position, new in enumerate(renewed)}
        protected = _protected_from(project, component, start, end)
        stages.append(Stage(start, end, f"{component}{tag}.resistance", renewed, tag, protected, left if share else {}))
    return tuple(stages)
