"""The examples, each with a picture of its curve and a few lines on it."""

from collections.abc import Callable, Generator
from dataclasses import replace

from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from guirel.compute.analysis import quick_result
from guirel.compute.charts.result_charts import main_charts
from guirel.compute.support.chart_data import Chart
from guirel.files.examples import Example, examples
from guirel.files.project_file import load
from guirel.ui.common.painting import chart_image
from guirel.ui.common.theme import Text
from guirel.ui.common.worker import Worker

_PICTURE = QSize(220, 124)
_charts: dict[int, Chart] = {}


def _thumbnails(stopping: Callable[[], bool]) -> Generator[int | None, None, None]:
    for row, example in enumerate(examples()):
        if row not in _charts:
            chart = main_charts((yield from quick_result(load(example.path), target_cov=0.1)))[0]
            _charts[row] = replace(chart, y_label="β", series=tuple(replace(s, name="") for s in chart.series))
        yield row


class Gallery(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Examples")
        self.list, self._notes, self.worker = QListWidget(), Text(wrap=True), Worker(self)
        self.list.setViewMode(QListWidget.ViewMode.IconMode)
        self.list.setMovement(QListWidget.Movement.Static)
        self.list.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.list.setIconSize(_PICTURE)
        self.list.setGridSize(cell := _PICTURE + QSize(20, 3 * self.fontMetrics().lineSpacing()))
        self.list.setWordWrap(True)
        (blank := QPixmap(_PICTURE)).fill(self.palette().window().color())
        for example in examples():
            QListWidgetItem(QIcon(blank), example.title, self.list).setSizeHint(cell - QSize(6, 6))
        self.list.currentRowChanged.connect(lambda row: self._notes.setText(examples()[row].notes))
        self.list.itemDoubleClicked.connect(self.accept)
        self.list.setCurrentRow(0)
        self._notes.setMinimumHeight(4 * self.fontMetrics().lineSpacing())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self.list, self._notes, buttons):
            layout.addWidget(widget, widget is self.list)
        self.resize(4 * cell.width() + 50, 660)
        self.worker.advanced.connect(self._show_picture)
        self.worker.failed.connect(lambda error: self._notes.setText(f"The pictures could not be computed: {error}"))
        self.finished.connect(self.worker.shut_down)
        self.worker.start(_thumbnails)

    @property
    def example(self) -> Example:
        return examples()[self.list.currentRow()]

    def _show_picture(self, row: int) -> None:
        self.list.item(row).setIcon(QIcon(QPixmap.fromImage(chart_image(_charts[row], 300, 169, 1.5))))
