"""Several charts in one place, with a tab for each."""

from PySide6.QtWidgets import QTabBar, QVBoxLayout, QWidget

from guirel.compute.support.chart_data import Chart
from guirel.ui.plots.chart_view import ChartView


class ChartTabs(QWidget):
    def __init__(self, *, small: bool = False) -> None:
        super().__init__()
        self._charts: list[Chart] = []
        self._outdated = False
        self.tabs, self.view = QTabBar(), ChartView(small=small)
        self.tabs.setDrawBase(False)
        self.tabs.currentChanged.connect(self._draw)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.tabs)
        layout.addWidget(self.view)

    def display(self, charts: list[Chart], *, outdated: bool = False) -> None:
        titles = [chart.title for chart in charts]
        if titles != [chart.title for chart in self._charts]:
            self.tabs.blockSignals(True)
            while self.tabs.count():
                self.tabs.removeTab(0)
            for title in titles:
                self.tabs.addTab(title.replace("&", "&&"))
            self.tabs.blockSignals(False)
        self._charts, self._outdated = charts, outdated
        self.tabs.setVisible(len(charts) > 1)
        self._draw()

    def fade(self) -> None:
        self.display(self._charts, outdated=True)

    def _draw(self) -> None:
        self.view.display(self._charts[self.tabs.currentIndex()] if self._charts else None, outdated=self._outdated)
