"""Keeps the result in step with the document: when to run, and whether what is shown is still true."""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal

from guirel.compute.analysis import Step, steps
from guirel.compute.methods.catalogue import METHODS
from guirel.compute.methods.method import NOT_ALLOWED
from guirel.compute.preparation import prepare
from guirel.compute.result import Result
from guirel.compute.running import Abandoned, abandoned_when, checkpoint
from guirel.model.errors import GuirelError, Problem, ProjectError
from guirel.model.project import Project
from guirel.ui.document import Document
from guirel.ui.worker import Pace, Worker

LONG = 2.0
"""A result that took this many seconds is saved with the project."""


@dataclass(frozen=True)
class Outcome:
    result: Result
    progress: float
    history: tuple[tuple[int, float, float], ...]
    """The samples, the final pf and its error at each step so far."""
    stopped: bool = False
    final: bool = True


def _analyse(
    project: Project, sketch: bool, stopping: Callable[[], bool]
) -> Generator[Outcome | None, None, Outcome | None]:
    history: list[tuple[int, float, float]] = []
    last: Step | None = None
    pace, stopped = Pace(), True

    def must_stop() -> bool:
        return stopping() and not (last and last.estimate.converged)

    with suppress(Abandoned), abandoned_when(must_stop), closing(steps(project, sketch=sketch)) as run:
        for step in run:
            if step:
                if last and step.estimate.method != last.estimate.method:
                    history.clear()
                if len(history) > 1 and history[-1][0] < 1.05 * history[-2][0]:
                    history.pop()
                history.append((step.estimate.samples, step.estimate.pf[-1], step.estimate.error[-1]))
                last = step
            checkpoint()
            yield (
                Outcome(last.result(final=False), last.estimate.progress, tuple(history), final=False)
                if last and pace.due()
                else None
            )
        stopped = False
    return Outcome(last.result(), last.estimate.progress, tuple(history), stopped, not sketch) if last else None


def _inputs(project: Project) -> Project:
    return project.model_copy(update={"title": "", "notes": "", "studies": ()})


class Assessment(QObject):
    changed = Signal()
    crashed = Signal(object)

    def __init__(self, document: Document, parent: QObject, *, live: bool) -> None:
        super().__init__(parent)
        self._document, self._live = document, live
        self._started: Project | None = None
        self._sketched = False
        self.outcome: Outcome | None = None
        self.refusal: Problem | None = None
        """Why the chosen method cannot take the model."""
        self.worker = Worker(self)
        self.worker.advanced.connect(self._show)
        self.worker.finished.connect(self._show)
        self.worker.failed.connect(self._fail)
        document.replaced.connect(self._forget)
        document.changed.connect(self.follow_document)
        document.function_allowed.connect(self._start_afresh)
        document.drag_ended.connect(self._finish_sketch)

    @property
    def can_run(self) -> bool:
        return not self._document.problems and not self.refusal

    @property
    def outdated(self) -> bool:
        if self.outcome is None:
            return False
        return bool(self._document.problems) or _inputs(self.outcome.result.project) != _inputs(self._document.project)

    @property
    def current(self) -> Result | None:
        """The finished result of the inputs as they are."""
        finished = self.outcome and self.outcome.final and not self.outdated and not self.worker.busy
        return self.outcome.result if self.outcome and finished else None

    @property
    def worth_saving(self) -> Result | None:
        return (
            self.outcome.result if self.outcome and self.outcome.final and self.outcome.result.seconds >= LONG else None
        )

    def set_live(self, live: bool) -> None:
        self._live = live
        self.follow_document()

    def run(self) -> None:
        if self.can_run:
            self._started = _inputs(self._document.project)
            self._sketched = self._document.dragged
            self.worker.start(partial(_analyse, self._document.project, self._sketched))
            self.changed.emit()

    def follow_document(self) -> None:
        self.refusal = None
        if not self._document.problems:
            method = METHODS.get(name := self._document.project.analysis.method)
            why = method.refusal(prepare(self._document.project)) if method else "is not in this version"
            if why == NOT_ALLOWED:
                self.refusal = Problem(
                    ("structure", "function"), "this project runs Python code. Press “Allow it to run” if you trust it"
                )
            elif why:
                self.refusal = Problem(
                    ("analysis", "method"), f"{method.title if method else name} {why}. Choose another"
                )
        if self.worker.busy and (not self.can_run or self._started != _inputs(self._document.project)):
            self.worker.cancel()
            self._started = None
        fresh = self.outcome is None and self._started is None
        if self.can_run and (self._live or fresh) and self._started != _inputs(self._document.project):
            self.run()
        else:
            self.changed.emit()

    def _finish_sketch(self) -> None:
        if self._sketched:
            self.run()

    def _start_afresh(self) -> None:
        self.worker.cancel()
        self.outcome = self._started = None
        self.follow_document()

    def _forget(self) -> None:
        self.worker.cancel()
        saved = self._document.saved_result
        self.outcome = Outcome(saved, 1.0, ((saved.samples, saved.pf[-1], saved.pf_error[-1]),)) if saved else None
        self._started = _inputs(saved.project) if saved else None

    def _show(self, outcome: Outcome | None) -> None:
        self.outcome = outcome or self.outcome
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        if isinstance(error, GuirelError):
            self.refusal = (
                error.problems[0] if isinstance(error, ProjectError) else Problem(("analysis", "method"), str(error))
            )
        self.changed.emit()
        if not isinstance(error, GuirelError):
            self.crashed.emit(error)
