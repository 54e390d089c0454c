"""The Studies tab: it runs the study that is selected, on request, and keeps each answer while it is true."""

import hashlib
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QVBoxLayout, QWidget

from guirel.compute.result import Result
from guirel.compute.studies.planning import planned_actions
from guirel.compute.support.chart_data import Chart
from guirel.files.snapshot import Snapshot
from guirel.model.errors import GuirelError
from guirel.model.studies import BaseStudy, Plan, Portfolio
from guirel.portfolios.assessing import Assessed
from guirel.portfolios.running import ranking_chart, ranking_file
from guirel.portfolios.study import ranking, table_path
from guirel.project_studies import no_answer, study_charts
from guirel.ui.common import dialogs
from guirel.ui.common.consent import ask_for_network
from guirel.ui.common.places import entry_title
from guirel.ui.common.worker import Worker
from guirel.ui.forms.editors import Choice, push_button
from guirel.ui.panels.decisions import StudiesPanel
from guirel.ui.plots.chart_tabs import ChartTabs
from guirel.ui.state.assessment import Assessment
from guirel.ui.state.document import LOOK_EVERY_MS, Document


@dataclass(frozen=True)
class Answer:
    study: BaseStudy
    result: Result
    charts: tuple[Chart, ...]
    ranked: list[Assessed] | None = None
    table: Snapshot | None = None

    @property
    def table_was_edited(self) -> bool:
        return self.table is not None and self.table.changed()


def _answer(
    result: Result, study: BaseStudy, folder: Path, stopping: Callable[[], bool]
) -> Generator[float | None, None, Answer]:
    if not isinstance(study, Portfolio):
        return Answer(study, result, (yield from study_charts(result, study)))
    folder.mkdir(parents=True, exist_ok=True)
    journal = folder / f"{hashlib.sha256(ascii(study.table).encode()).hexdigest()[:16]}.progress"
    try:
        table = Snapshot(table_path(study))
        ranked = yield from ranking(result.project, study, journal)
    except GuirelError as error:
        return Answer(study, result, (no_answer(study, error),))
    journal.unlink()
    return Answer(study, result, (ranking_chart(ranked, result.project),), ranked, table)


class AnswersView(QWidget):
    def __init__(self, document: Document, assessment: Assessment, panel: StudiesPanel, folder: Path) -> None:
        super().__init__()
        self._document, self._assessment, self._panel, self._folder = document, assessment, panel, folder
        self._answers: dict[int, Answer] = {}
        self._running: tuple[int, BaseStudy, Result] | None = None
        self.choice, self.progress, self.charts, self.worker = Choice(), QProgressBar(), ChartTabs(), Worker(self)
        self.view = self.charts.view
        self.run_button = push_button("Run study", self.start)
        self.adopt_button = push_button("Adopt this plan", self._adopt)
        self.save_button = push_button("Save the ranking…", self._save)
        self.choice.setAccessibleName("Study")
        self.choice.chosen.connect(self._choose)
        top, layout = QHBoxLayout(), QVBoxLayout(self)
        for widget in (self.choice, self.progress, self.adopt_button, self.save_button, self.run_button):
            top.addWidget(widget, widget in (self.choice, self.progress))
        layout.addLayout(top)
        layout.addWidget(self.charts, 1)
        self.worker.advanced.connect(self._advance)
        self.worker.finished.connect(self._keep)
        document.replaced.connect(self._answers.clear)
        self._looking = QTimer(self, interval=LOOK_EVERY_MS)
        self._looking.timeout.connect(self.check_tables)
        for signal in (assessment.changed, panel.shown_changed, self.worker.busy_changed):
            signal.connect(self.refresh)

    @property
    def _row(self) -> int:
        return min(max(self._panel.entries.row, 0), len(self._document.project.studies) - 1)

    @property
    def _needs_result(self) -> str:
        return f"A study needs a current result. {self._assessment.why_none}"

    def _is_current(self, row: int, study: BaseStudy, result: Result) -> bool:
        current, studies = self._assessment.current, self._document.project.studies
        return current is not None and current.pf is result.pf and studies[row : row + 1] == (study,)

    def _choose(self, row: int) -> None:
        self._document.revealed.emit(("studies", row))

    def start(self) -> None:
        if self._row < 0:
            return
        study = self._document.project.studies[self._row]
        if isinstance(study, Portfolio) and not ask_for_network(self, [study.table]):
            return
        if not (result := self._assessment.checked()):
            self._document.remarked.emit(self._needs_result)
        else:
            self._running = (self._row, study, result)
            self.progress.setRange(0, 0)
            self.worker.start(partial(_answer, replace(result, project=self._document.project), study, self._folder))

    def _advance(self, share: float) -> None:
        self.progress.setRange(0, 100)
        self.progress.setValue(int(100 * share))

    def _keep(self, answer: Answer) -> None:
        assert self._running is not None
        self._answers[self._running[0]] = answer
        if answer.table:
            self._looking.start()
        self.refresh()

    def check_tables(self) -> None:
        """A ranking goes once its table is edited."""
        for row in [row for row, answer in self._answers.items() if answer.table_was_edited]:
            del self._answers[row]
            self._document.remarked.emit("The portfolio's table has changed. Run the study again.")
            self.refresh()

    def refresh(self) -> None:
        if self.worker.busy and self._running and not self._is_current(*self._running):
            self.worker.cancel()
        draft, row = self._document.draft, self._row
        self.choice.display(
            [(n, entry_title(draft, ("studies", n))) for n in range(len(draft["studies"]))],
            row if 0 <= row < len(draft["studies"]) else None,
        )
        answer = self._answers.get(row)
        answer = (
            answer if answer and row >= 0 and type(answer.study) is type(self._document.project.studies[row]) else None
        )
        current = answer is not None and self._is_current(row, answer.study, answer.result)
        self.progress.setVisible(self.worker.busy)
        self.run_button.setEnabled(row >= 0 and self._assessment.current is not None)
        self.adopt_button.setVisible(
            current and answer is not None and isinstance(answer.study, Plan) and bool(answer.charts[0].figures)
        )
        self.save_button.setVisible(current and answer is not None and answer.ranked is not None)
        if answer is None:
            self.charts.display([])
            note = "Press Run study." if self._assessment.current else self._needs_result
            self.view.display(None, note=note if row >= 0 else "Add a study under Decisions › Studies.")
        else:
            charts = [
                chart if current else replace(chart, note="Outdated: run the study again.") for chart in answer.charts
            ]
            self.charts.display(charts, outdated=not current)

    def _adopt(self) -> None:
        answer = self._answers[self._row]
        assert isinstance(answer.study, Plan)
        times = [time for name, time in answer.charts[0].figures.items() if name.startswith("time")]
        self._document.set(
            ("maintenance",), planned_actions(self._document.project, answer.study, times), "Maintenance"
        )

    def _save(self) -> None:
        if path := dialogs.save_path(self, "Save the ranking", "ranking", {".xlsx": "Workbook", ".csv": "CSV"}):
            self._document.check_function()
            self.check_tables()
            answer = self._answers.get(self._row)
            if answer and answer.ranked and self._is_current(self._row, answer.study, answer.result):
                dialogs.write(self, path, ranking_file(answer.ranked, path.suffix))
            else:
                dialogs.ask(self, "The ranking is outdated, so nothing was written.", "Run the study again.")
