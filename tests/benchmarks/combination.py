"""Loads that act together: python -m tests.benchmarks.combination"""

import json
from functools import partial

import guirel
from guirel.files.examples import RESOURCES
from tests.benchmarks.timing import CASES, header, median_seconds, report
from tests.support.projects import dead, project, pulse, q

FIVE = [pulse(q(family, 0.6, 0.3), 2, family, duration=0.004) for family in ("gamma", "gumbel", "lognormal", "weibull")]
FIVE += [pulse(q("gumbel", 0.5, 0.4), 0.5, "impact", duration=1e-4), dead()]


def simulating(duration):
    loads = [dead(), pulse(rate=1, name="snow", duration=0.05), pulse(rate=2, name="other", duration=duration)]
    model = project(4.0, loads)
    return median_seconds(partial(guirel.analyse, model, method="monte_carlo", max_samples=20_000), 3)


if __name__ == "__main__":
    header()
    five = project(q("lognormal", 5, 0.1), FIVE)
    report("`coincidence`, five loads", median_seconds(partial(guirel.analyse, five, method="coincidence")), 0.3)
    for name, floor in {
        "fixed member": guirel.Project.from_dict(json.loads((CASES / "office-floor.json").read_text())["project"]),
        "two random variables": guirel.load(RESOURCES / "examples" / "office-floor.json"),
    }.items():
        report(f"office floor, {name}", median_seconds(partial(guirel.analyse, floor)), 0.2)
    ratio = simulating(30 / 31_557_600) / simulating(3 / 365.25)
    print(f"\nSimulating events of 30 s costs {ratio:.2f} times as much as events of 3 days (goal: at most 2).")
