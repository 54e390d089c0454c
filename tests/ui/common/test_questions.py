"""Enter and Escape in the real dialogs."""

import sys

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from guirel.ui.common import dialogs
from guirel.ui.common.dialogs import Button


def press(key):
    dialog = QApplication.activeModalWidget()
    QTest.keyClick(dialog.focusWidget() or dialog, key)


@pytest.mark.parametrize("key", [Qt.Key.Key_Return, Qt.Key.Key_Escape])
@pytest.mark.parametrize(
    ("buttons", "safe"),
    [
        (Button.Yes | Button.No, Button.No),
        (Button.Yes | Button.No | Button.Cancel, Button.Cancel),
        (Button.Save | Button.Discard | Button.Cancel, Button.Cancel),
        (Button.Open | Button.Discard | Button.Cancel, Button.Cancel),
        (Button.Ok, Button.Ok),
    ],
)
def test_the_keys_give_the_answer_that_changes_nothing(qapp, buttons, safe, key):
    QTimer.singleShot(0, lambda: press(key))
    assert dialogs.ask(None, "Really?", "", buttons, details="code") == safe


@pytest.mark.skipif(sys.platform != "linux", reason="the system's own dialog cannot be driven")
def test_enter_twice_does_not_replace_a_file(qapp, tmp_path):
    (tmp_path / "r.csv").touch()
    asked = []

    def answer():
        asked.append(isinstance(QApplication.activeModalWidget(), QMessageBox))
        press(Qt.Key.Key_Return)

    def save():
        dialog = QApplication.activeModalWidget()
        QTimer.singleShot(0, answer)
        dialog.accept()
        if dialog.isVisible():
            dialog.reject()

    QTimer.singleShot(0, save)
    assert dialogs.save_path(None, "Save", tmp_path / "r.csv", {".csv": "CSV"}) is None and asked == [True]
