"""Pulse loads against a formula: the chance of leaving the safe domain, and the rate of doing so (chapter 3)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from guirel.compute.load_sums.coincidence_rates import Group, joint_duration
from guirel.compute.load_sums.events import Mode, spread_points, within_event
from guirel.compute.probability.law import Fixed
from guirel.compute.probability.points import Points
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.lasting import Lasting
from guirel.compute.structure.barriers import beyond, load_range
from guirel.compute.structure.member import Member
from guirel.compute.structure.response_crossings import response_crossings
from guirel.compute.support.arrays import Floats, Real, quiet

_RADII = np.array([0.5, 1, 2, 3, 4, 5, 6.5, 8, 11, 16])
"""Where each direction is first tried, to bracket the boundary. Nothing beyond the last is found."""
_EVEN_SCORES = ndtri((np.arange(8) + 0.5) / 8)
"""Equally likely scores, for a rough mean over one further load."""
_SAME_MODE = 0.7
"""PNET lets a mode stand for all whose correlation with it is above this."""
_POINTS, _POINTS_WITHOUT_VARIABLES = 64, 512
"""Quadrature points over one load. With no variables there is a single life, which can afford more."""
_PLANE_DIRECTIONS, _SPACE_DIRECTIONS = 96, 512
"""For two loads and for more, on the coarser grid. More find the nearest point better, at a search each."""
_BISECTIONS, _SCORE_STEP = 16, 1e-5
"""The halvings of the bracket about the boundary, and the finite difference for its normal there."""
_INFINITE_BETA = 40.0
"""For a direction that never meets the boundary: Φ(−40) is 0 in floating point, and the arithmetic stays finite."""
_BEST_REACH, _FLAT_SLACK = 1.5, 1e-3
"""The best point is sought this much farther out than the nearest. The slack in β lets a plane count as convex."""
_MOST_PLANES, _SAME_PLANE = 8, 0.95
"""Of several checking points: the most that are added up, and the correlation above which two count as one."""
_LEAST_BETA_SHARE, _OFF_NORMAL = 0.98, 0.02
"""The slack that a finite set of directions needs: in a plane's β against the nearest one's, and in a point's distance
against its own plane's β.
"""


@dataclass(frozen=True)
class SafeDomain:
    """The load intensities at which g > 0, for some lives at one time, in the space of the loads' normal scores.

    `chance` integrates over what lies outside, and `tangent_planes` linearises the boundary (section 3.5). `finer`
    doubles the quadrature.
    """

    member: Member
    draws: Draws
    t: float
    finer: bool

    def state(self, group: Group, scores: list[Real]) -> Floats:
        effects = {load.name: load.intensity.law(self.t).from_score(z) for load, z in zip(group, scores, strict=True)}
        return self.member.state(self.draws, self.t, effects)

    def _point_count(self, dimensions: int) -> int:
        points = _POINTS if self.member.variables.names else _POINTS_WITHOUT_VARIABLES
        return points * (2 if self.finer else 1) * min(dimensions, 2) ** 2

    def given_others(self, load: Lasting, others: Group) -> tuple[Floats, Floats, Floats]:
        """At quadrature points of the other loads: the chance that this one fails the member, whether they do so
        without it, and the points' weights: (lives, points) twice, (points,)."""
        size = self._point_count(len(others))
        points, weights = spread_points(len(others), size)
        scores: list[Real] = list(points.T[:, None, :])
        values = {
            other.name: other.intensity.law(self.t).from_score(z) for other, z in zip(others, scores, strict=True)
        }
        upper, lower = load_range(self.member, load.name, load.intensity.law(self.t), self.draws, self.t, values)
        return beyond(upper, lower), 1.0 * (self.state(others, scores) <= 0), weights

    @quiet
    def _chance_by_response(self, group: Group, mode: Mode) -> Floats:
        random = [load for load in group if load.intensity.random]
        dynamic = [(load.name, load.response) for load in group if load.response]
        sized = [name for name, response in dynamic if not isinstance(response.size_law, Fixed)]
        size = self._point_count(len(random) + len(sized))
        points, weights = spread_points(len(random) + len(sized), size)
        scores, zeros = dict(zip([*random, *sized], points.T[:, None, :], strict=True)), np.zeros((1, len(points)))
        static = {load.name: load.intensity.law(self.t).from_score(scores.get(load, zeros)) for load in group}
        stds = [response.std(static[name], scores.get(name, zeros)) for name, response in dynamic]

        def state_at(sizes: Floats) -> Floats:
            moved = {name: static[name] + std * z for (name, _), std, z in zip(dynamic, stds, sizes, strict=True)}
            return self.member.state(self.draws, self.t, static | moved)

        frequencies = [response.frequency_at(std) for (_, response), std in zip(dynamic, stds, strict=True)]
        state = self.member.state(self.draws, self.t, static)
        rate, outside = response_crossings(
            self.member, [response for _, response in dynamic], frequencies, state, state_at
        )
        return (
            np.where(
                state <= 0, 1.0, within_event(rate * joint_duration([load.duration for load in group]), outside, mode)
            )
            @ weights
        )

    def chance(self, group: Group, mode: Mode) -> Floats:
        """The conditional failure probability p of eq. 2.17, given that just these loads are on: (lives,).

        One load is integrated by its distribution function, and the others by quadrature.
        """
        if any(load.response for load in group):
            return self._chance_by_response(group, mode)
        last = max(group, key=lambda load: load.intensity.random)
        chances, _, weights = self.given_others(last, tuple(load for load in group if load is not last))
        return chances @ weights

    @quiet
    def tangent_planes(self, group: Group) -> tuple[Floats, Floats, Floats]:
        """The boundary along fixed directions: its distance, and β and α of the tangent plane there.

        β is negative where the median loads fail. (lives, directions) twice, and (loads, lives, directions).
        """
        directions = _directions(len(group), self.finer)[:, None, :]
        safe = self.state(group, list(0 * directions)) > 0
        crossed = np.array([(self.state(group, list(radius * directions)) > 0) != safe for radius in _RADII])
        first = crossed.argmax(axis=0)
        near, far = np.where(first > 0, _RADII[first - 1], 0.0), _RADII[first]
        for _ in range(_BISECTIONS):
            inside = (self.state(group, list(0.5 * (near + far) * directions)) > 0) == safe
            near, far = np.where(inside, 0.5 * (near + far), near), np.where(inside, far, 0.5 * (near + far))
        point = far * directions
        slopes = np.array(
            [
                self.state(group, list(point)) - self.state(group, list(point + _SCORE_STEP * axis[:, None, None]))
                for axis in np.eye(len(group))
            ]
        )
        alpha = np.nan_to_num(slopes / np.linalg.norm(slopes, axis=0))
        found = crossed.any(axis=0)
        return (
            np.where(found, far, np.inf),
            np.where(found, (alpha * point).sum(axis=0), np.where(safe, _INFINITE_BETA, -_INFINITE_BETA)),
            alpha,
        )

    def relief(self, group: Group, distance: Floats, load: Lasting) -> Floats:
        """The chance that a further load makes each point of the boundary safe: (lives, directions)."""
        point = np.minimum(distance, _RADII[-1]) * _directions(len(group), self.finer)[:, None, :]
        return np.mean([self.state((*group, load), [*point, score]) > 0 for score in _EVEN_SCORES], axis=0)


