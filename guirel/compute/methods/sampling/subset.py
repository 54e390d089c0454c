"""Subset simulation (Au and Beck 2001), for every model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.sampling.splitting.curve import SplitCurve
from guirel.compute.methods.sampling.splitting.integral import first_events
from guirel.compute.simulation.placed.space import PlacedLives, objection
from guirel.compute.structure.features import EVERYTHING
from guirel.compute.support.arrays import Floats

_STRETCHES = 4
"""The parts of the period in `run_splitting`. Each costs runs of its own."""


def _run(job: Job, method: str, times: Floats, cuts: Sequence[float] = ()) -> Run:
    member, now = job.member, job.member.project.now
    switches = member.written_time_scale.switches
    times = np.unique([*times, job.horizon, now, *switches[switches < times[-1]]])
    ends = [*times[np.searchsorted(times, cuts)], job.horizon, times[-1]]
    ends = sorted({float(end) for end in ends if end > now or not member.project.evidence} | {float(times[-1])})
    return SplitCurve(job, method, times).run(ends[-1:] if member.is_time_invariant else ends)


def run(job: Job) -> Run:
    """Subset simulation: pf = P(F₁)·∏ P(Fₖ₊₁ | Fₖ), over nested events Fₖ = {G ≤ bₖ}.

    G is a life's least limit state up to the horizon, and the thresholds bₖ fall to 0. The failures that this finds
    guide further draws, as `Integral` explains. Independent batches are added until the target COV is met.
    """
    return _run(job, SUBSET.id, job.grid)


def up_to_the_horizon(job: Job, times: Sequence[float] = ()) -> Run:
    """For a check: only at the horizon and at these earlier times, which saves the rest of the curve."""
    return _run(replace(job, figures=False, explains=False), SUBSET.id, np.unique([0.0, *times, job.horizon]))


def life_cost(job: Job) -> float:
    """Roughly the work of one life, in random numbers."""
    return PlacedLives(job.member, job.horizon, first_events(job.member), job.rng(3)).cost


def run_splitting(job: Job) -> Run:
    """Subset simulation by periods (Wang et al. 2014).

        pf = Σₖ [P(failure by the end of stretch k) − P(failure by its start)]

    Both terms of a stretch come from the same runs, whose levels are set at its end.
    """
    return _run(
        job, SPLITTING.id, job.grid, np.linspace(job.member.project.now, job.horizon, _STRETCHES + 1)[1:].tolist()
    )


SUBSET = Method(
    id="subset",
    title="Subset simulation",
    summary="For rare failures in any model, also with many variables or no design point. Needs no gradient.",
    handles=EVERYTHING,
    run=run,
    objection=objection,
)
SPLITTING = replace(
    SUBSET,
    id="splitting",
    title="Subset simulation by periods",
    summary="Subset simulation for each quarter of the period: dearer, but as good early as late.",
    run=run_splitting,
)
