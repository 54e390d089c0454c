"""From a file's bytes, or pasted text, to rows of cells."""

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from datetime import date, datetime, time
from itertools import islice

from guirel.files.data.cells import is_missing, is_value
from guirel.files.data.options import SEPARATORS, Ambiguous, Answers
from guirel.model.base import suggestion
from guirel.model.errors import DataError

MOST_BYTES, MOST_ROWS, MOST_CELLS = 100_000_000, 2_000_000, 12_000_000
CHUNK = 5000
"""So many rows are read between two signs of life."""
Rows = list[list[str]]


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    if encoding is None:
        encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"there is no encoding named “{encoding}”") from None
    except UnicodeError:
        if encoding:
            raise DataError(f"this is not {encoding} text") from None
        encoding = _code_page(content)
        notes.append(f"The text is not valid UTF-8, and was read as {encoding}. That affects names only.")
        text = content.decode(encoding, "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\0" in text:
        raise DataError("this is not a text file. Save it as CSV or xlsx")
    return text


def _marked_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    return None if max(even, odd) < min(len(content), 400) / 4 else "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str:
    """Western text has lone accents; whole words of high bytes are another script."""
    if re.search(rb"[\xc2-\xdf][\x80-\xbf]", content) and content.decode(errors="replace").count("\ufffd") < 3:
        return "utf-8"  # with a stray byte
    if words := re.findall(rb"[^\r\n]*[\x80-\xff]{3}[^\r\n]*", content[:5000]):
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(words)).best():
            return best.encoding
    return "cp1252"


def _split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return (_words(line) for line in lines)
    return csv.reader(lines, delimiter="\x1f" if separator == "\0" else separator, skipinitialspace=True)


def _words(line: str) -> list[str]:
    if '"' not in line and ":" not in line:
        return line.split()
    # A time of day belongs to the date before it.
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+(?: +\d\d?:\d\d\S*(?: [AaPp][Mm]\b)?)?', line)]


def _find_separator(lines: list[str]) -> str:
    data = [line for line in lines if re.search(r"\d", line)][-200:]
    for mark in "\t;|":
        if sum(mark in line for line in data) > 0.5 * len(data):
            return mark
    heads = [line for line in lines if not re.search(r"\d[,.]|,\d|^\W*\d+\W*$", line)][-3:]

    def score(mark: str) -> tuple[float, bool, int]:
        """Few cells that are no values, then a header of the same width, then many columns."""
        rows = [row for row in _split(data, mark) if row]
        width, count = Counter(map(len, rows)).most_common(1)[0]
        cells = [cell for row in rows for cell in row]
        broken = sum(bool(re.search(r"\d", cell)) and not (is_value(cell) or is_missing(cell)) for cell in cells)
        glued = sum(mark != "," and "," in cell and not is_value(cell) for cell in cells)
        fault = (broken + glued + len(rows) - count) / len(rows)
        return -round(fault * 2), any(len(head) == width for head in _split(heads, mark)), width

    if not data:
        return ","
    scores = {mark: score(mark) for mark in ("\0", ",", " ")}
    best = max(scores, key=lambda mark: scores[mark])
    if best == "," and scores[","][:2] == scores["\0"][:2] and scores[","][2] == 2:
        choices = {"comma": "two columns", "none": "one number"}
        raise Ambiguous(f"Is “{data[-1].strip()[:40]}” two columns or one number?", "separator", choices)
    return best


def text_rows(text: str, answers: Answers) -> Generator[None, None, tuple[Rows, str]]:
    """The rows and the separator. Row n is line n + 1, unless a quoted cell holds line breaks."""
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS:
        raise DataError(f"the file has over {MOST_ROWS:,} rows. Thin it out, or split it")
    start = [line for line in text[:200_000].splitlines()[:400] if line.strip() and not line.startswith("#")]
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    try:
        separator = SEPARATORS[answers.separator] if answers.separator else declared and declared[1]
        separator = separator or _find_separator(start)
        return (yield from _gathered(_split(io.StringIO(text, newline=None), separator))), separator
    except csv.Error:
        raise DataError("a cell never ends. Is a closing quotation mark missing?") from None


def _gathered(source: Iterator[list[str]]) -> Generator[None, None, Rows]:
    rows: Rows = []
    cells = 0
    while chunk := list(islice(source, CHUNK)):
        rows += chunk
        cells += sum(map(len, chunk))
        if len(rows) > MOST_ROWS or cells > MOST_CELLS:
            raise DataError(f"the table has over {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. Keep only what you need")
        yield
    return rows


def _cell_text(value: object) -> str:
    if isinstance(value, datetime | date | time):
        return value.isoformat()
    # With a fourth decimal, a number cannot be taken for one with thousands marks.
    ambiguous = isinstance(value, float) and re.fullmatch(r"-?\d{1,3}\.\d{3}", str(value))
    return "" if value is None else f"{value}0" if ambiguous else str(value)


def workbook_rows(content: bytes, sheet: str | None) -> Generator[None, None, Rows]:
    """The values that the spreadsheet last computed; no formula is run."""
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > 3 * MOST_BYTES:
                raise DataError(f"the workbook unpacks to over {3 * MOST_BYTES // 10**6} MB. Save the sheet as CSV")
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()
        filled = {
            page.title: page
            for page in book.worksheets
            if any(cell is not None for row in islice(page.values, 100) for cell in row)
        }
        if sheet is None and len(filled) > 1:
            raise Ambiguous("Which sheet?", "sheet", {name: f"the sheet “{name}”" for name in filled})
        if not filled or (sheet is not None and sheet not in filled):
            raise DataError(f"there is no sheet “{sheet}” with data. {suggestion(sheet or '', filled)}")
        values = filled[sheet or next(iter(filled))].values
        return (yield from _gathered([_cell_text(cell) for cell in row] for row in values))
    except DataError:
        raise
    except Exception as error:  # a damaged workbook raises errors of many libraries
        raise DataError(f"this is not a readable xlsx workbook ({type(error).__name__})") from None
