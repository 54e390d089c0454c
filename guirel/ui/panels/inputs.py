"""The left side of the window: the list of panels, and the one that is open."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QListWidget, QStackedWidget, QVBoxLayout, QWidget

from guirel.model.errors import Place
from guirel.ui.classroom.slider import FieldSlider
from guirel.ui.forms.rows import NumberRow, Row
from guirel.ui.panels.analysis import AnalysisPanel
from guirel.ui.panels.decisions import DecisionsPanel
from guirel.ui.panels.limit_state import LimitStatePanel
from guirel.ui.panels.lists import CorrelationPanel, DeteriorationPanel, ListPanel, LoadsPanel
from guirel.ui.panels.panel import Panel
from guirel.ui.panels.structure import StructurePanel
from guirel.ui.state.document import Document


class Inputs(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        kinds = (StructurePanel, LoadsPanel, DeteriorationPanel, CorrelationPanel, LimitStatePanel, AnalysisPanel)
        self.decisions = DecisionsPanel(document)
        self.panels: list[Panel | DecisionsPanel] = [*(kind(document) for kind in kinds), self.decisions]
        self.menu, self._stack = QListWidget(), QStackedWidget()
        for panel in self.panels:
            self.menu.addItem(panel.title)
            self._stack.addWidget(panel)
            if isinstance(panel, Panel):
                panel.last_before_form = panel.remove_button if isinstance(panel, ListPanel) else self.menu
        self.menu.setAccessibleName("Input panels")
        self.menu.setFrameShape(QFrame.Shape.NoFrame)
        self.menu.setStyleSheet("QListWidget::item { padding-left: 6px; }")
        self.menu.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.menu.currentRowChanged.connect(self._stack.setCurrentIndex)
        self.menu.setCurrentRow(0)
        self._take_font()
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.menu)
        self.slider, right = FieldSlider(document, self._number_row), QVBoxLayout()
        right.addWidget(self._stack, 1)
        right.addWidget(self.slider)
        layout.addLayout(right, 1)
        document.changed.connect(self._label_panels)
        document.revealed.connect(self.reveal)
        self._label_panels()

    def _take_font(self) -> None:
        metrics = self.fontMetrics()
        for index in range(self.menu.count()):
            self.menu.item(index).setSizeHint(QSize(0, int(2.4 * metrics.height())))
        self.menu.setFixedWidth(metrics.horizontalAdvance("Deterioration (10) ⚠") + 14)
        self._stack.setMinimumWidth(48 * metrics.averageCharWidth())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._take_font()
        super().changeEvent(event)

    def row_of(self, editor: QWidget | None) -> Row | None:
        return next(
            (row for row in self.panels[self.menu.currentRow()].rows() if row.editor is editor and row.shown), None
        )

    def _number_row(self, editor: QWidget) -> NumberRow | None:
        return row if isinstance(row := self.row_of(editor), NumberRow) else None

    def _label_panels(self) -> None:
        for index, panel in enumerate(self.panels):
            count = panel.entry_count()
            marks = (f" ({count})" if count else "") + (
                " ⚠" if any(panel.edits(p.place) for p in self._document.problems) else ""
            )
            self.menu.item(index).setText(panel.title + marks)

    def open_panel(self, index: int) -> None:
        self.menu.setCurrentRow(index)
        self.menu.setFocus()

    def reveal(self, place: Place) -> None:
        for index, panel in enumerate(self.panels):
            if panel.edits(place):
                self.menu.setCurrentRow(index)
                panel.reveal(place)
