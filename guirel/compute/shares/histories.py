"""The part of a random history that its steering variables do not show."""

import numpy as np
from scipy.special import ndtri

from guirel.compute.shares.scores import resampled
from guirel.compute.shares.strengths import POOLED_ERRORS
from guirel.compute.structure.failures import Failures, greatest_losses
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Ints

_NUMBERS, _LEAST_LIVES, _MOST_LIVES = 60_000, 64, 400
"""The histories that are drawn again, and the numbers in them, which keep this a small part of any run."""
_FIRST_LOOK, _ROUNDING = 8, 1e-6
"""If so many losses differ from the typical ones by less than this share, the steering variables alone fix them."""


def unsteered(
    member: Member, failures: Failures, names: list[str], horizon: float, rng: np.random.Generator
) -> dict[str, float]:
    """The squared shift of each history's loss, over the losses that the same steering gives where nothing has failed.

    Each loss is taken over the typical one for its steering, and scored by its rank among histories drawn afresh. Only
    those whose shift is clear are returned.
    """
    variables, found = member.variables, dict[str, float]()

    def drawn_again(rows: Ints, *sources: np.random.Generator | None) -> list[dict[str, Floats]]:
        draws = variables.draw(np.linalg.solve(variables.factor, failures.scores[rows].T).T)
        return [greatest_losses(member, member.with_histories(draws, source), horizon) for source in sources]

    if names:
        (typical,) = drawn_again(rows := resampled(failures.weights, _FIRST_LOOK), None)
        names = [name for name in names if not np.allclose(failures.losses[name][rows], typical[name], _ROUNDING, 0)]
    if not names:
        return found
    count = int(np.clip(_NUMBERS // sum(loss.width for loss in member.losses), _LEAST_LIVES, _MOST_LIVES))
    typical, fresh = drawn_again(rows := resampled(failures.weights, count), None, rng)
    for name in names:
        failed, others = (one / np.maximum(typical[name], 1e-100) for one in (failures.losses[name][rows], fresh[name]))
        ranks = np.mean([np.searchsorted(np.sort(others), failed, side) for side in ("left", "right")], axis=0)
        shift = float(ndtri((ranks + 0.5) / (count + 1)).mean())
        if abs(shift) > POOLED_ERRORS * np.sqrt(2 / count + 1 / failures.effective):
            found[name] = shift**2
    return found
