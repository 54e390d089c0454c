"""The inputs' most likely values at failure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from guirel.compute.processes.intensity import Intensity
from guirel.compute.shares import inputs
from guirel.compute.shares.modes import Modes
from guirel.compute.shares.scores import Scores, weighted_quantiles
from guirel.compute.shares.strengths import Strengths, tail_mean
from guirel.compute.structure.failures import Failures, lifespans
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet
from guirel.model.quantity import mean_of

_LOAD_SCORES = np.linspace(-9, 9, 181)
"""Where the value of a load that fails the member is looked for."""
_MOSTLY_SHIFT = 0.7
"""A variable whose shift is less than this part of its strength acts in only some of the ways to fail."""
_LEAST_LOAD_SHARE = 0.05
"""A load with less hardly moves the limit state, so that its value at failure cannot be read back from the others'."""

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
    def _partly_acting(self) -> list[str]:
        found = self.strengths
        some = zip(self.scores.names, found.shift < _MOSTLY_SHIFT * found.total, self.scores.updated, strict=False)
        return [name for name, partly, updated in some if partly and not updated and "\n" not in name]

    @cached_property
    def _design(self) -> dict[str, float]:
        """The score of each variable."""
        names, failures = self.member.variables.names, self.failures
        means = failures.weights @ failures.scores / failures.weights.sum()
        if axes := [names.index(name) for name in self._partly_acting]:
            means[axes] = Modes.fitted(failures.scores[:, axes], failures.weights).acting
        centres = np.array([self.scores.centres[self._columns[n]] if n in self._columns else 0.0 for n in names])
        scale = max(self.beta, 0.0) / float(tail_mean(self.beta)) if np.isfinite(self.beta) else 1.0
        return dict(zip(names, (centres + scale * (means - centres)).tolist(), strict=True))

    def _variable(self, name: str) -> Pair:
        law, column = self.member.variables.laws[name], self._columns[name]
        mean = self.scores.means[column] if self.scores.updated[column] else self._stated.get(name)
        return mean, float(law.from_score(self._design[name]))

    def _history(self, name: str) -> Pair:
        """Of its loss by the horizon. The value is the median among the failures."""
        if name not in self.failures.losses:
            return None, None
        value = float(weighted_quantiles(self.failures.losses[name], self.failures.weights, np.array(0.5)))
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
        mean = mean_of(intensity.quantity) + intensity.trend.mean * time
        if name in failures.load_values:
            return mean, float(weighted_quantiles(failures.load_values[name], failures.weights, np.array(0.5)))
        # Otherwise it follows from the limit state, where the other values make one failing structure together.
        is_one_point = len(member.parts) == len(loads) == 1 and not (self._partly_acting or member.limit_name)
        is_whole = self.scores.names == member.variables.names and not inputs.shocks(member)
        is_plain = not (member.project.structure.runs_code or any(load.response for load in member.lasting))
        if not (is_one_point and is_whole and is_plain) or share < _LEAST_LOAD_SHARE:
            return mean, None
        return mean, failing_load(member, name, intensity, np.array(list(self._design.values())), time)


@quiet
def failing_load(member: Member, name: str, intensity: Intensity, scores: Floats, time: float) -> float | None:
    """The likeliest value of the one varying load at which g = 0 at a time, with the variables at these scores."""
    draws = member.draw(np.linalg.solve(member.variables.factor, scores)[None])
    values = intensity.own_law(time).from_score(_LOAD_SCORES)
    state = member.state_under(draws, time, {name: values[None]})[0]
    steps = np.flatnonzero((state[1:] <= 0) != (state[:-1] <= 0))
    if not steps.size:
        return None
    step = steps[np.abs(_LOAD_SCORES[steps]).argmin()]
    return float(values[step] + (values[step + 1] - values[step]) * state[step] / (state[step] - state[step + 1]))
