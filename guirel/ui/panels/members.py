"""The top of the Structure panel for a system: its diagram, the table of its members, and how many must stand."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QVBoxLayout, QWidget

from guirel.model.layout import COMPONENTS, Data, name_in_use, value_at
from guirel.model.numbers import format_number, parse_number
from guirel.model.structure import Structure
from guirel.ui.common.theme import Text
from guirel.ui.forms.rows import NumberRow, Sheet, Spec, number_text
from guirel.ui.panels.entry_list import EntryList
from guirel.ui.panels.system_diagram import Arrangement, SystemDiagram
from guirel.ui.state.document import Document

REQUIRED = ("structure", "required")
_MOST_ROWS = 5


def arrangement_of(draft: Data) -> Arrangement | None:
    """None while *Must stand* is wrong."""
    members = len(value_at(draft, COMPONENTS))
    with suppress(ValueError):
        required = parse_number(str(value_at(draft, REQUIRED, members)))
        if required in range(1, members + 1):
            shares = required < members and value_at(draft, ("structure", "sharing")) == "equal"
            return Arrangement(members, int(required), shares)
    return None


class RequiredRow(NumberRow):
    """A file that leaves it out means all, and the row then shows their number."""

    def __init__(self, sheet: Sheet) -> None:
        help = "How many members. All of them is a series system, and 1 a parallel one."
        super().__init__(
            sheet, REQUIRED, Spec.of(Structure.model_fields["required"], help=help, unit="of", required=True)
        )

    def refresh(self) -> None:
        members = len(self.document.value(COMPONENTS))
        self.spec = replace(self.spec, default=members, whole=True, bounds=(1, members))
        self.edit.display(number_text(self.document.value(REQUIRED, members), self.spec))
        self.unit.setText(f"of {members}")


def _short(value: Any, *, ratio: bool = False) -> str:
    with suppress(ValueError):
        return format_number(
            parse_number(value, ratio=ratio) if isinstance(value, str) else value, ratio=ratio, digits=4
        )
    return str(value)


def _resistance(member: Data) -> str:
    stated = member.get("resistance")
    if not isinstance(stated, dict):
        return "by formula" if stated is None else _short(stated)
    spread = _short(stated["cov"], ratio=True) if "cov" in stated else _short(stated.get("std", ""))
    return _short(stated.get("mean", "")) + (f" ± {spread}" if spread else "")


class Members(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.diagram, self.caption = document, SystemDiagram(), Text(shade="quiet", wrap=True)
        self.table = EntryList(("", "Member", "Resistance", "Losses"))
        self.table.setAccessibleName("Members")
        self.table.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.header().setStretchLastSection(False)
        self.table.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.table.headerItem().setToolTip(2, "The mean, with the COV or the std")
        self.table.row_changed.connect(lambda: document.show_member(self.table.row))
        self.diagram.picked.connect(document.show_member)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 6, 0)
        column.setSpacing(3)
        for widget in (self.diagram, self.caption, self.table):
            column.addWidget(widget)

    def refresh(self) -> None:
        document, table = self._document, self.table
        members, current = value_at(document.worked_out, COMPONENTS), int(document.member_place[-1])
        self.setVisible(len(members) > 1)
        if len(members) < 2:
            return
        wrong = {problem.place[:3] for problem in document.problems}
        losses = Counter(loss.get("component") for loss in document.value(("deterioration",)))
        table.display(
            [
                (
                    str(index + 1),
                    "⚠ " * ((*COMPONENTS, index) in wrong) + member["name"],
                    _resistance(member) + "  ",
                    str(losses[None] + losses[name_in_use(member)]),
                )
                for index, member in enumerate(members)
            ]
        )
        rows = min(len(members), _MOST_ROWS) * table.sizeHintForRow(0)
        table.setFixedHeight(rows + table.header().sizeHint().height() + 2 * table.frameWidth())
        table.select(current)
        table.scrollTo(table.currentIndex())
        self.diagram.display(arrangement := arrangement_of(document.draft), current)
        self.caption.setText(arrangement.sentence if arrangement else "")
