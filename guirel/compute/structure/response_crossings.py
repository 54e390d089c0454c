"""How often dynamic responses cross a limit state that is taken as flat where they meet it (eq. 4.32)."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtr

from guirel.compute.processes.lasting import Response, crossing_rate
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real, quiet

FARTHEST_PEAK = 8.5
"""In stds of a dynamic response."""
StateAt = Callable[[Floats], Floats]
"""The limit state with each response at so many of its stds: (responses, ...) -> (...)."""


def _reach(state_at: StateAt, direction: Floats) -> Floats:
    """How many stds along a direction a curved limit state fails; inf if not within reach."""
    near, far = np.zeros(direction.shape[1:]), np.full(direction.shape[1:], FARTHEST_PEAK)
    fails = state_at(far * direction) <= 0
    for _ in range(12 if fails.any() else 0):
        middle = 0.5 * (near + far)
        inside = state_at(middle * direction) > 0
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return np.where(fails, 0.5 * (near + far), np.inf)


def _steepest(state_at: StateAt, at: Floats) -> tuple[Floats, Floats]:
    """The direction in which the limit state falls most quickly, and how quickly."""
    state, axes = state_at(at), np.eye(len(at)).reshape(len(at), len(at), *[1] * (at.ndim - 1))
    slopes = np.array([(state - state_at(at + 0.01 * axis)) / 0.01 for axis in axes])
    steepness = np.linalg.norm(slopes, axis=0)
    return np.where(steepness > 0, slopes / steepness, len(at) ** -0.5), steepness


@quiet
def response_crossings(
    member: Member, responses: Sequence[Response], frequencies: Sequence[Real], state: Floats, state_at: StateAt
) -> tuple[Floats, Floats]:
    """The rate of crossings a year, and the chance of being beyond at an instant. `state` is that at rest."""
    alpha, steepness = _steepest(state_at, np.zeros((len(responses), *state.shape)))
    sides = [(alpha, np.nan_to_num(state / steepness, nan=np.inf))] if member.is_affine else []
    for direction in () if sides else (alpha, -alpha):
        distance = _reach(state_at, direction)
        for _ in range(3 if len(responses) > 1 else 0):  # towards the nearest point of failure
            turned = _steepest(state_at, np.minimum(distance, FARTHEST_PEAK) * direction)[0]
            nearer = (found := _reach(state_at, turned)) <= distance
            direction, distance = np.where(nearer, turned, direction), np.minimum(found, distance)
        sides.append((direction, distance))
    rate, beyond = np.zeros((2, *state.shape))
    for direction, distance in sides:
        frequency = np.sqrt(sum(own**2 * share**2 for own, share in zip(frequencies, direction, strict=True)))
        bandwidth = np.tensordot([response.bandwidth for response in responses], direction**2, 1)
        vanmarcke = member.project.analysis.crossings == "vanmarcke"
        rate += np.nan_to_num(crossing_rate(distance, frequency, bandwidth if vanmarcke else None))
        beyond += ndtr(-distance)
    return rate, np.minimum(beyond, 1.0)