def _directions(size: int, finer: bool) -> Floats:
    if size == 1:
        return np.array([[1.0, -1.0]])
    if size == 2:
        angles = np.linspace(0, 2 * np.pi, _PLANE_DIRECTIONS * (2 if finer else 1), endpoint=False)
        return np.array([np.cos(angles), np.sin(angles)])
    count = _SPACE_DIRECTIONS * (2 if finer else 1)
    normal = ndtri(Points(size, 1, np.random.default_rng(0), sobol=True).next(count)[0]).T
    return normal / np.linalg.norm(normal, axis=0)


def renewal_crossing(beta: Floats, alpha: Floats) -> Floats:
    """The chance that renewing one normal score takes a point across a plane: Φ(β) − Φ₂(β, β; 1 − α²) (eq. 3.5)."""
    return 2 * owens_t(beta, np.abs(alpha) / np.sqrt(2 - alpha**2))


@quiet
def by_checking_points(checking: str, distance: Floats, beta: Floats, alpha: Floats, values: Floats) -> Floats:
    """Combine the probability or the rate that each tangent plane gives: (lives, directions) -> (lives,).

    "nearest" takes the design point's. "best" takes the largest nearby for a convex safe domain, and otherwise the
    least (eq. 3.6). "several" adds those of the local design points, and "pnet" one for each group of correlated planes
    (section 3.8).
    """
    lives, nearest = np.arange(len(beta)), distance.argmin(axis=1)
    if checking == "nearest":
        return values[lives, nearest]
    # Further planes refine a safe domain about the origin. Where the origin fails, the nearest stands.
    values_nearest, failed = values[lives, nearest], beta[lives, nearest] < 0
    if checking == "best":
        # Tangents that pass outside the nearest point show a convex safe domain, where every plane gives too little.
        close = distance <= distance[lives, nearest, None] + _BEST_REACH
        outward = np.nan_to_num(np.where(close, beta - beta[lives, nearest, None], 0.0))
        convex = outward.sum(axis=1) >= -_FLAT_SLACK * close.sum(axis=1)
        best = np.where(convex, np.where(close, values, 0).max(axis=1), np.where(close, values, np.inf).min(axis=1))
        return np.where(failed, values_nearest, best)
    # Where the boundary bends away, a far tangent passes inside the nearest point, and cuts off what is safe.
    total, free = np.zeros(len(beta)), np.isfinite(distance) & (beta >= _LEAST_BETA_SHARE * beta[lives, nearest, None])
    for _ in range(_MOST_PLANES):
        pick, any_left = np.where(free, distance, np.inf).argmin(axis=1), free.any(axis=1)
        total += any_left * values[lives, pick]
        likeness = np.einsum("il,ild->ld", alpha[:, lives, pick], alpha)
        free &= likeness < (_SAME_MODE if checking == "pnet" else _SAME_PLANE)
        if checking == "several":  # a further point must lie outside the planes taken so far
            free &= np.abs(distance - beta) < _OFF_NORMAL * distance
    return np.where(failed, values_nearest, total)


def chance_by_planes(domain: SafeDomain, group: Group, checking: str) -> Floats:
    distance, beta, alpha = domain.tangent_planes(group)
    return by_checking_points("nearest" if checking == "best" else checking, distance, beta, alpha, ndtr(-beta))
