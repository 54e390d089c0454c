"""The report, the tables, the plot and the script, from the window."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMainWindow, QProgressDialog

from guirel.compute.result import Result
from guirel.compute.second_opinion import with_second_opinion
from guirel.files.named_paths import tables_named_by
from guirel.files.script import project_script
from guirel.project_studies import with_studies
from guirel.reports.formats import UNPAINTED, WHOLE, Writers
from guirel.ui.common import dialogs
from guirel.ui.common.consent import ask_for_network
from guirel.ui.common.painting import report_pdf
from guirel.ui.common.worker import Worker
from guirel.ui.state.assessment import Assessment
from guirel.ui.state.checker import Checker
from guirel.ui.state.document import Document

_WRITERS: Writers = {".pdf": report_pdf, **UNPAINTED}


def _completed(result: Result, whole: bool, stopping: Callable[[], bool]) -> Generator[None, None, Result]:
    return (yield from with_studies((yield from with_second_opinion(result)))) if whole else result


class Exports(QObject):
    crashed = Signal(object)

    def __init__(self, window: QMainWindow, document: Document, assessment: Assessment, checker: Checker) -> None:
        super().__init__(window)
        self._window, self._document, self._assessment = window, document, assessment
        self._checker, self._path = checker, Path()
        self._awaits_run = False
        self._waiting: QProgressDialog | None = None
        self.worker = Worker(self)
        self.worker.finished.connect(self._write)
        self.worker.failed.connect(self._fail)
        self.worker.busy_changed.connect(self._show_waiting)
        assessment.changed.connect(self._follow_run)
        document.replaced.connect(self._cancel)

    @property
    def busy(self) -> bool:
        return self._awaits_run or self.worker.busy

    def report(self) -> None:
        self._export("Write the report", {".pdf": "PDF", ".html": "Web page"})

    def tables(self) -> None:
        self._export("Export the tables", {".xlsx": "Workbook", ".csv": "CSV"})

    def script(self) -> None:
        project = self._document.project
        if self._document.problems:
            dialogs.ask(self._window, "Correct or undo the wrong value first.")
        elif path := dialogs.save_path(self._window, "Export the script", self._name, {".py": "Python"}):
            dialogs.write(self._window, path, project_script(project).encode())

    @property
    def _name(self) -> Path | str:
        return self._document.path or self._document.project.title

    def _export(self, title: str, kinds: dict[str, str]) -> None:
        """Where the result on show is outdated, or was saved in the file, it is computed first."""
        assessment = self._assessment
        if not assessment.checked() and not assessment.can_run:
            self._refuse()
        elif path := dialogs.save_path(self._window, title, self._name, kinds):
            if path.suffix.lower() in WHOLE:  # after a No, the study says that its table was not opened
                ask_for_network(self._window, tables_named_by(self._document.project))
            if not (assessment.checked() or assessment.worker.busy):
                assessment.run()
            self._path, self._awaits_run = path, True
            self._show_waiting()
            self._follow_run()

    def _refuse(self) -> None:
        dialogs.ask(self._window, "There is no current result, so nothing was written.", self._assessment.why_none)

    def _follow_run(self) -> None:
        if not self._awaits_run or self._assessment.worker.busy:
            return
        self._awaits_run = False
        if result := self._assessment.current:
            # The title and the notes may have changed since the run.
            result = replace(result, project=self._document.project, second_opinion=self._checker.opinion)
            self.worker.start(partial(_completed, result, self._path.suffix.lower() in WHOLE))
        else:
            self._show_waiting()
            self._refuse()

    def _cancel(self) -> None:
        self._awaits_run = False
        self.worker.cancel()

    def _show_waiting(self) -> None:
        if self._waiting:
            self._waiting.reset()
            self._waiting.deleteLater()
        words = "Computing the result…" if self._awaits_run else "Computing the second opinion and any studies…"
        self._waiting = QProgressDialog(words, "Cancel", 0, 0, self._window) if self.busy else None
        if self._waiting:
            self._waiting.setWindowModality(Qt.WindowModality.WindowModal)
            self._waiting.setMinimumDuration(400)
            self._waiting.setValue(0)
            self._waiting.canceled.connect(self._cancel)

    def _fail(self, error: Exception) -> None:
        if self._assessment.checked():
            self.crashed.emit(error)
        else:
            self._refuse()

    def _write(self, result: Result) -> None:
        suffix, current = self._path.suffix.lower(), self._assessment.checked()
        if current is None or current.pf is not result.pf:
            dialogs.ask(self._window, "The model changed meanwhile, so nothing was written.")
        elif dialogs.write(self._window, self._path, _WRITERS[suffix](result)):
            self._window.statusBar().showMessage(f"Written: {self._path}", 8000)
            if suffix in (".pdf", ".html"):
                QDesktopServices.openUrl(QUrl.fromLocalFile(self._path))
