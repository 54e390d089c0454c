"""A column of a table as numbers or as times. NaN marks a cell that gives neither."""

import re
from collections.abc import Generator
from contextlib import suppress
from operator import itemgetter

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.files.data.cells import DAY_AND_MONTH, NUMBER, share_of_day, tidy, year_of
from guirel.files.data.options import UNITS_A_YEAR, Ambiguous
from guirel.files.data.sources import CHUNK
from guirel.files.data.table import DataTable
from guirel.model.errors import DataError
from guirel.model.numbers import parse_number

_MARKS = {"point": ".", "comma": ","}
_MAY_GROUP = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PLACEHOLDERS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, 999.9, 9999.0, 99999.0)
_TIME_WORDS = {
    "years": "y|a|yrs?|years?|age|jahre?",
    "months": "months?",
    "days": "d|days?|tage?",
    "hours": "h|hrs?|hours?",
    "seconds": "s|sec|seconds?",
}


def _shown_marks(cells: list[str]) -> set[str]:
    """The marks that some cell proves to be decimal."""
    found = set()
    for cell in cells:
        match = NUMBER.fullmatch(tidy(cell))
        if match and (marks := re.findall("[.,]", match["digits"])):
            grouped = _MAY_GROUP.fullmatch(match["digits"]) and not match["exponent"]
            if len(set(marks)) > 1 or (len(marks) == 1 and not grouped):
                found.add(marks[-1])
    return found


