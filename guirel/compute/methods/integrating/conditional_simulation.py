"""Sample the history of the resistance, and integrate the loads out given it."""

from guirel.compute.methods.averaging import unknown_loss
from guirel.compute.methods.averaging.event_by_event import EventByEvent
from guirel.compute.methods.averaging.failed_sets import chain_objection
from guirel.compute.methods.averaging.pilot import coarse_times
from guirel.compute.methods.integrating import outcrossing
from guirel.compute.methods.integrating.integration import pulse_curve, surveyed_pulses
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.structure.features import DECISIONS, WITHOUT_DURATIONS, dependent_event_loads
from guirel.compute.structure.member import Member

MOST_EVENTS = 1000
"""Each correlated or damaging event is drawn and looked at singly, so their mean number in a life sets the cost."""


def run(job: Job) -> Run:
    """Conditional Monte Carlo simulation (Mori and Ellingwood 1993).

        pf(t) = (1/N)·Σ wᵢ·P(failure by t | history i)

    A history is the variables and the course of each random loss, with its importance weight w. The probability given
    it is the hazard integral for pulses, the outcrossing rate for continuous loads, and `EventByEvent` for events that
    are correlated or do damage.
    """
    member, stepwise = job.member, dependent_event_loads(job.member)
    if member.continuous:
        yield from outcrossing.by_crossings(job, CONDITIONAL.id)
        return
    expectation = yield from surveyed_pulses(job)
    if stepwise:
        others = pulse_curve(job, tuple(load for load in member.pulses if load not in stepwise))
        by_event = EventByEvent(member, others.by_loads, job.damage_only, guide=expectation.conditional)
        expectation.conditional = by_event
        yield from by_event.adapt(expectation.proposal, coarse_times(expectation.times), expectation.rng)
    yield from unknown_loss.estimates(expectation, CONDITIONAL.id)


def _objection(member: Member) -> str | None:
    if member.continuous and member.pulses:
        return "takes continuous loads or pulse loads, not both"
    if (events := sum(load.per_life for load in dependent_event_loads(member))) > MOST_EVENTS:
        return f"takes up to {MOST_EVENTS:,} correlated or damaging events in a life, and this model has {events:,.0f}"
    if dependent_event_loads(member) and (member.project.evidence or member.is_redundant):
        return "takes no correlated or damaging events together with evidence, or with members to spare"
    return chain_objection(member)


CONDITIONAL = Method(
    id="conditional",
    title="Conditional simulation",
    summary="For random deterioration, shocks and correlated loads; quick at small probabilities.",
    handles=(WITHOUT_DURATIONS - {"rough"}) | DECISIONS | {"redundancy"},
    run=run,
    objection=_objection,
)
