"""Numbers as people type them: the one parser behind fields, files and flags."""

import math
import re
import string
from functools import partial

from guirel.model import arithmetic

_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]+)(?P<exponent>e[+-]?[0-9]+)?", re.IGNORECASE)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?P<mark>[.,' ])[0-9]{3}(?:(?P=mark)[0-9]{3})*")
_DECIMAL = re.compile(r"[0-9]+[.,]?[0-9]*|[.,][0-9]+")
# From here up, a ratio typed without % is more likely a percentage that lacks its sign.
_SUSPECT_RATIO = 2.0


def parse_number(text: str, *, ratio: bool = False, point_may_group: bool = False) -> float:
    """Read a number with a decimal point or comma, thousands marks, an exponent or, for a ratio, %; or arithmetic.

    `point_may_group` is for locales that write a thousand as 1.000. Raises ValueError with the reason.
    """
    typed = text.translate(_LOOKALIKES).strip()
    if not typed:
        raise ValueError("a number is needed")
    read = partial(_one_number, ratio=ratio, point_may_group=point_may_group)
    calculated = arithmetic.is_arithmetic(typed)
    value = arithmetic.evaluate(typed, read) if calculated else read(text)
    if ratio and abs(value) >= _SUSPECT_RATIO and (calculated or not typed.endswith("%")):
        raise ValueError(
            f"{value:g} means {100 * value:g}%. Type {value:g}% or {value / 100:g} if that is what you mean"
        )
    return value


def is_arithmetic(value: object) -> bool:
    """Whether a value of a number field is a calculation, right or wrong."""
    return isinstance(value, str) and arithmetic.is_arithmetic(value.translate(_LOOKALIKES))


def _one_number(text: str, *, ratio: bool, point_may_group: bool) -> float:
    typed = text.translate(_LOOKALIKES).strip()
    percent = typed.endswith("%")
    if percent and not ratio:
        raise ValueError("this is not a ratio, so % has no meaning here")
    match = _NUMBER.fullmatch(typed.removesuffix("%").strip())
    plain = match and _plain_digits(match["digits"], point_may_group, grouping=not (match["exponent"] or percent))
    if not match or not plain:
        raise ValueError(f"“{text.strip()[:40]}” is not a number")
    value = float(match["sign"] + plain + (match["exponent"] or ""))
    if math.isinf(value):
        raise ValueError("this number is too large")
    return float(f"{value / 100:.15g}") if percent else value


def _plain_digits(digits: str, point_may_group: bool, *, grouping: bool) -> str | None:
    """The digits with a decimal point and no thousands marks, or None if they make no number."""
    grouped = _GROUPED.match(digits) if grouping else None
    if grouped:
        mark, whole, rest = grouped["mark"], grouped[0], digits[grouped.end() :]
        bare = whole.replace(mark, "")
        if rest:
            if rest[0] != mark and re.fullmatch(r"[.,][0-9]*", rest):
                return f"{bare}.{rest[1:]}"
        elif mark in "' " or whole.count(mark) > 1:
            return bare
        elif mark == "," or point_may_group:
            decimal = whole.rstrip("0").rstrip(mark) if whole.endswith("0") else f"{whole}0"
            raise ValueError(f"{whole} is ambiguous. Type {bare} for thousands, or {decimal} for a decimal")
    return digits.replace(",", ".") if _DECIMAL.fullmatch(digits) else None


SECONDS_A_YEAR = 365.25 * 86400
_TIME_UNITS = {"years": SECONDS_A_YEAR, "days": 86400.0, "hours": 3600.0, "minutes": 60.0, "seconds": 1.0}
_SPELLINGS = {
    "y": "years",
    "a": "years",
    "yr": "years",
    "yrs": "years",
    "hr": "hours",
    "hrs": "hours",
    "min": "minutes",
    "sec": "seconds",
}
_SPELLINGS |= {spelling: unit for unit in _TIME_UNITS for spelling in (unit, unit[:-1])} | {
    "d": "days",
    "h": "hours",
    "s": "seconds",
}


def parse_duration(text: str, *, point_may_group: bool = False) -> float:
    """Read a time such as 30 s, 8 h, 3 days or 0.5, as years. A bare number is years."""
    number = text.strip().rstrip(string.ascii_letters)
    unit = text.strip()[len(number) :].lower()
    if unit and unit not in _SPELLINGS:
        raise ValueError(f"“{unit[:20]}” is no unit of time; use s, min, h, days or years")
    if unit and arithmetic.is_sum(number.translate(_LOOKALIKES)):
        raise ValueError("this could be a range, or times in two units. Type one time, or a sum as (2 + 3) days")
    value = parse_number(number or text, point_may_group=point_may_group)
    return value * (_TIME_UNITS[_SPELLINGS[unit]] / SECONDS_A_YEAR) if unit else value


def format_duration(years: float, digits: int = 9) -> str:
    """In the unit that gives the shortest number; when rounded, in the largest that fits."""
    texts = [
        f"{years * SECONDS_A_YEAR / size:.{digits}g} {unit}"
        for unit, size in _TIME_UNITS.items()
        if years * SECONDS_A_YEAR >= size or size == 1
    ]
    if digits < 9:
        return texts[0] if years else "0"
    return min([*texts, f"{years:.{digits}g} years"], key=lambda text: len(text.split()[0])) if years else "0"


def format_number(value: float, *, ratio: bool = False, digits: int = 10) -> str:
    """A number as a field shows it."""
    return f"{100 * value:.{digits}g}%" if ratio else f"{value:.{digits}g}"
