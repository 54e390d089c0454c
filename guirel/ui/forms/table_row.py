"""The row of a list of small records, such as a table of losses: a grid to type or paste into."""

import re

from PySide6.QtGui import QAction, QKeySequence, Qt
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QHeaderView,
    QPushButton,
    QSizePolicy,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from guirel.model.base import Part
from guirel.model.errors import Place
from guirel.model.layout import Data
from guirel.ui.forms.rows import Row, Sheet, Spec, number_text


class TableRow(Row):
    def __init__(self, sheet: Sheet, place: Place, spec: Spec, record: type[Part]) -> None:
        self._columns = {key: Spec.of(field) for key, field in record.model_fields.items()}
        self.table = QTableWidget(0, len(self._columns))
        self.table.setHorizontalHeaderLabels([column.title for column in self._columns.values()])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(int(1.5 * self.table.fontMetrics().height()))
        self.table.setFixedHeight(10 * self.table.fontMetrics().lineSpacing())
        self.table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.table.setTabKeyNavigation(False)
        self.table.itemChanged.connect(self._store_cell)
        paste = QAction("Paste", self.table, shortcut=QKeySequence(QKeySequence.StandardKey.Paste))
        paste.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        paste.triggered.connect(self.paste)
        self.table.addAction(paste)
        super().__init__(sheet, place, spec, self.table, bold=True)
        buttons = QHBoxLayout(holder := QWidget())
        buttons.setContentsMargins(0, 0, 0, 0)
        for words, action in (("Add row", self._add), ("Remove row", self._remove), ("Paste table", self.paste)):
            buttons.addWidget(button := QPushButton(words))
            button.clicked.connect(action)
        sheet.span(holder)
        self.side = holder

    def _records(self) -> list[Data]:
        return list(self.document.value(self.place, []))

    def _store_cell(self, item: QTableWidgetItem) -> None:
        self.document.set((*self.place, item.row(), list(self._columns)[item.column()]), item.text(), self.spec.title)

    def _add(self) -> None:
        records, after = self._records(), self.table.currentRow() + 1 or self.table.rowCount()
        records.insert(after, dict.fromkeys(self._columns, ""))
        self.document.set(self.place, records, self.spec.title)
        self.table.setCurrentCell(after, 0)
        self.table.setFocus()

    def _remove(self) -> None:
        records = self._records()
        if records:
            del records[self.table.currentRow()]
            self.document.set(self.place, records, self.spec.title)

    def paste(self) -> None:
        """Replace the table with the clipboard's. A first line with no digit is a header."""
        lines = [line.strip() for line in QApplication.clipboard().text().splitlines() if line.strip()]
        records = []
        for line in lines[not re.search(r"\d", lines[0]) :] if lines else []:
            cells = re.split(
                r"\s*[\t;]\s*" if re.search("[\t;]", line) else r",?\s+(?!%)", line, maxsplit=len(self._columns) - 1
            )
            records.append(dict.fromkeys(self._columns, "") | dict(zip(self._columns, cells, strict=False)))
        if records:
            self.document.set(self.place, records, self.spec.title)

    def refresh(self) -> None:
        records = self._records()
        self.table.blockSignals(True)
        self.table.setRowCount(len(records))
        for row, record in enumerate(records):
            for column, (key, spec) in enumerate(self._columns.items()):
                if (item := self.table.item(row, column)) is None:
                    self.table.setItem(row, column, item := QTableWidgetItem())
                item.setText(number_text(record.get(key), spec))
        self.table.blockSignals(False)

    def show_problem(self, cause: str) -> None:
        rows = [
            p.place[len(self.place)] for p in self.document.problems if p.place[:-2] == self.place and p.cause == cause
        ]
        super().show_problem(f"row {int(rows[0]) + 1}: {cause}" if rows else cause)
