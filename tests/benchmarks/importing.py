"""A record of a million rows, through the real dialog: python -m tests.benchmarks.importing"""

import gc
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication
from scipy.signal import lfilter

from guirel.ui.filing.project_files import new_project
from guirel.ui.fitting.dialog import FitDialog
from guirel.ui.state.document import Document
from tests.benchmarks.timing import header, report

if __name__ == "__main__":
    application, rows = QApplication(["", "-platform", "offscreen"]), 1_000_000
    gc.disable()  # as in the application
    values = 8 * np.exp(lfilter([0.1], [1, -0.95], np.random.default_rng(0).standard_normal(rows)))
    stamps = (np.datetime64("2000-01-01T00:00") + np.arange(rows) * np.timedelta64(10, "m")).astype(str)
    header()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "wind.csv")).write_text(
            "Date,Wind\n" + "".join(map("{},{:.2f}\n".format, stamps, values))
        )
        dialog = FitDialog(None, Document(new_project()), ("loads", 1, "intensity"))
        dialog.kind.setCurrentIndex(2)
        dialog.show()
        dialog.source.open(path)
        ticks = [time.perf_counter()]
        while dialog.fitting is None:
            application.processEvents()
            time.sleep(0.002)
            ticks.append(time.perf_counter())
        dialog.reject()
    report("reading and fitting peaks", ticks[-1] - ticks[0], 5, f"longest pause {1e3 * np.diff(ticks).max():.0f} ms")
