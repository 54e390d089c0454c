import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QThread

from guirel.ui.common import dialogs
from guirel.ui.common.settings import Settings
from guirel.ui.window import MainWindow
from tests.support.driver import Driver


class Dialogs(list):
    """The texts of the message boxes shown, and the button that the user presses in the next."""

    answer = dialogs.Button.Discard


@pytest.fixture
def shown(monkeypatch):
    texts = Dialogs()

    def ask(parent, text, more="", buttons=None, details=""):
        texts.append(f"{text} {more}")
        return texts.answer

    monkeypatch.setattr(dialogs, "ask", ask)
    return texts


@pytest.fixture
def user(qtbot, tmp_path, shown):
    gc.disable()  # as in the application: no collection may start on a worker
    settings = Settings(tmp_path / "settings")
    settings.turn("checks", False)
    window = MainWindow(settings)
    window.show()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    driver = Driver(window)
    driver.settle()
    yield driver
    shown.answer = dialogs.Button.Discard
    window.close()
    assert not [thread for thread in window.findChildren(QThread) if thread.isRunning()]
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()
    assert not [text for text in shown if "went wrong" in text]
