"""What the window remembers between starts, and where it keeps its log."""

from pathlib import Path
from typing import Literal

from platformdirs import user_config_path, user_log_path
from PySide6.QtCore import QByteArray, QSettings

Switch = Literal["live", "checks"]
_MOST_RECENT = 8


def log_file() -> Path:
    return user_log_path("Guirel", appauthor=False) / "guirel.log"


class Settings:
    def __init__(self, folder: Path | None = None) -> None:
        folder = folder or user_config_path("Guirel", appauthor=False)
        self.recovery_folder = folder / "recovery"
        self._store = QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat)

    @property
    def recent_files(self) -> list[Path]:
        stored = self._store.value("recent")
        # An INI file gives a list of one back as a plain string.
        return [
            Path(path) for path in (stored if isinstance(stored, list) else [stored]) if isinstance(path, str) and path
        ]

    def remember(self, path: Path) -> None:
        self._keep([path, *(other for other in self.recent_files if other != path)])

    def forget(self, path: Path) -> None:
        self._keep([other for other in self.recent_files if other != path])

    def _keep(self, paths: list[Path]) -> None:
        self._store.setValue("recent", [str(path) for path in paths[:_MOST_RECENT]])
        self._store.sync()

    def is_on(self, switch: Switch) -> bool:
        return str(self._store.value(switch, True)).lower() != "false"

    def turn(self, switch: Switch, on: bool) -> None:
        self._store.setValue(switch, on)

    def layout(self, name: str) -> QByteArray:
        stored = self._store.value(f"layout/{name}")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    def keep_layout(self, name: str, state: QByteArray) -> None:
        self._store.setValue(f"layout/{name}", state)
        self._store.sync()
