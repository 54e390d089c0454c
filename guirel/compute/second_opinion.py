"""A result checked by a simulation with random numbers of its own. The effort is fixed, so the verdict repeats."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from guirel.compute.analysis import make_job
from guirel.compute.methods.method import Estimate, Method, last_estimate
from guirel.compute.methods.sampling.importance import IMPORTANCE
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO, lives_needed
from guirel.compute.methods.sampling.subset import SUBSET
from guirel.compute.result import Result, SecondOpinion
from guirel.compute.simulation.whole_lives import simulator_for
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.threads import one_blas_thread
from guirel.compute.support.words import percent_text, probability_text, span_text

TOLERANCE, STANDARD_ERRORS = 0.03, 3.5
"""Two results disagree if they lie further apart than this share and so many standard errors."""
CONFIRMING = 0.1
"""A result is confirmed only if the gap and two standard errors together are within this share of pf."""
_WORK, _COV = 1e8, 0.015
"""A check ends after about so many random numbers, or at this COV, which is well within what confirming needs."""
_ROUGHEST_COV = 0.15
"""A rougher simulation confirms nothing. It disputes only if it is a plain count, whose error is still known."""
_SEED_OFFSET = 1_000_003
"""Far from the seeds that a user would try next, so that the check shares no random numbers with them."""
_LEAST_LIVES, _DEFAULT_LIVES, _MOST_STEERED = 100, 1e4, 200_000
"""Lives: the least in any check, the budget where plain simulation gives no cost, and the most that are steered."""
_SHORTER = 20
"""The budget is divided by this for a count that can only show a gross error, and for the costlier steered lives."""
_UNCONVERGED = "the result has not converged"
_NO_ASSUMPTION = "The method assumes nothing beyond the model, so one of the two may have missed a way to fail."


def _simulate(result: Result, method: Method, lives: float, threads: int | None) -> Generator[None, None, Estimate]:
    settings = result.project.analysis
    own = {"seed": settings.seed + _SEED_OFFSET, "target_cov": _COV, "max_samples": max(int(lives), _LEAST_LIVES)}
    project = result.project.model_copy(update={"analysis": settings.model_copy(update=own)})
    with one_blas_thread:
        return (yield from last_estimate(method.run(make_job(project, result.times.tolist(), threads))))


def _judge(result: Result, found: Estimate) -> SecondOpinion:
    """Compare the two curves at the last time, and where pf is about a third and a tenth of that."""
    last = int(result.times.argmax())
    rows = np.array([last, *(np.abs(result.pf - result.pf[last] / share).argmin() for share in (3, 10))])
    columns = np.searchsorted(found.times, result.times[rows])
    claimed, seen = result.pf[rows], np.maximum(found.pf[columns], 1e-300)
    unseen = np.zeros(3, bool) if found.is_limit is None else found.is_limit[columns]
    # A count that came out low by chance also understates its own error.
    error = found.error[columns] * np.sqrt(np.maximum(claimed / seen, 1) if found.counted else 1)
    error, gap = np.hypot(error, result.pf_error[rows]), claimed - found.pf[columns]
    sharp = ~unseen & (found.error[columns] <= _ROUGHEST_COV * seen)
    apart = (np.abs(gap) > TOLERANCE * seen + STANDARD_ERRORS * error) & (sharp | (found.method == MONTE_CARLO.id))
    apart &= ~(unseen & (gap < 0)) & ~result.pf_is_limit[rows] & ~((result.kind == "upper_bound") & (gap > 0))
    at = int(apart.argmax())
    time, value = float(result.times[rows[at]]), probability_text(seen[at])
    span = f"over {span_text(result.project, time)}"
    opinion = SecondOpinion(
        "too_rare", "Too rare to check by simulation in a few seconds.", found.method, found.samples
    )
    figures = replace(opinion, time=time, pf=float(seen[at]), pf_error=float(found.error[columns[at]]))
    if apart[at]:
        words = (
            f"Simulation disagrees, by {percent_text(abs(gap[at]) / (claimed[at] if unseen[at] else seen[at]))}: "
            f"it gives {'under ' * int(unseen[at])}{value} {span}, against {probability_text(claimed[at])}. "
        )
        cause = f"The likely cause: {result.approximation}" if result.approximation else _NO_ASSUMPTION
        return replace(figures, verdict="disagrees", sentence=words + cause)
    if not sharp[0]:
        return opinion
    is_bound, own_error = result.kind == "upper_bound", float(found.error[columns[0]])
    # A bound need only hold, so it may lie any way above the simulation.
    reach = ((-gap[0] if is_bound else abs(gap[0])) + 2 * own_error) / max(min(seen[0], claimed[0]), 1e-300)
    gives = f"{value} ± {percent_text(own_error / seen[0])} {span}"
    if reach > CONFIRMING:
        words = f"Not confirmed: simulation gives {gives}, which checks pf only within {percent_text(reach)}."
        return replace(figures, sentence=words if claimed[0] else f"Not confirmed: simulation gives {gives}.")
    words = f"Confirmed by simulation, within {percent_text(reach)}, for the pf {span}."
    if is_bound:
        words = f"Confirmed as a bound, not as an estimate: simulation gives {gives}."
    return replace(figures, verdict="confirmed", sentence=f"{words} {_unchecked(result, found)}")


def _unchecked(result: Result, found: Estimate) -> str:
    """Agreement says nothing of what both routes take for granted."""
    words = "Both use the same model, which this does not check."
    if result.project.structure.runs_code and prepare(result.project).uses_time:
        words += " Both see your function only at separate instants."
    return f"{words} Nor does it check what simulation assumes: {found.approximation}" if found.approximation else words


def _cov(opinion: SecondOpinion) -> float:
    return (opinion.pf_error or 0.0) / opinion.pf if opinion.pf else np.inf


def second_opinion(result: Result, threads: int | None = None) -> Generator[None, None, SecondOpinion]:
    """Check a result's pf against an independent simulation, which gives p with the standard error s.

        disagrees:  |pf − p| > TOLERANCE·p + STANDARD_ERRORS·√(s² + the result's error²), at any of three times
        confirmed:  |pf − p| + 2s ≤ CONFIRMING·min(pf, p), at the last time

    An upper bound may lie any way above p. A result that has not converged can be disputed, but never confirmed.
    """
    opinion = yield from _by_simulation(result, threads)
    if result.converged or opinion.verdict in ("disagrees", "not_checked"):
        return opinion
    return SecondOpinion("not_checked", f"No second opinion: {_UNCONVERGED}.")


def _by_simulation(result: Result, threads: int | None) -> Generator[None, None, SecondOpinion]:
    """By plain simulation where failures can be counted; otherwise by a sampler other than the result's own."""
    member, last = prepare(result.project), int(result.times.argmax())
    rough = result.pf_error[last] > result.project.analysis.target_cov * result.pf[last]
    for applies, why in (
        (result.method == MONTE_CARLO.id, "the result is itself a plain simulation"),
        (rough and not result.converged, _UNCONVERGED),
        (result.kind == "point_in_time", "simulation follows whole lives, and this pf is that of one instant"),
        (
            bool(result.project.evidence) and result.times[last] <= result.project.now,
            "the structure is known to have stood at the times that were asked for",
        ),
        (member.is_expensive, "simulation would call your function too often"),
    ):
        if applies:
            return SecondOpinion("not_checked", f"No second opinion: {why}.")
    opinion = SecondOpinion("not_checked", "No second opinion: no simulation can take this model.")
    lives = _DEFAULT_LIVES
    if not MONTE_CARLO.refusal(member):
        lives = _WORK / simulator_for(member).cost
        # Where too few would fail, a short run still shows a pf that is far too low.
        countable = lives_needed(float(result.pf[last]), _ROUGHEST_COV / 2) <= lives
        budget = lives / (1 if countable else _SHORTER)
        opinion = _judge(result, (yield from _simulate(result, MONTE_CARLO, budget, threads)))
    if opinion.verdict in ("confirmed", "disagrees"):
        return opinion
    for method in (IMPORTANCE, SUBSET):
        if method.id != result.method and not method.refusal(member):
            budget = min(lives / _SHORTER, _MOST_STEERED)
            steered = _judge(result, (yield from _simulate(result, method, budget, threads)))
            return steered if steered.verdict != "too_rare" else min(steered, opinion, key=_cov)
    return opinion


def with_second_opinion(result: Result, threads: int | None = None) -> Generator[None, None, Result]:
    return replace(result, second_opinion=result.second_opinion or (yield from second_opinion(result, threads)))
