"""The method selector. What cannot take the model is greyed out, with the reason."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QPainter, QPalette, QStandardItemModel
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from guirel.compute.methods.catalogue import GROUPS, METHODS
from guirel.compute.structure.preparation import prepare
from guirel.ui.common.theme import tone
from guirel.ui.forms.editors import Choice
from guirel.ui.state.assessment import Assessment
from guirel.ui.state.document import Document

REMARK = Qt.ItemDataRole.UserRole + 1
_PLACE = ("analysis", "method")
_PADDING = 4


class _TwoLines(QStyledItemDelegate):
    """An entry's name, and under it when to use it or why it cannot be used. A heading has one line."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, (2 if index.data(REMARK) else 1) * option.fontMetrics.height() + _PADDING)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        enabled = bool(index.flags() & Qt.ItemFlag.ItemIsEnabled)
        selected = enabled and bool(option.state & QStyle.StateFlag.State_Selected)
        on_highlight = option.palette.color(QPalette.ColorRole.HighlightedText)
        area = option.rect.adjusted(_PADDING, _PADDING // 2, -_PADDING, -_PADDING // 2)
        if not index.data(REMARK):
            painter.fillRect(option.rect, option.palette.window())
            painter.setPen(tone("plain"))
            painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, index.data().upper())
            return
        area.setLeft(area.left() + 2 * _PADDING * bool(index.row()))
        painter.save()
        painter.fillRect(option.rect, option.palette.highlight() if selected else option.palette.base())
        painter.setOpacity(1.0 if enabled else 0.7)
        painter.setPen(on_highlight if selected else tone("quiet"))
        painter.drawText(area, Qt.AlignmentFlag.AlignBottom, index.data(REMARK))
        font = painter.font()
        font.setBold(enabled)
        painter.setFont(font)
        painter.setPen(on_highlight if selected else tone("plain" if enabled else "quiet"))
        painter.drawText(area, Qt.AlignmentFlag.AlignTop, index.data())
        painter.restore()


class MethodSelector(Choice):
    def __init__(self, document: Document, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._assessment = document, assessment
        self._judged: object = None
        self._judged_count = 0
        self.setAccessibleName("Method")
        self.setMinimumContentsLength(30)
        self.setMaxVisibleItems(18)
        self.setStyleSheet("QComboBox { combobox-popup: 0; }")  # a list that scrolls, not a menu as tall as the screen
        self.setItemDelegate(_TwoLines(self))
        self.chosen.connect(self._choose)
        assessment.changed.connect(self._refresh)
        document.function_allowed.connect(self._judge_anew)
        document.function_withdrawn.connect(self._judge_anew)
        document.drag_ended.connect(self._refresh)

    def pointed_at(self) -> str:
        """The method under the cursor of the open list; otherwise the one that ran."""
        outcome, row = self._assessment.outcome, self.view().currentIndex().row()
        if self.view().isVisible() and row >= 0:
            self.hidePopup()
            return self._options[row][0]
        return outcome.result.method if outcome and self.value == "auto" else self.value

    def _choose(self, method: str) -> None:
        self._document.set(_PLACE, method, "Method")

    def _judge_anew(self) -> None:
        self._judged = None
        self._refresh()

    def _refresh(self) -> None:
        if self._document.dragged:
            return
        options = [
            option
            for heading, methods in GROUPS.items()
            for option in [(heading, heading)] * bool(heading) + [(method.id, method.title) for method in methods]
        ]
        self.display(options, self._document.value(_PLACE))
        outcome = self._assessment.outcome
        picked = outcome and outcome.result.project.analysis.method == self.value == "auto"
        self.setItemText(0, "Automatic" + (f": {METHODS[outcome.result.method].title}" if outcome and picked else ""))
        if self._judged is not self._document.project or self.count() != self._judged_count:
            self._judge(options)

    def _judge(self, options: list[tuple[str, str]]) -> None:
        self._judged, self._judged_count = self._document.project, self.count()
        member, model = prepare(self._document.project), self.model()
        assert isinstance(model, QStandardItemModel)
        for row in range(self.count()):
            name = options[row][0] if row < len(options) else None
            refusal = METHODS[name].refusal(member) if name in METHODS else "is not in this version"
            remark = "" if name in GROUPS else f"Unavailable: it {refusal}." if refusal else METHODS[name or ""].summary
            model.item(row).setEnabled(not refusal)
            model.item(row).setData(remark, REMARK)

    def showPopup(self) -> None:
        widest = max(self.fontMetrics().horizontalAdvance(self.itemData(row, REMARK)) for row in range(self.count()))
        self.view().setMinimumWidth(min(widest + 6 * _PADDING, 1000))
        super().showPopup()
