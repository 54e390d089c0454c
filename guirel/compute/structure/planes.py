"""The safe domain of the continuous loads' scores, as the inside of some planes: one or two for each way to fail."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy.special import ndtr

from guirel.compute.probability.families import Normal
from guirel.compute.probability.law import FARTHEST_SCORE
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.barriers import barriers, continuous_effects, load_range
from guirel.compute.structure.member import Member
from guirel.compute.structure.modes import feels, modes_of
from guirel.compute.support.arrays import Floats, Real, quiet

_PARALLEL = 1e-3
"""Planes at a smaller angle are parallel: the nearer hides the other."""
_TIE = 1e-6
"""Of planes that coincide, the first counts: the others are taken as this much further out."""
_HLRF_STEPS = 12
"""The steps towards the design point of a curved limit state. All lives take them together, so the count is fixed."""
_DIFFERENCE = 1e-5
"""The step in score of a forward difference, which trades the error of curvature against that of rounding."""
_FIRST_MOVE = 2.0
"""The longest first move of that search, in scores. Each later one may be longer by 1."""
_FARTHEST_PLANE = 40
"""Beyond this distance the normal density underflows, so the search need go no further."""


@dataclass(frozen=True)
class Plane:
    """A flat barrier α·u = β(t), where u holds the continuous loads in standard normal space.

    β is `distance`, which broadcasts to (lives, times), and α is `normal`, which has a first axis for the loads before
    those. With `slope_std` they are what Rice's upcrossing rate needs.
    """

    distance: Floats
    """The equivalent resistance R*(t) = Φ⁻¹(F_S(margin(t))) (Wang, Zhang and Beer, eq. 12)."""
    normal: Floats
    """Towards failure, in the space where the scores are independent."""
    slope_std: Real
    """The std of the time derivative of α·u, per year."""


def _plane(distance: Floats, normal: Floats, slope_std: Real) -> Plane:
    return Plane(np.clip(distance, -FARTHEST_SCORE, FARTHEST_SCORE + 2), normal, slope_std)


def _felt(mode: Member) -> list[int]:
    return [index for index, load in enumerate(mode.continuous) if feels(mode, load.name)]


def _is_flat(mode: Member) -> bool:
    laws = [mode.continuous[index].intensity.own_law(0.0) for index in _felt(mode)]
    return len(laws) <= 1 or (mode.is_affine and all(isinstance(law, Normal) for law in laws))


def has_flat_barriers(member: Member) -> bool:
    """Whether the planes are the safe domain itself, and not only tangents to it."""
    return len(member.continuous) == 1 or all(map(_is_flat, modes_of(member)))


def planes_of(member: Member, draws: Draws, times: Floats) -> list[Plane]:
    """The planes that bound the safe domain of the continuous loads, in each life and at each time.

    A failure mode that feels one load gives that load's upper barrier, and its lower one if it has any. A mode that
    feels several gives the tangent at its design point.
    """
    if len(member.continuous) == 1:
        planes = _across(member, 0, *barriers(member, member.continuous[0], draws, times))
    else:
        planes = [plane for mode in modes_of(member) for plane in _of_mode(mode, draws, times)]
    return [replace(plane, distance=np.broadcast_to(plane.distance, (draws.lives, times.size))) for plane in planes]


def _of_mode(mode: Member, draws: Draws, times: Floats) -> list[Plane]:
    if len(felt := _felt(mode) or [0]) > 1:
        return [_design_point_tangent(mode, draws, times)]
    load = mode.continuous[felt[0]]
    return _across(mode, felt[0], *load_range(mode, load.name, load.intensity.law(times), draws, times, {}))


def _across(member: Member, load: int, upper: Floats, lower: Floats | None) -> list[Plane]:
    normal, slope_std = member.coherence.factor[load, :, None, None], member.continuous[load].spectrum.slope_std
    return [_plane(upper, normal, slope_std), *([] if lower is None else [_plane(-lower, -normal, slope_std)])]


@quiet
def _design_point_tangent(member: Member, draws: Draws, times: Floats) -> Plane:
    """The tangent plane at the design point of the loads' scores, found by the HL-RF iteration."""
    coherence, size = member.coherence, len(member.continuous)

    def state(scores: Floats) -> Floats:
        return member.state(draws, times, continuous_effects(member, times, list(scores)))

    scores = np.zeros((size, draws.lives, times.size))
    for step in range(1 if _is_flat(member) else _HLRF_STEPS):
        value = state(scores)
        slopes = (
            np.array([value - state(scores + _DIFFERENCE * axis[:, None, None]) for axis in np.eye(size)]) / _DIFFERENCE
        )
        pull = np.tensordot(coherence.correlation, slopes, 1)
        steepness = np.sqrt((pull * slopes).sum(axis=0))
        distance = np.clip(
            np.nan_to_num((value + (slopes * scores).sum(axis=0)) / steepness), -_FARTHEST_PLANE, _FARTHEST_PLANE
        )
        # Shorter steps at first keep it from leaping far along a heavy tail.
        move = np.nan_to_num(distance * pull / steepness) - scores
        scores += move * np.minimum(1.0, (_FIRST_MOVE + step) / np.linalg.norm(move, axis=0))
    variance = np.einsum("ilt,ij,jlt->lt", slopes, coherence.slope_covariance(), slopes)
    normal = np.nan_to_num(np.tensordot(coherence.factor.T, slopes, 1) / steepness)
    return _plane(distance, normal, np.nan_to_num(np.sqrt(variance) / steepness) + 1e-12)


def exposed_shares(planes: list[Plane], *, most: bool = False) -> list[Real]:
    """For each plane, the chance that a point on it lies inside all the others, so that a crossing there is the first.

    That is exact for two planes, or for two loads. With more of both, the others are taken to hide it independently;
    `most` takes them to hide the same part, which can only give more.
    """
    if len(planes) == 1 or (loads := len(planes[0].normal)) == 1:
        return [1.0] * len(planes)
    shares: list[Real] = []
    for index, plane in enumerate(planes):
        others = [
            (other, _hidden(plane, other, _TIE * np.sign(n - index))) for n, other in enumerate(planes) if n != index
        ]
        if loads == 2:  # the plane is a line, which the others cut off at one end or the other
            (x, y), ends = plane.normal, np.zeros((2, *plane.distance.shape))
            for other, hidden in others:
                left = x * other.normal[1] > y * other.normal[0]
                ends = np.maximum(ends, [hidden * left, hidden * ~left])
            shares.append(np.maximum(1 - ends.sum(axis=0), 0.0))
        else:
            shares.append(reduce(np.minimum if most else np.multiply, (1 - hidden for _, hidden in others)))
    return shares


def _hidden(plane: Plane, other: Plane, tie: float) -> Floats:
    """The chance that a point on the plane lies beyond the other."""
    rho = (plane.normal * other.normal).sum(axis=0)
    spread, gap = np.sqrt(np.maximum(1 - rho**2, 0.0)), rho * plane.distance - other.distance
    return np.where(spread < _PARALLEL, gap > tie, ndtr(gap / np.maximum(spread, _PARALLEL)))
