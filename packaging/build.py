"""Builds the application in dist/guirel: python packaging/build.py"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD, APPLICATION = ROOT / "build", ROOT / "dist" / "guirel"
_LICENCE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_QT = """Qt and PySide6 are used under the GNU Lesser General Public License, version 3:
https://www.gnu.org/licenses/lgpl-3.0.html. Their source is at https://code.qt.io.
They are unchanged shared libraries in _internal/PySide6, which you may replace.
"""


def make_icons() -> None:
    from PySide6.QtGui import QGuiApplication, QIcon

    application = QGuiApplication(["build", "-platform", "offscreen"])
    image = QIcon(str(ROOT / "resources" / "icon.svg")).pixmap(256).toImage()
    for suffix in ("png", *{"win32": ["ico"], "darwin": ["icns"]}.get(sys.platform, [])):
        if not image.save(str(BUILD / f"icon.{suffix}")):
            sys.exit(f"The icon could not be written as {suffix}.")
    application.shutdown()


def _system_notices(bundled: set[Path]) -> dict[str, list[Path]]:
    """Of the libraries that came from Debian's packages."""
    libraries = [f"*/{path.name}" for path in bundled if path.parts[1:2] in (("lib",), ("usr",)) and ".so" in path.name]
    if not (libraries and shutil.which("dpkg")):
        return {}
    owners = subprocess.run(["dpkg", "-S", *libraries], capture_output=True, text=True, check=False).stdout
    names = {line.split(":")[0] for line in owners.splitlines()}
    return {name: [Path("/usr/share/doc", name, "copyright")] for name in names} | {
        "common": list(Path("/usr/share/common-licenses").glob("*GPL-[23]*"))
    }


def write_licences() -> None:
    bundled = {Path(line) for line in (BUILD / "bundled.txt").read_text().splitlines()}
    notices = {"Python": [Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt")]}
    index = []
    for package in metadata.distributions():
        files = [Path(str(file.locate())) for file in package.files or []]
        if package.name != "guirel" and not bundled.isdisjoint(files):
            notices[package.name] = [f for f in files if _LICENCE.search(f.name) and f.suffix not in (".py", ".pyc")]
            terms = package.metadata.get("License-Expression") or package.metadata.get("License") or "see its folder"
            index.append(f"{package.name} {package.version}: {terms.splitlines()[0][:100]}")
    for name, files in (notices | _system_notices(bundled)).items():
        (folder := APPLICATION / "licences" / name).mkdir(parents=True)
        for number, file in enumerate(filter(Path.is_file, files)):
            shutil.copyfile(file, folder / (f"{number}-{file.name}" if (folder / file.name).exists() else file.name))
    (APPLICATION / "licences" / "README.txt").write_text("\n".join([*sorted(index, key=str.lower), "", _QT]), "utf-8")


if __name__ == "__main__":
    if find_spec("PyInstaller") is None:
        sys.exit('PyInstaller is missing. In this folder, run: pip install ".[build]"')
    BUILD.mkdir(exist_ok=True)
    make_icons()
    options = ["--noconfirm", "--log-level=WARN", f"--distpath={APPLICATION.parent}", f"--workpath={BUILD}"]
    command = [sys.executable, "-m", "PyInstaller", *options, str(ROOT / "packaging" / "guirel.spec")]
    subprocess.run(command, check=True, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"})
    if sys.platform == "linux":  # where one executable serves as both
        (APPLICATION / "guirel-window").symlink_to("guirel")
        python = [*APPLICATION.glob("_internal/libpython*"), *APPLICATION.glob("_internal/python3*/lib-dynload/*.so")]
        if python and shutil.which("strip"):
            subprocess.run(["strip", "--strip-unneeded", *python], check=True)
    shutil.copy(BUILD / "icon.png", APPLICATION)
    write_licences()
    print(f"Built {APPLICATION}")
