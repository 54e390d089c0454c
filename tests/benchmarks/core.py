"""Speed of the quadrature methods and the window, and memory of simulation: python -m tests.benchmarks.core"""

import os
import subprocess
import sys
from itertools import count

import numpy as np

import guirel
from tests.benchmarks.timing import header, median_seconds, report
from tests.support.driver import open_window
from tests.support.projects import ageing, continuous, dead, project, pulse, q


def with_variables(load, variables):
    def maybe(rank, quantity):
        return quantity if variables >= rank else quantity["mean"]

    loads = [dead(maybe(2, q("normal", 0.8, 0.1))), dead(maybe(4, q("normal", 0.2, 0.25)), "finishes"), load]
    loss = ageing(maybe(3, q("beta", 0.2, 0.3)), start=maybe(5, q("lognormal", 10, 0.4)))
    return project(maybe(1, q("lognormal", 3.8, 0.12)), loads, [loss])


def quadrature():
    for method, load in (("integration", pulse()), ("outcrossing", continuous(q("gumbel", 0.6, 0.35)))):
        for variables in (0, 1, 2, 5):
            model, seeds = with_variables(load, variables), count()
            seconds = median_seconds(lambda: guirel.analyse(model, method=method, seed=next(seeds)))  # noqa: B023
            tight = guirel.analyse(model, method=method, seed=99, target_cov=1e-4).pf
            runs = [guirel.analyse(model, method=method, seed=seed).pf for seed in range(7)]
            worst = np.median([np.max(np.abs(run - tight) / np.maximum(tight, 1e-300)) for run in runs])
            report(
                f"`{method}`, {variables} random variables",
                seconds,
                0.05 if variables <= 2 else 0.2,
                f"worst point off by {worst:.3%}",
            )


def edit_to_repaint():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with open_window() as user:
        window, means = user.window, count(1251)
        editor = user.row("loads", 1, "intensity", "mean").editor

        def edit():
            editor.selectAll()
            editor.insert(str(next(means)))
            user.settle()
            window.results.reliability.view.plot.viewport().repaint()

        report("an edit to the repainted curve, opening example", median_seconds(edit, 21), 0.1)


def simulation_memory():
    """Each run is its own process, so that its peak is its own."""
    script = (
        "import guirel; from tests.support.projects import *\n"
        "guirel.analyse(project(4.5, [dead(), {}]), method='monte_carlo', target_cov=1e-5, max_samples={})\n"
        "print(next(line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')))"
    )
    print("\n| simulation | 100,000 lives | 3,000,000 lives | ratio |\n|---|---|---|---|")
    for load in ("pulse()", "continuous()"):
        few, many = (
            int(subprocess.check_output([sys.executable, "-c", script.format(load, n)])) / 1e3 for n in (1e5, 3e6)
        )
        print(f"| peak memory, {load[:-2]} load | {few:.0f} MB | {many:.0f} MB | {many / few:.2f} |")


if __name__ == "__main__":
    header()
    quadrature()
    edit_to_repaint()
    if sys.platform == "linux":
        simulation_memory()
