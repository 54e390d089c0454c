"""Where in standard normal space a member is weakest: the starting points for importance sampling."""

import numpy as np

from guirel.compute.arrays import Floats, quiet
from guirel.compute.member import Member

_RADII = np.array([0.75, 1.5, 2.25, 3, 3.75, 4.5, 5.25, 6, 7, 8, 9, 10.5, 12, 14, 17, 21, 26, 32])
_SHARES_OF_PERIOD = np.array([0.01, 0.3, 1.0])
_MOST_AXES = 4
_STEPS = 4


@quiet
def weak_points(member: Member) -> Floats:
    """The origin, the most harmful axes, and the least margin on many spheres at a few times: (points, variables).

    The search starts from several axes, for a member can be weak in more ways than one.
    """
    dimensions = len(member.variables)
    if dimensions <= 1:
        return np.concatenate([-_RADII, [0], _RADII])[:, None] if dimensions else np.zeros((1, 0))

    def margin(points: Floats, times: Floats | float) -> Floats:
        return member.margin(member.variables.draw(points), times)[:, 0]

    axes = np.eye(dimensions)
    probes = np.concatenate([axes, -axes])
    harm = margin(np.zeros((1, dimensions)), member.period) - margin(5 * probes, member.period)
    starts = probes[np.argsort(-harm)[: min(_MOST_AXES, dimensions)]]
    start, radius, time = (grid.reshape(-1, 1) for grid in np.meshgrid(range(len(starts)), _RADII, _SHARES_OF_PERIOD))
    points = radius * starts[start[:, 0]]
    stencil = 0.1 * np.concatenate([np.zeros((1, dimensions)), axes])
    times = np.repeat(member.period * time, len(stencil), axis=0)
    for _ in range(_STEPS):
        margins = margin((points[:, None] + stencil).reshape(-1, dimensions), times).reshape(len(points), -1)
        downhill = np.nan_to_num(_unit(margins[:, :1] - margins[:, 1:]))
        points = radius * _unit(points / radius + 0.95 * downhill)
    rays = (_RADII[:, None, None] * starts).reshape(-1, dimensions)
    return np.concatenate([np.zeros((1, dimensions)), rays, points])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
