"""New, Open, Save and the prompts around them. Whatever fails, the open project stays as it was."""

import logging
import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from guirel.files.project_file import load, save
from guirel.model.errors import ProjectError
from guirel.model.project import FORMAT, FORMAT_VERSION, Project
from guirel.ui import dialogs
from guirel.ui.dialogs import Button
from guirel.ui.document import Document
from guirel.ui.places import place_title
from guirel.ui.settings import Settings

_FILTER = "Guirel projects (*.json);;All files (*)"
_MOST_PROBLEMS_SHOWN = 8
_log = logging.getLogger(__name__)


def new_project() -> Project:
    """The least that gives a curve."""
    return Project.from_dict(
        {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "period": 50,
            "structure": {"components": [{"name": "member", "resistance": 3.5}]},
            "loads": [
                {"name": "dead", "kind": "permanent", "intensity": 1},
                {
                    "name": "live",
                    "kind": "pulse",
                    "rate": 1,
                    "intensity": {"family": "gumbel", "mean": 0.6, "cov": 0.3},
                },
            ],
            "decision": {"target_beta": 3.8},
        }
    )


class ProjectFiles:
    def __init__(self, window: QWidget, document: Document, settings: Settings) -> None:
        self._window, self._document, self._settings = window, document, settings

    @property
    def name(self) -> str:
        document = self._document
        return document.path.name if document.path else document.project.title or "Untitled"

    def may_discard(self) -> bool:
        """Offer to save unsaved work; False if the user would rather stay."""
        if not self._document.modified:
            return True
        buttons = Button.Save | Button.Discard | Button.Cancel
        answer = dialogs.ask(self._window, f"Save the changes to “{self.name}”?", buttons=buttons)
        return self.save() if answer == Button.Save else answer == Button.Discard

    def new(self) -> None:
        if self.may_discard():
            self._document.replace(new_project(), None)

    def open(self) -> None:
        chosen, _ = QFileDialog.getOpenFileName(self._window, "Open a project", str(self._folder()), _FILTER)
        if chosen:
            self.open_path(Path(chosen))

    def open_path(self, path: Path, *, as_copy: bool = False) -> None:
        """Open a file. A copy, such as an example, is never saved back to it."""
        path = path.absolute()
        project = self._read(path)
        if project is None or not self.may_discard():
            return
        # The prompt may just have saved to this very file.
        if path == self._document.path and (project := self._read(path)) is None:
            return
        self._document.replace(project, None if as_copy else path)
        if not as_copy:
            self._settings.remember(path)

    def _read(self, path: Path) -> Project | None:
        try:
            return load(path)
        except ProjectError as error:
            _log.info("Could not open %s: %s", path, error)
            if not path.exists():
                self._settings.forget(path)
            causes = "\n".join(map(str, error.problems[:_MOST_PROBLEMS_SHOWN]))
            dialogs.ask(self._window, f"“{path.name}” cannot be opened.", causes)
            return None

    def save(self) -> bool:
        return self._is_valid() and self._write(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        if not self._is_valid():
            return False
        stem = re.sub(r"[\W_]+", "-", self._document.project.title).strip("-")[:60] or "project"
        suggested = self._document.path or self._folder() / f"{stem}.json"
        chosen, _ = QFileDialog.getSaveFileName(self._window, "Save the project", str(suggested), _FILTER)
        if not chosen:
            return False
        path = Path(chosen)
        if path.suffix.lower() != ".json" and not path.exists():
            path = path.with_name(f"{path.name}.json")
            question = f"“{path.name}” exists. Replace it?"
            if path.exists() and dialogs.ask(self._window, question, buttons=Button.Yes | Button.No) != Button.Yes:
                return False
        return self._write(path)

    def _is_valid(self) -> bool:
        document = self._document
        if document.problems:
            problem = document.problems[0]
            where = place_title(document.draft, problem.place)
            dialogs.ask(self._window, "Correct or undo the wrong value before saving.", f"{where}: {problem.cause}")
            document.revealed.emit(problem.place)
        return not document.problems

    def _write(self, path: Path) -> bool:
        try:
            save(self._document.project, path)
        except OSError as error:
            _log.warning("Could not save %s: %s", path, error)
            more = f"{error.strerror or error}. Your work is still open, and any earlier file is unchanged."
            dialogs.ask(self._window, f"“{path.name}” could not be saved.", more)
            return False
        self._document.mark_saved(path.absolute())
        self._settings.remember(path.absolute())
        return True

    def _folder(self) -> Path:
        return next((path.parent for path in self._settings.recent_files), Path.home())
