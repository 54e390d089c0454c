"""The check that follows a method whose assumption is in doubt: the same model by a route that is not."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from guirel.compute.methods import auto
from guirel.compute.methods.auto import AUTO
from guirel.compute.methods.convergence.figures import with_figures
from guirel.compute.methods.convergence.life_times import times_for_service_life
from guirel.compute.methods.convergence.time_resolution import with_time_resolution
from guirel.compute.methods.convergence.tolerances import (
    ADVICE,
    CHECK_COV,
    MOST_TOO_LOW,
    ROUGHEST_COV,
    ReferenceCurve,
    checked_against,
    needs_check,
    unchecked,
)
from guirel.compute.methods.method import Estimate, Job, Method, Run, last_estimate
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO, lives_needed
from guirel.compute.simulation.forced_coincidences import rare_pairs
from guirel.compute.simulation.whole_lives import simulator_for
from guirel.compute.structure.member import Member
from guirel.compute.structure.preparation import prepare

_WORK = 8e7
"""The random numbers that a check may take: a few seconds."""
_LEAST_LIVES, _WELL_UNDER_WAY = 100, 0.1


def checked(method: Method) -> Method:
    """The same method, whose last estimate is converged only if its assumptions hold."""
    return replace(method, run=partial(_run, method))


def _run(method: Method, job: Job) -> Run:
    with closing(method.run(job)) as run:
        for estimate in run:
            if estimate is None:
                yield None
                continue
            last = estimate.converged or estimate.progress >= 1
            if last and not job.further and (further := times_for_service_life(job, estimate)).size:
                yield replace(estimate, converged=False, progress=0.5)
                yield from _run(method, replace(job, further=tuple(further)))
                return
            estimate = with_time_resolution(with_figures(job, estimate), job.member)
            estimate = reduce(Estimate.flawed, _yielding(job.member), estimate)
            if not last:
                yield estimate
                continue
            islands = job.member.formula and job.member.formula.findings.islands
            if islands or _has_chaos(job.member):
                estimate = replace(estimate, approximation_error=np.inf)
            if needs_check(estimate) and not (estimate.flaws or job.damage_only):
                yield replace(estimate, converged=False, progress=0.99)
                estimate = yield from _check(method, job, estimate)
            yield estimate


def _yielding(member: Member) -> Iterator[str]:
    """No method here follows the oscillator in time, so none can check another."""
    for load in member.lasting:
        if load.response and load.response.entry.yielding.displacement:
            yield (
                f"The yielding response of “{load.name}” is linearised and taken as Gaussian, which it is not in "
                f"its tail: pf can be over ten times too low. {ADVICE}"
            )


def _has_chaos(member: Member) -> bool:
    return any(load.intensity.chaos for load in member.continuous)


def _check(method: Method, job: Job, estimate: Estimate) -> Generator[None, None, Estimate]:
    if job.member.is_expensive:
        return unchecked(estimate, "a simulation would call your function too often")
    # Points of quadrature are no samples, and can be many more.
    most = job.settings.max_samples
    spare = most - estimate.samples if estimate.samples <= most else most
    if spare < _LEAST_LIVES:
        return unchecked(estimate, "the limit on the samples leaves none for that")
    exact = _exact_job(job, spare)
    pf = float(np.interp(job.horizon, estimate.times, estimate.pf))
    countable = lives_needed(pf, ROUGHEST_COV) <= exact.settings.max_samples or bool(rare_pairs(job.member))
    # The automatic choice is left in doubt only where it has found nothing better.
    tolerant = replace(AUTO, run=partial(auto.run, tolerance=MOST_TOO_LOW))
    for other, helps in ((tolerant, method is not AUTO or _has_chaos(job.member)), (MONTE_CARLO, countable)):
        if helps and not other.refusal(exact.member):
            found = yield from last_estimate(other.run(exact), until=partial(_hopeless, exact))
            if reference := ReferenceCurve.of(found, job):
                return checked_against(job, estimate, reference)
            if not needs_check(found):  # it has spent the samples
                break
    return unchecked(estimate, "failure is too rare for a short simulation")


def _hopeless(job: Job, found: Estimate) -> bool:
    """Whether a simulation that is well under way would stay far too rough with all its lives."""
    share, row = found.samples / job.settings.max_samples, np.searchsorted(found.times, job.horizon)
    too_rough = found.error[row] * np.sqrt(share) > 2 * ROUGHEST_COV * found.pf[row]
    return bool(found.method == MONTE_CARLO.id and share > _WELL_UNDER_WAY and too_rough)


def _exact_job(job: Job, samples: int) -> Job:
    """The loads with their own distributions, other random numbers, and no more effort than a check is worth."""
    project, settings = job.member.project, job.settings
    loads = tuple(load.model_copy(update={"chaos": None}) if hasattr(load, "chaos") else load for load in project.loads)
    if not MONTE_CARLO.refusal(job.member):
        samples = min(samples, max(int(_WORK / simulator_for(job.member).cost), _LEAST_LIVES))
    own = {"seed": settings.seed + 1, "target_cov": CHECK_COV * (2 if job.quick else 1), "max_samples": samples}
    exact = project.model_copy(update={"loads": loads, "analysis": settings.model_copy(update=own)})
    return replace(job, member=prepare(exact).with_fresh_findings(), figures=False)
