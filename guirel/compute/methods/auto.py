"""The automatic choice: the first of `ROUTES` that applies, and the next if that one shows itself wrong."""

from dataclasses import replace
from functools import partial

import numpy as np

from guirel.compute.methods.adaptive.sampling import ADAPTIVE, is_too_dense
from guirel.compute.methods.choosing import work
from guirel.compute.methods.choosing.brief_load import on_simpler_loads, with_brief_load_as_instant
from guirel.compute.methods.choosing.route import Case, Integral, Route, WatchedAdaptive
from guirel.compute.methods.choosing.watched_importance import WatchedImportance
from guirel.compute.methods.combination import coincidence
from guirel.compute.methods.combination.coincidence import COINCIDENCE
from guirel.compute.methods.combination.coincidence_error import coincidence_error
from guirel.compute.methods.combination.point_crossing import POINT_CROSSING
from guirel.compute.methods.combination.sustained_load import FERRY_BORGES, SQUARE_WAVE
from guirel.compute.methods.integrating.conditional_simulation import CONDITIONAL, is_left_to_sampling
from guirel.compute.methods.integrating.integration import INTEGRATION
from guirel.compute.methods.integrating.outcrossing import OUTCROSSING
from guirel.compute.methods.integrating.path_integration import PATH_INTEGRATION
from guirel.compute.methods.method import APPROXIMATION_TOLERANCE, Job, Method, Run
from guirel.compute.methods.sampling.importance import IMPORTANCE
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.methods.sampling.subset import SUBSET
from guirel.compute.methods.surrogate.kriging import KRIGING
from guirel.compute.structure.evidence import is_rough
from guirel.compute.structure.features import EVERYTHING
from guirel.compute.structure.member import Member

_QUICK_VARIABLES = 8
"""With more, evenly spread points are slower than steered lives."""
_QUICK_CHAIN = 3
"""The chain over the failed sets doubles with each member, and beyond so many is the slower."""
_COMMON = 0.02
"""Above this pf, steering the samples cannot save what planning it costs."""
_HIGH_BARRIER = "the barrier is high enough for Poisson crossings"


def _is_quick_to_integrate(member: Member) -> bool:
    """The curve must be a smooth function of a few variables. With no varying load, a formula or evidence is a step."""
    loaded = member.event_loads or member.continuous
    step = not loaded and member.variables.names and (member.formula or member.project.evidence)
    few = len(member.variables) <= _QUICK_VARIABLES and (len(member.parts) <= _QUICK_CHAIN or not member.is_redundant)
    return few and not (step or member.has_histories or is_rough(member))


def _needs_an_integral(member: Member) -> bool:
    """Only an integral gives the bounds for a loss of unknown family, or copes with millions of events."""
    return bool(member.unknown_loss) or is_too_dense(member)


def _either(member: Member) -> bool:
    return _is_quick_to_integrate(member) or _needs_an_integral(member)


def _is_countable(case: Case) -> bool:
    if case.member.project.evidence or case.member.project.decision.target_basis == "annual":
        return False
    most = work.QUICK if case.member.is_time_invariant and case.pilot_pf > _COMMON else work.INSTANT
    return case.counting_work < most


def _is_static(case: Case) -> bool:
    """The user's function has no bounds, so a brief spell in it shows in whole lives, and not at single moments."""
    member = case.member
    opaque = member.project.structure.runs_code and not (member.event_loads or member.continuous)
    return (member.is_time_invariant or opaque) and case.takes(IMPORTANCE)


