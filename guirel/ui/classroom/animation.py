"""The window that plays simulated lives."""

import time
from collections.abc import Callable, Generator
from functools import partial

from PySide6.QtWidgets import QDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from guirel.compute.analysis import make_job
from guirel.compute.charts.animation import frames
from guirel.compute.result import Result
from guirel.compute.support.chart_data import Chart
from guirel.ui.common.worker import Worker
from guirel.ui.plots.chart_view import ChartView

_SLOW, _QUICK = 0.6, 0.15


class Animation(QDialog):
    def __init__(self, parent: QWidget, result: Result) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulated lives")
        self._paused, self._drawn = False, True
        self.life, self.tally, self.worker = ChartView(), ChartView(), Worker(self)
        pause, again = QPushButton("Pause"), QPushButton("From the start")
        pause.setCheckable(True)
        pause.toggled.connect(self._pause)
        again.clicked.connect(lambda: self.worker.start(partial(self._paced, result)))
        buttons, layout = QHBoxLayout(), QVBoxLayout(self)
        buttons.addStretch()
        buttons.addWidget(pause)
        buttons.addWidget(again)
        layout.addWidget(self.life, 1)
        layout.addWidget(self.tally, 1)
        layout.addLayout(buttons)
        self.resize(parent.window().size() * 0.92)
        self.worker.advanced.connect(self._show)
        self.worker.failed.connect(self.life.show_failure)
        self.finished.connect(self.worker.shut_down)
        again.click()

    def _pause(self, paused: bool) -> None:
        self._paused = paused

    def _paced(self, result: Result, stopping: Callable[[], bool]) -> Generator[tuple[Chart, Chart] | None, None, None]:
        due, wait = 0.0, _SLOW
        for frame in frames(make_job(result.project), result):
            while frame and (self._paused or not self._drawn or time.monotonic() < due):
                time.sleep(0.01)
                yield None
            if frame:
                self._drawn, due, wait = False, time.monotonic() + wait, max(0.85 * wait, _QUICK)
            yield frame

    def _show(self, frame: tuple[Chart, Chart]) -> None:
        self.life.display(frame[0])
        self.tally.display(frame[1])
        self._drawn = True
