"""Undo and redo, as a list of whole drafts.

QUndoStack is not used: merging commands written in Python crashes PySide6 6.12.1.
"""

from dataclasses import dataclass, replace

from guirel.model.errors import Place
from guirel.model.layout import Data

_MOST_STEPS = 500


@dataclass(frozen=True)
class Edit:
    """Keystrokes in one `visit` to a field merge into one step."""

    text: str
    place: Place
    before: Data
    after: Data
    visit: object = None


class History:
    def __init__(self) -> None:
        self.done: list[Edit] = []
        self.undone: list[Edit] = []
        self._open_visit: object = None

    def record(self, edit: Edit) -> None:
        if edit.visit is not None and edit.visit is self._open_visit:
            edit = replace(edit, before=self.done.pop().before)
        self.done = [*self.done[1 - _MOST_STEPS :], edit]
        self.undone, self._open_visit = [], edit.visit

    def close_step(self) -> None:
        """Let the next keystroke start a step of its own."""
        self._open_visit = None

    def undo(self) -> Edit:
        self.close_step()
        self.undone.append(self.done.pop())
        return self.undone[-1]

    def redo(self) -> Edit:
        self.done.append(self.undone.pop())
        return self.done[-1]
