"""`auto` against plain simulation on random models: python -m tests.benchmarks.random_models [SEED …]"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

import numpy as np

import guirel
from guirel.compute.analysis import steps
from guirel.compute.preparation import prepare
from guirel.compute.running import Abandoned, abandoned_when
from guirel.compute.whole_lives import simulator_for
from tests.support.random_mixes import countable_mix


def trial(seed):
    """A miss is more than 3% and 3.5 standard errors of the two together, at mid-life or at the end."""
    model, started = countable_mix(seed), time.perf_counter()
    at = [0.6 * model.period, model.period]
    try:
        with abandoned_when(lambda: time.perf_counter() > started + 600), closing(steps(model, at, 1)) as run:
            for step in filter(None, run):
                if step.estimate.method == "monte_carlo":
                    return seed, "monte_carlo", "is a simulation", f"{time.perf_counter() - started:.1f} s", 0.0
        auto = step.result()
    except (Exception, Abandoned) as error:
        return seed, "none", "ERROR", repr(error), np.nan
    seconds, lives = time.perf_counter() - started, int(max(3e7 / simulator_for(prepare(model)).cost, 10_000))
    plain = guirel.analyse(model, method="monte_carlo", at=at, seed=2, target_cov=0.01, max_samples=lives, threads=1)
    missed = np.any(np.abs(auto.pf - plain.pf) > 0.03 * plain.pf + 3.5 * np.hypot(auto.pf_error, plain.pf_error))
    gap = 0.0 if plain.pf_is_limit[-1] else auto.pf[-1] / plain.pf[-1] - 1
    verdict = "agrees" if not missed else "differs, and warns" if auto.warnings else "MISSES"
    return (
        seed,
        auto.method,
        verdict,
        f"{seconds:.1f} s {auto.pf} {plain.pf} ± {plain.pf_error} ({plain.seconds:.1f} s)",
        gap,
    )


if __name__ == "__main__":
    tally, gaps = Counter(), {}
    with ProcessPoolExecutor() as pool:
        for seed, method, verdict, figures, gap in pool.map(trial, map(int, sys.argv[1:] or range(500))):
            print(seed, method, verdict, figures, flush=True)
            tally[verdict] += 1
            gaps.setdefault(method, []).append(gap)
    print(dict(tally))
    for method, found in gaps.items():
        print(f"{method}: {len(found)} models, median gap {np.median(found):+.1%}")
