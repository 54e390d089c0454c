"""What one cell holds: nothing, a number or a date."""

import re
import unicodedata
from datetime import date
from functools import lru_cache

_MISSING = {"", "na", "n/a", "n.a.", "nan", "null", "none", "nil", "missing", "nd", "n.d.", "k.a.", "?", "*", "."}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\u200b": None})
NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,]*)(?P<exponent>[eE][+-]?\d{1,3})?"
    r" ?(?P<unit>%|[^\W\d_][^\s,;]{0,7}|°\w?)?"
)
_MONTHS = (
    "jan|jän|ene feb|fév|fev mar|mär|mrz apr|avr|abr may|mai jun|juin jul|juil aug|aoû|ago sep oct|okt "
    "nov dec|dez|déc|dic"
)
_CLOCK = re.compile(
    r"(?:^|[ T]|, )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])? ?(?:Z|UTC|GMT|([+-]\d\d):?(\d\d)?)?$"
)
_PARTS = re.compile(r"(?:[^\W\d]{2,9}\.?, )?(\w+)\.?[-/. ]\s*(\w+)\.?(?:(?:[-/. ]|, )\s*(\w+))?")
DAY_AND_MONTH = re.compile(r"^\s*(\d\d?)([-/.])\s*(\d\d?)[-/.]\s*\d{2}", re.MULTILINE)
_EPOCH = date(2000, 1, 1).toordinal()


def tidy(cell: str) -> str:
    """Without spaces, look-alike signs, and the marks by which spreadsheets keep a number as text."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell.translate(_LOOKALIKES))
    return text.strip().removeprefix("=").strip("\"'").strip()


def is_missing(cell: str) -> bool:
    text = tidy(cell).lower()
    return text in _MISSING or not text.strip("-—=_") or bool(re.fullmatch(r"#[a-z/0]+[!?]?", text))


def is_value(cell: str) -> bool:
    text = tidy(cell)
    match = NUMBER.fullmatch(text)
    if match and not re.search(r"[.,]\d*[.,]", re.sub(r"[.,]\d{3}(?=[.,]|$)", "", match["digits"])):
        return True
    return any(year_of(text, first) is not None for first in (True, False))


def _month(word: str) -> int:
    if word.isdecimal():
        return int(word)
    found = [n for n, names in enumerate(_MONTHS.split(), 1) if word.lower().startswith(tuple(names.split("|")))]
    return found[-1] if found else 0


@lru_cache(maxsize=4096)
def _day_of(text: str, day_first: bool) -> int | None:
    if re.fullmatch(r"[12]\d{7}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not (match := _PARTS.fullmatch(re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))):
        return None
    first, second, third = match.groups()
    if third is None:
        if "." in text and first.isdecimal():
            return None
        year, month, day = (first, second, "15") if len(first) == 4 and first.isdecimal() else (second, first, "15")
        if len(year) != 4:
            return None
    elif len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    else:
        by_day = first.isdecimal() and (day_first or not second.isdecimal())
        day, month, year = (first, second, third) if by_day else (second, first, third)
    try:
        number = int(year)
        if len(year) == 2:  # a measurement lies in the past
            number += 2000 if 2000 + number <= date.today().year else 1900
        return date(number, _month(month), int(day)).toordinal() - _EPOCH if len(year) in (2, 4) else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=4096)
def share_of_day(text: str) -> float | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second, half, zone_hour, zone_minute = match.groups()
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    zone = int(zone_hour) + int(f"{zone_hour[0]}{zone_minute or 0}") / 60 if zone_hour else 0
    return (hours - zone + int(minute) / 60 + float((second or "0").replace(",", ".")) / 3600) / 24


def year_of(text: str, day_first: bool) -> float | None:
    """A date, with any time of day, in years of 365.25 days."""
    colon, share = text.find(":"), 0.0
    if colon > 0:
        cut = colon - 2 if text[colon - 2 : colon].isdecimal() else colon - 1
        clock = share_of_day(text[cut:])
        if clock is None:
            return None
        text, share = text[:cut].rstrip(" T,"), clock
    day = _day_of(text, day_first)
    return None if day is None else 2000 + (day + share) / 365.25
