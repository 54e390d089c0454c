"""Cores are pasted into the real window, and the update is shown."""

from PySide6.QtWidgets import QApplication

from guirel.files.examples import RESOURCES


def test_pasted_cores_update_the_strength(user):
    user.window.files.open_path(RESOURCES / "examples" / "cored-column.json", as_copy=True)
    row = user.row("evidence", 0, "values")
    assert row.edit.toPlainText() == "26.5; 29; 24.8"
    for text, problem in (("fc [MPa]\n31,5\n<5\n", "Value 2: “<5” is not a number."), ("fc [MPa]\n31,5\n33\n", "")):
        QApplication.clipboard().setText(text)
        row.edit.selectAll()
        row.edit.paste()
        assert row.message.isVisible() == bool(problem) and problem in row.message.text()
    assert user.document.project.evidence[0].values == (31.5, 33) and row.summary.text().startswith("2 values")
    (strength,) = user.settle().updated
    assert strength.name == "fc" and 31 < strength.after.mean < 32.5
