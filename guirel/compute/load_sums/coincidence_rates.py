"""How often each set of loads comes to be on together (eqs. 2.17 and 5.17)."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from guirel.compute.processes.lasting import Lasting
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real
from guirel.model.correlation import Trigger

Group = tuple[Lasting, ...]
# An effect with no lag meets even an instantaneous cause.
_INSTANT, _NO_LAG = 1e-100, 1e-200


class _Arrival(NamedTuple):
    names: frozenset[str]
    rate: Real
    duration: Real


def groups(loads: Sequence[Lasting]) -> list[Group]:
    """Every set of loads that can be on together; two instantaneous ones never are."""
    sets = (group for size in range(1, len(loads) + 1) for group in combinations(loads, size))
    return [group for group in sets if sum(not load.duration for load in group) < 2]


def coincidence_rate(rates: Sequence[Real], durations: Sequence[Real]) -> Floats:
    """The rate at which independent loads come to be on together: ∏(λμ)·Σ(1/μ).

    It is summed as Σᵢ λᵢ·∏ⱼ≠ᵢ λⱼμⱼ, each load starting while all others are on, so that one duration may be 0.
    """
    return sum(
        (
            reduce(np.multiply, [rates[j] * durations[j] for j in range(len(rates)) if j != i], np.asarray(rate))
            for i, rate in enumerate(rates)
        ),
        np.zeros(()),
    )


def joint_duration(durations: Sequence[Real]) -> Real:
    """The mean duration of a coincidence, 1/Σ(1/μ), which ends with the first of its events."""
    return (
        0.0 if any(np.all(duration == 0) for duration in durations) else 1 / sum(1 / duration for duration in durations)
    )


def _overlap(ending: float, triggers: list[Trigger], durations: dict[str, float]) -> float:
    """The chance that all these triggered events start before any has ended. Those that are on end at this rate."""
    pace = ending + sum(1 / max(trigger.lag, _NO_LAG) for trigger in triggers)
    orders = (
        _overlap(
            ending + 1 / max(durations[first.between[1]], _INSTANT), [o for o in triggers if o is not first], durations
        )
        / (pace * max(first.lag, _NO_LAG))
        for first in triggers
    )
    return sum(orders) if triggers else 1.0


def _arrivals(member: Member, t: Real) -> list[_Arrival]:
    """Each load alone, and each set that one event brings on together: eq. 5.17, for any number of effects."""
    durations = {load.name: load.duration for load in member.event_loads}
    own = {load.name: load.events.rate(t) for load in member.event_loads}
    found = [(frozenset({name}), rate) for name, rate in own.items()]
    for cause, rate in own.items():
        triggers = [trigger for trigger in member.ties.triggers if trigger.between[0] == cause]
        for some in (list(some) for size in range(len(triggers)) for some in combinations(triggers, size + 1)):
            effects, caused = frozenset(one.between[1] for one in some), rate * prod(one.probability for one in some)
            found.append((effects, caused * _overlap(0.0, some, durations)))
            found.append((effects | {cause}, caused * _overlap(1 / max(durations[cause], _INSTANT), some, durations)))
    merged: dict[frozenset[str], Real] = {}
    for names, rate in found:
        merged[names] = merged.get(names, 0.0) + rate
    return [
        _Arrival(names, rate, joint_duration([durations[n] for n in sorted(names)])) for names, rate in merged.items()
    ]


def _covers(names: frozenset[str], arrivals: list[_Arrival]) -> Iterator[list[_Arrival]]:
    """The ways in which independent arrivals make up these loads."""
    if not names:
        yield []
        return
    first = min(names)
    for arrival in arrivals:
        if first in arrival.names and arrival.names <= names:
            yield from ([arrival, *rest] for rest in _covers(names - arrival.names, arrivals))


def _meeting_rate(names: frozenset[str], arrivals: list[_Arrival]) -> Floats:
    """How often these loads come to be on together, whatever the others do."""
    ways = (coincidence_rate([a.rate for a in way], [a.duration for a in way]) for way in _covers(names, arrivals))
    return sum(ways, np.zeros(()))


def exclusive_rates(member: Member, t: Real) -> dict[Group, Floats]:
    """The rate κ of eq. 2.17 at which each set of loads acts with no other, in the shape of `t`.

    With λ_B the coincidence rate of the set B, inclusion and exclusion give κ_A = Σ (−1)^(|B| − |A|)·λ_B over all B
    that contain A. For dense loads, with λμ near 1, a κ can come out negative.
    """
    loads, arrivals = member.event_loads, _arrivals(member, t)
    sets = (frozenset(load.name for load in group) for group in groups(loads))
    rates = {names: _meeting_rate(names, arrivals) for names in sets}
    for load in loads:
        for names in rates:
            if load.name not in names and names | {load.name} in rates:
                rates[names] = rates[names] - rates[names | {load.name}]
    return {tuple(load for load in loads if load.name in names): rate for names, rate in rates.items()}
