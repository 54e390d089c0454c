"""The Structure panel."""

from collections.abc import Hashable
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QWidget

from guirel.compute.charts.previews import structure_previews
from guirel.compute.structure.member import Member
from guirel.compute.support.chart_data import Chart
from guirel.model.layout import COMPONENTS, Data
from guirel.model.project import Project
from guirel.model.references import remove, targets
from guirel.model.structure import Component, Structure
from guirel.ui.forms.editors import push_button
from guirel.ui.forms.form import Form
from guirel.ui.forms.rows import ChoiceRow, Spec
from guirel.ui.panels.new_entries import add_member
from guirel.ui.panels.panel import Panel
from guirel.ui.state.document import Document


def add_member_choice(form: Form, document: Document) -> None:
    if len(document.value(COMPONENTS)) > 1:
        ChoiceRow(
            form.sheet, ("structure", "shown"), Spec("Showing", "The member whose values are below."),
            lambda: list(enumerate(targets(document.draft)["component"])),
            current=lambda: document.member_place[-1], choose=document.show_member, bold=True,
        )  # fmt: skip


class StructurePanel(Panel):
    title = "Structure"
    sections = ("structure", "title", "unit", "notes")

    def entry_count(self) -> int:
        members = len(self.document.value(COMPONENTS))
        return members if members > 1 else 0

    def shape(self) -> Hashable:
        return (
            tuple(targets(self.document.draft)["load"]),
            self._has_effects(),
            self.document.member_place,
            self.entry_count(),
        )

    def _has_effects(self) -> bool:
        """A formula says itself what each load does."""
        member = self.document.value(self.document.member_place)
        return "limit_state" not in member or bool(member.get("effects"))

    def build(self, form: Form) -> None:
        form.add_fields((), Project, ["title", "unit"])
        if self.entry_count():
            form.add_fields(("structure",), Structure, ["required", "sharing"])
        add_member_choice(form, self.document)
        keys = ["name", "resistance", "damage_limit", *["effects"] * self._has_effects()]
        form.add_fields(self.document.member_place, Component, keys)
        buttons = QHBoxLayout(holder := QWidget())
        buttons.setContentsMargins(0, 2, 0, 2)
        buttons.addWidget(push_button("Add a member", self.add, "A copy of this one, under the same loads."))
        if self.entry_count():
            buttons.addWidget(push_button("Remove this member", self.remove))
        form.sheet.span(holder)
        form.add_fields((), Project, ["notes"])

    def add(self) -> None:
        place = (*COMPONENTS, len(self.document.value(COMPONENTS)), "name")
        self.document.edit("add a member", place, partial(add_member, like=int(self.document.member_place[-1])))
        self.reveal(place)

    def remove(self) -> None:
        def change(draft: Data) -> None:
            remove(draft, self.document.member_place)
            if self.entry_count() == 2:
                draft["structure"] = {k: v for k, v in draft["structure"].items() if k not in ("required", "sharing")}

        self.document.edit("remove a member", ("structure",), change)

    def pictures(self, member: Member) -> list[Chart]:
        return structure_previews(member.parts[int(self.document.member_place[-1])])
