"""Failure under the permanent loads alone, at t = 0 or between pulses.

Given the variables that is a step from 0 to 1, which quadrature resolves slowly. The margin is linear in the
resistance, a permanent load or a loss, so the step is integrated in closed form along the last variable.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from guirel.compute.arrays import Flags, Floats, quiet
from guirel.compute.member import Member
from guirel.compute.probability.variables import Draws


def has_fallen(margin: Floats) -> Flags:
    """Whether the margin has been used up by each time: (lives, times)."""
    return np.logical_or.accumulate(margin <= 0, axis=1)


def has_closed_form(member: Member) -> bool:
    if not member.variables.names:
        return False
    last = member.variables.names[-1]
    if last in (loss.size_name for loss in member.losses):
        return True
    return last == member.resistance_name or any(p.name == last and not p.intensity.drifts for p in member.permanents)


@quiet
def fall_probability(member: Member, points: Floats, times: Floats) -> Floats:
    """The chance of having fallen, given all variables but the last: (lives, variables − 1) -> (lives, times)."""
    variables = member.variables
    last = variables.names[-1]
    draws = variables.draw(np.pad(points, ((0, 0), (0, 1))))
    without = replace(draws, values=draws.values | {last: np.zeros((draws.lives, 1))})
    slope, rest = _linear_margin(member, without, last, times)
    score = (variables.laws[last].to_score(-rest / slope) - draws.scores[last]) / variables.factor[-1, -1]
    chance = np.where(slope == 0, rest <= 0, ndtr(np.sign(slope) * score))
    return np.maximum.accumulate(np.broadcast_to(chance, (draws.lives, times.size)), axis=1)


def _linear_margin(member: Member, draws: Draws, name: str, times: Floats) -> tuple[Floats, Floats]:
    """The slope and the rest of a margin whose sign is that of rest + slope·x. `draws` has x = 0."""
    carried = member.permanent_effect(draws, times)
    if name == member.resistance_name:
        return np.maximum(1 - member.loss(draws, times), 0.0), -carried
    for load in member.permanents:
        if load.name == name:
            return np.array(load.intensity.effect), member.margin(draws, times)
    # A loss comes last only beside a fixed resistance. With nothing left, a lifting load still leaves a margin.
    growth = next(loss for loss in member.losses if loss.size_name == name).growth(draws, times)
    slope = -draws.values[member.resistance_name] * growth
    return np.where(carried < 0, 0.0, slope), member.margin(draws, times)
