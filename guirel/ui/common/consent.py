"""Asking before a file that the project names is opened on the network."""

from collections.abc import Iterable

from PySide6.QtWidgets import QWidget

from guirel.files.named_paths import AGREED, needs_consent
from guirel.ui.common import dialogs
from guirel.ui.common.dialogs import Button

_MOST_SHOWN = 300
"""Characters of a path, so that the buttons stay on the screen."""


def ask_for_network(parent: QWidget, names: Iterable[str]) -> bool:
    """Whether all of them may be opened. A Yes lasts while this project is open."""
    for name in filter(needs_consent, names):
        more = "The project names this file. Opening it connects to another computer, which may learn your login."
        if (
            dialogs.ask(parent, f"Open {name[:_MOST_SHOWN]} on the network?", more, Button.Yes | Button.No)
            != Button.Yes
        ):
            return False
        AGREED.add(name)
    return True
