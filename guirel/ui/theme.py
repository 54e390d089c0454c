"""Colours and type that follow the system's light or dark palette."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QLabel, QWidget

# Okabe and Ito's colours, which colour-blind readers can tell apart; the blue is lighter on a dark ground.
_ON_LIGHT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c6d1f", "#222222", "#6a3d9a")
_ON_DARK = ("#56b4e9", "#e69f00", "#2fbf96", "#cc79a7", "#f0e442", "#b0b0b0", "#ffffff", "#b08ae0")


def is_dark() -> bool:
    return QApplication.palette().color(QPalette.ColorRole.Base).lightness() < 128


def series_colour(index: int) -> QColor:
    """A colour of the palette; −1 is the one for limits and failure."""
    if index < 0:
        return tone("error")
    colours = _ON_DARK if is_dark() else _ON_LIGHT
    return QColor(colours[index % len(colours)])


def tone(name: str) -> QColor:
    """The colour of text that is "plain", "quiet", a "warning" or an "error"."""
    if name == "plain":
        return QApplication.palette().color(QPalette.ColorRole.WindowText)
    on_light, on_dark = {
        "quiet": ("#5f6368", "#a8adb3"),
        "warning": ("#8a5a00", "#f0b849"),
        "error": ("#c03a00", "#ff8a5c"),
    }[name]
    return QColor(on_dark if is_dark() else on_light)


class Text(QLabel):
    """A label that never reads its text as markup."""

    def __init__(
        self, text: str = "", shade: str = "plain", *, wrap: bool = False, size: float = 1, bold: bool = False
    ) -> None:
        super().__init__(text)
        self._shade = shade
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        if size != 1 or bold:
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * size)
            font.setBold(bold)
            self.setFont(font)
        self.set_shade(shade)

    def set_shade(self, shade: str) -> None:
        self._shade = shade
        if self.palette().color(QPalette.ColorRole.WindowText) != tone(shade):
            palette = QPalette()
            palette.setColor(QPalette.ColorRole.WindowText, tone(shade))
            self.setPalette(palette)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.set_shade(self._shade)
        super().changeEvent(event)


def mark_wrong(widget: QWidget, wrong: bool) -> None:
    sheet = (
        f"QLineEdit {{ border: 2px solid {tone('error').name()}; border-radius: 3px; padding: 1px; }}" if wrong else ""
    )
    if widget.styleSheet() != sheet:
        widget.setStyleSheet(sheet)
