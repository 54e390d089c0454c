"""Where in standard normal space a member is weakest: the starting points for importance sampling."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.structure.member import Member
from guirel.compute.structure.probes import weakest_times
from guirel.compute.support.arrays import Floats, Real, quiet

_RADII = np.array([0.75, 1.5, 2.25, 3, 3.75, 4.5, 5.25, 6, 7, 8, 9, 10.5, 12, 14, 17, 21, 26, 32])
"""The spheres that are searched: close together over the usual range of β, then wider, for the rarest failures."""
_SHARES_OF_PERIOD = np.array([0.01, 0.3, 1.0])
"""The times that are searched, since the weakest direction turns as the losses grow."""
_MOST_AXES = 4
"""Searches start from this many axes. More would find more failure modes, each for the cost of a search."""
_STEPS = 4
"""The steps of each search. Few will do, because the proposal is afterwards refitted on its own samples."""
_STEP_LENGTH = 0.95
"""As a share of the radius. It is below 1, so that a step straight inwards cannot end at the origin."""
_DIFFERENCE = 0.1
"""The step of a forward difference. It is wide, for only the broad direction downhill is wanted."""
_QUICK_RADII = 12
"""A quick search keeps to this many of the spheres."""
_ANGLES = 12
"""The directions that a quick search tries in a plane."""
_LOAD_SCORE = 2.0
"""The score at which the varying loads of a formula are held, once high and once low."""
_ONSET_SLOPE = 1e-3
"""Small enough to matter only where the margin is otherwise flat."""
_AXIS_SCORE = 5
"""The harm of an axis is judged this far out, about where design points lie, and again twice as far."""
_AXES_WITH_HISTORIES = 2
"""Random histories make each point costly, and their failures have one broad region."""
_RANDOM_STARTS = 3
"""The further directions, each with its opposite, from which a formula is searched."""


def weak_points(member: Member, *, quick: bool = False) -> Floats:
    """Candidates for the centres of an importance sampling proposal: (points, variables).

    They are the origin, points along the most harmful axes, and the point of least margin on each sphere |u| = r at a
    few times. Whatever β turns out to be, some candidate then lies near the design point. `quick` tries fewer.
    """
    dimensions = len(member.variables)
    if dimensions <= 1:
        return np.concatenate([-_RADII, [0], _RADII])[:, None] if dimensions else np.zeros((1, 0))
    if quick and dimensions == 2 and not member.formula:  # in a plane, looking everywhere is cheaper than searching
        angles = np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)
        return np.vstack(
            [
                np.zeros(2),
                (_RADII[:_QUICK_RADII, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])).reshape(-1, 2),
            ]
        )
    varying: list[Any] = [*member.pulses, *member.continuous, *member.lasting] if member.formula else []
    resistance = abs(float(member.variables.laws[member.resistance_name].from_score(0.0)))

    def waiting(draws: Draws, times: Real) -> Floats:
        """Before a loss has begun the margin is flat. This slight slope leads to where it begins sooner."""
        waits = (np.clip(loss.onset(draws) - times, 0, 1e9 * member.period) / member.period for loss in member.losses)
        return _ONSET_SLOPE * sum(map(np.log1p, waits), np.zeros(()))

    def margin(points: Floats, times: Real, load_score: float = _LOAD_SCORE) -> Floats:
        draws = member.draw(points)
        # In a formula, a variable may matter only under load.
        effects = {load.name: load.intensity.law(times).from_score(load_score) for load in varying}
        return (member.state(draws, times, effects) + resistance * waiting(draws, times) * (not member.formula))[:, 0]

    def tolerance(points: Floats, times: Real) -> Floats:
        draws = member.draw(points)
        return (member.tolerance(draws, times) + waiting(draws, times))[:, 0]

    guides: list[Callable[[Floats, Real], Floats]] = [margin]
    guides += [partial(margin, load_score=-_LOAD_SCORE)] * bool(varying) + [tolerance] * bool(member.limit_name)
    found = [_search(member, guide, quick and not member.formula) for guide in guides]
    return np.concatenate([np.zeros((1, dimensions)), *found])


@quiet
def _search(member: Member, margin: Callable[[Floats, Real], Floats], quick: bool) -> Floats:
    """Descend the margin along each sphere. It starts from several axes, for a member can be weak in several ways."""
    dimensions = len(member.variables)
    axes = np.eye(dimensions)
    probes = np.concatenate([axes, -axes])
    harm = margin(np.zeros((1, dimensions)), member.period) - margin(_AXIS_SCORE * probes, member.period)
    # What starts late does its harm only far out.
    far = 2 * _AXIS_SCORE * probes
    harm = np.maximum(harm, (margin(np.zeros((1, dimensions)), member.period) - margin(far, member.period)) / 2)
    starts = probes[np.argsort(-harm)[: min(_AXES_WITH_HISTORIES if member.has_histories else _MOST_AXES, dimensions)]]
    if member.formula:
        # A formula can fail the member on either side of an axis, or between the axes only.
        others = _unit(np.random.default_rng(0).standard_normal((_RANDOM_STARTS, dimensions)))
        starts = np.concatenate([probes[np.argsort(-harm)[: 2 * _MOST_AXES]], others, -others])
    radii = _RADII[1:13:2] if quick else _RADII
    instants = np.union1d(member.period * _SHARES_OF_PERIOD, weakest_times(member, member.period))
    start, radius, time = (grid.reshape(-1, 1) for grid in np.meshgrid(range(len(starts)), radii, instants))
    points = radius * starts[start[:, 0]]
    stencil = _DIFFERENCE * np.concatenate([np.zeros((1, dimensions)), axes])
    times = np.repeat(time, len(stencil), axis=0)
    for _ in range(_STEPS - quick):
        margins = margin((points[:, None] + stencil).reshape(-1, dimensions), times).reshape(len(points), -1)
        downhill = np.nan_to_num(_unit(margins[:, :1] - margins[:, 1:]))
        points = radius * _unit(points / radius + _STEP_LENGTH * downhill)
    rays = (_RADII[: _QUICK_RADII if quick else None, None, None] * starts).reshape(-1, dimensions)
    return np.concatenate([rays, points])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
