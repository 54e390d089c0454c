"""Choosing a table: a file or the clipboard, its preview, and any question on how to read it."""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QFileDialog, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from guirel.files.data.options import Ambiguous, Answers
from guirel.files.data.table import DataTable, read_file, read_text
from guirel.model.errors import DataError
from guirel.ui.common.dialogs import DATA_FILES
from guirel.ui.common.theme import Text
from guirel.ui.common.worker import Worker
from guirel.ui.forms.editors import Choice
from guirel.ui.plots.text_table import TextTable

_PREVIEW_ROWS = 200


def _read(source: Path | str, answers: Answers, stopping: Callable[[], bool]) -> Generator[None, None, DataTable]:
    return (yield from read_file(source, answers) if isinstance(source, Path) else read_text(source, answers))


class DataSource(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.table: DataTable | None = None
        self._source: Path | str = ""
        self._answers, self._asked = Answers(), ""
        self.status, self.answer = Text("Open a file, or paste cells from a spreadsheet.", "quiet", wrap=True), Choice()
        self.preview, self.worker = TextTable(), Worker(self)
        top, layout = QHBoxLayout(), QVBoxLayout(self)
        for words, do in (("&Open…", self._browse), ("&Paste", self.paste)):
            top.addWidget(button := QPushButton(words, autoDefault=False))
            button.clicked.connect(do)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(top)
        for widget in (self.status, self.answer, self.preview):
            layout.addWidget(widget)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.answer.hide()
        self.preview.hide()
        self.answer.chosen.connect(self._take_answer)
        self.worker.finished.connect(self._show)
        self.worker.failed.connect(self.show_error)

    def _browse(self) -> None:
        if chosen := QFileDialog.getOpenFileName(self, "Open data", "", DATA_FILES)[0]:
            self.open(Path(chosen))

    def paste(self) -> None:
        self.open(QApplication.clipboard().text())

    def open(self, source: Path | str, answers: Answers | None = None) -> None:
        self._source, self._answers, self.table = source, answers or Answers(), None
        self.answer.hide()
        self.preview.display(())
        self._say("Reading…", "quiet")
        self.changed.emit()
        self.worker.start(partial(_read, source, self._answers))

    def _take_answer(self, value: str | None) -> None:
        if value is not None:
            self.open(self._source, replace(self._answers, **{self._asked: value}))

    def _say(self, text: str, shade: str) -> None:
        self.status.setText(text[:1].upper() + text[1:])
        self.status.set_shade(shade)

    def show_error(self, error: Exception) -> None:
        if not isinstance(error, DataError):
            raise error
        self.answer.setVisible(isinstance(error, Ambiguous))
        if isinstance(error, Ambiguous):
            self._asked = error.key
            self.answer.display([(None, "Choose…"), *error.choices.items()], None)
        self._say(error.question if isinstance(error, Ambiguous) else f"{error}.", "error")

    def _show(self, table: DataTable) -> None:
        self.table = table
        self._say(f"{len(table.rows):,} rows from {table.origin.split(' (SHA')[0]}.", "quiet")
        self.preview.display(tuple(tuple(row[:30]) for row in (table.names, *table.rows[:_PREVIEW_ROWS])), most=5)
        self.changed.emit()
