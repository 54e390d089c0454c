"""Reports out, and never losing work, in the real window."""

import errno
import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog

import guirel
from guirel.ui.common.dialogs import Button
from guirel.ui.filing.recovery import Recovery
from guirel.ui.state import assessment

RATE = ("loads", 1, "rate")
CRASHING = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from guirel.ui.state.document import Document
from guirel.ui.filing.project_files import new_project
from guirel.ui.filing.recovery import Recovery
application, document = QApplication([]), Document(new_project())
recovery = Recovery(None, document, Path(sys.argv[1]))
document.set(("period",), "77", "Period")
document.set(("loads", 1, "rate"), "half typed", "Events")
QTimer(application, interval=20, timeout=lambda: recovery.path.exists() and print("kept", flush=True)).start()
application.exec()
"""


@pytest.fixture
def save_to(tmp_path, monkeypatch):
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: True)

    def choose(name):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
        return tmp_path / name

    return choose


def test_each_export(user, save_to, shown):
    for words, name, start in (
        ("Write the report", "r", b"%PDF"),
        ("Tables", "t.xlsx", b"PK"),
        ("Plot", "p.svg", b"<svg"),
        ("Python script", "s.py", b"import"),
    ):
        path = save_to(name)
        user.trigger(words)
        user.wait_until(lambda: not user.window.exports.worker.busy)
        assert path.with_suffix(path.suffix or ".pdf").read_bytes().startswith(start)
    user.trigger("Copy the plot")
    assert QApplication.clipboard().image().width() > 1000
    user.type(RATE, "wrong")
    user.trigger("Write the report")
    assert "no current result" in shown[-1]


def test_recovery_after_a_killed_process_leaves_a_living_windows_copy_alone(user, shown):
    recovery = user.window.recovery
    with subprocess.Popen([sys.executable, "-c", CRASHING, recovery.path.parent], stdout=subprocess.PIPE) as other:
        assert other.stdout.readline().strip() == b"kept"
        assert recovery.orphans() == []
        other.kill()
    shown.answer = Button.Cancel
    assert not recovery.offer() and "“Untitled”" in shown[-1]
    shown.answer = Button.Open
    assert recovery.offer()
    assert (
        user.document.project.period == 77 and user.row(*RATE).editor.text() == "half typed" and user.document.modified
    )
    assert list(recovery.path.parent.glob("*.json")) == [recovery.path]
    assert Recovery(user.window, user.document, recovery.path.parent).orphans() == []


def test_a_failed_save_says_so_and_a_changed_file_is_not_overwritten_unasked(user, save_to, shown, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    path, files = save_to("p.json"), user.window.files
    assert files.save()
    before = path.read_bytes()
    user.type(RATE, "2")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert not files.save()
    assert "No space left" in shown[-1] and path.read_bytes() == before and user.document.modified
    path.write_bytes(before + b" ")
    shown.answer = Button.Cancel
    assert not files.save() and "changed by something else" in shown[-1] and path.read_bytes() == before + b" "
    shown.answer = Button.Yes
    assert files.save() and guirel.load(path).loads[1].rate == 2 and not user.window.recovery.path.exists()


def test_a_long_result_is_saved_and_is_outdated_once_the_inputs_differ(user, save_to, monkeypatch):
    monkeypatch.setattr(assessment, "LONG", 0.0)
    path, window, result = save_to("p.json"), user.window, user.settle()
    window.files.save()
    window.files.open_path(path)
    assert window.assessment.outcome.result.to_dict() == result.to_dict()
    user.trigger("Live")
    path.write_text(path.read_text("utf-8").replace('"period": 50.0', '"period": 60.0', 1), "utf-8")
    window.files.open_path(path)
    assert user.settle().pf[-1] == result.pf[-1] and window.results.headline.state.text() == "Outdated: press Run"
