"""The mean rate at which the loads together leave the safe domain (eqs. 2.10, 3.3, 3.5 and 4.24)."""

from functools import reduce

import numpy as np
from scipy.special import ndtr

from guirel.compute.load_sums.coincidence_rates import Group, groups
from guirel.compute.load_sums.domains import SafeDomain, by_checking_points, renewal_crossing
from guirel.compute.load_sums.events import GroupExceedance
from guirel.compute.load_sums.levels import Levels
from guirel.compute.probability.law import normal_pdf
from guirel.compute.processes.lasting import Lasting
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats


def upcrossing_rate(levels: Levels, load: Lasting, t: float) -> Floats:
    """The upcrossing rate of one load alone at each level r: (levels,). For a dynamic load, of its static part.

    Above 0, an instantaneous or shaped pulse gives λ·P(S ≥ r). A rectangular one is renewed at the rate 1/μ and gives
    G·(1 − G)/μ, with G = λμ·P(S ≥ r) its exceedance probability at an instant.
    """
    law, rate, on = load.intensity.law(t), load.events.rate(t), load.on(t)
    reaches = law.sf(levels.values) if load.intensity.random else levels.exceedance(levels.mass(law))
    if not load.duration or load.shape != "rectangular":
        return rate * (reaches * (1 - levels.nothing) + (1 - reaches) * levels.nothing)
    # At the level 0 itself, half the cell lies on either side of the load that is off.
    above = on * reaches + (1 - on) * np.array([[0.0], [1.0]])
    return (np.array([1 - levels.nothing, levels.nothing]) * above * (1 - above)).sum(axis=0) / load.duration


def instant_masses(member: Member, levels: Levels, t: float) -> dict[str, Floats]:
    masses = {load.name: levels.instant_mass(load, t) for load in member.event_loads}
    return masses | {load.name: levels.mass(load.intensity.law(t)) for load in member.continuous}


def upcrossing_rates(member: Member, levels: Levels, t: float) -> dict[str, Floats]:
    """Of each load alone. A continuous one has Rice's rate σ·φ(0)·φ(z), with σ the std of its score's slope."""
    rates = {load.name: upcrossing_rate(levels, load, t) for load in member.event_loads}
    for load in member.continuous:
        rates[load.name] = (
            load.spectrum.slope_std * normal_pdf(0.0) * normal_pdf(load.intensity.law(t).to_score(levels.values))
        )
    return rates


def state_chance(loads: Group, on: Group, t: float) -> float:
    """That just these of the loads are on."""
    return float(np.prod([load.on(t) if load in on else 1 - load.on(t) for load in loads]))


def sum_upcrossing_rate(member: Member, levels: Levels, t: float) -> tuple[Floats, Floats]:
    """The upcrossing rate of the sum of the loads, and its exceedance probability at an instant: (levels,) each.

    The point-crossing formula (eq. 2.10) convolves each load's own rate with the density fᵢ of the sum of the others:

        ν(r) = Σᵢ ∫ νᵢ(r − y)·fᵢ(y) dy

    Each set of dynamic loads adds the crossings of its response, times the chance that just it is on (eq. 4.24).
    """
    masses = instant_masses(member, levels, t)

    def of_others(names: set[str]) -> Floats:
        return reduce(levels.add, [mass for name, mass in masses.items() if name not in names], levels.at(0.0))

    rate = sum(
        levels.convolve_tail(own, of_others({name})) for name, own in upcrossing_rates(member, levels, t).items()
    )
    dynamic, chances = (
        tuple(load for load in member.lasting if load.response),
        GroupExceedance(member, levels, t, "rate"),
    )
    for group in groups(dynamic):
        rate = rate + state_chance(dynamic, group, t) * levels.convolve_tail(
            chances.of(group), of_others({load.name for load in dynamic})
        )
    return np.asarray(rate), levels.exceedance(of_others(set()))


def outcrossing_rate(domain: SafeDomain, checking: str) -> tuple[Floats, Floats]:
    """The outcrossing rate from a formula's safe domain, and the probability of being outside: (lives,) each.

    A crossing is a renewal of one load that leads from inside to outside (eq. 3.3):

        ν = Σᵢ E[pᵢ·(1 − pᵢ)]/μᵢ

    Here pᵢ is the probability of being outside given the other loads, over which E averages. Unless `checking` is
    "exact", tangent planes stand for the boundary (eq. 3.5).
    """
    loads, t = domain.member.event_loads, domain.t
    rate, outside = np.zeros((2, domain.draws.lives))
    if checking != "exact":
        for group in groups(loads):
            distance, beta, alpha = domain.tangent_planes(group)
            coming = [
                float(load.events.rate(t)) * state_chance(tuple(o for o in loads if o is not load), group, t)
                for load in group
            ]
            values = sum(
                pace * (load.on(t) * renewal_crossing(beta, own) + (1 - load.on(t)) * ndtr(-beta))
                for pace, load, own in zip(coming, group, alpha, strict=True)
            )
            for load in (load for load in loads if load.duration and load not in group):  # one that relieves, ending
                pace = float(load.events.rate(t)) * state_chance(loads, group, t)
                values = values + pace * ndtr(-beta) * domain.relief(group, distance, load)
            rate += by_checking_points(checking, distance, beta, alpha, np.asarray(values))
            outside += state_chance(loads, group, t) * ndtr(-beta[np.arange(len(beta)), distance.argmin(axis=1)])
        return rate, outside
    for load in loads:
        others = tuple(other for other in loads if other is not load)
        for group in [(), *groups(others)]:
            if chance := state_chance(others, group, t):
                fails, already, weights = domain.given_others(load, group)
                either = load.on(t) * fails + (1 - load.on(t)) * already
                leaving = (
                    either * (1 - either) / load.duration
                    if load.duration
                    else load.events.rate(t) * fails * (1 - already)
                )
                rate += chance * leaving @ weights
                outside += chance * either @ weights / len(loads)
    return rate, outside
