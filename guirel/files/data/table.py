"""A table of measurements: where its header and its data are, and what each column is called."""

import hashlib
import re
from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

from guirel.files.data.cells import is_missing, is_value, tidy
from guirel.files.data.options import CHOICES, Answers
from guirel.files.data.sources import CHUNK, MOST_BYTES, Rows, decode, text_rows, workbook_rows
from guirel.model.base import suggestion
from guirel.model.errors import DataError

_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_UNIT = re.compile(
    r"|-|%|[(\[].*[)\]]|[kMm]?(m|N|Nm|Pa|g|t)([/·]?[ms][23²³]?)?|cm|km/h|mph|ft|in|°?C|[shdya]|yr|years?"
)
_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum|summe|gesamt|mean|average|mittel(wert)?|median|max|min|std|count)[\s:.\d]*", re.I
)
_LOOKED_AT = 200


@dataclass
class DataTable:
    """`lines` has the line number of each row. `skipped` has that of each row left out, and why."""

    origin: str
    answers: Answers
    separator: str
    notes: list[str]
    names: list[str] = field(default_factory=list)
    rows: Rows = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    skipped: list[tuple[int, str]] = field(default_factory=list)
    filled: list[int] = field(default_factory=list)
    """The columns that mostly hold numbers or dates."""
    unnamed: list[int] = field(default_factory=list)
    """The columns that have no header, and go by their number."""

    def index(self, name: str) -> int:
        """By its name, with or without the unit, or by its number from 1."""
        for spelling in (str, _plain, lambda text: _plain(_BRACKETED.sub("", text))):
            found = [index for index, own in enumerate(self.names) if spelling(own) == spelling(name)]
            if len(found) > 1:
                raise DataError(f"columns {found[0] + 1} and {found[1] + 1} are both named “{name}”; give the number")
            if found:
                return found[0]
        if name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(self.names):
            return int(name) - 1
        raise DataError(f"there is no column “{name}”. {suggestion(name, self.names)}")

    def unit(self, column: int) -> str:
        match = _BRACKETED.search(self.names[column])
        return match[1].strip() if match else ""


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", "", tidy(name)).casefold()


