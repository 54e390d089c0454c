"""How often each sampling method's 95% interval holds the truth: python -m tests.benchmarks.coverage"""

from functools import cache

import numpy as np
from scipy import stats

import guirel
from tests.support.projects import dead, project, pulse, q
from tests.support.static_problems import static

SAMPLERS = ["monte_carlo", "importance", "subset", "latin_hypercube", "line", "directional"]
FOUR_BRANCH = "min(3 + 0.1*(x1 - x2)^2 - abs(x1 + x2)/sqrt(2), 7/sqrt(2) - abs(x1 - x2))"
PROBLEMS = ["linear", "several regions", "time-dependent"]


@cache
def problem_and_truth(name):
    if name == "linear":
        return static("6 - x1 - x2 - x3 - x4", 4), stats.norm.sf(3)
    if name == "several regions":
        return static(FOUR_BRANCH, 2), 2.2228e-3
    model = project(q("lognormal", 3.4, 0.1), [dead(), pulse(rate=0.2)])
    return model, guirel.analyse(model, method="integration", target_cov=1e-4).pf[-1]


def coverage(name, method, seeds, target_cov):
    model, truth = problem_and_truth(name)
    runs = (
        guirel.analyse(model, method=method, seed=seed, target_cov=target_cov, at=[model.period])
        for seed in range(seeds)
    )
    return np.mean([run.converged and abs(run.pf[0] - truth) <= 1.96 * run.pf_error[0] for run in runs])


if __name__ == "__main__":
    print("| method |", " | ".join(PROBLEMS), "|\n|---|---|---|---|")
    for sampler in SAMPLERS:
        print(
            f"| `{sampler}` |",
            " | ".join(f"{coverage(name, sampler, 200, 0.1):.1%}" for name in PROBLEMS),
            "|",
            flush=True,
        )
