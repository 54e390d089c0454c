"""The point-crossing method (Larrabee and Cornell 1979), and the crossing rate of pulse vectors out of a domain."""

from dataclasses import replace

import numpy as np

from guirel.compute.load_sums.crossing_rates import outcrossing_rate, sum_upcrossing_rate
from guirel.compute.load_sums.domains import SafeDomain
from guirel.compute.load_sums.levels import Levels, Table, trend_times
from guirel.compute.methods.averaging import unknown_loss
from guirel.compute.methods.averaging.conditional_curve import FailureByLoads
from guirel.compute.methods.averaging.on_two_grids import surveyed
from guirel.compute.methods.combination.coincidence import FINER_LEVELS, LEVELS, formula_objection, key_times
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.features import BASIC, DECISIONS, PROCESSES
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, between_keys, quiet, simpson


@quiet
def _failure(count: Floats, outside: Floats) -> Floats:
    """A margin that falls adds what it sweeps into failure to the crossings."""
    swept = np.pad(np.cumsum(np.maximum(np.diff(outside, axis=1), 0), axis=1), ((0, 0), (1, 0)))
    failure = -np.expm1(np.log1p(-np.minimum(outside[:, :1], 1.0)) - count - swept)
    return np.maximum.accumulate(np.maximum(failure, np.minimum(outside, 1.0)), axis=1)


def by_crossing_rate(member: Member, finer: bool) -> FailureByLoads:
    """The failure probability given the variables, with Poisson crossings: draws, times -> (lives, times).

        pf(t) = 1 − (1 − G(0))·exp(−∫₀ᵗ ν ds − the rises of G up to t)

    G is the point-in-time failure probability, below which pf never falls. ν is the upcrossing rate of the margin by a
    sum of loads, or the outcrossing rate under a formula (Pearce and Wen 1983, eqs. 2.10 and 3.3).
    """
    if member.formula is None:
        levels, nodes = Levels.for_member(member, FINER_LEVELS if finer else LEVELS), trend_times(member, finer)
        rate, outside = (
            Table.of(levels, nodes, rows)
            for rows in zip(*(sum_upcrossing_rate(member, levels, t) for t in nodes), strict=True)
        )
        return lambda draws, times: _failure(
            simpson(lambda t: rate(member.margin(draws, t), t), times), outside(member.margin(draws, times), times)
        )
    keys, checking = key_times(member, finer), member.project.analysis.checking

    def curve(draws: Draws, times: Floats) -> Floats:
        found = draws.in_turns(
            lambda some: np.transpose(
                [outcrossing_rate(SafeDomain(member, some, t, finer), checking) for t in keys], (2, 1, 0)
            ),
        )
        return _failure(
            simpson(lambda t: between_keys(found[:, 0], keys, t), times), between_keys(found[:, 1], keys, times)
        )

    return curve


def run(job: Job) -> Run:
    member = job.member
    expectation = yield from surveyed(
        job, lambda finer: by_crossing_rate(member, finer), refine=not member.formula, expensive=bool(member.formula)
    )
    warnings = ["Every crossing counts as a failure. Where they come in clumps, under a lasting load, pf is too high."]
    if any(load.response for load in member.lasting):
        warnings = ["A dynamic response crosses many times in one event, and each counts: pf can be far too high."]
    if member.formula and job.settings.checking != "exact":
        warnings.append("The safe domain is taken as flat at its checking points, which can err either way.")
    for estimate in unknown_loss.estimates(expectation, POINT_CROSSING.id):
        yield estimate and replace(
            estimate,
            approximation="All crossings of the loads together are taken as Poisson.",
            approximation_error=np.inf,
            warnings=(*estimate.warnings, *warnings),
        )


POINT_CROSSING = Method(
    id="point_crossing",
    title="Point crossing",
    summary="The crossing rate of any mix of independent loads. On the safe side, at times by far.",
    handles=BASIC | DECISIONS | PROCESSES | {"pulse", "duration", "shaped", "sequence", "dynamic", "continuous"},
    run=run,
    objection=lambda member: formula_objection(member) if member.lasting or member.pulses else "needs a load of events",
)
