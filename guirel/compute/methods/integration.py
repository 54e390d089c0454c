"""The hazard integral for Poisson pulse loads (Mori and Ellingwood 1993; Li, Wang and Ellingwood 2015)."""

from functools import partial

import numpy as np

from guirel.compute.arrays import Floats, simpson
from guirel.compute.barriers import barriers, beyond
from guirel.compute.features import BASIC
from guirel.compute.member import Member
from guirel.compute.methods import incomplete
from guirel.compute.methods.conditioning import Conditioning
from guirel.compute.methods.given import Given
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.pulses import Pulses


def hazard(member: Member, loads: tuple[Pulses, ...], draws: Draws, times: Floats) -> Floats:
    """Σ λ(t)·P(S ≥ margin(t)) over the pulse loads, which never coincide: (lives, times)."""
    if member.formula:
        first, *others = (load.rate(times) * beyond(*barriers(member, load, draws, times)) for load in loads)
    else:
        margin = member.margin(draws, times)
        first, *others = (load.rate(times) * load.intensity.law(times).sf(margin) for load in loads)
    return sum(others, first)


def failure_by_pulses(member: Member, loads: tuple[Pulses, ...], draws: Draws, times: Floats) -> Floats:
    """1 − exp(−∫ hazard), by Simpson's rule on each step: (lives, times)."""
    return -np.expm1(-simpson(partial(hazard, member, loads, draws), times)) + 0.0


def given_pulses(job: Job, loads: tuple[Pulses, ...]) -> Given:
    return Given(job.member, partial(failure_by_pulses, job.member, loads) if loads else None, job.damage_only)


def run(job: Job) -> Run:
    conditioning = Conditioning(job, given_pulses(job, job.member.pulses))
    yield from conditioning.survey()
    yield from incomplete.estimates(conditioning, INTEGRATION.id)


INTEGRATION = Method(
    id="integration",
    title="Hazard integration",
    summary="Exact and instant for independent pulse loads, at any probability.",
    handles=BASIC | {"pulse"},
    run=run,
)
