"""A brief load among long ones, taken as instantaneous so that an exact method can have the model."""

from dataclasses import replace

import numpy as np

from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.processes.lasting import Ties
from guirel.compute.structure.member import Member

_MOST_CHANGES = 0.01
"""The chance that anything else changes during one of its events, which is about the share by which pf is then off."""
_STEPS_OF_AGEING = 10
"""The margin's drift counts as so many changes in the period."""
_MOST_ON = 0.1
"""The share of the time that it may be on, so that its own events seldom meet."""


def with_brief_load_as_instant(member: Member) -> Member | None:
    """For one sparse load whose events seldom see the others change, and have no others like them to meet."""
    if not member.lasting or member.is_redundant or member.pulses:
        return None
    brief, *slow = sorted(member.lasting, key=lambda load: load.duration)
    plain = not (brief.response or brief.interval or brief.duration_rho or brief.clusters) and member.ties == Ties()
    rates = [*(1 / (load.duration or 1e-100) for load in slow), *(load.spectrum.pace for load in member.continuous)]
    changes = brief.duration * (sum(rates) + _STEPS_OF_AGEING / member.period + 1 / member.written_time_scale.finest)
    if not (plain and changes < _MOST_CHANGES and brief.on(np.array([0, member.period])).max() < _MOST_ON):
        return None
    return replace(member, lasting=tuple(slow), pulses=(brief.events,))


def on_simpler_loads(method: Method, job: Job) -> Run:
    member = with_brief_load_as_instant(job.member)
    assert member is not None
    words = f"The events of “{member.pulses[0].name}” are taken as instantaneous."
    for estimate in method.run(replace(job, member=member)):
        yield estimate and replace(estimate, approximation=f"{words} {estimate.approximation}".strip())