def _decimal_marks(table: DataTable, column: int) -> set[str]:
    if table.answers.decimal:
        return {_MARKS[table.answers.decimal]}
    some = table.rows[:: max(1, len(table.rows) // 2000)]
    if own := _shown_marks([row[column] for row in some]):
        return own
    others = _shown_marks([row[other] for row in some[:200] for other in table.filled[:50]])
    # A file with semicolons or decimal commas may well write a thousand as 1.000, and so may a column with 950 in it.
    whole = sum(bool(re.fullmatch(r"-?\d{3}", row[column].strip())) for row in some)
    return set() if "," in others or whole or (table.separator == ";" and not others) else {"."}


def _number(cell: str, marks: set[str], sure: bool, line: int, units: set[str] | None) -> float:
    text = tidy(cell)
    if not (match := NUMBER.fullmatch(f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text)):
        return np.nan
    digits = match["digits"]
    if (grouped := _MAY_GROUP.fullmatch(digits)) and not match["exponent"]:
        if marks == {grouped[1]}:
            digits += "0"
        elif len(marks) == 1 and sure:
            digits = digits.replace(grouped[1], "")
        else:
            meanings = {
                name: digits.replace(",", ".") if m == grouped[1] else digits.replace(grouped[1], "")
                for name, m in _MARKS.items()
            }
            raise Ambiguous(f"Line {line}: what number is “{text}”?", "decimal", meanings)
    if units is not None:
        units.add(match["unit"] or "")
    elif match["unit"]:
        return np.nan
    try:
        return parse_number(match["sign"] + digits + (match["exponent"] or ""))
    except ValueError:
        return np.nan


def numbers(table: DataTable, column: int, *, bare: bool = False) -> Generator[None, None, Floats]:
    """With `bare`, a number that has a unit after it counts as none."""
    marks, values = _decimal_marks(table, column), np.empty(len(table.rows))
    sure = bool(table.answers.decimal or _shown_marks([row[column] for row in table.rows[:2000]]))
    mark, units = min(marks, default="."), set[str]()
    for start in range(0, values.size, CHUNK):
        cells = list(map(itemgetter(column), table.rows[start : start + CHUNK]))
        yield
        if "" in cells:
            cells = [cell or "nan" for cell in cells]
        if marks == {"."} or (marks == {","} and "." not in "".join(cells)):
            with suppress(ValueError):
                values[start : start + CHUNK] = list(
                    map(float, cells if mark == "." else (cell.replace(",", ".") for cell in cells))
                )
                continue
        lines = table.lines[start : start + CHUNK]
        values[start : start + CHUNK] = [
            _number(c, marks, sure, n, None if bare else units) for c, n in zip(cells, lines, strict=True)
        ]
    if len(units - {""}) > 1:
        raise DataError(f"“{table.names[column]}” mixes units: {', '.join(sorted(units - {''})[:5])}")
    if units - {""}:
        table.notes.append(f"“{table.names[column]}” is taken in {max(units)}, as typed.")
    values[~(np.abs(values) < 1e50)] = np.nan
    return _without_placeholders(table, column, values)


def _without_placeholders(table: DataTable, column: int, values: Floats) -> Floats:
    if (missing := table.answers.missing) is not None:
        try:
            return values if missing == "none" else np.where(values == parse_number(missing), np.nan, values)
        except ValueError as error:
            raise DataError(f"missing: {error}") from None
    suspect = np.isin(values, _PLACEHOLDERS)
    if suspect.any() and (rest := values[~suspect & ~np.isnan(values)]).size:
        for value in np.unique(values[suspect]):
            if not rest.min() - np.ptp(rest) <= value <= rest.max() + np.ptp(rest):
                choices = {f"{value:g}": "a missing value", "none": "a real one"}
                raise Ambiguous(f"What is {value:g} in “{table.names[column]}”?", "missing", choices)
    return values


def _day_first(table: DataTable, cells: list[str]) -> bool:
    if table.answers.dates:
        return table.answers.dates == "day-first"
    found = set(DAY_AND_MONTH.findall("\n".join(cells[:: max(1, len(cells) // 50_000)])))
    by_day, by_month = (any(int(parts[side]) > 12 for parts in found) for side in (0, 2))
    if by_day and by_month:
        raise DataError("some dates have the day first, and others the month")
    if by_day or by_month or all(mark == "." or int(first) == int(second) for first, mark, second in found):
        return not by_month
    example = next(cell for cell in cells if (match := DAY_AND_MONTH.match(cell)) and match[1] != match[3])
    choices = {"day-first": "day, month, year", "month-first": "month, day, year"}
    raise Ambiguous(f"In what order is the date “{example.strip()}”?", "dates", choices)


def in_years(table: DataTable, name: str, values: Floats) -> Floats:
    """Plain numbers as years, by the unit that the answers, the name or their look as calendar years give."""
    words = re.findall(r"[^\W\d_]+", name.lower())[::-1]
    named = (unit for word in words for unit, spellings in _TIME_WORDS.items() if re.fullmatch(spellings, word))
    known = values[~np.isnan(values)]
    calendar = known.size and known.min() > 1500 and known.max() < 2200
    unit = table.answers.time_unit or next(named, "years" if calendar else None)
    if unit is None:
        raise Ambiguous(f"What unit of time is “{name}” in?", "time_unit", {unit: unit for unit in UNITS_A_YEAR})
    return values / UNITS_A_YEAR[unit]


def times(table: DataTable, column: int) -> Generator[None, None, Floats]:
    """In years. A column of times of day after one of dates belongs to it."""
    cells = list(map(itemgetter(column), table.rows))
    some = [tidy(cell) for cell in cells[:200] if cell.strip()]
    if 2 * sum(any(year_of(cell, first) for first in (True, False)) for cell in some) <= len(some):
        return in_years(table, table.names[column], (yield from numbers(table, column)))
    day_first, values = _day_first(table, cells), np.empty(len(cells))
    clock = column + 1 < len(table.names) and share_of_day(table.rows[0][column + 1].strip()) is not None
    if clock:
        cells = [f"{cell.strip()} {row[column + 1].strip()}" for cell, row in zip(cells, table.rows, strict=True)]
    for start in range(0, len(cells), CHUNK):
        values[start : start + CHUNK] = _dates(cells[start : start + CHUNK], day_first)
        yield
    return values


def _dates(cells: list[str], day_first: bool) -> Floats:
    """Days and times of day repeat, so each is read once, where the cells part as the first does."""
    cut = cells[0].find(":") - 2
    values = np.full(len(cells), np.nan)
    if cut > 0 and cells[0][cut - 1] in " T" and len(set(map(len, cells))) == 1:
        days, clocks = list(map(itemgetter(slice(cut - 1)), cells)), list(map(itemgetter(slice(cut - 1, None)), cells))
        years = {day: year_of(day, day_first) for day in set(days)}
        shares = {clock: share_of_day(clock) for clock in set(clocks)}
        values = np.array(list(map(years.get, days)), float) + np.array(list(map(shares.get, clocks)), float) / 365.25
    for row in np.flatnonzero(np.isnan(values)):
        values[row] = year_of(tidy(cells[row]), day_first) or np.nan
    return values
