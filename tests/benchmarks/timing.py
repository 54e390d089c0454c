"""What the benchmarks share. Each time is also given in units of a yardstick measured in the same run."""

import time
from functools import cache
from pathlib import Path

import numpy as np

CASES = Path(__file__).parent.parent / "validation" / "cases"


def median_seconds(work, repeats=7):
    work()
    spans = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        spans.append(time.perf_counter() - started)
    return float(np.median(spans))


@cache
def yardstick():
    """The seconds that NumPy takes for a million normal draws."""
    rng = np.random.default_rng(0)
    return median_seconds(lambda: rng.standard_normal(1_000_000))


def in_yardsticks(seconds):
    """By a yardstick that is measured just now, for the speed of a shared machine drifts over a long run."""
    rng, started = np.random.default_rng(0), time.process_time()
    rng.standard_normal(3_000_000)
    return 3 * seconds / (time.process_time() - started)


def report(what, seconds, goal, remark=""):
    print(
        f"| {what} | {1e3 * seconds:.0f} ms | {seconds / yardstick():.1f} | {1e3 * goal:.0f} ms | {remark} |",
        flush=True,
    )


def header():
    print(f"Yardstick: a million normal draws take {1e3 * yardstick():.1f} ms.\n")
    print("| case | time | in yardsticks | goal | |\n|---|---|---|---|---|")
