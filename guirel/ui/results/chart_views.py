"""The tabs that compute a chart of their own, in a worker, and only while they are open."""

from collections.abc import Callable, Hashable
from functools import partial

from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from guirel.compute.analysis import make_job
from guirel.compute.charts.definition_charts import line_chart, offered_lines
from guirel.compute.charts.details import Study, studies
from guirel.compute.charts.evidence_charts import update_charts
from guirel.compute.charts.sample_life import sample_life
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.result import Result
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.chart_data import Chart, ChartTask
from guirel.model.project import Project
from guirel.ui.common.worker import Worker
from guirel.ui.forms.editors import Choice
from guirel.ui.plots.chart_view import ChartView


def make_chart(study: Study, project: Project, stopping: Callable[[], bool]) -> ChartTask:
    return (yield from study(make_job(project)))


class StudyView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.project: Project | None = None
        self.found: dict[str, Chart] = {}
        """The charts that came with the result."""
        self._outdated = False
        self._asked: Hashable = None
        self.view, self.worker, self.controls = ChartView(), Worker(self), QHBoxLayout()
        self.worker.finished.connect(self._show)
        self.worker.failed.connect(self.view.show_failure)
        layout = QVBoxLayout(self)
        layout.addLayout(self.controls)
        layout.addWidget(self.view, 1)

    def display(self, result: Result | None, outdated: bool) -> None:
        self.project, self._outdated = result.project if result else None, outdated
        charts = (*result.details, *update_charts(result, with_table=True)) if result else ()
        self.found = {chart.title: chart for chart in charts}
        self.renew()

    def renew(self) -> None:
        raise NotImplementedError

    def show_study(self, key: Hashable, study: Study | None, otherwise: str = "") -> None:
        if study is None or self.project is None:
            self.worker.cancel()
            self._asked = None
            self.view.display(None, note=otherwise)
            return
        if (key, self.project) != self._asked:
            self._asked = (key, self.project)
            self.worker.start(partial(make_chart, study, self.project))
        if self.worker.busy:
            self.view.display(self.view.chart, outdated=True, note="Computing…")
        elif self.view.chart:
            self._show(self.view.chart)

    def _show(self, chart: Chart | None) -> None:
        self.view.display(chart, outdated=self._outdated)


class SampleLifeView(StudyView):
    def __init__(self) -> None:
        super().__init__()
        self._number = 0
        self.failing, self.next_button = QCheckBox("Look for a life that fails"), QPushButton("Another life")
        self.failing.setChecked(True)
        self.failing.toggled.connect(self.renew)
        self.next_button.clicked.connect(self._next)
        self.controls.addWidget(self.failing, 1)
        self.play_button = QPushButton("Animate…")
        self.play_button.setToolTip("Watch failures add up towards the computed curve.")
        self.controls.addWidget(self.next_button)
        self.controls.addWidget(self.play_button)

    def _next(self) -> None:
        self._number += 1
        self.renew()

    def renew(self) -> None:
        refusal = self.project and MONTE_CARLO.refusal(prepare(self.project))
        if self.project and prepare(self.project).is_time_invariant:
            refusal = "has no life to show: nothing in this model changes with time"
        if self.project and prepare(self.project).is_expensive:
            refusal = "would call your function too often"
        study = partial(sample_life, number=self._number, failing=self.failing.isChecked())
        self.show_study(
            (self._number, self.failing.isChecked()),
            None if refusal else study,
            f"Simulation {refusal}." if refusal else "",
        )


class DetailsView(StudyView):
    def __init__(self) -> None:
        super().__init__()
        self.choice = Choice()
        self.choice.setAccessibleName("What to show")
        self.choice.setMinimumContentsLength(32)
        self.choice.chosen.connect(self.renew)
        self.controls.addWidget(self.choice)
        self.controls.addStretch()

    def renew(self) -> None:
        offered = studies(prepare(self.project)) if self.project else {}
        lines = offered_lines(self.project) if self.project else []
        offered |= {line.title: partial(line_chart, line=line) for line in lines}
        offered = {title: study for title, study in offered.items() if title not in self.found}
        titles = [*self.found, *offered]
        title = self.choice.value if self.choice.value in titles else next(iter(titles), "")
        self.choice.display([(name, name) for name in titles], title or None)
        self.choice.setVisible(bool(titles))
        self.show_study(title, offered.get(title), "This model has no further charts.")
        if title in self.found:
            self._show(self.found[title])
