"""How far load coincidence may be off."""

from itertools import combinations

import numpy as np

from guirel.compute.formulas.trajectories import INSTANT
from guirel.compute.load_sums.coincidence_rates import Group, exclusive_rates
from guirel.compute.methods.averaging.total_probability import TotalProbability
from guirel.compute.methods.convergence.tolerances import MOST_TOO_LOW
from guirel.compute.methods.method import APPROXIMATION_TOLERANCE
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet

_ERROR_PER_REPEAT = 0.15
"""A rule of thumb for the relative error in pf, for each event of one load that falls within one of another. Those
coincidences share an intensity, and so are not independent.
"""
_ROUNDING = 1e-12
"""A rate counts as negative only beyond this share of its largest size."""


@quiet
def miscounted(expectation: TotalProbability, parts: dict[Group, Floats]) -> float:
    """The share of pf that may be counted twice, or not at all.

    A cause and its effects can each fail the member, but only once. A meeting takes the place of a whole dynamic
    event, whose response goes on outside it.
    """
    member, finals = expectation.job.member, {group: part[:, -1:] for group, part in parts.items()}
    kappa = exclusive_rates(member, member.period / 2)
    events, chances, wrong = {}, {}, np.zeros((expectation.pilot.draws.lives, 1))
    for load in member.event_loads:
        events[load.name] = member.period * sum(rate for group, rate in kappa.items() if load in group)
        chances[load.name] = sum(part for group, part in finals.items() if load in group) / events[load.name]
        if load.response and (load,) in finals:
            wrong += finals[load,] * (events[load.name] / (member.period * kappa[load,]) - 1)
    for cause in events:
        effects = [t.probability * chances[t.between[1]] for t in member.ties.triggers if t.between[0] == cause]
        wrong += events[cause] * sum(a * b for a, b in combinations([chances[cause], *effects], 2))
    count = sum(finals.values())
    off, pf = (expectation.pilot.mean(value)[0] for value in (np.abs(wrong) * np.exp(-count), -np.expm1(-count)))
    return float(np.nan_to_num(off / pf, posinf=1.0))


def _shortest_spell(member: Member) -> float:
    """Between two switches of a formula, or from the last to the end; inf if it has none."""
    gaps = np.diff([*member.written_time_scale.switches, member.period])
    return float(gaps[gaps > INSTANT * member.period].min(initial=np.inf))


def coincidence_error(member: Member, earliest: float) -> tuple[float, list[str]]:
    """A rough estimate of the method's relative error in pf for this model, and the warnings that explain it.

    One term grows with the density of the loads, the largest μᵢ·λⱼ. The other is the longest duration or lag over the
    `earliest` time of interest, for the formula leaves out the loads that are already on at t = 0.
    So it does when the margin drops, and the shortest spell of a formula counts likewise.
    """
    loads = member.event_loads
    ends = np.array([0, member.period])
    negative = [
        group for group, rate in exclusive_rates(member, ends).items() if rate.min() < -_ROUNDING * np.abs(rate).max()
    ]
    again = max(
        (a.duration * float(b.events.rate(ends).max()) for a in loads for b in loads if a is not b),
        default=0.0,
    )
    longest = max([*(load.duration for load in loads), *(trigger.lag for trigger in member.ties.triggers)])
    approximation_error = _ERROR_PER_REPEAT * again + longest / min(earliest, _shortest_spell(member))
    if negative:
        names = " + ".join(f"“{load.name}”" for load in negative[0])
        return np.inf, [
            f"The loads are too dense for load coincidence: the rate of {names} acting alone comes out negative."
        ]
    reasons = []
    if approximation_error > APPROXIMATION_TOLERANCE:
        off = f"off by {approximation_error:.0%}" if approximation_error < 1 else "far off"
        reasons.append(f"The loads are rather dense or long for load coincidence: pf may be {off}.")
    if member.ties.causes or any(load.clusters or load.duration_rho or load.events.sizes for load in loads):
        approximation_error = max(approximation_error, MOST_TOO_LOW)
        reasons.append("Dependent loads are taken by approximate formulas, and clusters as none.")
    if sum(bool(load.response and load.response.modulated) for load in loads) and len(loads) > 1:
        approximation_error = max(approximation_error, MOST_TOO_LOW)
        reasons.append("Where an envelope meets another load, their timing is averaged.")
    if member.formula and member.project.analysis.checking != "exact":
        approximation_error = np.inf
        reasons.append("The safe domain is taken as flat at its checking points, which can err either way.")
    return approximation_error, reasons
