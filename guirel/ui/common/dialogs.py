"""Message boxes, which never read their text as markup, and the questions around writing a file."""

import logging
import re
import sys
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from guirel.files.atomic import write_atomically

Button = QMessageBox.StandardButton
DATA_FILES = "Tables (*.csv *.tsv *.txt *.dat *.xlsx);;All files (*)"
_SAFEST_FIRST = (Button.Cancel, Button.No, Button.Ok)
_SAVING = QFileDialog.Option.DontUseNativeDialog if sys.platform == "linux" else QFileDialog.Option(0)
"""In GTK's own dialog, Enter replaces a file that exists. In Qt's it does not."""


def ask(parent: QWidget, text: str, more: str = "", buttons: Button = Button.Ok, *, details: str = "") -> Button:
    """Enter and Escape both give the answer that changes nothing."""
    box = QMessageBox(QMessageBox.Icon.Warning, "Guirel", f"{text}\n\n{more}".strip(), buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDetailedText(details)
    safe = next(button for button in _SAFEST_FIRST if button & buttons)
    box.setDefaultButton(safe)
    box.setEscapeButton(safe)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def file_stem(title: str) -> str:
    return re.sub(r"[\W_]+", "-", title).strip("-")[:60] or "project"


def save_path(parent: QWidget, title: str, like: Path | str, kinds: dict[str, str]) -> Path | None:
    """A path with one of these endings. The name on offer follows a path or a title."""
    filters = {f"{words} (*{suffix})": suffix for suffix, words in kinds.items()}
    suggested = (like if isinstance(like, Path) else Path(file_stem(like))).with_suffix(next(iter(kinds)))
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(suggested), ";;".join(filters), "", _SAVING)
    path = Path(chosen)
    if not chosen or path.suffix.lower() in kinds:
        return path if chosen else None
    path = path.with_name(path.name + filters.get(kind, suggested.suffix))
    refused = (
        path.exists() and ask(parent, f"“{path.name}” exists. Replace it?", "", Button.Yes | Button.No) != Button.Yes
    )
    return None if refused else path


def write(parent: QWidget, path: Path, content: bytes) -> bool:
    try:
        write_atomically(path, content)
    except OSError as error:
        logging.getLogger(__name__).warning("Could not save %s: %s", path, error)
        more = f"{error.strerror or error}. Your work is still open, and any earlier file is unchanged."
        ask(parent, f"“{path.name}” could not be saved.", more)
        return False
    return True
