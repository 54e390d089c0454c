"""Tables for spreadsheets. No text that a user wrote can become a formula in them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from guirel.compute.result import Result
from guirel.files import summary, tables
from guirel.files.report.inputs import input_sections
from guirel.files.words import CONTROL
from guirel.version import VERSION

Rows = Iterable[Sequence[str | float | None]]
_NUMBER = re.compile(r"[+-]?\d+\.?\d*(e[+-]?\d+)?")


def inert(cell: str | float | None) -> str | float | None:
    """Text that a spreadsheet would compute gets an apostrophe, as it does when typed."""
    risky = isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_bytes(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(inert, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel misreads β


def xlsx_bytes(pages: dict[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    for title, rows in pages.items():
        page = book.create_sheet(re.sub(r"[\[\]:*?/\\']", " ", CONTROL.sub(" ", title))[:28])
        for letter in "ABCDEFGHIJ":
            page.column_dimensions[letter].width = 24 if letter == "A" else 16
        for row in rows:
            cells = [WriteOnlyCell(page, CONTROL.sub(" ", cell) if isinstance(cell, str) else cell) for cell in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type = "s"
            page.append(cells)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _with_numbers(rows: Iterable[Sequence[str]]) -> Rows:
    return [[float(cell) if _NUMBER.fullmatch(cell) else cell or None for cell in row] for row in rows]


def result_csv(result: Result) -> bytes:
    rows = tables.cells(result, digits=10)
    if not result.converged:
        rows = [[*row, "not converged" if index else "Status"] for index, row in enumerate(rows)]
    return csv_bytes(rows)


def result_xlsx(result: Result) -> bytes:
    answer = [*summary.answer(result), f"Guirel {VERSION}, seed {result.project.analysis.seed}"]
    pages: dict[str, Rows] = {
        "Answer": [[line] for line in answer],
        "Curve": _with_numbers(tables.cells(result, digits=10)),
        "Inputs": [[title, *row] for title, rows in input_sections(result.project) for row in rows],
    }
    charts = [chart for chart in (*result.details, *result.studies) if chart.table]
    return xlsx_bytes(pages | {f"{n} {chart.title}": _with_numbers(chart.table) for n, chart in enumerate(charts, 1)})
