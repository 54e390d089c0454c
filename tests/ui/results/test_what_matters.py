from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from guirel.ui.common.theme import series_colour
from tests.support.projects import dead, project, pulse, q


def opened(user):
    results = user.window.results
    results.tabs.setCurrentWidget(results.what_matters)
    user.settle()
    return results.what_matters


def bar_lengths(table):
    image, colour = table.viewport().grab().toImage(), series_colour(0).rgb()
    middles = [table.rowViewportPosition(row) + table.rowHeight(row) // 2 for row in range(table.rowCount())]
    return [sum(image.pixel(x, y) == colour for x in range(image.width())) for y in middles]


def test_the_bars_are_ranked_and_to_scale(user):
    view, inputs = opened(user), user.settle().what_matters.inputs
    lengths = bar_lengths(view.ranking)
    assert lengths == sorted(lengths, reverse=True) and lengths[0] > 50
    assert all(
        abs(length - lengths[0] * one.share / inputs[0].share) < 3 for length, one in zip(lengths, inputs, strict=True)
    )
    assert user.window.results.current_chart().y_names == tuple(one.name for one in inputs)


def test_names_stay_text_and_copy_inert(user):
    user.document.replace(project(q("lognormal", 3, 0.1), [dead(), pulse(name="=<b>wind</b>")]), None)
    table = opened(user).ranking
    item = next(item for row in range(2) if (item := table.item(row, 0)).text().startswith("=<b>wind</b>"))
    assert "<b>" not in item.toolTip()
    QTest.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert "\n'=<b>wind</b>" in QApplication.clipboard().text()


def test_outdated_shares_are_grey_and_not_exported(user):
    view = opened(user)
    user.type(("period",), "no number")
    user.settle()
    assert view.ranking.isVisible() and not any(bar_lengths(view.ranking))
    assert user.window.results.current_chart() is None


def test_a_result_without_shares_says_why(user):
    view = opened(user)
    user.document.replace(
        project(q("lognormal", 30, 0.1), analysis={"method": "monte_carlo", "max_samples": 1000}), None
    )
    user.settle()
    assert "No failure" in view.caption.text() and not view.ranking.isVisible()
