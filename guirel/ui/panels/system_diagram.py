"""A small block diagram of a system: its members in a chain, or side by side with the number that must stand."""

from dataclasses import dataclass

from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from guirel.ui.common.theme import tone

_LINES = 3.6
"""The height in lines of text."""


@dataclass(frozen=True)
class Arrangement:
    members: int
    required: int
    shares: bool

    @property
    def in_series(self) -> bool:
        return self.required == self.members

    @property
    def sentence(self) -> str:
        if self.in_series:
            return "Series: it fails as soon as one member does."
        words = "Parallel: it stands while one member does."
        if self.required > 1:
            words = f"{self.required} of {self.members}: it fails once {self.members - self.required + 1} members have."
        return words + " The rest share a failed member's load." * self.shares


class SystemDiagram(QWidget):
    """It is drawn as a test rig: a chain under tension, or bars hung side by side with the load below them."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.arrangement: Arrangement | None = None
        self._current = 0
        self.setAccessibleName("Diagram of the system")

    def display(self, arrangement: Arrangement | None, current: int) -> None:
        self.arrangement, self._current = arrangement, current
        self.setFixedHeight(int(_LINES * self.fontMetrics().lineSpacing()))
        self.setAccessibleDescription(arrangement.sentence if arrangement else "")
        self.setVisible(arrangement is not None)
        self.update()

    def _slots(self) -> dict[int | None, list[float]]:
        """The middle of each member's box. Where all do not fit, some are left out, and None marks each gap."""
        assert self.arrangement is not None
        members, box = self.arrangement.members, self._box(0).width()
        room = max(int((self.width() - 2 * box) / (1.3 * box)), 7)
        shown: list[int | None] = list(range(members))
        if members > room:
            start = min(max(self._current - (room - 4) // 2, 2), members - room + 2)
            shown = [0, 1 if start == 2 else None, *range(start, start + room - 4)]
            shown += [members - 2 if start + room == members + 2 else None, members - 1]
        pitch = min((self.width() - 2 * box) / len(shown), 2.5 * box)
        slots: dict[int | None, list[float]] = {}
        for place, member in enumerate(shown):
            slots.setdefault(member, []).append(self.width() / 2 + pitch * (place - (len(shown) - 1) / 2))
        return slots

    def _box(self, x: float) -> QRectF:
        line, in_series = self.fontMetrics().lineSpacing(), self.arrangement and self.arrangement.in_series
        width = self.fontMetrics().horizontalAdvance("88") + 8
        return QRectF(x - width / 2, self.height() / 2 - line * (0.6 if in_series else 1.1), width, 1.2 * line)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for member, places in self._slots().items() if self.arrangement else ():
            if member is not None and self._box(places[0]).contains(event.position()):
                self.picked.emit(member)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.arrangement is None:
            return
        painter, slots, palette = QPainter(self), self._slots(), self.palette()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(tone("plain"), 1.2))
        places = sorted(x for member, own in slots.items() if member is not None for x in own)
        (self._draw_chain if self.arrangement.in_series else self._draw_bundle)(painter, places)
        for member, own in slots.items():
            for box in map(self._box, own):
                current = member == self._current
                painter.setPen(Qt.PenStyle.NoPen if member is None else QPen(tone("plain"), 2.4 if current else 1.0))
                painter.setBrush(palette.window() if member is None else palette.base())
                painter.drawRect(box)
                (font := self.font()).setBold(current)
                painter.setFont(font)
                painter.setPen(tone("plain"))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "…" if member is None else str(member + 1))

    def _draw_chain(self, painter: QPainter, places: list[float]) -> None:
        y, reach = self.height() / 2, 1.3 * self._box(0).width()
        left, right = places[0] - reach, places[-1] + reach
        painter.drawLines(
            [QLineF(left, y, right, y), QLineF(right, y, right - 6, y - 4), QLineF(right, y, right - 6, y + 4)]
        )
        painter.drawLines(
            [QLineF(left, y - 10, left, y + 10), *(QLineF(left, y + d, left - 4, y + d + 4) for d in (-10, -4, 2, 8))]
        )

    def _draw_bundle(self, painter: QPainter, places: list[float]) -> None:
        """Members that share a load carry one beam; otherwise each has its own load."""
        assert self.arrangement is not None
        top, tip, box = 5.0, self.height() - 2.0, self._box(0)
        left, right, beam = places[0] - box.width() / 2, places[-1] + box.width() / 2, box.bottom() + 7
        painter.drawLines(
            [QLineF(left, top, right, top), *(QLineF(x, top, x + 4, top - 4) for x in range(int(left), int(right), 7))]
        )
        painter.drawLines([QLineF(x, top, x, beam) for x in places])
        for x in [(left + right) / 2] if self.arrangement.shares else places:
            painter.drawLines([QLineF(x, beam, x, tip), QLineF(x, tip, x - 4, tip - 6), QLineF(x, tip, x + 4, tip - 6)])
        if self.arrangement.shares:
            painter.fillRect(QRectF(left, beam - 2, right - left, 4), tone("plain"))
