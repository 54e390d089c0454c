"""The method selector. What cannot take the model is greyed out, with the reason."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QPainter, QPalette, QStandardItemModel
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from guirel.compute.methods.catalogue import METHODS
from guirel.compute.preparation import prepare
from guirel.ui.assessment import Assessment
from guirel.ui.document import Document
from guirel.ui.forms.editors import Choice
from guirel.ui.theme import tone

REMARK = Qt.ItemDataRole.UserRole + 1
_PLACE = ("analysis", "method")
_PADDING = 6


class _TwoLines(QStyledItemDelegate):
    """An entry's name, and under it when to use it or why it cannot be used."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, 2 * option.fontMetrics.height() + _PADDING)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        enabled = bool(index.flags() & Qt.ItemFlag.ItemIsEnabled)
        selected = enabled and bool(option.state & QStyle.StateFlag.State_Selected)
        on_highlight = option.palette.color(QPalette.ColorRole.HighlightedText)
        area = option.rect.adjusted(_PADDING, _PADDING // 2, -_PADDING, -_PADDING // 2)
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
        self.setAccessibleName("Method")
        self.setMinimumContentsLength(30)
        self.setItemDelegate(_TwoLines(self))
        self.chosen.connect(self._choose)
        assessment.changed.connect(self._refresh)

    def _choose(self, method: str) -> None:
        self._document.set(_PLACE, method, "Method")

    def _refresh(self) -> None:
        self.display([(method.id, method.title) for method in METHODS.values()], self._document.value(_PLACE))
        member, model, outcome = prepare(self._document.project), self.model(), self._assessment.outcome
        assert isinstance(model, QStandardItemModel)
        for row in range(self.count()):
            method = list(METHODS.values())[row] if row < len(METHODS) else None
            refusal = method.refusal(member) if method else "is not in this version"
            model.item(row).setEnabled(not refusal)
            model.item(row).setData(method.summary if method and not refusal else f"Unavailable: it {refusal}.", REMARK)
        picked = outcome and outcome.result.project.analysis.method == self.value == "auto"
        self.setItemText(0, "Automatic" + (f": {METHODS[outcome.result.method].title}" if outcome and picked else ""))
        widest = max(self.fontMetrics().horizontalAdvance(self.itemData(row, REMARK)) for row in range(self.count()))
        self.view().setMinimumWidth(min(widest + 4 * _PADDING, 900))
