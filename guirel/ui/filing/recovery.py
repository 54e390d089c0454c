"""A copy of unsaved work for each window, which outlives a crash."""

import json
import logging
import secrets
import time
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QWidget

from guirel.files.atomic import write_atomically
from guirel.files.drafts import from_plain, plain
from guirel.model.errors import GuirelError
from guirel.model.project import Project
from guirel.ui.common import dialogs
from guirel.ui.common.dialogs import Button
from guirel.ui.state.document import Document

_DELAY_MS = 300
_log = logging.getLogger(__name__)


def _lock_of(copy: Path) -> QLockFile:
    """A copy belongs to a living window for as long as its lock holds."""
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    def __init__(self, window: QWidget, document: Document, folder: Path) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        self.path = folder / f"{secrets.token_hex(8)}.json"
        self._lock = _lock_of(self.path)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.write)
        document.changed.connect(self._soon)
        document.drag_ended.connect(self._soon)
        document.saved.connect(self.write)

    def _soon(self) -> None:
        if not (self._timer.isActive() or self._document.dragged):
            self._timer.start()

    def write(self) -> bool:
        document = self._document
        try:
            if not document.modified:
                self.path.unlink(missing_ok=True)
                return True
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            data = {"project": document.project.to_dict(), "draft": plain(document.draft)}
            data |= {"file": {"path": document.path and str(document.path), "digest": document.digest}}
            write_atomically(self.path, json.dumps(data).encode())
        except OSError as error:
            _log.warning("No recovery copy: %s", error)
            document.remarked.emit(f"No recovery copy can be kept: {error.strerror}.")
            return False
        return True

    def close(self) -> None:
        self._timer.stop()
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
        self._lock.unlock()

    def orphans(self) -> list[Path]:
        """The copies whose window has died, newest first."""
        found = []
        for copy in self.path.parent.glob("*.json"):
            if copy != self.path and (lock := _lock_of(copy)).tryLock(0):
                with suppress(OSError):
                    found.append((copy.stat().st_mtime, copy))
                lock.unlock()
        return [copy for _, copy in sorted(found, reverse=True)]

    def offer(self) -> bool:
        """Ask about each in turn, until one is restored. Those that are not discarded stay for another time."""
        for copy in self.orphans():
            if (lock := _lock_of(copy)).tryLock(0):
                try:
                    if self._offer(copy):
                        return True
                except (OSError, GuirelError, ValueError, LookupError, TypeError) as error:
                    _log.warning("The recovery copy %s cannot be read: %s", copy, error)
                finally:
                    lock.unlock()
        return False

    def _offer(self, copy: Path) -> bool:
        data = json.loads(copy.read_bytes())
        project, path = Project.from_dict(data["project"]), data["file"]["path"] and Path(data["file"]["path"])
        name, when = path.name if path else project.title or "Untitled", time.localtime(copy.stat().st_mtime)
        more = f"Its last change was on {time.strftime('%Y-%m-%d at %H:%M', when)}. Cancel keeps it for later."
        buttons = Button.Open | Button.Discard | Button.Cancel
        answer = dialogs.ask(self._window, f"Guirel ended with unsaved work in “{name}”. Open it?", more, buttons)
        if answer == Button.Open:
            self._document.restore(project, from_plain(data["draft"], project), path, data["file"]["digest"])
        if answer == Button.Discard or (answer == Button.Open and self.write()):
            copy.unlink()
        return answer == Button.Open