_AGAIN = replace(ADAPTIVE, id="auto", run=lambda job: run(job))
"""The automatic choice, for a model that has been made simpler."""
ROUTES = (
    Route(
        KRIGING,
        "the limit state calls your own function of single numbers",
        "each call of the function is dear",
        lambda case: case.member.is_expensive,
    ),
    Integral(
        SQUARE_WAVE, "one load has a duration", "only one load lasts, so the forward equation is exact", suits=_either
    ),
    Integral(
        FERRY_BORGES,
        "the loads that last are sequences",
        "the intervals of the sequences fit into each other",
        suits=_either,
    ),
    Integral(
        INTEGRATION,
        "the varying loads are independent pulses, or there are none",
        "…, so the integral is exact",
        suits=_either,
        detail=lambda case: (
            "the pulse loads are independent" if case.member.pulses else "no load varies at random in time"
        ),
    ),
    Integral(
        PATH_INTEGRATION,
        "one load has the exponential autocorrelation, and there is no variable",
        "the one load is a Markov process, which it follows exactly",
        suits=lambda member: not member.variables.names or _needs_an_integral(member),
    ),
    Integral(OUTCROSSING, "the varying loads are continuous", _HIGH_BARRIER, suits=_either),
    Integral(
        CONDITIONAL,
        "an integral is needed, and a loss is a random process",
        "the loads are integrated out given each history of loss",
        suits=lambda member: _needs_an_integral(member) and not is_left_to_sampling(member),
    ),
    Integral(
        _AGAIN,
        "an integral is needed, and one load is so brief that it can be taken as instantaneous",
        "one load is brief, and all else changes far more slowly",
        suits=_needs_an_integral,
        simplified=with_brief_load_as_instant,
        variant=partial(on_simpler_loads, _AGAIN),
    ),
    Integral(
        COINCIDENCE,
        "an integral is needed, loads last, and none is nearly always met by another",
        "the loads are sparse",
        suits=lambda member: _needs_an_integral(member) and not np.isinf(coincidence_error(member, member.period)[0]),
        variant=partial(coincidence.run, mode="any duration"),
    ),
    Integral(
        POINT_CROSSING,
        "the loads have too many events to be simulated at all",
        "the loads have too many events to be simulated",
        suits=lambda member: ADAPTIVE.refusal(member),
    ),
    Route(MONTE_CARLO, "plain simulation is over at once", "failure is common enough to count", _is_countable),
    WatchedImportance(
        IMPORTANCE, "nothing changes with time, or no load varies in your own function", "failure is rare", _is_static
    ),
    WatchedAdaptive(
        ADAPTIVE, "any other model", "it takes the whole model, however rare failure is", lambda case: True
    ),
    Route(
        INTEGRATION,
        "`adaptive` has found no failure, there is no formula, and the integral can take the model",
        "steered lives found no failure, and the integral is exact",
        lambda case: case.takes(INTEGRATION) and not (case.integral or case.member.formula),
    ),
    Route(
        SUBSET, "`adaptive` has found no failure, or too few", "steered lives found too few failures", lambda case: True
    ),
)


def first_integral(member: Member) -> Integral | None:
    """The route that integrates the loads out; None where there is none, or sampling whole lives is better."""
    return next((route for route in ROUTES if isinstance(route, Integral) and route.takes(member)), None)


def run(job: Job, tolerance: float = APPROXIMATION_TOLERANCE) -> Run:
    # Checking points are for those who ask for a method that has them.
    if job.settings.checking != "exact":
        job = job.with_settings(checking="exact")
    case = Case(job, first_integral(job.member), tolerance)
    for route in ROUTES:
        if route.is_open(case) and (yield from route.attempt(case)):
            return


def _objection(member: Member) -> str | None:
    if member.is_expensive and (refusal := KRIGING.refusal(member)):
        return (
            f"leaves a function of single numbers to Kriging, which {refusal}. "
            "Other methods may call it millions of times"
        )
    refusal = ADAPTIVE.refusal(member)
    return f"finds no method: even simulation {refusal}" if refusal and not first_integral(member) else None


AUTO = Method(
    id="auto",
    title="Automatic",
    summary="Picks the best method that can take the model, and says why.",
    handles=EVERYTHING,
    run=run,
    objection=_objection,
)
