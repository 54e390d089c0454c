"""The process around the window: its log, its answer to unexpected errors and its garbage collection."""

import ctypes
import gc
import logging
import platform
import signal
import sys
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from guirel.files.examples import RESOURCES
from guirel.ui.common.settings import Settings, log_file
from guirel.ui.window import MainWindow
from guirel.version import VERSION

_M_ARENA_MAX = -8


def start_log() -> None:
    with suppress(OSError):  # a read-only home is no reason not to start
        log_file().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_file(), maxBytes=1_000_000, backupCount=1, encoding="utf-8", errors="backslashreplace"
        )
        logging.basicConfig(handlers=[handler], level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    logging.captureWarnings(True)
    logging.getLogger(__name__).info("Guirel %s started", VERSION)


def share_one_heap() -> None:
    """glibc would give the runs’ threads heaps of their own, and keep up to 48 MB of freed arrays in each."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def collect_garbage_in_this_thread(owner: QObject) -> None:
    """A collection that happened to start on a worker would destroy Qt objects there, which crashes."""

    def collect() -> None:
        due = [age for age, (n, most) in enumerate(zip(gc.get_count(), gc.get_threshold(), strict=True)) if n > most]
        if due:
            gc.collect(due[-1])

    gc.disable()
    gc.freeze()
    timer = QTimer(owner)
    timer.timeout.connect(collect)
    timer.start(500)


def _end_with_screenshot(window: MainWindow, path: str) -> None:
    if window.assessment.worker.busy:
        QTimer.singleShot(10, lambda: _end_with_screenshot(window, path))
    else:
        saved = window.grab().save(path)
        window.close()
        QApplication.exit(0 if saved else 2)


def run_application(file: str | None, screenshot: str | None = None) -> int:
    start_log()
    share_one_heap()
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Guirel")
    application.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    collect_garbage_in_this_thread(application)
    window = MainWindow(Settings())
    sys.excepthook = lambda kind, error, traceback: window.report_unexpected(error)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()

    def begin() -> None:
        if (screenshot or not window.recovery.offer()) and file:
            window.files.open_path(Path(file))
        if screenshot:
            _end_with_screenshot(window, screenshot)

    QTimer.singleShot(0, begin)
    return application.exec()
