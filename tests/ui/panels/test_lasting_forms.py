"""Durations and the maximum dialog, in the real window."""

import pytest

from guirel.ui.panels.maximum_dialog import MaximumDialog


def test_a_duration_is_typed_in_its_unit_and_too_long_a_one_is_refused_at_the_field(user):
    user.type(("loads", 1, "duration"), "8 h")
    assert user.document.project.loads[1].duration == pytest.approx(8 / 8766)
    assert user.settle().converged
    user.type(("loads", 1, "duration"), "400 years")
    assert "cannot be above 1" in user.row("loads", 1, "duration").message.text()


def test_the_maximum_dialog_sets_the_intensity(user, monkeypatch):
    def fill(dialog):
        dialog.mean.setText("many")
        assert dialog.intensity is None
        dialog.mean.setText("1000")
        dialog.cov.setText("10%")
        return True

    monkeypatch.setattr(MaximumDialog, "exec", fill)
    user.row("loads", 1, "rate")
    user.window.inputs.panels[1].match_maximum()
    load = user.document.project.loads[1]
    assert load.intensity.family == "gumbel"
    assert load.intensity.spread == pytest.approx(100, rel=0.01)  # the maximum of Gumbel events keeps their std
