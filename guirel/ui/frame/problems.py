"""The list of problems and warnings. A click on a problem goes to its field."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from guirel.model.errors import Place
from guirel.ui.common.places import place_title
from guirel.ui.common.theme import tone
from guirel.ui.state.assessment import Assessment
from guirel.ui.state.document import Document


class ProblemList(QListWidget):
    picked = Signal(object)

    def __init__(self, document: Document, assessment: Assessment) -> None:
        super().__init__()
        self._document, self._assessment = document, assessment
        self._shown: list[tuple[str, Place | None]] = []
        self.setAccessibleName("Problems and warnings")
        self.setWordWrap(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.itemClicked.connect(self._pick)
        self.itemActivated.connect(self._pick)
        assessment.changed.connect(self._refresh)

    def _refresh(self) -> None:
        assessment, draft = self._assessment, self._document.draft
        problems = [*self._document.problems, *([assessment.refusal] if assessment.refusal else [])]
        lines: list[tuple[str, Place | None]] = [
            (f"✖ {place_title(draft, p.place)}: {p.cause}", p.place) for p in problems
        ]
        if assessment.outcome and not problems:
            lines += [(f"⚠ {warning}", None) for warning in assessment.outcome.result.warnings]
        if lines != self._shown:
            self._shown = lines
            self.clear()
            for text, place in lines:
                QListWidgetItem(text, self).setForeground(tone("warning" if place is None else "error"))
        self.setVisible(bool(lines))
        metrics, width = self.fontMetrics(), max(self.width() - 40, 400)
        rows = sum(1 + metrics.horizontalAdvance(text) // width for text, _ in lines)
        self.setFixedHeight(int((min(max(rows, 2), 5) + 0.6) * metrics.lineSpacing()))

    def _pick(self, item: QListWidgetItem) -> None:
        if (place := self._shown[self.row(item)][1]) is not None:
            self.picked.emit(place)
