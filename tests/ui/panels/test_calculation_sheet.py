"""The definitions in the Limit state panel."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import guirel
from guirel.ui.panels.new_entries import add_member
from tests.support.projects import ageing, q, sheet


def _open(user):
    model = sheet(
        "wall - 7", {"wall": "x*(1 - rust)"}, {"x": q("normal", 10, 0.05)}, deterioration=[ageing(name="rust")]
    )
    user.document.replace(guirel.Project.from_dict(model), None)
    user.row("definitions", 0, "name")
    return user.window.inputs.panels[4]


def _line(panel, row):
    return [panel.entries.topLevelItem(row).text(column) for column in range(4)]


def test_a_line_is_written_renamed_plotted_and_removed(user):
    panel = _open(user)
    user.type(("definitions", 0, "unit"), "mm")
    assert _line(panel, 0) == ["wall = x*(1 - rust)", "10", "8", "mm"]
    assert panel.margin.text() == "At the means: 3 in year 0, 1 in year 50"
    assert panel.preview.view.chart.y_label == "wall (mm)"
    QTest.mouseClick(panel.add_button, Qt.MouseButton.LeftButton)
    user.type(("definitions", 1, "formula"), "2*y")
    assert "circle: y → y" in user.row("definitions", 1, "formula").message.text() and _line(panel, 0)[1] == ""
    user.type(("definitions", 1, "formula"), "2*wall")
    user.type(("definitions", 0, "name"), "rusty wall")
    user.type(("deterioration", 0, "name"), "thinning")
    structure = user.document.project.structure
    assert [text.strip() for text in structure.definitions.values()] == ["x*(1 - thinning)", "2*rusty_wall"]
    assert structure.units == {"rusty wall": "mm"} and not user.document.problems
    details = user.window.results.details
    user.window.results.tabs.setCurrentWidget(details)
    user.settle()
    user.choose(details.choice, "“y” over time")
    user.settle()
    assert details.view.chart.table[-1][2] == "16"
    remarks = []
    user.document.remarked.connect(remarks.append)
    user.row("definitions", 0, "name")
    panel.remove_button.click()
    assert "still names “rusty_wall”" in remarks[0] and "rusty_wall" in user.document.problems[0].cause


def test_a_copied_member_names_its_own_loss(user):
    _open(user)
    user.type(("structure", "components", 0, "limit_state"), "0.3 - rust")
    user.document.edit("add a member", (), lambda draft: add_member(draft, 0))
    assert user.document.project.structure.components[1].limit_state.strip() == "0.3 - rust_2"
