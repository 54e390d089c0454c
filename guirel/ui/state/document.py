"""The open project: its draft, what is wrong with it, and whether it is saved."""

from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QObject, QTimer, Signal

from guirel.compute.formulas.own_function import ALLOWED, OwnFunction
from guirel.compute.result import Result
from guirel.files.code_watch import CodeWatch
from guirel.files.named_paths import AGREED
from guirel.model.errors import Place, Problem
from guirel.model.layout import COMPONENTS, Data, value_at
from guirel.model.project import Project
from guirel.ui.state.draft import check, draft_of, set_value
from guirel.ui.state.history import Edit, History

LOOK_EVERY_MS = 500
"""For edits to the files that an answer rests on: sooner than one can come back from an editor and export it."""


class Document(QObject):
    changed = Signal()
    saved = Signal()
    drag_ended = Signal()
    function_allowed = Signal()
    function_withdrawn = Signal()
    """Nothing that the user's function has given so far holds any longer."""
    member_changed = Signal()
    remarked = Signal(str)
    replaced = Signal()
    """Another project is about to be shown."""
    fit_asked = Signal(object)
    """The user wants to fit what is at this place to data."""
    revealed = Signal(object)
    """A place that the user should see, such as the one that an undo has changed."""

    def __init__(self, project: Project, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.project = project
        """The last draft that was right. Only this ever reaches a method or a file."""
        self.problems: tuple[Problem, ...] = ()
        self.dragged = False
        """Whether a slider is held. All but the curve can then wait."""
        self._code: CodeWatch | None = None
        self._looking = QTimer(self, interval=LOOK_EVERY_MS)
        self._looking.timeout.connect(self.check_function)
        self.replace(project, None)

    @property
    def modified(self) -> bool:
        return bool(self.problems) or self.project != self._on_disk

    def replace(self, project: Project, path: Path | None, digest: str = "", result: Result | None = None) -> None:
        """`digest` is that of the file as it was read, and `result` one that was saved in it."""
        self._on_disk: Project | None = project
        self._open(project, draft_of(project), path, digest, result)

    def restore(self, project: Project, draft: Data, path: Path | None, digest: str) -> None:
        self._on_disk = None
        self._open(project, draft, path, digest, None)

    def _open(self, project: Project, draft: Data, path: Path | None, digest: str, result: Result | None) -> None:
        self.project, self.path, self.digest, self.saved_result, self.history = project, path, digest, result, History()
        self._member = 0
        self._unload_function()  # consent never carries over to another project
        AGREED.clear()
        self.replaced.emit()
        self._adopt(draft, ())

    def allow_function(self, function: OwnFunction, code: CodeWatch) -> None:
        ALLOWED[function.source], self._code, self.function_was_edited = function, code, False
        self._looking.start()
        self.function_allowed.emit()
        self.check_function()

    def check_function(self) -> None:
        """Consent is for the code that was shown, and ends once that is edited."""
        if self._code and self._code.changed():
            self.withdraw_function(edited=True)

    def withdraw_function(self, *, edited: bool = False) -> None:
        if self._code:
            self._unload_function(edited=edited)
            self.function_withdrawn.emit()

    def _unload_function(self, *, edited: bool = False) -> None:
        ALLOWED.clear()
        if self._code:
            self._code.unload()
        self._code, self.function_was_edited = None, edited
        self._looking.stop()

    def mark_saved(self, path: Path, digest: str, result: Result | None) -> None:
        self.path, self._on_disk, self.digest, self.saved_result = path, self.project, digest, result
        self.history.close_step()
        self.saved.emit()

    @property
    def member_place(self) -> Place:
        """Of the member that the forms show."""
        return (*COMPONENTS, min(self._member, len(self.value(COMPONENTS)) - 1))

    def set_dragged(self, dragged: bool) -> None:
        self.dragged = dragged
        if not dragged:
            self.drag_ended.emit()

    def show_member(self, index: int) -> None:
        if index != self._member:
            self._member = index
            self.member_changed.emit()

    def value(self, place: Place, default: Any = None) -> Any:
        return value_at(self.draft, place, default)

    def set(self, place: Place, value: Any, title: str, visit: object = None) -> None:
        self.edit(f"change {title}", place, lambda draft: set_value(draft, place, value), visit)

    def edit(self, text: str, place: Place, change: Callable[[Data], None], visit: object = None) -> None:
        """One undoable step. `change` works on a copy of the draft."""
        after = deepcopy(self.draft)
        change(after)
        if after != self.draft:
            self.history.record(Edit(text, place, self.draft, after, visit))
            self._adopt(after, place)

    def undo(self) -> None:
        if self.history.done:
            edit = self.history.undo()
            self._adopt(edit.before, edit.place)
            self.revealed.emit(edit.place)

    def redo(self) -> None:
        if self.history.undone:
            edit = self.history.redo()
            self._adopt(edit.after, edit.place)
            self.revealed.emit(edit.place)

    def _adopt(self, draft: Data, place: Place) -> None:
        self.draft: Data = draft
        checked = check(draft, point_may_group=QLocale().groupSeparator() == ".")
        self.worked_out, self.problems, self.last_edited = checked.data, checked.problems, place
        self.project = checked.project or self.project
        self.changed.emit()
