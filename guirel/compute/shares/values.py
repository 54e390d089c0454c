"""The inputs' most likely values at failure."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.random_losses import GridHistory
from guirel.compute.shares import inputs
from guirel.compute.shares.modes import Modes
from guirel.compute.shares.scores import Scores, weighted_quantiles
from guirel.compute.shares.strengths import Strengths, tail_mean
from guirel.compute.structure.failures import Failures, greatest_losses, lifespans
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet

_LOAD_SCORES = np.linspace(-9, 9, 181)
"""Where the value of a load that fails the member is looked for."""
_MOSTLY_SHIFT = 0.7
"""A variable whose shift is less than this part of its strength acts in only some of the ways to fail."""
_LEAST_FITTED = 0.005
"""With a smaller part of the strengths, where it acts cannot be told."""
_LEAST_SHARE = 0.05
"""Inputs with less hardly move the limit state. Such a load's value cannot be read back from the others'."""

Pair = tuple[float | None, float | None]


@dataclass(frozen=True)
class Values:
    """The design point that a sample of failures stands for.

        z* = (β/λ)·E[z | failure]

    Beyond a plane that is the nearest point of failure exactly, since the failures lie at the mean distance λ. With
    evidence, z is measured from its posterior median.
    """

    member: Member
    failures: Failures
    scores: Scores
    strengths: Strengths
    beta: float
    """inf where the one life is the design point itself."""
    horizon: float
    typical_time: float
    """Of failure: the median."""

    def of(self, kind: str, name: str, share: float) -> Pair:
        """The mean of an input, and its value at failure."""
        pair = (
            self._load(name, share)
            if kind == "loads"
            else self._history(name)
            if kind == "history"
            else self._variable(name)
        )
        mean, value = (float(one) if one is not None and np.isfinite(one) else None for one in pair)
        return mean, value

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.scores.names)}

    @cached_property
    def _stated(self) -> dict[str, float]:
        return inputs.stated_means(self.member)

    @cached_property
    def _partly_acting(self) -> dict[str, float]:
        """The variables that act in only some of the ways to fail, with their part of all the strengths."""
        found, parts = self.strengths, self.strengths.total / self.strengths.total.sum()
        partly = (found.shift < _MOSTLY_SHIFT * found.total) & (parts > _LEAST_FITTED)
        some = zip(self.scores.names, parts, partly, self.scores.updated, strict=False)
        return {name: float(part) for name, part, acts, updated in some if acts and not updated and "\n" not in name}

    def _towards_the_centre(self, names: list[str], means: Floats) -> Floats:
        centres = np.array([self.scores.centres[self._columns[n]] if n in self._columns else 0.0 for n in names])
        scale = max(self.beta, 0.0) / float(tail_mean(self.beta)) if np.isfinite(self.beta) else 1.0
        return centres + scale * (means - centres)

    @cached_property
    def _point(self) -> Floats:
        """The scores of the design point: (variables,)."""
        means = self.failures.weights @ self.failures.scores / self.failures.weights.sum()
        return self._towards_the_centre(self.member.variables.names, means)

    @cached_property
    def _design(self) -> dict[str, float]:
        """The same by name, but for each variable in the failures where it acts."""
        names, failures = self.member.variables.names, self.failures
        found = dict(zip(names, self._point.tolist(), strict=True))
        if some := list(self._partly_acting):
            modes = Modes.fitted(failures.scores[:, [names.index(name) for name in some]], failures.weights)
            found |= zip(some, self._towards_the_centre(some, modes.acting).tolist(), strict=True)
        return found

    @cached_property
    def _losses(self) -> dict[str, float]:
        """The median of each history's loss among the failures."""
        return {name: self._median(losses) for name, losses in self.failures.losses.items()}

    def _median(self, values: Floats) -> float:
        return float(weighted_quantiles(values, self.failures.weights, np.array(0.5)))

    def _variable(self, name: str) -> Pair:
        law, column = self.member.variables.laws[name], self._columns[name]
        mean = self.scores.means[column] if self.scores.updated[column] else self._stated.get(name)
        return mean, float(law.from_score(self._design[name]))

    def _history(self, name: str) -> Pair:
        """Of its loss by the horizon. The value is the median among the failures."""
        if name not in self.failures.losses:
            return None, None
        value = self._losses[name]
        if (column := self._columns.get(f"{name}\n")) is not None:
            return self.scores.means[column], value
        loss, span = next(pair for pair in lifespans(self.member, self.horizon).items() if pair[0].entry.name == name)
        age = max(span - float(self.member.variables.laws[loss.variable("start")].from_score(0.0)), 0.0)
        return loss.entry.mean * (age / loss.entry.after) ** loss.entry.exponent, value

    def _load(self, name: str, share: float) -> Pair:
        member, failures, loads = self.member, self.failures, inputs.varying_loads(self.member)
        if name not in loads:
            return None, None
        intensity, time = loads[name], self.typical_time
        mean = intensity.moments(time)[0]
        if name in failures.load_values:
            return mean, self._median(failures.load_values[name])
        # Otherwise it follows from the limit state, where the other values make one failing structure together.
        is_one_point = len(member.parts) == len(loads) == 1 and sum(self._partly_acting.values()) < _LEAST_SHARE
        has_more = member.limit_name or inputs.shocks(member) or any(load.response for load in member.lasting)
        if not is_one_point or has_more or member.project.structure.runs_code or share < _LEAST_SHARE:
            return mean, None
        draws = member.draw(np.linalg.solve(member.variables.factor, self._point)[None])
        for key, typical in greatest_losses(member, draws, self.horizon).items():
            # The typical course lacks the jumps and peaks of those that fail, so it is scaled to their loss.
            if isinstance(course := draws.histories[key], GridHistory) and key in self._losses and typical[0] > 0:
                draws = draws.with_history(key, replace(course, values=course.values * self._losses[key] / typical[0]))
        return mean, failing_load(member, name, intensity, draws, time)


@quiet
def failing_load(member: Member, name: str, intensity: Intensity, draws: Draws, time: float) -> float | None:
    """The likeliest value of the one varying load at which g = 0 at a time, in one life."""
    values = intensity.own_law(time).from_score(_LOAD_SCORES)
    state = member.state_under(draws, time, {name: values[None]})[0]
    steps = np.flatnonzero((state[1:] <= 0) != (state[:-1] <= 0))
    if not steps.size:
        return None
    step = steps[np.abs(_LOAD_SCORES[steps]).argmin()]
    return float(values[step] + (values[step + 1] - values[step]) * state[step] / (state[step] - state[step + 1]))
