"""The answer first: three figures, and the same in words."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from guirel.compute.result import Result, SecondOpinion
from guirel.compute.support.words import beta_text, probability_text, span_text
from guirel.compute.verdict import life_text
from guirel.reports import summary
from guirel.ui.common.theme import Text


class Headline(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.captions = [Text(shade="quiet") for _ in range(3)]
        self.figures = [Text(size=2, bold=True) for _ in range(3)]
        self.state = Text(shade="warning", bold=True, wrap=True)
        self.sentence, self.method = Text(wrap=True), Text(shade="quiet", wrap=True)
        self.target_note, self.opinion = Text(shade="warning", wrap=True), Text(shade="quiet", wrap=True)
        grid = QGridLayout(self)
        grid.setContentsMargins(8, 6, 8, 2)
        grid.setHorizontalSpacing(36)
        grid.setVerticalSpacing(2)
        for column, (caption, figure) in enumerate(zip(self.captions, self.figures, strict=True)):
            grid.addWidget(caption, 0, column)
            grid.addWidget(figure, 1, column)
        self.state.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        grid.addWidget(self.state, 0, 3, 2, 1)
        grid.setColumnStretch(3, 1)
        for row, text in enumerate((self.sentence, self.target_note, self.method, self.opinion), start=2):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(text, row, 0, 1, 4)

    def display(self, result: Result | None, state: str) -> None:
        """Any `state` is a reason not to rely on the figures, which then turn grey."""
        self.state.setText(state)
        captions = _captions(result)
        for caption, figure, words, value in zip(self.captions, self.figures, captions, _figures(result), strict=True):
            caption.setText(words)
            figure.setText(value)
            figure.set_shade("quiet" if state else "plain")
        note = result.target_note if result else ""
        self.sentence.setText(" ".join(words for words in summary.findings(result) if words != note) if result else "")
        self.target_note.setText(note)
        self.target_note.setVisible(bool(note))
        self.sentence.set_shade("quiet" if state else "plain")
        self.method.setText(summary.method_sentence(result) if result else "")

    def show_opinion(self, opinion: SecondOpinion | None, busy: bool) -> None:
        """The line keeps its place while empty, so that the plot does not jump."""
        mark = {"confirmed": "✓ ", "disagrees": "⚠ "}.get(opinion.verdict, "") if opinion else ""
        self.opinion.setText(mark + opinion.sentence if opinion else "Checking by simulation…" if busy else " ")
        self.opinion.set_shade("warning" if opinion and opinion.verdict == "disagrees" else "quiet")


def _captions(result: Result | None) -> tuple[str, str, str]:
    if result is None:
        return "Reliability index", "Failure probability", "Service life"
    project = result.project
    span = f" at the instant {project.period:g}" if result.kind == "point_in_time" else f", {span_text(project)}"
    life = f"Remaining life, from year {project.now:g}" if project.evidence else "Service life"
    return f"Reliability index{span}", f"Failure probability{span}", life


def _figures(result: Result | None) -> tuple[str, str, str]:
    if result is None:
        return "–", "–", "–"
    if result.project.decision.target_beta is None:
        life = "no target"
    else:
        life = life_text(result, result.project.now, unit=True) if result.has_service_life else "not by this method"
    above, below = (">", "<") if result.pf_is_limit[-1] else ("≈", "≈") if result.approximation else ("=", "=")
    if result.kind == "upper_bound":
        above, below = "≥", "≤"
    return (
        f"β {above} {beta_text(result.beta[-1])}",
        f"pf {below} {probability_text(result.pf[-1])}",
        "target not met" if life == "not met" else life,
    )
