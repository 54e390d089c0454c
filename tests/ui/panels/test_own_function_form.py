"""Attaching a function in the real window."""

from PySide6.QtWidgets import QFileDialog

import guirel
from guirel.ui.common.dialogs import Button
from guirel.ui.panels.function_form import allow, attach


def test_nothing_runs_until_it_is_allowed_nor_after_reopening(user, shown, tmp_path, monkeypatch):
    window, ran = user.window, tmp_path / "m.py.ran"
    (tmp_path / "m.py").write_text(
        "open(__file__ + '.ran', 'w').close()\ndef g(R, dead, k):\n    return R - 2*k*dead\n"
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "m.py"), ""))
    user.type(("analysis", "target_cov"), "20%")
    attach(window, user.document)
    assert user.document.project.structure.components[0].limit_state == "own(R, dead, k)"
    shown.answer = Button.No
    allow(window, user.document)
    for index in range(window.results.tabs.count()):
        window.results.tabs.setCurrentIndex(index)
        user.settle()
    assert not ran.exists() and "Allow it to run" in window.problems.item(0).text()
    shown.answer = Button.Yes
    allow(window, user.document)
    assert user.settle().method == "kriging" and ran.exists()
    ran.unlink()
    guirel.save(user.document.project, tmp_path / "p.json")
    shown.answer = Button.Discard
    window.files.open_path(tmp_path / "p.json")
    assert user.settle() is None and not ran.exists()


def test_a_spectrum_is_typed_as_a_table(user):
    user.choose(("loads", 1, "kind"), "Continuous")
    user.choose(("loads", 1, "autocorrelation", "model"), "Spectrum from")
    row = user.row("loads", 1, "autocorrelation", "spectrum")
    assert "two rows" in row.message.text()
    user.document.set(row.place, [{"omega": "0", "density": "1"}, {"omega": "2,5", "density": "0"}], "Spectrum")
    assert user.settle().converged and user.document.project.loads[1].autocorrelation.spectrum[1].omega == 2.5
