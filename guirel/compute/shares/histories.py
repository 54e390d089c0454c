"""The part of a random history that its steering variables do not show."""

import numpy as np
from scipy.special import ndtri

from guirel.compute.shares.scores import resampled
from guirel.compute.shares.strengths import POOLED_ERRORS
from guirel.compute.structure.failures import Failures, greatest_losses
from guirel.compute.structure.member import Member

_NUMBERS, _LEAST_LIVES, _MOST_LIVES = 60_000, 64, 400
"""The histories that are drawn again, and the numbers in them, which keep this a small part of any run."""
_ROUNDING = 1e-9
"""Losses that differ by less than this share are fixed by the steering variables alone."""


def unsteered(
    member: Member, failures: Failures, names: list[str], horizon: float, rng: np.random.Generator
) -> dict[str, float]:
    """The squared shift of each history's loss, over the losses that the same steering gives where nothing has failed.

    Each loss is taken over the typical one for its steering, and scored by its rank among histories drawn afresh. Only
    those whose shift is clear are returned.
    """
    if not names:
        return {}
    count = int(np.clip(_NUMBERS // sum(loss.width for loss in member.losses), _LEAST_LIVES, _MOST_LIVES))
    rows, variables = resampled(failures.weights, count), member.variables
    draws = variables.draw(np.linalg.solve(variables.factor, failures.scores[rows].T).T)
    typical, fresh = (greatest_losses(member, member.with_histories(draws, source), horizon) for source in (None, rng))
    noise, found = np.sqrt(2 / count + 1 / failures.effective), {}
    for name in names:
        failed, others = (one / np.maximum(typical[name], 1e-100) for one in (failures.losses[name][rows], fresh[name]))
        if np.ptp(others) > _ROUNDING:
            ranks = np.mean([np.searchsorted(np.sort(others), failed, side) for side in ("left", "right")], axis=0)
            if abs(shift := float(ndtri((ranks + 0.5) / (count + 1)).mean())) > POOLED_ERRORS * noise:
                found[name] = shift**2
    return found
