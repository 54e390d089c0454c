"""Telling whether a file still holds what a result was computed from."""

import hashlib
from pathlib import Path


class Snapshot:
    """Take it before the file is read, so that an edit in between counts as a change."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._stamp, self._digest = self._stamp_now(), self._digest_now()

    def changed(self) -> bool:
        """Quick enough to ask often: the file is read only after something has touched it."""
        if (stamp := self._stamp_now()) != self._stamp:
            if self._digest_now() != self._digest:
                return True
            self._stamp = stamp
        return False

    def _stamp_now(self) -> tuple[int, ...] | None:
        try:
            found = self._path.stat()
        except OSError:
            return None
        return found.st_size, found.st_mtime_ns, found.st_ctime_ns

    def _digest_now(self) -> bytes | None:
        try:
            if not self._path.is_file():
                return None
            with self._path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").digest()
        except OSError:
            return None
