"""Starting the window, after checking that this machine can show it. Imports no Qt until then."""

import ctypes
import gc
import os
import sys
from collections.abc import Mapping
from types import ModuleType

from guirel.model.errors import GuirelError

# The system libraries that Qt's wheels need on Linux, with the Debian or Ubuntu package of each.
_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libX11.so.6": "libx11-6",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_FOR_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def linux_obstacle(environment: Mapping[str, str]) -> str | None:
    """Why the window cannot open. Qt itself would abort, and often blame the wrong library."""
    platform = environment.get("QT_QPA_PLATFORM") or ("wayland" if environment.get("WAYLAND_DISPLAY") else "xcb")
    needed = _ALWAYS | (_FOR_X11 if platform == "xcb" else {})
    if missing := [library for library in needed if not _loads(library)]:
        return (
            f"Guirel needs system libraries that are missing: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu: sudo apt-get install {' '.join(needed[library] for library in missing)}\n"
            f"On Fedora: sudo dnf install {' '.join(repr(f'{library}()(64bit)') for library in missing)}"
        )
    if platform == "xcb" and not environment.get("DISPLAY"):
        return "There is no display to open the window on: DISPLAY is not set."
    return None


def painted() -> ModuleType:
    """The module that paints PDF and PNG, with a Qt application for it if there is none."""
    if sys.platform == "linux" and (obstacle := linux_obstacle({"QT_QPA_PLATFORM": "offscreen"})):
        raise GuirelError(f"{obstacle}\nAn HTML report needs none of them.")

    from guirel.ui.common import painting

    painting.ensure_application()
    return painting


def launch(file: str | None, screenshot: str | None = None) -> int:
    if sys.platform == "linux" and (obstacle := linux_obstacle(os.environ)):
        print(f"{obstacle}\n“guirel run FILE” works without a window.", file=sys.stderr)
        return 1

    gc.disable()  # the application collects on a timer, and imports are quicker without
    from guirel.ui.application import run_application

    return run_application(file, screenshot)
