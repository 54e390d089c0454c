"""The row of a list of numbers: a box to type or paste into, which says what it has read."""

from statistics import fmean, stdev

from guirel.model.errors import Place
from guirel.model.numbers import format_number
from guirel.ui.common.theme import Text
from guirel.ui.forms.editors import ParagraphEdit
from guirel.ui.forms.rows import Row, Sheet, Spec


class ValuesRow(Row):
    """The text goes into the draft as it is, and the model reads the values from there."""

    def __init__(self, sheet: Sheet, place: Place, spec: Spec) -> None:
        self.edit, self.summary = ParagraphEdit(), Text(shade="quiet", wrap=True)
        super().__init__(sheet, place, spec, self.edit, bold=True, below=True)
        sheet.span(self.summary)
        self.edit.setFixedHeight(3 * self.edit.fontMetrics().lineSpacing() + 4)
        self.edit.setPlaceholderText("26.5; 29; 24.8, or paste a column or a row")
        self.edit.textEdited.connect(self._store)

    def _store(self, text: str) -> None:
        self.document.set(self.place, text, self.spec.title, self.edit.visit)

    def refresh(self) -> None:
        held = self.document.value(self.place, "")
        if isinstance(held, list):
            held = "; ".join(value if isinstance(value, str) else format_number(value) for value in held)
        self.edit.display(str(held))
        self.summary.setVisible(not self.document.problems)
        if not self.document.problems:
            section, index, key = self.place
            self.summary.setText(_summary(getattr(getattr(self.document.project, str(section))[index], str(key))))


def _summary(values: tuple[float, ...]) -> str:
    if len(values) == 1:
        return f"One value, {values[0]:g}."
    return (
        f"{len(values)} values from {min(values):g} to {max(values):g}: "
        f"mean {fmean(values):.4g}, std {stdev(values):.3g}."
    )
