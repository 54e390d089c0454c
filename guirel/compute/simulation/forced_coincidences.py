"""Importance sampling for loads that seldom meet."""

from itertools import permutations

import numpy as np

from guirel.compute.processes.tracks import with_one_more
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats

_RARE_COINCIDENCE = 0.05
"""Two loads that meet less often than this in a life are made to meet."""
_FREQUENT_COINCIDENCE = 20 * _RARE_COINCIDENCE
"""From so many coincidences of all loads in a life, none is forced."""
_LONGEST_LAG = 40
"""In mean durations. Beyond it the density of the lag, e⁻⁴⁰, is lost in rounding."""


def rare_pairs(member: Member) -> list[tuple[int, int]]:
    """Loads whose events seldom start within those of another: (the host, the guest), of plain Poisson loads."""
    ties = member.ties
    tied = {name for cause in ties.causes for name in cause.between} | {
        name for t in ties.triggers for name in t.between
    }
    plain = [
        (index, load)
        for index, load in enumerate(member.event_loads)
        if not (
            load.interval
            or load.clusters
            or load.events.gaps
            or load.events.sizes
            or load.duration_rho
            or load.name in tied
        )
    ]
    middle = member.period / 2
    pairs = [
        (i, j)
        for (i, host), (j, guest) in permutations(plain, 2)
        if 0 < guest.events.per_life * host.on(middle) < _RARE_COINCIDENCE
    ]
    # Where some loads meet often anyway, forcing the others would only thin out the lives that matter.
    often = sum(guest.events.per_life * host.on(middle) for host, guest in permutations(member.event_loads, 2))
    return pairs if often < _FREQUENT_COINCIDENCE else []


def force_coincidences(
    member: Member, pairs: list[tuple[int, int]], starts: dict[str, Floats], rng: np.random.Generator
) -> Floats:
    """Add a coincidence to half the lives, and return the importance weights: (lives,).

    The proposal picks a pair and one of its host's events, and starts an event of the guest after an exponential lag
    with the density h, whose mean is the host's duration. Its likelihood ratio r against a plain life is Σ h(lag)/λ
    over the guest's events, averaged over the host's events and the pairs. The weight of the even mixture is 2/(1 + r),
    and so at most 2. `starts` holds (lives, events) for each load, and is changed in place.
    """
    period, lives = member.period, len(next(iter(starts.values())))
    chosen = rng.integers(2 * len(pairs), size=lives)
    for index, pair in enumerate(pairs):
        host, guest = (member.event_loads[side] for side in pair)
        rows = np.flatnonzero(chosen == index)
        counts = np.isfinite(starts[host.name][rows]).sum(axis=1)
        when = starts[host.name][
            rows, (rng.random(rows.size) * counts).astype(np.intp)
        ] + host.duration * rng.standard_exponential(rows.size)
        starts[guest.name] = with_one_more(starts[guest.name], rows, when, period)
    odds = np.zeros(lives)
    for pair in pairs:
        host, guest = (member.event_loads[side] for side in pair)
        hosts, guests = starts[host.name], starts[guest.name]
        count, density = np.isfinite(hosts).sum(axis=1), np.zeros(lives)
        for event in hosts.T:
            lag = np.nan_to_num((guests - event[:, None]) / host.duration, nan=-1.0)
            rows, later = np.nonzero((lag > 0) & (lag < _LONGEST_LAG))
            np.add.at(density, rows, np.exp(-lag[rows, later]) / host.duration / guest.events.rate(guests[rows, later]))
            # An added event that falls beyond the period leaves the life as it was.
            density += np.where(np.isfinite(event), np.exp((event - period) / host.duration), 0.0)
        odds += np.where(count > 0, density / np.maximum(count, 1), 1.0) / len(pairs)
    return 2 / (1 + odds)
