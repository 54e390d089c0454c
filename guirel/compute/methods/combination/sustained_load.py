"""The exact methods for sustained loads: a square wave with shocks, and Ferry Borges sequences."""

from dataclasses import replace
from itertools import pairwise

from guirel.compute.load_sums.sequences import MOST_FOLLOWED, FerryBorges, tiers
from guirel.compute.load_sums.square_wave import SquareWave
from guirel.compute.methods.averaging import unknown_loss
from guirel.compute.methods.averaging.on_two_grids import surveyed, surveyed_on_fewer_times
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.structure.features import BASIC, DECISIONS, OBSERVATIONS, PROCESSES
from guirel.compute.structure.member import Member

_FIRST_ORDER_ERROR = 0.5
"""The relative error to allow where sums are taken at their design points. It is nominal, and marks pf as rough."""
_LONG_INTERVAL = 10
"""An interval longer than so many `MOST_FOLLOWED`ths of the period is too long to take the margin as steady in it."""
_WHOLE_RATIO = 1e-6
"""How closely one interval must be a whole multiple of the next, for typed durations are rounded."""


def run_square_wave(job: Job) -> Run:
    """Average the solution of `SquareWave`'s forward equation over the variables."""
    expectation = yield from surveyed_on_fewer_times(job, lambda finer: SquareWave(job.member, finer).failure)
    yield from unknown_loss.estimates(expectation, SQUARE_WAVE.id)


def _square_wave_objection(member: Member) -> str | None:
    if len(member.lasting) != 1:
        return "needs exactly one load with a duration"
    return "takes no trend in the intensity of the load that lasts" if member.lasting[0].intensity.drifts else None


def run_ferry_borges(job: Job) -> Run:
    """Average `FerryBorges`'s nested convolution over the variables, and say where it is not exact."""
    member, first_order = job.member, job.settings.checking != "exact"
    expectation = yield from surveyed(
        job, lambda finer: FerryBorges(member, finer=finer, first_order=first_order).failure, refine=False
    )
    approximation, approximation_error = "", 0.0
    if first_order:
        approximation, approximation_error = (
            "Each sum of two loads is taken at its design point (Rackwitz and Fiessler).",
            _FIRST_ORDER_ERROR,
        )
    # Only the slowest sequence is followed while the margin changes within its interval.
    found = tiers(member)
    tabulated = found[0] if first_order or len(found[0]) > 1 else found[min(1, len(found) - 1)]
    nested = tabulated is not found[-1] or (member.pulses and (len(found) > 1 or len(found[0]) > 1))
    changing = member.losses or any(
        load.intensity.drifts for loads in (member.lasting, member.pulses, member.permanents) for load in loads
    )
    if nested and changing and tabulated[0].interval > _LONG_INTERVAL * member.period / MOST_FOLLOWED:
        approximation = (
            f"{approximation} The margin is taken at the middle of each interval of “{tabulated[0].name}”.".strip()
        )
        approximation_error = max(approximation_error, tabulated[0].interval / member.period / 2)
    for estimate in unknown_loss.estimates(expectation, FERRY_BORGES.id):
        yield estimate and replace(estimate, approximation=approximation, approximation_error=approximation_error)


def _ferry_borges_objection(member: Member) -> str | None:
    if not member.lasting:
        return "needs a sequence"
    for slow, quick in pairwise(tiers(member)):
        ratio = slow[0].interval / quick[0].interval
        if abs(ratio - round(ratio)) > _WHOLE_RATIO * ratio:
            return f"needs whole intervals of “{quick[0].name}” in one of “{slow[0].name}”, not {ratio:.6g}"
    return None


SQUARE_WAVE = Method(
    id="square_wave",
    title="Square wave and shocks",
    summary="Exact for one load with a duration and any instantaneous ones, such as an office floor.",
    handles=(BASIC | PROCESSES | DECISIONS | {"pulse", "duration"}) - {"formula"},
    run=run_square_wave,
    objection=_square_wave_objection,
)
FERRY_BORGES = Method(
    id="ferry_borges",
    title="Ferry Borges",
    summary="Exact for sequences whose intervals fit into each other, with any instantaneous loads.",
    handles=(BASIC | PROCESSES | OBSERVATIONS | {"pulse", "sequence", "evidence"}) - {"formula"},
    run=run_ferry_borges,
    objection=_ferry_borges_objection,
)
