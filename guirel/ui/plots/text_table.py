"""A small table of text under a chart. Ctrl+C copies all of it."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from guirel.files.sheets import delimited

_MOST_ROWS_SHOWN = 9


class TextTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self._rows: tuple[tuple[str, ...], ...] = ()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    def display(self, rows: tuple[tuple[str, ...], ...], most: int = _MOST_ROWS_SHOWN) -> None:
        self.setVisible(bool(rows))
        if rows and rows != self._rows:
            self._rows = rows
            self.setColumnCount(len(rows[0]))
            self.setRowCount(len(rows) - 1)
            for column in range(len(rows[0])):
                last = column == len(rows[0]) - 1
                modes = QHeaderView.ResizeMode
                self.horizontalHeader().setSectionResizeMode(column, modes.Stretch if last else modes.ResizeToContents)
            self.setHorizontalHeaderLabels(list(rows[0]))
            for row, cells in enumerate(rows[1:]):
                for column, text in enumerate(cells):
                    self.setItem(row, column, item := QTableWidgetItem(f"{text}   "))
                    item.setToolTip(f"<p>{escape(text)}</p>" if len(text) > 40 else "")
            shown = min(len(rows) - 1, most) * self.verticalHeader().defaultSectionSize()
            self.setFixedHeight(shown + self.horizontalHeader().sizeHint().height() + 4)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            QApplication.clipboard().setText(delimited(self._rows, "\t", "\n"))
        else:
            super().keyPressEvent(event)
