"""The design points of a whole life: one for each way to fail, at each time at which it can happen."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.methods.method import Job
from guirel.compute.probability.design_points import DesignPoints
from guirel.compute.simulation.instants import Instant
from guirel.compute.simulation.life_space import LifeSpace, RankedEvents
from guirel.compute.structure.probes import weakest_times
from guirel.compute.support.arrays import Floats, Ints
from guirel.compute.support.cancelling import checkpoint

_KEY_TIMES = 9
"""Design points are sought at so many even times, each a search of its own; the times between borrow them."""
_MOST_CENTRES = 1500
"""Every sample's weight sums over all the centres, so only the likeliest are kept."""
_SEARCH_TOLERANCE, _SEARCH_ITERATIONS = 3e-3, 30
"""A loose search will do: a centre that is a little off costs some variance, and adds no bias."""
_EVENT_TIMES = 33
"""The even times at which a load's most severe event is placed."""
_REGION_SHARE, _CENTRE_SHARE = 0.01, 1e-4
"""The shares of the likeliest design point's probability at which another counts as a region, and gets a centre."""
_NODES_PER_CROSSING = 4
"""About how many nodes of a path one crossing lasts, which would otherwise each count it."""
_FOR_ALL_TIMES, _FOR_HORIZONS = 0.35, 0.65
"""The shares of the samples that serve the early curve, and the times at which the target COV applies."""


@dataclass(frozen=True)
class Centres:
    points: Floats
    """(centres, the life space's dimensions)."""
    shares: Floats
    regions: int
    """How many regions of failure matter at one time."""
    evaluations: int


def life_centres(job: Job, space: LifeSpace) -> Generator[None, None, Centres]:
    """The centres of a proposal in life space, and the share of the samples that each is to get.

    FORM finds the design points of one instant at a few key times: with no event, and with each load's most severe one.
    Each is then placed at every time near its key, and its share follows its probability Φ(−β).
    """
    member = job.member
    keys = (
        space.times[:1]
        if member.is_time_invariant
        else np.union1d(np.linspace(0, member.period, _KEY_TIMES), job.horizon)
    )
    weakest = np.union1d(weakest_times(member, job.horizon), weakest_times(member, member.period))
    keys = np.union1d(keys, weakest)
    points, masses, times, regions, evaluations = [np.zeros((0, space.dimensions))], [np.zeros(0)], [np.zeros(0)], 0, 0
    for ranked in (None, *space.ranked):
        instant = Instant(member, ranked.load, ranked.top_score) if ranked else Instant(member)
        if not instant.names:
            continue
        found = yield from instant.at_key_times(
            keys, job.rng(4), tolerance=_SEARCH_TOLERANCE, iterations=_SEARCH_ITERATIONS
        )
        evaluations += instant.evaluations
        # Loads can strike at any time, so each time gets the design points of the key time nearest to it.
        when = space.grid if member.continuous else np.linspace(0, member.period, _EVENT_TIMES) if ranked else keys
        when = np.union1d(when, weakest)
        nearest = _nearest_keys(instant, found, keys, when)
        for key, at_key in enumerate(found):
            chances = ndtr(-at_key.beta)
            regions = max(regions, int(np.sum((chances > _REGION_SHARE * chances.max(initial=0)) & (chances < 0.5))))
            for row in np.flatnonzero((chances > _CENTRE_SHARE * chances.max(initial=0)) & (chances > 1e-300)):
                checkpoint()
                own = when[nearest == key]
                points.append(_placed(space, instant, ranked, at_key.take(np.array([row])), own))
                # A crossing lasts some nodes, and a load's most severe event comes only once.
                masses.append(
                    np.full(
                        own.size,
                        chances[row] / (when.size if ranked else _NODES_PER_CROSSING if member.continuous else 1),
                    )
                )
                times.append(own)
    shares = _shares(np.concatenate(masses), np.concatenate(times), {job.horizon, job.reach})
    kept = np.sort(np.argsort(-shares)[:_MOST_CENTRES])
    chosen, start = np.empty((kept.size, space.dimensions)), 0
    for some in points:  # part by part, for with long paths they are large
        checkpoint()
        rows = (kept >= start) & (kept < start + len(some))
        chosen[rows] = some[kept[rows] - start]
        start += len(some)
    return Centres(chosen, shares[kept] / shares[kept].sum(), regions, evaluations)


def _nearest_keys(instant: Instant, found: list[DesignPoints], keys: Floats, times: Floats) -> Ints:
    """The nearest key to each time; where a formula turns, the one whose design point lies nearest to failure then."""
    distance = np.abs(times[:, None] - keys)
    if instant.member.time_scale.turns:
        for key, at_key in enumerate(found):
            off = np.abs(instant(np.tile(at_key.points[:1], (times.size, 1)), times)) if at_key.points.size else np.inf
            distance[:, key] = off + 1e-9 * instant.member.typical_state * distance[:, key]
    return distance.argmin(axis=1)


def _placed(
    space: LifeSpace, instant: Instant, ranked: RankedEvents | None, found: DesignPoints, times: Floats
) -> Floats:
    """The nearest points of life space at which one instant's design point comes true at each of these times."""
    member, first = space.member, len(space.member.variables)
    point, placed = found.points * (found.beta[0] > 0), np.zeros((times.size, space.dimensions))
    placed[:, :first] = point[:, :first]
    if member.continuous:
        basis = space.path_basis[:, :, np.minimum(np.searchsorted(space.grid, times), space.grid.size - 1)]
        pulls = np.linalg.solve(member.coherence.correlation + 1e-6 * np.eye(len(basis)), instant.scores(point)[0])
        placed[:, space.leading : space.leading + space.paths.size] = np.tensordot(pulls, basis, 1).T
    if ranked:
        axis = first + 2 * space.ranked.index(ranked)
        placed[:, axis] = point[0, -1]
        placed[:, axis + 1] = ndtri(np.clip(ranked.load.count(times) / ranked.load.per_life, 0.01, 0.99))
    return placed


def _shares(masses: Floats, times: Floats, horizons: set[float]) -> Floats:
    """Mostly what serves pf at the horizons; the rest serves all times alike."""
    if masses.size == 0:
        return masses
    order = np.argsort(times)
    so_far = np.cumsum(masses[order])[np.searchsorted(times[order], times, "right") - 1]
    for_all = masses / np.maximum(so_far, min(1e-20, 1e-6 * so_far.max()))
    for_horizons = [part / max(part.sum(), 1e-300) for end in sorted(horizons) for part in [masses * (times <= end)]]
    return _FOR_ALL_TIMES * for_all / for_all.sum() + _FOR_HORIZONS * np.mean(for_horizons, axis=0) + 1e-300
