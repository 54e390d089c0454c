"""A list of values as it is typed, or pasted from a column or a row of a spreadsheet."""

import re

from guirel.model.numbers import parse_number

_STARTS_A_VALUE = re.compile(
    r"[-+−–<>≤≥~≈±.,='\s]*\d|.*\s\d+[.,]\d+$|(ca|approx|about|min|max)\.?\s*\d"
    r"|(#[a-z/0]+[!?]?|n[./]?[ad]\.?|nan|[-+]?inf(inity)?)$",
    re.IGNORECASE,
)
"""No heading: a number, whatever stands beside it, or a mark for one that is missing."""
_VALUE = re.compile(
    r"(?P<number>[-+−–]?[.,]?\d(?:[\d.,'’]|[\u00a0\u202f\u2009]\d)*(?:[eE][-+]?\d+)?)\s*(?P<unit>(?:[^\W\d]|[%°])\S*)?"
)
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,])\d{1,2} \d{3}(?!\d)")
_BETWEEN_VALUES = re.compile(r",? +(?=[-+−–.]?\d)")
_DECIMAL_COMMA = re.compile(r"[-+−–]?(0,\d+|\d+,(\d{1,2}|\d{4,})|\d{4,},\d+|\d+,\d+[eE].*)")
"""A number whose comma cannot be a thousands mark."""


def parse_values(text: str, *, point_may_group: bool = False) -> list[float]:
    """The numbers of one column or one row. Raises ValueError with the reason.

    Headings, a column of labels, empty cells and a unit after each number are left out. Nothing else is: a cell that
    is no number is an error, for dropping it could drop the lowest core.
    """
    lines = [line for line in text.replace("\ufeff", "").splitlines() if line.strip(' \t;,"\u00a0')]
    rows = [[cell.strip().strip('"').strip() for cell in re.split(r"[\t;]", line)] for line in lines]
    while len(rows) > 1 and not any(map(_STARTS_A_VALUE.match, rows[0])):
        del rows[0]
    cells = _row(rows[0]) if len(rows) == 1 else _column(rows)
    if not cells:
        raise ValueError("at least one value is needed")
    found = []
    for number, cell in enumerate(cells, 1):
        if not (match := _VALUE.fullmatch(cell.rstrip(","))):
            raise ValueError(f"value {number}: “{cell[:40]}” is not a number")
        found.append(match)
    if len(units := {match["unit"] for match in found} - {None}) > 1:
        raise ValueError(f"the values have different units: {', '.join(sorted(units))}")
    if "%" in units:
        raise ValueError("give the values without %, in the unit of the formula: 12% of a loss is 0.12")
    return _numbers([match["number"] for match in found], point_may_group)


def _row(cells: list[str]) -> list[str]:
    cells = [cell for cell in cells if cell]
    if len(cells) == 1:
        if spaced := _SPACED_THOUSANDS.search(cells[0]):
            raise ValueError(f"“{spaced[0]}” may be one value or two. Put a semicolon between values")
        commas_part = cells[0].count(".") > 1 and ", " not in cells[0] and " " not in cells[0]
        cells = cells[0].split(",") if commas_part else _BETWEEN_VALUES.split(cells[0])
    while len(cells) > 1 and not _STARTS_A_VALUE.match(cells[0]):
        del cells[0]
    return cells


def _column(rows: list[list[str]]) -> list[str]:
    columns = [[row[n] for row in rows if n < len(row) and row[n]] for n in range(max(map(len, rows), default=0))]
    with_values = [column for column in columns if any(map(_STARTS_A_VALUE.match, column))]
    if len(with_values) > 1:
        raise ValueError(f"this has {len(with_values)} columns of numbers. Give only the column or the row of values")
    return with_values[0] if with_values else []


def _numbers(texts: list[str], point_may_group: bool) -> list[float]:
    """One clear decimal comma settles what 1,234 means in the others."""
    decimal_comma = any(map(_DECIMAL_COMMA.fullmatch, texts)) and not any("." in text for text in texts)
    values = []
    for number, text in enumerate(texts, 1):
        try:
            plain = text.replace(",", ".") if decimal_comma and text.count(",") == 1 else text
            if text.count(",") > 1 and len(texts) == 1:
                raise ValueError(f"“{text[:40]}” may be one value or several. Put a semicolon between values")
            values.append(parse_number(plain, point_may_group=point_may_group and not decimal_comma))
        except ValueError as error:
            raise ValueError(f"value {number}: {error}") from None
    return values
