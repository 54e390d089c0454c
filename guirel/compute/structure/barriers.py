"""The normal scores within which the varying loads leave the member standing."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np
from scipy.special import ndtr

from guirel.compute.probability.law import Law
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.pulses import Pulses
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real, quiet

_SCAN = np.array([1.0, 2.0, 3.0, 4.0, 5.0, 6.5, 8.0, 11.0, 16.0, 25.0, 37.0])
"""The scores tried on each side of the median: close where failure is likely, then wide, out to the last tail."""
_SCORES = np.concatenate([-_SCAN[::-1], [0.0], _SCAN])
_LIKELY = 6.5
"""A second safe range is reported only within this score, beyond which less than 1e-10 of the load lies."""
_ROOT_STEPS, _BISECTIONS = 10, 3
"""Each step costs one limit state. The first ones bisect, because false position crawls in a wide, curved bracket."""


@quiet
def barriers(member: Member, load: Pulses | Continuous, draws: Draws, t: Real) -> tuple[Floats, Floats | None]:
    """The barriers that one load's normal score must stay between: (upper, lower), each broadcasting to (lives, times).

        b(t) = Φ⁻¹(F(M(t)))

    Here F is the distribution of the load's effect and M the margin; b is the equivalent resistance of Wang, Zhang and
    Beer (eq. 12). The member fails at or above the upper barrier. Under a formula it may also fail at or below a lower
    one, which is None if no life has any.
    """
    if member.formula is None:
        margin = member.changes.undone(load.name, draws, t, member.margin(draws, t))
        return load.intensity.law(t).to_score(margin), None
    return load_range(member, load.name, load.intensity.law(t), draws, t, {})


@quiet
def load_range(
    member: Member, name: str, law: Law, draws: Draws, t: Real, others: Mapping[str, Real]
) -> tuple[Floats, Floats | None]:
    """As `barriers`, for a formula or a series system, while other loads have these intensities."""
    if len(member.parts) > 1:
        uppers, lowers = zip(*(load_range(part, name, law, draws, t, others) for part in member.parts), strict=True)
        some = [lower for lower in lowers if lower is not None]
        return reduce(np.minimum, uppers), reduce(np.maximum, some) if some else None

    def state(value: Real) -> Floats:
        return member.state_under(draws, t, {**others, name: value})

    if not member.is_affine:
        return safe_range(member, lambda score: state(law.from_score(score)))
    size = np.abs(law.from_score(1.0)) + np.abs(law.from_score(-1.0)) + 1e-100
    margin = state(0 * size)
    effect = (margin - state(size)) / size
    score = law.to_score(margin / effect)
    upper = np.where(effect > 0, score, np.where((effect == 0) & (margin <= 0), -np.inf, np.inf))
    return upper, np.where(effect < 0, score, -np.inf) if (effect < 0).any() else None


def beyond(upper: Floats, lower: Floats | None) -> Floats:
    """The chance of a normal score at or beyond either barrier."""
    return ndtr(-upper) if lower is None else np.minimum(ndtr(-upper) + ndtr(lower), 1.0)


@quiet
def safe_range(member: Member, state: Callable[[Real], Floats]) -> tuple[Floats, Floats | None]:
    """The ends (upper, lower) of the safe range of scores that lies nearest to the median.

    `state` gives the limit state at a score of the load. A scan brackets each end, and a root search refines it. Where
    no score is safe, the upper end is −inf.
    """
    assert member.formula is not None
    values = np.array([state(score) for score in _SCORES])
    safe = values > 0
    index = np.arange(_SCORES.size).reshape(-1, *[1] * (values.ndim - 1))
    home = np.where(safe, np.abs(_SCORES[index]), np.inf).argmin(axis=0)
    above = np.where(~safe & (index > home), index, _SCORES.size).min(axis=0)
    below = np.where(~safe & (index < home), index, -1).max(axis=0)
    if (safe & ((index > above) | (index < below)) & (np.abs(_SCORES[index]) <= _LIKELY)).any():
        member.formula.findings.islands = True

    def root(failing: Floats, standing: Floats, otherwise: float) -> Floats:
        """By false position, halving the value at an end that is kept twice."""
        exists = (failing >= 0) & (failing < _SCORES.size) & safe.any(axis=0)
        # Points with no root idle at the median, for some laws are slow far out in their tails.
        ends = np.where(exists, [standing, failing], _SCAN.size)
        (a, b), (at_a, at_b) = _SCORES[ends], np.take_along_axis(values, ends, axis=0)
        for step in range(_ROOT_STEPS if exists.any() else 0):
            share = 0.5 if step < _BISECTIONS else np.clip(np.nan_to_num(at_b / (at_b - at_a)), 0, 1)
            new = b + share * (a - b)
            at_new = state(new)
            crossed = (at_new > 0) != (at_b > 0)
            a, at_a, b, at_b = (
                np.where(crossed, b, a),
                np.where(crossed, at_b, at_a / (1 if step < _BISECTIONS else 2)),
                new,
                at_new,
            )
        return np.where(exists, b, otherwise)

    lower = root(below, below + 1, -np.inf) if (below >= 0).any() else None
    return np.where(safe.any(axis=0), root(above, above - 1, np.inf), -np.inf), lower


def continuous_effects(member: Member, t: Real, scores: Sequence[Floats]) -> dict[str, Floats]:
    """The effect of each continuous load at its own normal scores, by name."""
    return {load.name: load.intensity.effect_at(t, z) for load, z in zip(member.continuous, scores, strict=True)}
