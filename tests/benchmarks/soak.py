"""2,000 random actions in the window, and its memory on the way: python -m tests.benchmarks.soak (Linux)"""

import os
import sys
from pathlib import Path

from tests.support.driver import open_window
from tests.support.soak import open_quick_project, soak

if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    errors = []
    sys.excepthook = lambda *error: errors.append(error[1])
    with open_window() as user:
        user.window.report_unexpected = errors.append
        open_quick_project(user)
        for seed in range(8):
            checked = soak(user, 250, seed)
            user.window.stop_action.trigger()
            user.settle()
            resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
            print(f"{250 * (seed + 1)} actions: {resident / 1e6:.0f} MB, {checked} results checked", flush=True)
    assert not errors, errors
