"""The files that the user's own function was loaded from: its own, and the modules that it imports from beside it."""

import importlib
import sys
from pathlib import Path

from guirel.files.snapshot import Snapshot


class CodeWatch:
    """Make it before the function is loaded."""

    def __init__(self, path: Path, as_read: Snapshot) -> None:
        path = path.absolute()
        self._folder, self._others = path.parent, set(sys.modules)
        self._was_searched = str(self._folder) in sys.path
        self._snapshots = {path: as_read}

    def changed(self) -> bool:
        self._snapshots |= {path: Snapshot(path) for path in self._imported().values() if path not in self._snapshots}
        return any(snapshot.changed() for snapshot in self._snapshots.values())

    def unload(self) -> None:
        """Python would otherwise give the next function these modules as they were, even in another project."""
        for name in self._imported():
            del sys.modules[name]
        if not self._was_searched and str(self._folder) in sys.path:
            sys.path.remove(str(self._folder))
        importlib.invalidate_caches()

    def _imported(self) -> dict[str, Path]:
        found = {}
        for name in set(sys.modules) - self._others:
            package, file = name.partition(".")[0], getattr(sys.modules.get(name), "__file__", None)
            if package in self._others or not isinstance(file, str):
                continue
            if Path(file).is_relative_to(self._folder / package) or Path(file) == self._folder / f"{package}.py":
                found[name] = Path(file)
        return found
