"""Seeks a second opinion on the current result, once the user has paused."""

from PySide6.QtCore import QObject, QTimer, Signal

from guirel.compute.result import Result, SecondOpinion
from guirel.compute.second_opinion import second_opinion
from guirel.ui.common.worker import Worker
from guirel.ui.state.assessment import Assessment

_PAUSE_MS = 500


class Checker(QObject):
    changed = Signal()

    def __init__(self, assessment: Assessment, parent: QObject, *, enabled: bool) -> None:
        super().__init__(parent)
        self._assessment, self._enabled = assessment, enabled
        self._result: Result | None = None
        self.opinion: SecondOpinion | None = None
        """On the current result, and never on an earlier one."""
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._start)
        self.worker = Worker(self)
        self.worker.finished.connect(self._show)
        self.worker.failed.connect(self._fail)
        assessment.changed.connect(self._follow)

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self.worker.busy

    def set_enabled(self, enabled: bool) -> None:
        self._enabled = enabled
        self._follow()

    def stop(self) -> None:
        self._pause.stop()
        self.worker.cancel()
        self.changed.emit()

    def _follow(self) -> None:
        result = self._assessment.current if self._enabled else None
        if result is not self._result:
            self._result, self.opinion = result, None
            self.worker.cancel()
            self._pause.start() if result else self._pause.stop()
            self.changed.emit()

    def _start(self) -> None:
        if result := self._result:
            self.worker.start(lambda _: second_opinion(result, threads=1))

    def _show(self, opinion: SecondOpinion) -> None:
        self.opinion = opinion
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self._show(SecondOpinion("not_checked", f"No second opinion: {error}"))
