"""What the manual says of the code's own structure."""

import re
from pathlib import Path

from guirel.compute.methods.auto import ROUTES
from guirel.compute.methods.choosing.route import Integral

ROOT = Path(__file__).parents[1]


def test_the_manual_shows_the_routes_as_they_are():
    page = (ROOT / "docs" / "methods.md").read_text("utf-8")
    rows = [f"| {n} | `{route.method.id}` | {route.condition} | {route.reason} |" for n, route in enumerate(ROUTES, 1)]
    assert "\n".join(rows) + "\n\n" in page
    first, *_, last = (n for n, route in enumerate(ROUTES, 1) if isinstance(route, Integral))
    assert f"Routes {first} to {last} integrate" in page and f"routes {last + 1} onwards" in page


def test_each_path_on_the_architecture_page_exists():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    homes = [
        ROOT / home for home in ("", "guirel", "guirel/compute", "guirel/compute/methods", "guirel/files", "guirel/ui")
    ]
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", page)
    assert len(paths) > 50
    assert [path for path in paths if not any((home / path).exists() for home in homes)] == []
