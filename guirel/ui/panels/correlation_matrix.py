"""The dialog that shows the correlations of all random variables as a matrix, and edits them."""

from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFont, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QTableView, QVBoxLayout, QWidget

from guirel.compute.probability.score_correlation import Cell
from guirel.model.errors import ProjectError
from guirel.model.groups import set_pair
from guirel.model.numbers import format_number
from guirel.ui.common.places import place_title
from guirel.ui.common.theme import Text, tone
from guirel.ui.state.document import Document
from guirel.ui.state.pairs import Pairs

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_HINT = "Pearson's ρ of the variables themselves. Type in a cell to change it; an empty cell is independence."
_MOST_OF_SCREEN = 0.85


def _cell(index: _Index) -> Cell:
    return min(index.row(), index.column()), max(index.row(), index.column())


class _Cells(QAbstractTableModel):
    def __init__(self, document: Document, parent: QWidget) -> None:
        super().__init__(parent)
        self._document = document
        self.pairs: Pairs | None = None

    @property
    def names(self) -> list[str]:
        return self.pairs.names if self.pairs else []

    def refresh(self) -> None:
        try:
            pairs = Pairs(self._document.worked_out, point_may_group=QLocale().groupSeparator() == ".")
        except ProjectError:
            pairs = None
        if pairs and pairs.names == self.names:
            self.pairs, last = pairs, len(self.names) - 1
            self.dataChanged.emit(self.index(0, 0), self.index(last, last))
        else:
            self.beginResetModel()
            self.pairs = pairs
            self.endResetModel()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.names)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.names)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        """Columns go by number, so that thirty fit where five names would."""
        if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return str(section + 1)
        return f"{section + 1}  {self.names[section]}" if role in (_Role.DisplayRole, _Role.ToolTipRole) else None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags if index.row() == index.column() else flags | Qt.ItemFlag.ItemIsEditable

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if not self.pairs:
            return None
        cell, diagonal = _cell(index), index.row() == index.column()
        typed, wrong = self.pairs.typed.get(cell, "1" * diagonal), cell in self.pairs.impossible
        text = typed if isinstance(typed, str) else format_number(typed)
        if role in (_Role.DisplayRole, _Role.EditRole):
            return f"⚠ {text or 0}" if wrong and role == _Role.DisplayRole else text
        if role in (_Role.ToolTipRole, _Role.AccessibleDescriptionRole) and not diagonal:
            return self.pairs.sentence(cell)
        if role == _Role.ForegroundRole and (wrong or diagonal):
            return tone("error" if wrong else "quiet")
        if role == _Role.FontRole and wrong:
            (font := QFont()).setBold(True)
            return font
        return Qt.AlignmentFlag.AlignCenter if role == _Role.TextAlignmentRole else None

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        if not self.pairs or index.row() == index.column():
            return False
        first, second = (self.names[k] for k in _cell(index))
        if value != self.data(index, _Role.EditRole) or _cell(index) in self.pairs.impossible:
            change = partial(set_pair, first=first, second=second, rho=value.strip() or None)
            self._document.edit("change Correlation ρ", ("correlation",), change)
        return True


class _Table(QTableView):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Delete clears a cell. Enter opens it, and so does not close the dialog."""
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.currentIndex().isValid():
            self.model().setData(self.currentIndex(), "")
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif (
            self.state() != QTableView.State.EditingState and self.currentIndex().row() != self.currentIndex().column()
        ):
            self.edit(self.currentIndex())


class CorrelationMatrix(QDialog):
    """Each edit goes into the document at once, as a step that can be undone."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.setWindowTitle("Correlation matrix")
        self._document, self.cells, self.table = document, _Cells(document, self), _Table()
        self.about_cell, self.about_all = Text(wrap=True), Text(shade="error", wrap=True)
        metrics = self.fontMetrics()
        self.table.setModel(self.cells)
        self.table.setAccessibleName("Correlation matrix")
        self.table.setTabKeyNavigation(False)
        self.table.setWordWrap(False)
        self.table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.table.horizontalHeader().setDefaultSectionSize(metrics.horizontalAdvance("⚠ -0.888") + 12)
        self.table.verticalHeader().setDefaultSectionSize(metrics.height() + 6)
        self.table.verticalHeader().setMaximumWidth(32 * metrics.averageCharWidth())
        self.table.selectionModel().currentChanged.connect(self._describe)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        column = QVBoxLayout(self)
        column.addWidget(Text(_HINT, "quiet", wrap=True))
        column.addWidget(self.table, 1)
        for text in (self.about_cell, self.about_all):
            text.setMinimumHeight(2 * metrics.lineSpacing())
            text.setAlignment(Qt.AlignmentFlag.AlignTop)
            column.addWidget(text)
        column.addWidget(buttons)
        QShortcut(QKeySequence.StandardKey.Undo, self, document.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, document.redo)
        document.changed.connect(self._refresh)
        self._refresh()
        first, second = min(self.cells.pairs.impossible, default=(0, 1)) if self.cells.pairs else (0, 1)
        self.table.setCurrentIndex(self.cells.index(second, first))
        self.table.setFocus()
        self._fit()

    def _fit(self) -> None:
        metrics, screen = self.fontMetrics(), self.screen().availableSize() * _MOST_OF_SCREEN
        width = self.table.horizontalHeader().length() + self.table.verticalHeader().sizeHint().width() + 50
        height = self.table.verticalHeader().length() + 13 * metrics.lineSpacing()
        self.resize(min(max(width, 80 * metrics.averageCharWidth()), screen.width()), min(height, screen.height()))

    def _refresh(self) -> None:
        self.cells.refresh()
        problem = next(iter(self._document.problems), None)
        words = f"{place_title(self._document.draft, problem.place)}: {problem.cause}." if problem else ""
        self.about_all.setText(words if self.cells.pairs else f"The matrix needs the rest to be right. {words}")
        self._describe()

    def _describe(self) -> None:
        index, pairs = self.table.currentIndex(), self.cells.pairs
        if not pairs or index.row() == index.column():
            self.about_cell.setText(
                "There are no two random variables yet." * (bool(pairs) and len(self.cells.names) < 2)
            )
            return
        grouped = " A value of its own splits their group; every other pair keeps its ρ." * (
            _cell(index) in pairs.grouped
        )
        self.about_cell.setText(pairs.sentence(_cell(index)) + grouped)
