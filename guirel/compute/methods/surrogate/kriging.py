"""Adaptive Kriging with Monte Carlo (Echard et al. 2011), nested in a search for each life's worst instant.

One surrogate holds the variables, the loads and the time together, as in the mixed EGO of Hu and Du (2015).
"""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from guirel.compute.methods.convergence.batches import Tally, horizon_column, sample
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.methods.surrogate.checks import SURFACE_CALLS, Trial, surface_error, trial_of
from guirel.compute.methods.surrogate.in_time import TimeCheck
from guirel.compute.methods.surrogate.key_instants import KeyInstants, path_steps
from guirel.compute.methods.surrogate.learning import Learner, lives_at_once
from guirel.compute.simulation.lives import path_objection
from guirel.compute.structure.failures import Failures
from guirel.compute.structure.features import KNOWN_LAWS, SMOOTH
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats
from guirel.compute.support.words import percent_text

MOST_AXES = 15
"""The variables, the loads and the time. With more, some hundreds of calls are too sparse to fit a surrogate."""
_MOST_STEPS, _MOST_STEPS_OF_SEVERAL = 4000, 200
"""Of a path. With several continuous loads the surrogate is read at every step, so far fewer are affordable."""
_MOST_LOADED, _MOST_UNLOADED = 2000, 20_000
"""The instants of a life, beyond which they are refined no further."""


@dataclass(frozen=True)
class _Verdict:
    errors: Floats
    """The share by which the checks found pf to be off, at each time at which it was judged."""
    flaws: list[str]


def _can_refine(space: KeyInstants) -> bool:
    finer = space.finer()
    return finer.width <= _MOST_LOADED and finer.grid.size <= _MOST_UNLOADED


def _learned(learner: Learner, spare: int) -> Generator[None, None, Trial]:
    """Learns, on instants that are refined until finer ones agree."""
    while True:
        yield from learner.learn(spare)
        trial, target = (yield from trial_of(learner)), learner.job.settings.target_cov
        # Loaded instants are expensive, so they are refined only for a gap that is no mere chance.
        agree = trial.clear_gap <= target / 2 if learner.space.is_loaded else trial.gaps.max() <= target / 4
        if agree or learner.misclassified_share > target or not _can_refine(learner.space):
            return trial
        learner.space = learner.space.finer()


def _checked(learner: Learner, in_time: TimeCheck) -> Generator[None, None, _Verdict]:
    """Learns until fresh calls agree with the surrogate, or the calls are spent."""
    surrogate, target = learner.surrogate, learner.job.settings.target_cov
    spare, error, passed = SURFACE_CALLS + in_time.least_calls, 0.0, False
    learner.start()
    # Calls that are too few for the checks are better spent on the surrogate.
    kept = spare * (surrogate.calls_left >= spare)
    while True:
        trial = yield from _learned(learner, kept)
        if learner.misclassified_share > target or surrogate.calls_left < spare:
            break
        error = surface_error(learner, trial)
        if error <= target and (yield from in_time.agrees(trial)):
            learner.assess()
            passed = learner.misclassified_share <= target
        if passed or in_time.is_hopeless or surrogate.calls_left < spare:
            break
    flaws = [] if passed else [in_time.flaw or _shortage(learner, error)]
    if not learner.space.is_resolved:
        flaws.append("The formula changes too often in time for Kriging to follow it, so pf may be too low.")
    if passed and not trial.is_enough:
        flaws.append("Too few of the lives fail for the surrogate to be checked near failure.")
    elif passed and trial.clear_gap > target:
        flaws.append(f"Finer instants change pf by {percent_text(trial.gaps.max())}: Kriging cannot follow this model.")
    return _Verdict(np.hypot(trial.gaps, 1.0 if in_time.flaw else error), flaws)


def _shortage(learner: Learner, error: float) -> str:
    calls, share = learner.surrogate.calls, min(max(learner.misclassified_share, error), 1.0)
    if share <= learner.job.settings.target_cov:
        return f"After {calls} calls too few are left to check the surrogate against fresh ones. Allow more calls."
    return (
        f"After {calls} calls the surrogate may still have {percent_text(share)} of pf on the wrong side. "
        "Allow more calls."
    )


@dataclass
class _Sampled:
    times: Floats
    approximation: str


def run(job: Job) -> Run:
    """Adaptive Kriging (Echard et al. 2011; Hu and Du 2015).

        pf(t) = (1/N)·Σ wᵢ·1{the least ĝ of life i up to t ≤ 0}

    The surrogate ĝ is trained by `Learner`, checked against fresh calls, and then sampled with the importance weights
    w. The error joins that of the sample, the expected share of pf that is misclassified, and what the checks found.
    """
    learner = Learner(job)
    in_time = TimeCheck(learner)
    verdict = yield from _checked(learner, in_time)
    space, surrogate = learner.space, learner.surrogate
    lives = min(lives_at_once(space), job.settings.max_samples)
    words = ["The limit state is replaced by a Kriging surrogate.", space.resolution, in_time.resolution]
    sampled = _Sampled(space.times, " ".join(filter(None, words)))

    def batch(rng: np.random.Generator) -> Tally:
        population = space.draw(rng, lives)
        failed = surrogate.predict(population).least_so_far(space.times) <= 0
        tally = Tally.of(curves := population.weights[:, None] * failed, lives, lives / 4)
        last = curves[:, horizon_column(job, sampled)]
        return replace(
            tally, failures=Failures.at_points(job.member, population.scores, last) if job.explains else None
        )

    with closing(sample(job, sampled, KRIGING.id, batch)) as estimates:
        for estimate in estimates:
            if estimate:
                misclassified = learner.misclassified_pf / np.interp(learner.times, estimate.times, estimate.pf)
                surrogate_errors = np.hypot(verdict.errors, misclassified)[
                    np.searchsorted(learner.times[:-1], estimate.times)
                ]
                estimate = replace(
                    estimate,
                    error=np.hypot(estimate.error, np.minimum(surrogate_errors, 1) * estimate.pf),
                    evaluations=surrogate.calls,
                    warnings=(*estimate.warnings, *in_time.warnings),
                )
                for flaw in reversed(verdict.flaws):
                    estimate = estimate.flawed(flaw)
            yield estimate


def _objection(member: Member) -> str | None:
    if not 0 < len(member.variables) + len(member.continuous) + len(member.pulses) < MOST_AXES:
        return f"takes 1 to {MOST_AXES - 1} random variables and loads"
    if member.continuous and member.pulses:
        return "takes continuous loads or pulse loads, not both"
    most = _MOST_STEPS if len(member.continuous) < 2 else _MOST_STEPS_OF_SEVERAL
    if member.continuous and path_steps(member) > most:
        return (
            f"takes up to {most:,} time steps for these loads, which change fast enough to need {path_steps(member):,}"
        )
    return path_objection(member, path_steps(member))


KRIGING = Method(
    id="kriging",
    title="Adaptive Kriging",
    summary="For a smooth limit state that can be evaluated only hundreds of times, with a few variables.",
    handles=KNOWN_LAWS | SMOOTH | {"pulse"},
    run=run,
    objection=_objection,
)
