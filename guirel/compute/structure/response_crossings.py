"""The upcrossing rate of dynamic responses through a limit state that is linearised at its design point."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtr

from guirel.compute.processes.lasting import Response, crossing_rate
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real, quiet

FARTHEST_PEAK = 8.5
"""The largest peak that is looked for, in stds of a dynamic response. Under 1e-15 of its cycles reach further."""
StateAt = Callable[[Floats], Floats]
"""The limit state with each response at so many of its stds: (responses, ...) -> (...)."""
_BISECTIONS = 12
"""They find the distance to failure to about a thousandth of a std, for one limit state each."""
_TURNS = 3
"""How often the direction is turned towards the design point. Each turn costs a whole bisection."""
_DIFFERENCE = 0.01
"""The step of a forward difference, in stds: small beside the distance to failure, and far above rounding."""


def _reach(state_at: StateAt, direction: Floats) -> Floats:
    """How many stds along a direction a curved limit state fails; inf if not within reach."""
    near, far = np.zeros(direction.shape[1:]), np.full(direction.shape[1:], FARTHEST_PEAK)
    fails = state_at(far * direction) <= 0
    for _ in range(_BISECTIONS if fails.any() else 0):
        middle = 0.5 * (near + far)
        inside = state_at(middle * direction) > 0
        near, far = np.where(inside, middle, near), np.where(inside, far, middle)
    return np.where(fails, 0.5 * (near + far), np.inf)


def _steepest(state_at: StateAt, at: Floats) -> tuple[Floats, Floats]:
    """The direction in which the limit state falls most quickly, and how quickly."""
    state, axes = state_at(at), np.eye(len(at)).reshape(len(at), len(at), *[1] * (at.ndim - 1))
    slopes = np.array([(state - state_at(at + _DIFFERENCE * axis)) / _DIFFERENCE for axis in axes])
    steepness = np.linalg.norm(slopes, axis=0)
    return np.where(steepness > 0, slopes / steepness, len(at) ** -0.5), steepness


@quiet
def response_crossings(
    member: Member, responses: Sequence[Response], frequencies: Sequence[Real], state: Floats, state_at: StateAt
) -> tuple[Floats, Floats]:
    """The rate of upcrossings a year, and the probability Φ(−β) of being beyond the limit state at an instant.

        ν = √(Σ αᵢ²·ωᵢ²) / 2π · exp(−β²/2)        (Pearce and Wen 1983, eq. 4.32)

    β and α are the distance and the direction of the design point, in stds of the responses, and ωᵢ their frequencies.
    A curved limit state is searched on both sides, and the two are added. Vanmarcke's correction is applied if the
    project asks for it. `state` is the limit state with the responses at rest; both results have its shape.
    """
    alpha, steepness = _steepest(state_at, np.zeros((len(responses), *state.shape)))
    sides = [(alpha, np.nan_to_num(state / steepness, nan=np.inf))] if member.is_affine else []
    for direction in () if sides else (alpha, -alpha):
        distance = _reach(state_at, direction)
        for _ in range(_TURNS if len(responses) > 1 else 0):  # towards the nearest point of failure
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