def read_file(path: Path, answers: Answers) -> Generator[None, None, DataTable]:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise DataError(f"the file is over {MOST_BYTES // 10**6} MB. Keep only the columns that you need")
        with path.open("rb") as file:
            content = file.read(MOST_BYTES)
    except OSError as error:
        raise DataError(f"the file cannot be read: {error.strerror}") from None
    except ValueError:
        raise DataError("the file cannot be read: its path has a character that no path can hold") from None
    origin = f"{path.name} (SHA-256 {hashlib.sha256(content).hexdigest()[:12]})"
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError("this is an old xls workbook, or one with a password. Save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        rows = yield from workbook_rows(content, answers.sheet)
        return (yield from _arranged(DataTable(origin, answers, "", []), rows))
    notes: list[str] = []
    return (yield from read_text(decode(content, answers.encoding, notes), answers, origin, notes))


def read_text(
    text: str, answers: Answers, origin: str = "pasted data", notes: list[str] | None = None
) -> Generator[None, None, DataTable]:
    for key, choices in CHOICES.items():
        if getattr(answers, key) not in (None, *choices):
            raise DataError(f"{key}: {suggestion(getattr(answers, key), choices)}")
    rows, separator = yield from text_rows(text, answers)
    return (yield from _arranged(DataTable(origin, answers, separator, notes or []), rows))


def _width(row: list[str]) -> int:
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith(("#", "//")) and not is_missing(row[0])


def _find_start(table: DataTable, rows: Rows) -> tuple[int, int]:
    """Sets the names and the filled columns. Returns the first row of data, and the width of the header."""
    head = [(n, row) for n, row in enumerate(rows[: 5 * _LOOKED_AT]) if not all(map(is_missing, row))][:_LOOKED_AT]
    data = [row for _, row in head if any(map(is_value, row)) and not _is_comment(row)]
    if not data:
        raise DataError("no numbers were found in it")
    later = data[len(data) // 4 :]
    for column in range(max(map(len, later))):
        cells = [row[column] for row in later if column < len(row) and not is_missing(row[column])]
        table.filled += [column] * (2 * sum(map(is_value, cells)) > len(cells))
    usual = Counter(map(_width, later)).most_common(1)[0][0]

    def is_text(cell: str) -> bool:
        return not (is_value(cell) or is_missing(cell))

    def is_data(row: list[str]) -> bool:
        cells = [row[column] for column in table.filled if column < len(row)]
        return any(map(is_value, cells)) and not any(map(is_text, cells)) and not _is_comment(row)

    # A title may hold a number; two rows of data in a row, or a full one with no header after it, are the start.
    flags = [is_data(row) for _, row in head] + [True]
    first = next((i for i in range(len(head)) if flags[i] and flags[i + 1]), 0)
    # Rows with a bad cell can come between the header and those.
    wordy = [i for i in range(first) if not any(map(is_value, head[i][1])) and _width(head[i][1]) >= usual]
    if followed := [i for i in wordy if any(map(is_value, head[i + 1][1]))]:
        first = followed[-1 if usual > 1 else 0] + 1
    above = [row for (_, row), flag in zip(head[:first], flags, strict=False) if not flag]
    has_units = len(above) > 1 and all(_UNIT.fullmatch(tidy(cell)) for cell in above[-1][1:] or above[-1])
    units = above.pop() if has_units else []
    header = [tidy(cell) for cell in above[-1]] if above else []
    header[:1] = [cell.lstrip("# ") for cell in header[:1] if cell != "#" or table.separator != " "]
    if table.separator == " ":
        header = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cell.replace(" ", "\u00a0") for cell in header))
        header = [name.replace("\u00a0", " ") for name in header] if len(header) == usual else []
    if sum(map(is_value, header)) == len(table.filled) - 1 > 0 and first == 1 and not is_text(header[0]):
        first, header = 0, []  # a first row with one bad cell
    if _width(header) == 1 and usual > 2:
        header = []  # a title
    width = _width(header) or max(map(_width, later))
    for column in range(max(width, usual)):
        if not (name := header[column] if column < len(header) else ""):
            name = f"Column {column + 1}"
            table.unnamed.append(column)
        unit = tidy(units[column]).strip("()[]-") if column < len(units) else ""
        table.names.append(f"{name} ({unit})" if unit else name)
    return head[first][0], width if header or table.separator == " " else 0


def _arranged(table: DataTable, rows: Rows) -> Generator[None, None, DataTable]:
    start, named = _find_start(table, rows)
    width = len(table.names)
    labels = [column for column in range(width) if column not in table.filled or column == 0]
    for first in range(start, len(rows), CHUNK):
        yield
        some = rows[first : first + CHUNK]
        plain = set(map(len, some)) == {width} and named in (0, width) and labels == [0]
        if (
            plain and min(firsts := list(map(itemgetter(0), some))) >= "0" and max(firsts) < ":"
        ):  # all begin with a digit
            table.rows += some
            table.lines += range(first + 1, first + 1 + len(some))
        else:
            _sift(table, some, first + 1, named, labels)
    table.filled = [column for column in table.filled if column < width]
    return table


def _sift(table: DataTable, rows: Rows, first_line: int, named: int, labels: list[int]) -> None:
    width = len(table.names)
    for line, row in enumerate(rows, first_line):
        if not any(row) or (len(row) != width and not _width(row)):
            continue
        if named and len(row) > named and table.separator == "," and any(map(is_value, row[named:])):
            raise DataError(
                f"line {line} has {_width(row)} cells under a header of {named}. If those are decimal commas, "
                "save the file with semicolons between the columns"
            )
        if len(row) != width:
            if table.separator == " ":
                table.skipped.append((line, f"has {len(row)} cells, not {width}"))
                continue
            row = (row + [""] * width)[:width]
        if row[0][:1] == "#" and _is_comment(row):
            table.skipped.append((line, "is a comment"))
        elif not row[0][:1].isdigit() and any(_SUMMARY.fullmatch(row[column].strip()) for column in labels):
            table.skipped.append((line, "is a total or a mean"))
        else:
            table.rows.append(row)
            table.lines.append(line)
