"""Refusals under a memory cap, growth with the job, and Stop: python -m tests.benchmarks.limits (Linux)"""

import json
import resource
import tempfile
import time
import tracemalloc
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np

import guirel
from guirel.compute.analysis import steps
from guirel.compute.methods.catalogue import METHODS
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.cancelling import Abandoned, abandoned_when, checkpoint
from guirel.files.examples import examples
from tests.support.oversized import OVERSIZED
from tests.support.projects import ageing, continuous, dead, member, project, pulse, q, system
from tests.support.static_problems import static, total

SIZED = {
    "events in a life": lambda n: project(loads=[dead(), pulse(rate=5 * n)]),
    "steps of a path": lambda n: project(loads=[dead(), continuous(lag=1 / n)]),
    "loads": lambda n: project(loads=[dead(), *(pulse(name=f"p{i}") for i in range(4 * n))]),
    "losses": lambda n: project(deterioration=[ageing(q("beta", 0.05 / n, 0.3), name=f"a{i}") for i in range(3 * n)]),
    "variables": lambda n: static(f"{2 * (20 * n) ** 0.5} - ({total(20 * n)})", 20 * n),
    "members": lambda n: system([member(f"m{i}", q("normal", 3, 0.1)) for i in range(3 * n)], [dead(), pulse()]),
}


def refusals():
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, _) in OVERSIZED.items():
            (path := Path(folder, "p.json")).write_text(text if isinstance(text := make(), str) else json.dumps(text))
            started = time.perf_counter()
            try:
                guirel.analyse(guirel.load(path), method="monte_carlo")
            except guirel.GuirelError as error:
                print(f"{name}: refused in {time.perf_counter() - started:.2f} s: {str(error)[:90]}")


def peak_memory(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth():
    """The two sizes take turns, for a shared machine changes its pace. Tracing memory would slow them."""
    for name, make in SIZED.items():
        usual, large = (
            partial(guirel.analyse, make(size), method="monte_carlo", target_cov=1e-5, max_samples=20_000, threads=1)
            for size in (1, 10)
        )
        slower = np.median([large().seconds / usual().seconds for _ in range(7)])
        print(f"Ten times the {name}: time ×{slower:.1f}, memory ×{peak_memory(large) / peak_memory(usual):.1f}")


def longest_wait(model, seconds=0.7):
    """Stop is heard at a checkpoint or between two steps, and the run must then be closed."""
    marks = [time.perf_counter()]

    def heard():
        marks.append(time.perf_counter())
        return marks[-1] > marks[0] + seconds

    with suppress(Abandoned), abandoned_when(heard), closing(steps(model)) as run:
        for _ in run:
            checkpoint()
    return np.diff([*marks, time.perf_counter()]).max()


def stopping(most=2):
    models = {example.path.stem: guirel.load(example.path) for example in examples()}
    models["rough load"] = project(q("lognormal", 3.3, 0.1), [dead(), continuous(model="exponential")])
    for method in METHODS.values():
        able = [(name, model) for name, model in models.items() if not method.refusal(prepare(model))]
        waits = {}
        for name, model in able if method.id in ("auto", "monte_carlo") else able[:: max(1, len(able) // most)]:
            chosen = model.analysis.model_copy(update={"method": method.id})
            waits[name] = longest_wait(model.model_copy(update={"analysis": chosen}))
        slow = {name: round(1e3 * wait) for name, wait in waits.items() if wait > 0.2}
        print(f"Stop in {method.id}: {1e3 * max(waits.values(), default=0):.0f} ms at worst. {slow or ''}", flush=True)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
    refusals()
    growth()
    stopping()
