"""Taking a plot out of the window."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication, QWidget

from guirel.compute.support.chart_data import Chart
from guirel.reports.chart_svg import chart_svg
from guirel.ui.common import dialogs
from guirel.ui.common.painting import chart_image, chart_png

_NOTHING = "There is no current plot here. One in grey is outdated, or was saved in the file: run it again first."


def copy_plot(parent: QWidget, chart: Chart | None) -> None:
    QApplication.clipboard().setImage(chart_image(chart)) if chart else dialogs.ask(parent, _NOTHING)


def save_plot(parent: QWidget, chart: Chart | None) -> None:
    if chart is None:
        dialogs.ask(parent, _NOTHING)
    elif path := dialogs.save_path(parent, "Save the plot", chart.title, {".png": "PNG", ".svg": "SVG"}):
        dialogs.write(parent, path, chart_svg(chart).encode() if path.suffix.lower() == ".svg" else chart_png(chart))


def add_plot_actions(view: QWidget, current: Callable[[], Chart | None]) -> None:
    for words, do in (("Copy the plot", copy_plot), ("Save the plot…", save_plot)):
        view.addAction(action := QAction(words, view))
        action.triggered.connect(lambda _=False, do=do: do(view, current()))
    view.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
