"""The list at the top of a panel, or its table where it has headings."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem


class EntryList(QTreeWidget):
    row_changed = Signal()
    """Only when the user has picked another row."""

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHeaderLabels(list(headings or [""]))
        self.setHeaderHidden(not headings)
        self.header().setSectionResizeMode(
            QHeaderView.ResizeMode.ResizeToContents if headings else QHeaderView.ResizeMode.Stretch
        )
        self.setFixedHeight((8 if headings else 5) * self.fontMetrics().lineSpacing())
        self.currentItemChanged.connect(self.row_changed)

    @property
    def row(self) -> int:
        return self.currentIndex().row()

    def select(self, row: int) -> None:
        self.blockSignals(True)
        self.setCurrentIndex(self.model().index(row, 0))
        self.blockSignals(False)

    def display(self, rows: Sequence[Sequence[str]]) -> None:
        current = self.row
        self.blockSignals(True)
        while self.topLevelItemCount() > len(rows):
            self.takeTopLevelItem(len(rows))
        for index, cells in enumerate(rows):
            item = self.topLevelItem(index) or QTreeWidgetItem(self)
            for column, text in enumerate(cells):
                item.setText(column, text)
        self.select(min(max(current, 0), len(rows) - 1))
