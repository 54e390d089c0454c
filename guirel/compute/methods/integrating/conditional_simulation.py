"""Sample the history of the resistance, and integrate the loads out given it."""

from contextlib import closing
from dataclasses import replace

from guirel.compute.methods.adaptive.sampling import ADAPTIVE, is_too_dense
from guirel.compute.methods.averaging import unknown_loss
from guirel.compute.methods.averaging.failed_sets import chain_objection
from guirel.compute.methods.integrating import outcrossing
from guirel.compute.methods.integrating.integration import surveyed_pulses
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.structure.features import DECISIONS, LOAD_CHANGE, WITHOUT_DURATIONS, dependent_event_loads
from guirel.compute.structure.member import Member


def is_left_to_sampling(member: Member) -> bool:
    """Whether the loads have no integral given the history, or the history must be drawn given evidence."""
    chained = member.is_redundant and chain_objection(member)
    mixed, updated = member.continuous and member.pulses, member.project.evidence and member.has_histories
    return bool(dependent_event_loads(member) or mixed or chained or (updated and not is_too_dense(member)))


def run(job: Job) -> Run:
    """Conditional Monte Carlo simulation (Mori and Ellingwood 1993).

        pf(t) = (1/N)·Σ wᵢ·P(failure by t | history i)

    A history is the variables and the course of each random loss, with its importance weight w. The probability given
    it is the hazard integral for pulses, and the outcrossing rate for continuous loads. Where the events are part of
    the history too, or there is evidence on it, adaptive sampling works out the same sum.
    """
    if is_left_to_sampling(job.member):
        with closing(ADAPTIVE.run(job)) as sampled:
            yield from (estimate and replace(estimate, method=CONDITIONAL.id) for estimate in sampled)
    elif job.member.continuous:
        yield from outcrossing.by_crossings(job, CONDITIONAL.id)
    else:
        yield from unknown_loss.estimates((yield from surveyed_pulses(job)), CONDITIONAL.id)


CONDITIONAL = Method(
    id="conditional",
    title="Conditional simulation",
    summary="For random deterioration, shocks and correlated loads; quick at small probabilities.",
    handles=(WITHOUT_DURATIONS - {"rough"}) | DECISIONS | LOAD_CHANGE | {"redundancy"},
    run=run,
    objection=lambda member: ADAPTIVE.objection(member) if is_left_to_sampling(member) else None,
)
