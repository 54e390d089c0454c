"""Tables for spreadsheets. No text that a user wrote can become a formula in them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from guirel.files.safe_text import writable

Rows = Iterable[Sequence[str | float | None]]
_NUMBER = re.compile(r"[+-]?(0|[1-9]\d*)(\.\d*)?(e[+-]?\d{1,3})?")
"""As Guirel writes one. “007” is a name."""
_BREAK = re.compile(r"\r\n|[\t\n\r\x85\u2028\u2029]")
_FORMULA = re.compile(r'[\s"\u200b-\u200f\ufeff]*[=+\-@＝＋－＠]')


def inert_line(text: str) -> str:
    """One line, with an apostrophe, as when typed, before all that a spreadsheet would compute, wherever it cuts."""

    def guarded(part: str) -> str:
        return f"'{part}" if _FORMULA.match(part) and not _NUMBER.fullmatch(part.strip()) else part

    first, *others = re.split("([,;])", _BREAK.sub(" ", writable(text)))
    return guarded(first + "".join(map(guarded, others)))


def delimited(rows: Rows, separator: str, end: str = "\r\n") -> str:
    """Semicolons become commas: a spreadsheet that cuts at them takes no notice of quotes after another separator."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(
        [inert_line(cell.replace(";", ",")) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    return text.getvalue()


def csv_bytes(rows: Rows) -> bytes:
    return delimited(rows, ",").encode("utf-8-sig")  # without the mark, Excel misreads β


def xlsx_bytes(pages: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for title, rows in pages.items():
        page = book.create_sheet(re.sub(r"[\[\]:*?/\\']", " ", writable(title))[:28])
        for letter in "ABCDEFGHIJ":
            page.column_dimensions[letter].width = 24 if letter == "A" else 16
        for row in rows:
            cells = [WriteOnlyCell(page, writable(cell) if isinstance(cell, str) else cell) for cell in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type = "s"
            page.append(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def with_numbers(rows: Iterable[Sequence[str]]) -> Rows:
    return [[float(cell) if _NUMBER.fullmatch(cell) else cell or None for cell in row] for row in rows]
