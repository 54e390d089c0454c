"""The automatic choice: the quickest method that is right for the model, and another if it shows itself wrong."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from guirel.compute.methods.combination import coincidence
from guirel.compute.methods.combination.coincidence import COINCIDENCE
from guirel.compute.methods.combination.coincidence_doubts import coincidence_error
from guirel.compute.methods.combination.point_crossing import POINT_CROSSING
from guirel.compute.methods.combination.sustained_load import FERRY_BORGES, SQUARE_WAVE
from guirel.compute.methods.convergence.batches import horizon_column
from guirel.compute.methods.convergence.tolerances import MOST_TOO_LOW
from guirel.compute.methods.integrating.conditional_simulation import CONDITIONAL
from guirel.compute.methods.integrating.integration import INTEGRATION
from guirel.compute.methods.integrating.outcrossing import OUTCROSSING
from guirel.compute.methods.integrating.path_integration import PATH_INTEGRATION
from guirel.compute.methods.method import APPROXIMATION_TOLERANCE, Estimate, Job, Method, Run
from guirel.compute.methods.sampling import importance, subset
from guirel.compute.methods.sampling.importance import IMPORTANCE, Plan
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO, lives_needed
from guirel.compute.methods.sampling.subset import SUBSET
from guirel.compute.methods.surrogate.kriging import KRIGING
from guirel.compute.probability.mixtures import FULL_COVARIANCE
from guirel.compute.simulation.whole_lives import simulator_for
from guirel.compute.structure.features import EVERYTHING
from guirel.compute.structure.member import Member

MOST_QUADRATURE_VARIABLES = 16
# Work in random numbers: that of the pilot, of a simulation that is over at once, and of one of half a minute.
_PILOT, _CHEAP, _AFFORDABLE = 3e5, 3e6, 2e9
_BRIEF = 0.01
_FEW_FAILURES = 5
_LIFE_SLOPE = 2.0
"""The power of time as which pf typically grows. A service life is that many times as accurate as pf at its end."""
_POOR_SAMPLER = 300
"""Importance sampling whose one sample has this relative variance has missed its mark."""


def _with_reason(run: Run, reason: str) -> Run:
    with closing(run):
        for estimate in run:
            yield estimate and replace(estimate, reason=reason)


def _with_brief_load_as_instant(member: Member) -> Member | None:
    """For one sparse load whose events seldom see the others change, and have no others like them to meet."""
    brief, *slow = sorted(member.lasting, key=lambda load: load.duration)
    plain = not (brief.response or brief.interval or brief.duration_rho or brief.clusters or member.pulses)
    changes = brief.duration * (sum(1 / (load.duration or 1e-100) for load in slow) + 10 / member.period)
    if not (slow and plain and changes < _BRIEF and len(member.parts) == 1):
        return None
    return (
        replace(member, lasting=tuple(slow), pulses=(brief.events,))
        if brief.on(np.array([0, member.period])).max() < 10 * _BRIEF
        else None
    )


def _on_simpler_loads(run: Callable[[Job], Run], job: Job) -> Run:
    member = _with_brief_load_as_instant(job.member)
    assert member is not None
    words = f"The events of “{member.pulses[0].name}” are taken as instantaneous."
    for estimate in run(replace(job, member=member)):
        yield estimate and replace(estimate, approximation=f"{words} {estimate.approximation}".strip())


def _for_lasting_loads(member: Member) -> tuple[Callable[[Job], Run], str] | None:
    if not SQUARE_WAVE.refusal(member):
        return SQUARE_WAVE.run, "only one load lasts, so the forward equation is exact"
    if not FERRY_BORGES.refusal(member):
        return FERRY_BORGES.run, "the intervals of the sequences fit into each other"
    if (simpler := _with_brief_load_as_instant(member)) is not None:
        for method in (method for method in (SQUARE_WAVE, FERRY_BORGES) if not method.refusal(simpler)):
            return partial(_on_simpler_loads, method.run), "one load is brief, and the others last far longer"
    if not COINCIDENCE.refusal(member) and not np.isinf(coincidence_error(member, member.period)[0]):
        return partial(coincidence.run, mode="any duration"), "the loads are sparse"
    return (POINT_CROSSING.run, "") if not POINT_CROSSING.refusal(member) else None


def integrated_choice(member: Member) -> tuple[Callable[[Job], Run], str] | None:
    """The method that integrates the loads out, and why it suits; None where sampling whole lives is better."""
    if member.lasting:
        return _for_lasting_loads(member)
    if not member.unknown_loss:
        alone = member.formula and not (member.pulses or member.continuous or member.has_histories)
        many = len(member.variables) > MOST_QUADRATURE_VARIABLES and not IMPORTANCE.refusal(member)
        if ((alone and member.variables.names) or many) and not IMPORTANCE.refusal(member):
            return None
    if not INTEGRATION.refusal(member):
        why = "the pulse loads are independent" if member.pulses else "no load varies at random in time"
        return INTEGRATION.run, f"{why}, so the integral is exact"
    if not PATH_INTEGRATION.refusal(member) and (not member.variables.names or member.unknown_loss):
        return PATH_INTEGRATION.run, "the one load is a Markov process, which it follows exactly"
    high = "the barrier is high enough for Poisson crossings"
    if not OUTCROSSING.refusal(member):
        return OUTCROSSING.run, high
    if not CONDITIONAL.refusal(member):
        return CONDITIONAL.run, high if member.continuous else f"hazard integration {INTEGRATION.refusal(member)}"
    return None


def failed_assumption(member: Member, estimate: Estimate, tolerance: float = APPROXIMATION_TOLERANCE) -> str | None:
    if member.formula and member.formula.findings.islands:
        return "the limit state fails in several separate ranges of a load"
    if member.lasting and estimate.approximation_error >= tolerance:
        return "the loads are too dense, or too dependent, for a formula"
    if np.isinf(estimate.approximation_error):
        return "several loads meet a curved barrier"
    if estimate.approximation_error >= tolerance:
        return f"counting crossings of the barrier could put pf {min(estimate.approximation_error, 1):.0%} off"
    return None


def _slow_to_integrate(member: Member, run: Callable[[Job], Run]) -> bool:
    """Lasting loads over a whole domain for each value of the variables; or a system whose curve is then a step."""
    several = len(member.parts) > 1
    if member.unknown_loss or not member.variables.names:
        return False
    if member.lasting:
        return bool(several or member.formula) and run not in (SQUARE_WAVE.run, FERRY_BORGES.run)
    return several and not (member.pulses or member.continuous)


def run(job: Job, tolerance: float = APPROXIMATION_TOLERANCE) -> Run:
    # Checking points are for those who ask for a method that has them.
    if job.settings.checking != "exact":
        job = job.with_settings(checking="exact")
    if job.member.is_expensive:
        yield from _with_reason(KRIGING.run(job), "each call of the function is dear")
        return
    member, choice = job.member, integrated_choice(job.member)
    if choice is None:
        many = len(member.variables) > MOST_QUADRATURE_VARIABLES
        yield from _by_sampling(job, f"there are {len(member.variables)} variables" if many else "")
        return
    if (choice[0] is CONDITIONAL.run or (member.lasting and not member.is_affine)) and (
        yield from _counting_is_quick(job)
    ):
        yield from _with_reason(MONTE_CARLO.run(job), "failure is common enough to count")
        return
    if _slow_to_integrate(member, choice[0]) and _plain_work(job, (yield from _pilot_pf(job))) < _AFFORDABLE / 4:
        yield from _with_reason(MONTE_CARLO.run(job), "it is quicker than integrating over this limit state")
        return
    with closing(choice[0](job)) as first:
        for estimate in first:
            flaw = estimate and failed_assumption(member, estimate, tolerance)
            # Sampling loses the bounds of a loss of unknown family, which are worth a small error.
            kept = estimate and estimate.bounds and estimate.approximation_error < MOST_TOO_LOW
            if estimate and flaw and not kept and _can_sample(job, estimate):
                break
            if estimate and flaw and not estimate.warnings:
                estimate = replace(estimate, warnings=(f"{estimate.approximation} That may put pf off by over 3%.",))
            yield estimate and replace(estimate, reason="sampling cannot do better here" if flaw else choice[1])
        else:
            return
    if member.formula:
        member.formula.findings.islands = False
    yield from _by_sampling(job, flaw or "")


def _plain_work(job: Job, pf: float) -> float:
    """Of plain simulation to the target COV; inf if it cannot get there."""
    lives = lives_needed(pf, job.settings.target_cov)
    able = not MONTE_CARLO.refusal(job.member) and lives < 0.8 * job.settings.max_samples
    return lives * simulator_for(job.member).cost if able else np.inf


def _can_sample(job: Job, estimate: Estimate) -> bool:
    pf = float(np.interp(job.horizon, estimate.times, estimate.pf))
    return not IMPORTANCE.refusal(job.member) or _plain_work(job, pf) < _AFFORDABLE


def _pilot_pf(job: Job) -> Generator[None, None, float]:
    """The pf that sets the work of plain simulation, from a short one; 0 if that sees too few failures to tell.

    It is pf at the horizon, or that where the service life ends, unless it ends at once. Evidence thins failures out.
    """
    if MONTE_CARLO.refusal(job.member):
        return 0.0
    simulator, failures, lives = simulator_for(job.member), np.zeros(2), 0
    times, beta = np.array([job.horizon, job.member.project.now + 1]), job.member.project.decision.target_beta
    size = min(simulator.block_lives, max(int(_PILOT / simulator.cost), 500))
    while lives * simulator.cost < 0.5 * _PILOT or (lives < 1000 and lives * simulator.cost < 30 * _PILOT):
        block = simulator.block(job.rng(6, lives), size)
        failures += block.likelihood @ (block.failure[:, None] <= times) / max(block.likelihood.max(), 1e-300)
        lives += size
        yield
    pf, in_first_year = np.where(failures >= _FEW_FAILURES, failures / lives, 0.0).tolist()
    if beta is None or not job.figures or in_first_year > (target := float(ndtr(-beta))):
        return pf
    return min(pf, target * _LIFE_SLOPE**2)


def _counting_is_quick(job: Job) -> Generator[None, None, bool]:
    """Also down to the target β, where there is one."""
    beta = job.member.project.decision.target_beta
    most = 1.0 if beta is None else float(ndtr(-beta))
    if job.member.unknown_loss or job.member.project.evidence or _plain_work(job, min(most, 0.5)) > 10 * _CHEAP:
        return False
    return _plain_work(job, min((yield from _pilot_pf(job)), most)) < 10 * _CHEAP


def _by_sampling(job: Job, why: str) -> Run:
    member = job.member
    pf = yield from _pilot_pf(job)

    def because(more: str) -> str:
        return f"{why}, and {more}" if why else more

    steerable, splittable = not IMPORTANCE.refusal(member), not SUBSET.refusal(member)
    work = _plain_work(job, pf)
    if work < _CHEAP or (pf > 0.02 and work < np.inf) or (not steerable and work < _AFFORDABLE):
        yield from _with_reason(MONTE_CARLO.run(job), because("failure is common enough to count"))
    elif steerable:
        plan = yield from importance.plan(job)
        where = f"failure is rare, in {plan.regions} separate regions" if plan.regions > 1 else "failure is rare"
        if trouble := (yield from _by_importance(job, plan, because(where))):
            instead = MONTE_CARLO if work < _AFFORDABLE else SUBSET
            yield from _with_reason(instead.run(job), because(f"importance sampling {trouble}"))
    elif splittable:
        yield from _with_reason(SUBSET.run(job), because("failure is rare and has no design point to sample about"))
    else:
        yield from _with_reason(MONTE_CARLO.run(job), because("no quicker method can take this model"))


def _by_importance(job: Job, plan: Plan, reason: str) -> Generator[Estimate | None, None, str | None]:
    """Returns what went wrong, if something did."""
    with closing(importance.by_plan(job, plan)) as run:
        for estimate in run:
            if estimate is None:
                yield None
                continue
            row, samples = np.searchsorted(estimate.times, job.horizon), estimate.samples - plan.lives
            pf, error = float(estimate.pf[row]), float(estimate.error[row])
            if samples > 50_000 and samples * (error / pf) ** 2 > _POOR_SAMPLER:
                return "found no good place to sample"
            # With many variables or no design point, a region can hide from it. Another method must see the same.
            blind = plan.space.leading > FULL_COVARIANCE or plan.regions == 0
            if estimate.converged and blind and _subset_sees_more(job, plan, pf):
                return "missed failures that subset simulation found"
            yield replace(estimate, reason=reason)
    return None


def _subset_sees_more(job: Job, plan: Plan, pf: float) -> bool:
    column = horizon_column(job, plan.space)
    tally = subset.one_run(plan.space, column, job.rng(7))
    return bool(tally.total[column] - 2.5 * np.sqrt(tally.squares[column]) > 1.3 * pf * tally.units)


def _objection(member: Member) -> str | None:
    if member.is_expensive and (refusal := KRIGING.refusal(member)):
        return (
            f"leaves a function of single numbers to Kriging, which {refusal}. "
            "Other methods may call it millions of times"
        )
    if integrated_choice(member) or not all(method.refusal(member) for method in (MONTE_CARLO, IMPORTANCE, SUBSET)):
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
