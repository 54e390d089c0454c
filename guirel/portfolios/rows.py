"""A portfolio's table as the inputs that each structure overrides."""

import re
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from guirel.compute.studies.variants import data_of
from guirel.files.data.cells import is_missing, tidy
from guirel.files.data.columns import numbers
from guirel.files.data.table import DataTable
from guirel.model.base import Percent, Time, mark_of, suggestion
from guirel.model.errors import DataError
from guirel.model.inputs import Input, inputs
from guirel.model.project import Project

_LABELS = re.compile(r"#.*|name|id|notes?|comments?", re.IGNORECASE)


class ColumnError(DataError):
    """`unquoted` says the same with no word of the file."""

    def __init__(self, message: str, unquoted: str) -> None:
        super().__init__(message, unquoted)
        self.message, self.unquoted = message, unquoted

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Structure:
    """`values` are text, which the project's own parser reads. `fault` is why the row cannot be used."""

    line: int
    name: str
    values: dict[str, str]
    fault: str = ""


def _input_of(table: DataTable, column: int, known: dict[str, str]) -> str | None:
    name = (
        re.sub(r"\s*[(\[].*", "", table.names[column])
        if table.names[column].casefold() not in known
        else table.names[column]
    )
    found = known.get(name.casefold().removesuffix(".mean"), known.get(name.casefold()))
    if found and column not in table.unnamed:
        return found
    is_empty = not any(row[column].strip() for row in table.rows)
    if is_empty or _LABELS.fullmatch(name) or (column == 0 and "." not in name):
        return None
    cause = "is no input of the template. Put # before the name of a column that is no input"
    raise ColumnError(
        f"the column “{name}” {cause}. {suggestion(name, known.values())}", f"the table's column {column + 1} {cause}"
    )


def _texts(table: DataTable, column: int, target: Input) -> Generator[None, None, list[str | None]]:
    """A unit in the header goes with each number. None is an empty cell."""
    unit, cells = table.unit(column), [tidy(row[column]) for row in table.rows]
    is_time, is_ratio = mark_of(target.field, Time), mark_of(target.field, Percent)
    if unit == "%" or (unit and is_time):
        suffix = f" {unit}"
    elif unit and (is_ratio or target.spread == "cov"):
        cause = "is a ratio: its unit can only be %"
        raise ColumnError(f"the column “{table.names[column]}” {cause}", f"the table's column {column + 1} {cause}")
    else:
        suffix = ""
    values = yield from numbers(table, column, bare=True)
    return [
        (cell or None) if np.isnan(value) else f"{float(value)!r}{suffix}"
        for cell, value in zip(cells, values, strict=True)
    ]


def structures(template: Project, table: DataTable) -> Generator[None, None, list[Structure]]:
    """An empty cell keeps the template's value. Raises `DataError` for a column that is no input."""
    known = inputs(data_of(template))
    targets = [
        _input_of(table, column, {name.casefold(): name for name in known}) for column in range(len(table.names))
    ]
    columns: dict[str, list[str | None]] = {}
    for column, name in enumerate(targets):
        if name in columns:
            raise ColumnError(f"two columns give {name}", f"the table's column {column + 1} repeats an earlier one")
        if name:
            columns[name] = yield from _texts(table, column, known[name])
    if not columns:
        raise DataError(f"no column names an input, such as {next(iter(known))}")
    label = next(
        (c for c, name in enumerate(targets) if name is None and table.names[c].casefold() in ("name", "id")),
        0 if targets[0] is None else None,
    )
    found = [
        Structure(
            line,
            f"line {line}" if label is None or is_missing(row[label]) else row[label].strip(),
            {name: text for name, texts in columns.items() if (text := texts[index])},
        )
        for index, (line, row) in enumerate(zip(table.lines, table.rows, strict=True))
    ]
    return found + [
        Structure(line, f"line {line}", {}, f"this row {why}") for line, why in table.skipped if "comment" not in why
    ]
