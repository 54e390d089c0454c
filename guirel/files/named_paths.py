"""The files that a project names. Whoever wrote the project chose them, so none is opened on trust."""

import posixpath
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from guirel.model.errors import GuirelError
from guirel.model.project import Project
from guirel.model.studies import Portfolio

_URL = re.compile(r"\s*([a-z][a-z0-9+.-]+://|file:)", re.IGNORECASE)
_NETWORK = re.compile(r"//(?![?.]/[a-z]:/)|/\?\?/|(/|(\.\./)+)(net|afs)/", re.IGNORECASE)
"""A share or a device in any of Windows' spellings, or a folder under which Unix mounts whatever host is named."""

AGREED: set[str] = set()
"""The network paths that the user has allowed to be opened, as the project spells them."""


class PathError(GuirelError):
    """A path leads to no file that may be read. The message goes on from “the file”."""


def is_url(name: str) -> bool:
    return bool(_URL.match(name.replace("\\", "/")))


def needs_consent(name: str) -> bool:
    """Judged by its spelling alone: merely to look for a file on a share gives that host the user's login."""
    spelt = name.strip().replace("\\", "/")
    return name not in AGREED and any(map(_NETWORK.match, (spelt, posixpath.normpath(spelt))))


def tables_named_by(project: Project) -> list[str]:
    return [study.table for study in project.studies if isinstance(study, Portfolio)]


@contextmanager
def network_allowed(project: Project, allowed: bool = True) -> Iterator[None]:
    function = project.structure.function
    added = {*tables_named_by(project), *([function.file] if function else [])} - AGREED if allowed else set()
    AGREED.update(added)
    try:
        yield
    finally:
        AGREED.difference_update(added)


def ordinary_file(name: str, folder: Path = Path()) -> Path:
    """Raises `PathError` for any other path. To read a pipe or a device might never end."""
    if is_url(name):
        raise PathError("is named by a URL, which Guirel does not open. Save a copy, and give its path")
    if needs_consent(name):
        raise PathError(
            "is on the network, and was not opened. If you trust that computer, agree when the window asks, "
            "or add --allow-network (in a script, allow_network=True)"
        )
    try:
        found = (folder / name).stat()
    except OSError as error:
        raise PathError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise PathError("cannot be read: its path has a character that no path can hold, or is too long") from None
    if not stat.S_ISREG(found.st_mode):
        raise PathError(f"cannot be read: it is {'a folder' if stat.S_ISDIR(found.st_mode) else 'a device or a pipe'}")
    if not found.st_size:  # as the system's own endless files claim to be
        raise PathError("is empty")
    return folder / name
