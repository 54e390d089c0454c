"""The automatic choice: the first of `ROUTES` that applies, and the next if that one shows itself wrong."""

from functools import partial

import numpy as np

from guirel.compute.methods.choosing import work
from guirel.compute.methods.choosing.brief_load import on_simpler_loads, with_brief_load_as_instant
from guirel.compute.methods.choosing.route import NO_BETTER, Case, Integral, Route
from guirel.compute.methods.choosing.watched_importance import WatchedImportance
from guirel.compute.methods.combination import coincidence
from guirel.compute.methods.combination.coincidence import COINCIDENCE
from guirel.compute.methods.combination.coincidence_error import coincidence_error
from guirel.compute.methods.combination.point_crossing import POINT_CROSSING
from guirel.compute.methods.combination.sustained_load import FERRY_BORGES, SQUARE_WAVE
from guirel.compute.methods.integrating.conditional_simulation import CONDITIONAL
from guirel.compute.methods.integrating.integration import INTEGRATION
from guirel.compute.methods.integrating.outcrossing import OUTCROSSING
from guirel.compute.methods.integrating.path_integration import PATH_INTEGRATION
from guirel.compute.methods.method import APPROXIMATION_TOLERANCE, Job, Method, Run
from guirel.compute.methods.sampling.importance import IMPORTANCE
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.methods.sampling.subset import SUBSET
from guirel.compute.methods.surrogate.kriging import KRIGING
from guirel.compute.structure.features import EVERYTHING
from guirel.compute.structure.member import Member

MOST_QUADRATURE_VARIABLES = 16
"""With more, evenly spread points gain little on random ones."""
_COMMON = 0.02
"""Above this pf, steering the samples cannot save what planning it costs."""
_HIGH_BARRIER, _COUNTABLE = "the barrier is high enough for Poisson crossings", "failure is common enough to count"


def _counting_beats_a_sampled_integral(case: Case) -> bool:
    """Down to the target β too, where there is one."""
    member, most = case.member, work.target_pf(case.job)
    if not (case.integral and (case.integral.method is CONDITIONAL or (member.lasting and not member.is_affine))):
        return False
    if member.unknown_loss or member.project.evidence or work.counting_work(case.job, min(most, 0.5)) > work.QUICK:
        return False
    return work.counting_work(case.job, min(case.pilot_pf, most)) < work.QUICK


def _counting_beats_a_slow_integral(case: Case) -> bool:
    """Lasting loads over a whole domain for each value of the variables; or a system whose curve is then a step."""
    member = case.member
    if not case.integral or member.unknown_loss or not member.variables.names:
        return False
    slow = member.formula if member.lasting else len(member.parts) > 1 and not (member.pulses or member.continuous)
    return bool(slow) and case.counting_work < work.SECONDS


def _is_countable(case: Case) -> bool:
    most = work.INSTANT if case.takes(IMPORTANCE) else work.AFFORDABLE
    return case.counting_work < (np.inf if case.pilot_pf > _COMMON else most)


def _is_for_sampling(member: Member) -> bool:
    """A formula with no varying load makes the integrand a step, and many variables spoil quadrature."""
    step = (
        member.formula and member.variables.names and not (member.pulses or member.continuous or member.has_histories)
    )
    hard = step or len(member.variables) > MOST_QUADRATURE_VARIABLES
    return bool(hard) and not (member.lasting or member.unknown_loss or IMPORTANCE.refusal(member))


