"""The errors that bad input raises."""

from collections.abc import Iterable
from dataclasses import dataclass

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value in a project."""


def place_text(place: Place) -> str:
    """A place as it reads in the file: loads[1].intensity.cov."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).removeprefix(".")


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong, and where."""

    place: Place
    cause: str

    def __str__(self) -> str:
        return f"{place_text(self.place)}: {self.cause}" if self.place else self.cause


class GuirelError(Exception):
    """The base of every error that Guirel raises on purpose."""


class ProjectError(GuirelError):
    """A project, its file or an option is wrong. `problems` holds each place and cause."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, place: Place, cause: str) -> "ProjectError":
        return cls([Problem(place, cause)])


class MethodError(GuirelError):
    """The method does not exist or cannot take this model."""


class DataError(GuirelError):
    """A table of data cannot be read or fitted. The message names the place and the cause."""
