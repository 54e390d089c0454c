"""Running a generator from `compute` in a QThread, so that the window never waits."""

import logging
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any

from PySide6.QtCore import QObject, QThread, Signal

from guirel.compute.support.cancelling import Abandoned, abandoned_when

Work = Callable[[Callable[[], bool]], Generator[Any, None, Any]]
"""Is given a test for Stop. Yields what to show meanwhile, or None, and returns the outcome."""

_FIRST_SHOW = 0.15
_SHOW_EVERY = 0.1


class Pace:
    """Says when an interim outcome is worth showing. A quick run shows only its last."""

    def __init__(self) -> None:
        self._next = time.perf_counter() + _FIRST_SHOW

    def due(self) -> bool:
        if time.perf_counter() < self._next:
            return False
        self._next = time.perf_counter() + _SHOW_EVERY
        return True


class _Thread(QThread):
    advanced = Signal(object, object)
    ended = Signal(object, object, object)

    def __init__(self, work: Work, parent: QObject) -> None:
        super().__init__(parent)
        self._work = work
        self.stopping = False

    def run(self) -> None:
        try:
            with abandoned_when(self.isInterruptionRequested), closing(self._work(lambda: self.stopping)) as steps:
                while not self.isInterruptionRequested():
                    if (interim := next(steps)) is not None:
                        self.advanced.emit(self, interim)
        except Abandoned:
            pass
        except StopIteration as end:
            self.ended.emit(self, end.value, None)
        except Exception as error:
            self.ended.emit(self, None, error)


class Worker(QObject):
    """Runs one piece of work at a time: starting the next cancels the last, whose outcome is never heard of."""

    advanced = Signal(object)
    finished = Signal(object)
    failed = Signal(object)
    busy_changed = Signal(bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._current: _Thread | None = None
        self._threads: list[_Thread] = []

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(self, work: Work) -> None:
        thread = _Thread(work, self)
        thread.advanced.connect(self._advance)
        thread.ended.connect(self._end)
        thread.finished.connect(self._tidy)
        self._threads.append(thread)
        self._make_current(thread)
        thread.start()

    def stop(self) -> None:
        """Ask the work to end with what it has."""
        if self._current:
            self._current.stopping = True

    def cancel(self) -> None:
        self._make_current(None)

    def shut_down(self) -> None:
        self.cancel()
        for thread in self._threads:
            thread.wait()

    def _make_current(self, thread: _Thread | None) -> None:
        if self._current:
            self._current.requestInterruption()
        self._current = thread
        self.busy_changed.emit(self.busy)

    def _advance(self, thread: _Thread, interim: object) -> None:
        if thread is self._current:
            self.advanced.emit(interim)

    def _end(self, thread: _Thread, outcome: object, error: Exception | None) -> None:
        if thread is self._current:
            self.cancel()
            if error:
                logging.getLogger(__name__).warning("Work in the background failed", exc_info=error)
            self.failed.emit(error) if error else self.finished.emit(outcome)

    def _tidy(self) -> None:
        thread = self.sender()
        if isinstance(thread, _Thread):
            thread.wait()
            self._threads.remove(thread)
            thread.deleteLater()
