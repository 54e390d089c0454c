"""The Limit state panel: the formula, and the table of its variables."""

from guirel.model.errors import Place
from guirel.model.quantity import FAMILY_LABELS
from guirel.model.references import COMPONENT, value_at
from guirel.model.structure import Component
from guirel.ui.document import Document
from guirel.ui.forms.form import Form
from guirel.ui.forms.rows import Row, Spec, number_text
from guirel.ui.panels.lists import ListPanel

FORMULA: Place = (*COMPONENT, "limit_state")


class LimitStatePanel(ListPanel):
    title = "Limit state"
    sections = ("variables",)
    columns = ("Variable", "Family", "Mean", "Spread")
    when_empty = "Add the variables of your own check, then write it above as a margin that is 0 or less at failure."

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.formula = Form(document)
        self.formula.add_fields(COMPONENT, Component, ["limit_state"])
        self.column.insertWidget(0, self.formula)
        self.setTabOrder(self.formula.sheet.rows[0].editor, self.entries)
        self.preview.setFixedHeight(8 * self.fontMetrics().lineSpacing())

    def edits(self, place: Place) -> bool:
        return place == FORMULA or super().edits(place)

    def cells(self, place: Place) -> tuple[str, ...]:
        entry = value_at(self.document.worked_out, place)
        value = entry["value"] if isinstance(entry["value"], dict) else {"mean": entry["value"]}
        spread = (
            number_text(value["cov"], Spec("", ratio=True))
            if "cov" in value
            else number_text(value.get("std"), Spec(""))
        )
        family = FAMILY_LABELS.get(value.get("family", ""), "Fixed").split(" (")[0]
        return entry["name"], family, f"{mean:.5g}" if isinstance(mean := value["mean"], float) else mean, spread

    def rows(self) -> list[Row]:
        return [*self.formula.sheet.rows, *super().rows()]

    def refresh(self) -> None:
        self.formula.refresh()
        super().refresh()

    def reveal(self, place: Place) -> None:
        super().reveal(place)
        if place == FORMULA:
            self.formula.sheet.rows[0].editor.setFocus()
