"""Simulation against its random numbers, the slider, and start-up: python -m tests.benchmarks.speed"""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from tempfile import TemporaryDirectory
from timeit import timeit

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer

import guirel
from guirel.files.examples import OPENING_EXAMPLE
from tests.benchmarks.timing import median_seconds, yardstick
from tests.support.driver import open_window
from tests.support.projects import project


def pulses(lives=500_000, events=50):
    run = partial(guirel.analyse, project(), method="monte_carlo", target_cov=1e-5, max_samples=lives)

    def draw(parts=1):
        rng = np.random.Generator(np.random.SFC64(0))
        for _ in range(lives // 2000 // parts):
            rng.standard_exponential(2000 * events), rng.standard_normal(2000 * events)

    with ThreadPoolExecutor(2) as pool:
        works = (partial(run, threads=1), partial(run, threads=2), draw, lambda: list(pool.map(draw, [2, 2])))
        one, two, drawing, shared = np.median([[timeit(work, number=1) for work in works] for _ in range(5)], axis=0)
    print(f"Pulse loads: {one / drawing:.2f} times their random numbers; {one / two:.2f} times faster on two threads.")
    print(f"The random numbers alone are {drawing / shared:.2f} times faster on two threads.")


def slider(seconds=2):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with open_window() as user:
        window, shown = user.window, set()
        user.row("loads", 1, "intensity", "mean").editor.setFocus()
        user.settle()
        bar, started = window.inputs.slider.slider, time.perf_counter()
        window.assessment.worker.finished.connect(lambda outcome: shown.add(outcome.result.pf[-1]))
        bar.setSliderDown(True)

        def drag():
            share = (time.perf_counter() - started) / seconds
            bar.setSliderPosition(int(bar.minimum() + share * (bar.maximum() - bar.minimum())))
            if share >= 1:
                loop.quit()

        loop, mouse = QEventLoop(), QTimer(interval=16)
        mouse.timeout.connect(drag)
        mouse.start()
        loop.exec()
        mouse.stop()
        bar.setSliderDown(False)
        print(f"A dragged slider: {len(shown) / seconds:.1f} new curves a second.")


def start_up():
    """With compiled bytecode at hand, as after `pip install`, even where the shell forbids writing it."""
    with TemporaryDirectory() as bytecode:
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
        run = partial(subprocess.run, check=True, capture_output=True, env=environment)
        ours, floor = (
            median_seconds(partial(run, [sys.executable, *arguments]))
            for arguments in (
                ["-m", "guirel", "run", str(OPENING_EXAMPLE)],
                ["-c", "import scipy.special; from pydantic import BaseModel"],
            )
        )
    print(f"guirel run: {ours:.2f} s, {ours / floor:.2f} times a process that only imports SciPy and pydantic.")


if __name__ == "__main__":
    print(f"Yardstick: {1e3 * yardstick():.1f} ms.")
    pulses()
    start_up()
    slider()
