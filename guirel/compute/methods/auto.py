"""The automatic choice: the quickest method that is right for the model."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from guirel.compute.lives import Simulator
from guirel.compute.member import Member
from guirel.compute.methods.conditional import CONDITIONAL
from guirel.compute.methods.integration import INTEGRATION
from guirel.compute.methods.method import Estimate, Job, Method, Run
from guirel.compute.methods.monte_carlo import MONTE_CARLO, lives_needed
from guirel.compute.methods.outcrossing import DOUBT_LIMIT, OUTCROSSING

_AFFORDABLE_NUMBERS = 2e9
"""The random numbers of a simulation that takes about half a minute."""


def _with_reason(method: Method, job: Job, reason: str) -> Run:
    with closing(method.run(job)) as run:
        for estimate in run:
            yield estimate and replace(estimate, reason=reason)


def _can_simulate(job: Job, estimate: Estimate) -> bool:
    if MONTE_CARLO.refusal(job.member):
        return False
    lives = lives_needed(float(np.interp(job.horizon, estimate.times, estimate.pf)), job.settings.target_cov)
    return lives < 0.8 * job.settings.max_samples and lives * Simulator(job.member).cost < _AFFORDABLE_NUMBERS


def _by_crossings(method: Method, job: Job) -> Run:
    checked = False
    for estimate in method.run(job):
        if estimate is None:
            yield None
            continue
        low = estimate.doubt > DOUBT_LIMIT
        # Simulation would lose the bounds of a loss of unknown family.
        if low and not checked and not estimate.bounds and _can_simulate(job, estimate):
            reason = f"the barrier is so low that Poisson crossings could be {estimate.doubt:.0%} off"
            yield from _with_reason(MONTE_CARLO, job, reason)
            return
        checked = True
        high = "one continuous load meets a barrier high enough for Poisson crossings"
        yield replace(estimate, reason="simulation is no option for this model" if low else high)


def run(job: Job) -> Run:
    member = job.member
    if not INTEGRATION.refusal(member):
        why = "the pulse loads are independent" if member.pulses else "no load varies at random in time"
        return _with_reason(INTEGRATION, job, f"{why}, so the integral is exact")
    if not OUTCROSSING.refusal(member):
        return _by_crossings(OUTCROSSING, job)
    if CONDITIONAL.refusal(member):
        return _with_reason(MONTE_CARLO, job, f"conditional simulation {CONDITIONAL.refusal(member)}")
    if member.continuous:
        return _by_crossings(CONDITIONAL, job)
    return _with_reason(CONDITIONAL, job, f"hazard integration {INTEGRATION.refusal(member)}")


def _objection(member: Member) -> str | None:
    methods = (INTEGRATION, OUTCROSSING, CONDITIONAL, MONTE_CARLO)
    refusals = [method.refusal(member) for method in methods]
    if not all(refusals):
        return None
    return "finds no method: " + "; ".join(f"{m.title} {why}" for m, why in zip(methods, refusals, strict=True))


AUTO = Method(
    id="auto",
    title="Automatic",
    summary="Picks the best method that can take the model, and says why.",
    handles=MONTE_CARLO.handles,
    run=run,
    objection=_objection,
)
