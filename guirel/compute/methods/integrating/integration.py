"""The hazard integral for Poisson pulse loads (Mori and Ellingwood 1993; Li, Wang and Ellingwood 2015)."""

from collections.abc import Generator
from functools import partial

import numpy as np

from guirel.compute.methods.averaging import unknown_loss
from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve
from guirel.compute.methods.averaging.failed_sets import FailedSets, chain_objection
from guirel.compute.methods.averaging.on_two_grids import surveyed_on_fewer_times
from guirel.compute.methods.averaging.total_probability import TotalProbability
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.pulses import Pulses
from guirel.compute.structure.barriers import barriers, beyond
from guirel.compute.structure.features import BASIC, DECISIONS, LOAD_CHANGE
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, simpson


def hazard(member: Member, loads: tuple[Pulses, ...], draws: Draws, times: Floats) -> Floats:
    """Σ λ(t)·P(S ≥ margin(t)) over the pulse loads, which never coincide: (lives, times)."""
    if member.formula:
        first, *others = (load.rate(times) * beyond(*barriers(member, load, draws, times)) for load in loads)
    else:
        margin = member.margin(draws, times)
        first, *others = (
            load.rate(times) * load.intensity.law(times).sf(member.changes.undone(load.name, draws, times, margin))
            for load in loads
        )
    return sum(others, first)


def failure_by_pulses(member: Member, loads: tuple[Pulses, ...], draws: Draws, times: Floats) -> Floats:
    """1 − exp(−∫ hazard), by Simpson's rule on each step: (lives, times)."""
    return -np.expm1(-simpson(partial(hazard, member, loads, draws), times)) + 0.0


def pulse_curve(job: Job, loads: tuple[Pulses, ...]) -> ConditionalCurve:
    return ConditionalCurve(
        job.member, partial(failure_by_pulses, job.member, loads) if loads else None, job.damage_only
    )


def surveyed_pulses(job: Job) -> Generator[None, None, TotalProbability]:
    if job.member.is_redundant:
        chain = FailedSets(job.member)
        return (yield from surveyed_on_fewer_times(job, lambda finer: chain.failure))
    expectation = TotalProbability(job, pulse_curve(job, job.member.pulses))
    yield from expectation.survey()
    return expectation


def run(job: Job) -> Run:
    """Hazard integration for independent Poisson pulse loads (Mori and Ellingwood 1993).

        pf(t) = E[1 − 1{M > 0 up to t}·exp(−Σ ∫₀ᵗ λ(s)·P(S(s) ≥ M(s)) ds)]

    M is the margin under the permanent loads, and the sum is over the loads, each with its rate λ and intensity S.
    Given the variables the failures are Poisson, so this is exact; E over them is `TotalProbability`. A system with
    members to spare takes `FailedSets` in place of the exponential.
    """
    yield from unknown_loss.estimates((yield from surveyed_pulses(job)), INTEGRATION.id)


INTEGRATION = Method(
    id="integration",
    title="Hazard integration",
    summary="Exact and instant for independent pulse loads, at any probability.",
    handles=BASIC | DECISIONS | LOAD_CHANGE | {"pulse", "redundancy"},
    objection=chain_objection,
    run=run,
)
