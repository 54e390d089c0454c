"""What leaves the window was computed by this run, from the files as they are."""

import csv
import json
from dataclasses import replace

import pytest
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QFileDialog

import guirel
from guirel.files.project_file import file_content
from guirel.ui.common.dialogs import Button
from guirel.ui.panels.function_form import allow
from guirel.ui.state import assessment
from tests.support.network import SHARES, mock_share
from tests.support.projects import data, project, q

CODE = "from demand_beside import DEMAND\ndef g(R):\n    return R - DEMAND - 0.0\n"


@pytest.fixture
def export(user, tmp_path, monkeypatch):
    """Gives the text that a menu entry has written, or None."""
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: True)

    def written(words, name):
        (path := tmp_path / name).unlink(missing_ok=True)
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
        user.trigger(words) if isinstance(words, str) else words()
        user.wait_until(lambda: not user.window.exports.busy)
        return path.read_text("utf-8-sig") if path.exists() else None

    return written


def last_beta(table):
    return float(list(csv.DictReader(table.splitlines()))[-1]["β"])


def opened(user, path, content):
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    user.window.files.open_path(path)
    return user.settle()


def copied_answer(user):
    QApplication.clipboard().setText("")
    user.trigger("Copy the answer")
    return QApplication.clipboard().text()


@pytest.fixture
def own(user, shown, tmp_path, monkeypatch):
    """A project with β = (3 − 2) / 0.3, computed and saved."""
    monkeypatch.setattr(assessment, "LONG", 0.0)
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    (tmp_path / "m.py").write_text(CODE)
    (tmp_path / "demand_beside.py").write_text("DEMAND = 2.0\n")
    content = data(q("normal", 3, 0.1), [], [], member={"limit_state": "own(R)"}, analysis={"method": "form"})
    content["structure"]["function"] = {"file": "m.py", "name": "g"}
    opened(user, tmp_path / "p.json", content)
    shown.answer = Button.Yes
    allow(user.window, user.document)
    assert user.settle().beta[-1] == pytest.approx(1 / 0.3, rel=1e-4) and user.window.files.save()
    yield tmp_path / "p.json"
    user.document.withdraw_function()


def test_a_forged_saved_result_is_shown_as_saved_and_computed_anew_for_an_export(user, export, shown, tmp_path):
    true = guirel.analyse(project())
    forged = replace(true, beta=true.beta + 5, seconds=9.0)
    content = file_content(project(), forged)
    assert opened(user, tmp_path / "p.json", content).beta[-1] == forged.beta[-1]
    assert user.window.results.headline.state.text().startswith("Saved result")
    assert not copied_answer(user) and export("Plot", "p.svg") is None and "run it again" in shown[-1]
    assert user.window.files.save() and "saved_result" not in (tmp_path / "p.json").read_text("utf-8")
    assert last_beta(export("Tables", "t.csv")) == pytest.approx(true.beta[-1])
    opened(user, tmp_path / "p.json", content)
    page = export("Write the report", "r.html")
    assert f"β = {true.beta[-1]:.2f}" in page and f"{forged.beta[-1]:.2f}" not in page
    assert user.window.results.headline.state.text() == ""


def test_a_function_edited_between_sessions(user, own, export, shown):
    own.with_name("m.py").write_text(CODE.replace("0.0", "0.4"))
    user.window.files.open_path(own)
    assert user.settle().beta[-1] == pytest.approx(1 / 0.3, rel=1e-4)
    assert export("Write the report", "r.html") is None and "Allow it to run" in shown[-1]
    allow(user.window, user.document)
    assert last_beta(export("Tables", "t.csv")) == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "text"), [("m.py", CODE.replace("0.0", "0.4")), ("demand_beside.py", "DEMAND = 2.4\n")]
)
def test_code_edited_while_the_window_is_open(user, own, export, shown, name, text):
    user.trigger("Compare methods")
    own.with_name(name).write_text(text)
    assert export("Tables", "t.csv") is None and "has been edited" in shown[-1]
    assert not copied_answer(user) and export("Plot", "p.svg") is None
    assert user.window.files.save() and "saved_result" not in own.read_text("utf-8")
    allow(user.window, user.document)
    assert last_beta(export("Tables", "t.csv")) == pytest.approx(2, rel=1e-4)
    assert export("Plot", "p.svg") is None, "the comparison is still that of the old code"


def test_the_window_notices_an_edit_by_itself_but_not_a_save_that_changes_nothing(user, own):
    own.with_name("m.py").write_text(CODE)
    assert user.window.assessment.checked()
    own.with_name("m.py").write_text(f"{CODE}#")
    user.wait_until(lambda: user.window.results.headline.state.text().startswith("Outdated"))


def test_a_ranking_goes_when_its_table_is_edited(user, export, shown, tmp_path):
    (table := tmp_path / "t.csv").write_text("name,member.resistance\nMill,3.1\n")
    opened(user, tmp_path / "p.json", data(studies=[{"kind": "portfolio", "table": str(table)}]))
    user.window.results.run_study()
    user.settle()
    save = user.window.results.answers.save_button.click
    assert "Mill" in export(save, "r.csv")
    table.write_text("name,member.resistance\nMill,3.2\n")
    assert export(save, "r.csv") is None and "outdated" in shown[-1]


def test_a_table_on_the_network_is_opened_only_after_a_yes(user, export, shown, tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("name,member.resistance\nMill,3.1\n")
    touched, starts = mock_share(monkeypatch, tmp_path), []
    content = data(studies=[{"kind": "portfolio", "table": SHARES[0].replace("NAME", "t.csv")}])
    opened(user, tmp_path / "p.json", content)
    shown.answer = Button.No
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *given: starts.append(given[2]) or ("", ""))
    user.row("studies", 0, "table")._browse()
    user.window.results.run_study()
    assert "not opened" in export("Write the report", "r.html") and not touched and starts == [""]
    shown.answer = Button.Yes
    assert "Mill" in export("Write the report", "r.html")
    shown.answer = Button.Discard
    opened(user, tmp_path / "p.json", content)
    assert "not opened" in export("Write the report", "r.html")


def test_a_function_on_the_network_is_not_read_after_a_no(user, shown, tmp_path, monkeypatch):
    touched, content = mock_share(monkeypatch, tmp_path), data(3, [], [], member={"limit_state": "own(R)"})
    content["structure"]["function"] = {"file": SHARES[1], "name": "g"}
    opened(user, tmp_path / "p.json", content)
    shown.answer = Button.No
    allow(user.window, user.document)
    assert "on the network" in shown[-1] and not touched


def test_a_copied_title_is_one_line_and_no_formula(user, tmp_path):
    opened(user, tmp_path / "p.json", data(title="=1+1\t=2+2\nMill;=3+3\ud800"))
    assert copied_answer(user).splitlines()[0] == "'=1+1 =2+2 Mill;'=3+3\ufffd"


def test_a_saved_result_is_neither_copied_as_a_table_nor_pinned(user, tmp_path):
    results = user.window.results
    results.tabs.setCurrentWidget(results.table)
    opened(user, tmp_path / "p.json", file_content(project(), guirel.analyse(project())))
    QApplication.clipboard().setText("")
    results.table.copy_selection()
    user.trigger("Pin curve")
    assert not QApplication.clipboard().text() and not results.reliability.pins
