"""The bundled manual, and the place in it for each field and method."""

import re
from typing import Any

from PySide6.QtCore import QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextTable,
)
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QTextBrowser, QTextEdit, QVBoxLayout, QWidget

from guirel.files.examples import MANUAL
from guirel.model.errors import Place
from guirel.model.layout import Data, value_at
from guirel.ui.common.theme import Text

PAGES = (
    "first-assessment", "what-matters", "theory", "methods", "rare-failures", "definitions", "time-in-formulas",
    "deterioration", "mechanisms", "combination", "decisions", "evidence", "old-bridge", "advanced", "data", "reports",
    "classroom", "file-format", "scripting", "validation", "speed",
)  # fmt: skip
Topic = tuple[str, str, tuple[str, ...]]
"""A page, a heading's anchor, and the words to mark after it, each sought from the one before."""
_SECTIONS = {
    "structure": "structure",
    "variables": "structure",
    "definitions": "structure",
    "loads": "loads",
    "deterioration": "deterioration",
    "correlation": "correlation",
    "evidence": "evidence",
    "studies": "studies",
    "maintenance": "decision-and-analysis",
}
_QUANTITY_KEYS = {
    "family",
    "way",
    "mean",
    "cov",
    "std",
    "lower",
    "upper",
    "shape",
    "nominal",
    "bias",
    "fractile",
    "characteristic",
}


def anchor(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).strip().replace(" ", "-")


def method_topic(method: str) -> Topic:
    pages = {page: (MANUAL / f"{page}.md").read_text("utf-8") for page in PAGES}
    for page, text in pages.items():
        if heading := re.search(rf"^#+ (.*`{method}`.*)$", text, re.MULTILINE):
            return page, anchor(heading[1]), ()
    page = next(
        (page for page, text in pages.items() if re.search(rf"^\|[^|]*`{method}`", text, re.MULTILINE)), "methods"
    )
    return page, "", (method,)


def field_topic(draft: Data, place: Place) -> Topic:
    holder: Any = value_at(draft, place[:-1])
    if place[-1] in _QUANTITY_KEYS and isinstance(holder, dict) and "family" in holder and "kind" not in holder:
        return "file-format", "quantities-q", (holder["family"] if place[-1] == "family" else str(place[-1]),)
    if place[-1] in ("limit_state", "formula"):
        return "file-format", "formulas", ()
    keys = tuple(step for step in place[1:] if isinstance(step, str) and step not in ("components", "family", "value"))
    if place[0] in _SECTIONS:
        kind = value_at(draft, (*place[:2], "kind"))
        return "file-format", _SECTIONS[str(place[0])], (kind, *keys) if kind else keys
    return ("file-format", "decision-and-analysis", keys) if keys else ("file-format", "", (str(place[0]),))


class Manual(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Guirel manual")
        self.page = ""
        self.contents, self.browser, self.field = QListWidget(), QTextBrowser(), Text(wrap=True, bold=True)
        self.contents.addItems([(MANUAL / f"{page}.md").read_text("utf-8").splitlines()[0][2:] for page in PAGES])
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 20)
        self.contents.currentRowChanged.connect(lambda row: self.go((PAGES[row], "", ())))
        self.browser.setOpenLinks(False)
        self.browser.setSearchPaths([str(MANUAL)])
        self.browser.anchorClicked.connect(self._follow)
        right, layout = QVBoxLayout(), QHBoxLayout(self)
        right.addWidget(self.field)
        right.addWidget(self.browser, 1)
        layout.addWidget(self.contents)
        layout.addLayout(right, 1)
        self.resize(1050, 660)

    def _follow(self, link: QUrl) -> None:
        if (page := link.path().removesuffix(".md") or self.page) in PAGES:
            self.go((page, link.fragment(), ()))

    def _blocks(self) -> list[QTextBlock]:
        document = self.browser.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _load(self, page: str) -> None:
        self.page = page
        self.browser.setMarkdown((MANUAL / f"{page}.md").read_text("utf-8"))
        document, equation = self.browser.document(), QTextCharFormat()
        document.setDocumentMargin(14)
        (one_edit := QTextCursor(document)).beginEditBlock()
        equation.setFont(QFont(["DejaVu Serif", "Cambria", "Georgia"], int(1.3 * self.font().pointSize())))
        for block in self._blocks():
            look, cursor = block.blockFormat(), QTextCursor(block)
            cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
            if look.headingLevel():
                look.setTopMargin(18)
                look.setBottomMargin(6)
                (title := QTextCharFormat()).setFontWeight(QFont.Weight.Bold)
                title.setProperty(QTextFormat.Property.FontSizeAdjustment, 4 - look.headingLevel())
                cursor.mergeCharFormat(title)
            elif look.hasProperty(QTextFormat.Property.BlockCodeLanguage) and not look.stringProperty(
                QTextFormat.Property.BlockCodeLanguage
            ):
                look.setLeftMargin(24)
                look.setNonBreakableLines(False)
                cursor.setCharFormat(equation)
            cursor.setBlockFormat(look)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                (ruling := table.format()).setCellPadding(4)
                table.setFormat(ruling)
        one_edit.endEditBlock()

    def go(self, topic: Topic, field: str = "") -> None:
        page, heading, words = topic
        self.field.setText(field)
        self.field.setVisible(bool(field))
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(PAGES.index(page))
        self.contents.blockSignals(False)
        if not self.isVisible():
            self.show()
        self.raise_()
        if page != self.page:
            self._load(page)
        document = self.browser.document()
        headings = [b for b in self._blocks() if b.blockFormat().headingLevel()]
        cursor = QTextCursor(next((block for block in headings if anchor(block.text()) == heading), document.begin()))
        self.found = not heading or anchor(cursor.block().text()) == heading
        end = next(
            (b.position() for b in headings if heading and b.position() > cursor.position()), document.characterCount()
        )
        marks = []
        for word in words:
            hit = document.find(
                word, cursor, QTextDocument.FindFlag.FindCaseSensitively | QTextDocument.FindFlag.FindWholeWords
            )
            if not hit.isNull() and hit.position() < end:
                marks.append(mark := QTextEdit.ExtraSelection())
                mark.cursor = cursor = hit
                mark.format.setBackground(QColor(240, 190, 0, 110))
        self.browser.setExtraSelections(marks)
        top = document.documentLayout().blockBoundingRect(cursor.block()).top()
        self.browser.verticalScrollBar().setValue(int(top) - (130 if marks else 10))
