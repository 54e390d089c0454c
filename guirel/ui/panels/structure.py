"""The Structure panel."""

from collections.abc import Hashable

from guirel.compute.charts import Chart
from guirel.compute.member import Member
from guirel.compute.studies.previews import structure_previews
from guirel.model.project import Project
from guirel.model.references import COMPONENT, targets
from guirel.model.structure import Component
from guirel.ui.forms.form import Form
from guirel.ui.panels.panel import Panel


class StructurePanel(Panel):
    title = "Structure"
    sections = ("structure", "title", "unit", "notes")

    def shape(self) -> Hashable:
        return tuple(targets(self.document.draft)["load"]), self._has_effects()

    def _has_effects(self) -> bool:
        """A formula says itself what each load does."""
        return self.document.value((*COMPONENT, "limit_state")) is None or bool(
            self.document.value((*COMPONENT, "effects"))
        )

    def build(self, form: Form) -> None:
        form.add_fields((), Project, ["title", "unit"])
        form.add_fields(
            COMPONENT, Component, ["name", "resistance", "damage_limit", *["effects"] * self._has_effects()]
        )
        form.add_fields((), Project, ["notes"])

    def pictures(self, member: Member) -> list[Chart]:
        return structure_previews(member)
