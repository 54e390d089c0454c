"""The files that ship with Guirel: where they are, and the example projects among them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path


def shipped_folders(package: Path) -> tuple[Path, Path]:
    """The folders of the resources and of the manual, for the package in the folder `package`.

    A wheel and the executable hold both inside the package. In a checkout they stand beside it, and an editable
    install reads them there.
    """
    inside = package / "resources"
    if (inside / "manual").is_dir():  # only a build puts the manual there
        return inside, inside / "manual"
    return package.parent / "resources", package.parent / "docs"


RESOURCES, MANUAL = shipped_folders(Path(__file__).parent.parent)
OPENING_EXAMPLE = RESOURCES / "examples" / "bridge-girder.json"


@dataclass(frozen=True)
class Example:
    path: Path
    title: str
    notes: str


@cache
def examples() -> list[Example]:
    """The opening example first, then the others by title."""
    found = []
    for path in OPENING_EXAMPLE.parent.glob("*.json"):
        data = json.loads(path.read_bytes())
        found.append(Example(path, data["title"], data["notes"]))
    return sorted(found, key=lambda example: (example.path != OPENING_EXAMPLE, example.title))
