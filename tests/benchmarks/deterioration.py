"""Conditional against plain simulation, and the study of an unknown loss: python -m tests.benchmarks.deterioration"""

from itertools import count

import numpy as np

import guirel
from tests.benchmarks.timing import header, median_seconds, report
from tests.support.projects import ageing, continuous, dead, project, pulse, q

GROWING = [dead(), pulse(q("gumbel", 0.4, std=0.12), trend={"mean": 0.005})]
WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.15, "cov": 0.3, "after": 40}
SHOCKS = {"name": "shocks", "kind": "shock", "load": "live", "damage": q("lognormal", 0.003, 0.8)}
TIES = [
    {"kind": "intensities", "load": "live", "rho": 0.7},
    {"kind": "shock_damage", "deterioration": "shocks", "copula": "gumbel", "tau": 0.5},
]
RARE = {
    "gamma process": (project(3.5, GROWING, [WEAR], 40), 1000),
    "correlated intensities, copula shocks": (project(4.8, deterioration=[SHOCKS], period=40, correlation=TIES), 100),
}


def against_simulation():
    print("\n| to a 2% COV | pf | `conditional` | `monte_carlo`, scaled | ratio | goal |\n|---|---|---|---|---|---|")
    for name, (model, goal) in RARE.items():
        runs = [guirel.analyse(model, method="conditional", seed=seed) for seed in range(5)]
        assert all(run.converged for run in runs)
        pf, seconds = np.mean([run.pf[-1] for run in runs]), np.median([run.seconds for run in runs])
        plain = guirel.analyse(model, method="monte_carlo", max_samples=500_000)
        scaled = plain.seconds / plain.samples / (pf * 0.02**2)
        print(f"| {name} | {pf:.1e} | {seconds:.2f} s | {scaled:.0f} s | {scaled / seconds:.0f} | {goal} |")


def unknown_family():
    loss = [ageing(q("unknown", 0.2, 0.4), 40)]
    for name, model in {
        "fixed resistance": project(3.27, GROWING, loss, 40),
        "random resistance": project(q("lognormal", 3.6, 0.1), GROWING, loss, 40),
        "random resistance, continuous load": project(q("lognormal", 4.5, 0.1), [dead(), continuous()], loss, 40),
    }.items():
        seeds = count()
        report(f"unknown family, {name}", median_seconds(lambda: guirel.analyse(model, seed=next(seeds))), 0.3)  # noqa: B023


if __name__ == "__main__":
    header()
    unknown_family()
    against_simulation()
