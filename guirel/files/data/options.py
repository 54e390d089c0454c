"""The answers that a reader may need, and the error that asks for one."""

from dataclasses import dataclass

from guirel.model.errors import DataError


@dataclass(frozen=True)
class Answers:
    """Each is None until the user has said; the reader then finds it, or asks."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    missing: str | None = None
    """A number that stands for a missing value, or "none"."""
    time_unit: str | None = None
    sheet: str | None = None


SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": "\0"}
UNITS_A_YEAR = {"years": 1.0, "months": 12.0, "days": 365.25, "hours": 8766.0, "seconds": 31_557_600.0}
CHOICES = {
    "separator": tuple(SEPARATORS),
    "decimal": ("point", "comma"),
    "dates": ("day-first", "month-first"),
    "time_unit": tuple(UNITS_A_YEAR),
}


class Ambiguous(DataError):
    """The file can be read in several ways. `choices` has each value of the answer `key`, with its meaning."""

    def __init__(self, question: str, key: str, choices: dict[str, str]) -> None:
        super().__init__(question, key, choices)
        self.question, self.key, self.choices = question, key, choices

    def __str__(self) -> str:
        flag = self.key.replace("_", "-")
        return f"{self.question} Give " + ", or ".join(f"--{flag}={v} for {words}" for v, words in self.choices.items())
