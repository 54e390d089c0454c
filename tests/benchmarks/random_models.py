"""`auto` against plain simulation on random models: python -m tests.benchmarks.random_models [SEED …]

Failure must be common enough to simulate, and `auto` then often simulates too, which would prove little. In that case
the method is tried that it would take if failure were rare.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np

import guirel
from guirel.compute.analysis import Step, make_job
from guirel.compute.methods.auto import AUTO, first_integral
from guirel.compute.methods.choosing.route import failed_assumption
from guirel.compute.methods.method import last_estimate
from guirel.compute.methods.sampling.importance import IMPORTANCE
from guirel.compute.methods.sampling.subset import SUBSET
from guirel.compute.simulation.whole_lives import simulator_for
from guirel.compute.support.cancelling import Abandoned, abandoned_when, finish
from guirel.compute.support.threads import one_blas_thread
from tests.support.random_mixes import countable_mix


def within(seconds, run, **options):
    started = time.perf_counter()
    with suppress(Abandoned), abandoned_when(lambda: time.perf_counter() > started + seconds), one_blas_thread:
        return finish(last_estimate(run, **options))


def if_rare(job):
    """None where it is plain simulation even so, or takes long."""
    if integral := first_integral(job.member):
        found = within(4, integral.run(job))
        if found and not failed_assumption(job.member, found):
            return found
    sampler = next((method for method in (IMPORTANCE, SUBSET) if not method.refusal(job.member)), None)
    return sampler and within(4, sampler.run(job))


def trial(seed):
    """A miss is more than 3% and 3.5 standard errors of the two together, at mid-life or at the end."""
    model, started = countable_mix(seed), time.perf_counter()
    job = make_job(model, at := [0.6 * model.period, model.period], 1)
    found, whose = within(300, AUTO.run(job), until=lambda estimate: estimate.method == "monte_carlo"), "auto"
    if found is None:
        return seed, whose, "none", "TOO SLOW", "", np.nan
    if found.method == "monte_carlo":
        found, whose = if_rare(job), "if rare"
    if found is None:
        return seed, "auto", "monte_carlo", "is a simulation", f"{time.perf_counter() - started:.1f} s", 0.0
    result = Step(job, found, at, time.perf_counter() - started).result()
    lives = int(max(3e7 / simulator_for(job.member).cost, 10_000))
    plain = guirel.analyse(model, method="monte_carlo", at=at, seed=2, target_cov=0.01, max_samples=lives, threads=1)
    missed = np.any(np.abs(result.pf - plain.pf) > 0.03 * plain.pf + 3.5 * np.hypot(result.pf_error, plain.pf_error))
    gap = 0.0 if plain.pf_is_limit[-1] else result.pf[-1] / plain.pf[-1] - 1
    verdict = "agrees" if not missed else "differs, and warns" if found.warnings or not found.converged else "MISSES"
    figures = f"{result.seconds:.1f} s {result.pf} {plain.pf} ± {plain.pf_error} ({plain.seconds:.1f} s)"
    return seed, whose, result.method, verdict, figures, gap


if __name__ == "__main__":
    tally, gaps = Counter(), {}
    with ProcessPoolExecutor() as pool:
        for seed, whose, method, verdict, figures, gap in pool.map(trial, map(int, sys.argv[1:] or range(1100))):
            print(seed, whose, method, verdict, figures, flush=True)
            tally[whose, verdict] += 1
            gaps.setdefault(method, []).append(gap)
    print(dict(tally))
    for method, found in gaps.items():
        print(f"{method}: {len(found)} models, median gap {np.median(found):+.1%}")