ROUTES = (
    Route(
        KRIGING,
        "the limit state calls your own function of single numbers",
        "each call of the function is dear",
        lambda case: case.member.is_expensive,
    ),
    Route(
        MONTE_CARLO,
        "an integral would sample too, or meet a curved limit state under lasting loads, and counting is quick",
        _COUNTABLE,
        _counting_beats_a_sampled_integral,
    ),
    Route(
        MONTE_CARLO,
        "lasting loads meet a formula or a system, or a system has no varying load, and counting takes seconds",
        "it is quicker than integrating over this limit state",
        _counting_beats_a_slow_integral,
    ),
    Integral(
        SQUARE_WAVE,
        "one load has a duration",
        "only one load lasts, so the forward equation is exact",
    ),
    Integral(
        FERRY_BORGES,
        "the loads that last are sequences",
        "the intervals of the sequences fit into each other",
    ),
    *(
        Integral(
            method,
            "it can take the model once a brief load is instantaneous",
            "one load is brief, and the others last far longer",
            simplified=with_brief_load_as_instant,
            variant=partial(on_simpler_loads, method),
        )
        for method in (SQUARE_WAVE, FERRY_BORGES)
    ),
    Integral(
        COINCIDENCE,
        "loads last, and none is nearly always met by another",
        "the loads are sparse",
        suits=lambda member: not np.isinf(coincidence_error(member, member.period)[0]),
        variant=partial(coincidence.run, mode="any duration"),
    ),
    Integral(POINT_CROSSING, "loads last", NO_BETTER, suits=lambda member: member.lasting),
    Integral(
        INTEGRATION,
        "the varying loads are independent pulses",
        "the pulse loads are independent, so the integral is exact",
        suits=lambda member: member.pulses,
    ),
    Integral(
        INTEGRATION,
        "no load varies",
        "no load varies at random in time, so the integral is exact",
    ),
    Integral(
        PATH_INTEGRATION,
        "one load has the exponential autocorrelation, and there is no variable or a loss of unknown family",
        "the one load is a Markov process, which it follows exactly",
        suits=lambda member: not member.variables.names or member.unknown_loss,
    ),
    Integral(OUTCROSSING, "the varying loads are continuous", _HIGH_BARRIER),
    Integral(
        CONDITIONAL,
        "continuous loads meet a random history of loss",
        _HIGH_BARRIER,
        suits=lambda member: member.continuous,
    ),
    Integral(
        CONDITIONAL,
        "there is a random history of loss, or events are correlated or do damage",
        "hazard integration …",
        detail=lambda case: INTEGRATION.refusal(case.member),
    ),
    Route(
        MONTE_CARLO,
        "counting is over at once, or pf is above 2%, or it takes half a minute and `importance` refuses",
        _COUNTABLE,
        _is_countable,
    ),
    WatchedImportance(IMPORTANCE, "it can take the model", "failure is rare", lambda case: case.takes(IMPORTANCE)),
    Route(
        MONTE_CARLO,
        "`importance` was given up, and counting takes half a minute",
        "importance sampling …",
        lambda case: case.importance_trouble and case.counting_work < work.AFFORDABLE,
        lambda case: case.importance_trouble,
    ),
    Route(
        SUBSET,
        "`importance` was given up",
        "importance sampling …",
        lambda case: case.importance_trouble,
        lambda case: case.importance_trouble,
    ),
    Route(
        SUBSET,
        "it can take the model",
        "failure is rare and has no design point to sample about",
        lambda case: case.takes(SUBSET),
    ),
    Route(MONTE_CARLO, "nothing else is left", "no quicker method can take this model", lambda case: True),
)


def first_integral(member: Member) -> Integral | None:
    """The route that integrates the loads out; None where there is none, or sampling whole lives is better."""
    if _is_for_sampling(member):
        return None
    return next((route for route in ROUTES if isinstance(route, Integral) and route.takes(member)), None)


def run(job: Job, tolerance: float = APPROXIMATION_TOLERANCE) -> Run:
    # Checking points are for those who ask for a method that has them.
    if job.settings.checking != "exact":
        job = job.with_settings(checking="exact")
    case, variables = Case(job, first_integral(job.member), tolerance), len(job.member.variables)
    if case.integral is None and variables > MOST_QUADRATURE_VARIABLES:
        case.why_sampled = f"there are {variables} variables"
    for route in ROUTES:
        if route.is_open(case) and (yield from route.attempt(case)):
            return


def _objection(member: Member) -> str | None:
    if member.is_expensive and (refusal := KRIGING.refusal(member)):
        return (
            f"leaves a function of single numbers to Kriging, which {refusal}. "
            "Other methods may call it millions of times"
        )
    if first_integral(member) or not all(method.refusal(member) for method in (MONTE_CARLO, IMPORTANCE, SUBSET)):
        return None
    return f"finds no method: even simulation {MONTE_CARLO.refusal(member)}"


AUTO = Method(
    id="auto",
    title="Automatic",
    summary="Picks the best method that can take the model, and says why.",
    handles=EVERYTHING,
    run=run,
    objection=_objection,
)
