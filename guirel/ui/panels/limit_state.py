"""The Limit state panel: the formula, and the table of its variables."""

from collections.abc import Hashable

from guirel.model.errors import Place
from guirel.model.layout import COMPONENTS, value_at
from guirel.model.quantity import FAMILY_LABELS
from guirel.model.structure import Component
from guirel.ui.forms.form import Form
from guirel.ui.forms.rows import Row, Spec, number_text
from guirel.ui.panels.function_form import FUNCTION, add_function_rows
from guirel.ui.panels.lists import ListPanel
from guirel.ui.panels.structure import add_member_choice
from guirel.ui.state.document import Document


class LimitStatePanel(ListPanel):
    title = "Limit state"
    sections = ("variables",)
    columns = ("Variable", "Family", "Mean", "Spread")
    when_empty = "Add the variables of your own check, then write it above as a margin that is 0 or less at failure."

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.formula = Form(document)
        self._formula_shape: Hashable = None
        self._show_formula()
        document.function_allowed.connect(self.refresh)
        document.function_withdrawn.connect(self.refresh)
        self.preview.setFixedHeight(8 * self.fontMetrics().lineSpacing())

    def _show_formula(self) -> None:
        document = self.document
        if (
            shape := (document.member_place, len(document.value(COMPONENTS)), document.value(FUNCTION) is None)
        ) != self._formula_shape:
            self.formula.setParent(self)
            self.formula.deleteLater()
            self._formula_shape, self.formula = shape, Form(document)
            add_member_choice(self.formula, document)
            self.formula.add_fields(document.member_place, Component, ["limit_state"])
            self._editor = self.formula.sheet.rows[-1].editor
            add_function_rows(self.formula, document)
            self.column.insertWidget(0, self.formula)
            self.setTabOrder(self._editor, self.entries)

    def edits(self, place: Place) -> bool:
        return place[-1:] == ("limit_state",) or place[:2] == FUNCTION or super().edits(place)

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
        self._show_formula()
        self.formula.refresh()
        super().refresh()

    def reveal(self, place: Place) -> None:
        super().reveal(place)
        if place[-1] == "limit_state":
            self._editor.setFocus()
