"""A result checked by a simulation with random numbers of its own. The effort is fixed, so the verdict repeats."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from guirel.compute.analysis import make_job
from guirel.compute.methods.importance import IMPORTANCE
from guirel.compute.methods.method import Estimate, Method, last_estimate
from guirel.compute.methods.monte_carlo import MONTE_CARLO, lives_needed
from guirel.compute.methods.subset import SUBSET
from guirel.compute.parallel import one_blas_thread
from guirel.compute.preparation import prepare
from guirel.compute.result import Result, SecondOpinion
from guirel.compute.whole_lives import simulator_for
from guirel.compute.words import percent_text, probability_text

TOLERANCE, STANDARD_ERRORS = 0.03, 3.5
"""Two results disagree if they lie further apart than this share and so many standard errors."""
_WORK, _COV, _ROUGHEST_COV = 1e8, 0.015, 0.15
_NO_ASSUMPTION = "The method assumes nothing beyond the model, so one of the two may have missed a way to fail."


def _simulate(result: Result, method: Method, lives: float, threads: int | None) -> Generator[None, None, Estimate]:
    settings = result.project.analysis
    own = {"seed": settings.seed + 1_000_003, "target_cov": _COV, "max_samples": max(int(lives), 100)}
    project = result.project.model_copy(update={"analysis": settings.model_copy(update=own)})
    with one_blas_thread:
        return (yield from last_estimate(method.run(make_job(project, result.times.tolist(), threads))))


def _judge(result: Result, found: Estimate) -> SecondOpinion:
    """At the last time, and where pf is about a third and a tenth of that."""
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
    opinion = SecondOpinion("too_rare", "Too rare to check by simulation.", found.method, found.samples)
    figures = replace(opinion, time=time, pf=float(seen[at]), pf_error=float(found.error[columns[at]]))
    if apart[at]:
        words = (
            f"Simulation disagrees, by {percent_text(abs(gap[at]) / (claimed[at] if unseen[at] else seen[at]))}: "
            f"it gives {'under ' * int(unseen[at])}{value} in year {time:g}, against {probability_text(claimed[at])}. "
        )
        cause = f"The likely cause: {result.approximation}" if result.approximation else _NO_ASSUMPTION
        return replace(figures, verdict="disagrees", sentence=words + cause)
    if not sharp[0]:
        return opinion
    words = f"Confirmed by simulation, within {percent_text((abs(gap[0]) + 2 * found.error[columns[0]]) / seen[0])}."
    if result.kind == "upper_bound":
        words = f"The bound is confirmed by simulation, which gives {value}."
    return replace(figures, verdict="confirmed", sentence=words)


def second_opinion(result: Result, threads: int | None = None) -> Generator[None, None, SecondOpinion]:
    """By plain simulation where failures can be counted; otherwise by a sampler other than the result's own."""
    member, last = prepare(result.project), int(result.times.argmax())
    for applies, why in (
        (result.method == MONTE_CARLO.id, "the result is itself a plain simulation"),
        (not result.converged, "the result has not converged"),
        (result.kind == "point_in_time", "simulation follows whole lives, and this pf is that of one instant"),
        (member.is_dear, "simulation would call your function too often"),
    ):
        if applies:
            return SecondOpinion("not_checked", f"No second opinion: {why}.")
    opinion, lives = SecondOpinion("not_checked", "No second opinion: no simulation can take this model."), 1e4
    if not MONTE_CARLO.refusal(member):
        lives = _WORK / simulator_for(member).cost
        # Where too few would fail, a short run still shows a pf that is far too low.
        countable = lives_needed(float(result.pf[last]), _ROUGHEST_COV / 2) <= lives
        opinion = _judge(result, (yield from _simulate(result, MONTE_CARLO, lives / (1 if countable else 20), threads)))
    if opinion.verdict in ("confirmed", "disagrees"):
        return opinion
    for method in (IMPORTANCE, SUBSET):
        if method.id != result.method and not method.refusal(member):
            return _judge(result, (yield from _simulate(result, method, min(lives / 20, 200_000), threads)))
    return opinion


def with_second_opinion(result: Result, threads: int | None = None) -> Generator[None, None, Result]:
    return replace(result, second_opinion=result.second_opinion or (yield from second_opinion(result, threads)))
