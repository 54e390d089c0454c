"""Sample the history of the resistance, and integrate the loads out given it."""

from guirel.compute.features import WITHOUT_DURATIONS
from guirel.compute.member import Member
from guirel.compute.methods import incomplete, outcrossing
from guirel.compute.methods.conditioning import Conditioning
from guirel.compute.methods.integration import given_pulses
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.pilot import coarse_times
from guirel.compute.methods.stepwise import Stepwise, stepwise_loads

MOST_EVENTS = 1000


def run(job: Job) -> Run:
    member, stepwise = job.member, stepwise_loads(job.member)
    if member.continuous:
        yield from outcrossing.by_crossings(job, CONDITIONAL.id)
        return
    given = given_pulses(job, member.pulses)
    conditioning = Conditioning(job, given)
    yield from conditioning.survey()
    if stepwise:
        others = given_pulses(job, tuple(load for load in member.pulses if load not in stepwise))
        by_event = Stepwise(member, others.by_loads, job.damage_only, guide=given)
        conditioning.given = by_event
        yield from by_event.adapt(conditioning.proposal, coarse_times(conditioning.times), conditioning.rng)
    yield from incomplete.estimates(conditioning, CONDITIONAL.id)


def _objection(member: Member) -> str | None:
    if member.continuous and member.pulses:
        return "takes continuous loads or pulse loads, not both"
    if (events := sum(load.per_life for load in stepwise_loads(member))) > MOST_EVENTS:
        return f"takes up to {MOST_EVENTS:,} correlated or damaging events in a life, and this model has {events:,.0f}"
    return None


CONDITIONAL = Method(
    id="conditional",
    title="Conditional simulation",
    summary="For random deterioration, shocks and correlated loads; quick at small probabilities.",
    handles=WITHOUT_DURATIONS - {"rough"},
    run=run,
    objection=_objection,
)
