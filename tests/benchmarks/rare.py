"""The rare reference cases on one thread: python -m tests.benchmarks.rare [coverage]

Alone it times each case. With `coverage`, it counts how often the 95% interval of five hard ones holds the truth.
"""

import json
import sys
import time

import numpy as np

import guirel
from guirel.compute.analysis import steps
from tests.benchmarks.timing import CASES, in_yardsticks

HARD = [
    "annual-maxima-survived",
    "floor-with-model-factor",
    "gamma-inspected",
    "shocks-survived",
    "four-sharing-survived",
]
RARE = 1e-3


def case_of(path):
    case = json.loads(path.read_text())
    return guirel.Project.from_dict(case["project"]), case["expected"][0]


def first_and_last(model, at, threads):
    """The yardsticks up to the first curve and to the last."""
    started = time.perf_counter()
    spans = [time.perf_counter() - started for step in steps(model, at, threads) if step]
    return in_yardsticks(spans[0]), in_yardsticks(spans[-1])


def speed():
    found = []
    for path in sorted(CASES.glob("*.json")):
        model, expected = case_of(path)
        if expected["method"] == "auto" and expected["pf"][-1] < RARE:
            runs = [[first_and_last(model, expected["at"], threads) for _ in range(3)] for threads in (1, 2)]
            (first, last), (_, on_two) = np.median(runs, axis=1)
            print(f"| {path.stem} | {first:.0f} | {last:.0f} | {last / on_two:.2f} |", flush=True)
            found.append((first, last))
    print(f"first curve, and convergence: medians {np.median(found, axis=0)}, longest {np.max(found, axis=0)}")


def coverage(name, seeds=100):
    model, expected = case_of(CASES / f"{name}.json")
    runs = [guirel.analyse(model, method="adaptive", seed=seed, at=expected["at"], threads=1) for seed in range(seeds)]
    gaps, errors = np.array(
        [(run.pf - expected["pf"], np.hypot(run.pf_error, expected["se"])) for run in runs]
    ).swapaxes(0, 1)
    held, bias = (np.abs(gaps) <= 1.96 * errors).sum(axis=0), gaps.mean(axis=0) / expected["pf"]
    print(f"| {name} | held at each time {held} | mean gap {np.round(100 * bias, 2)}% |", flush=True)


if __name__ == "__main__":
    for name in sys.argv[2:] or HARD if sys.argv[1:] else ():
        coverage(name)
    if not sys.argv[1:]:
        speed()
