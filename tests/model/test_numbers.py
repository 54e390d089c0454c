import math
import random

import pytest

from guirel.model.numbers import format_duration, format_number, parse_duration, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.25", 0.25), ("0,25", 0.25), (" ,5 ", 0.5), ("3.", 3), ("1e-4", 1e-4), ("1,5E3", 1500), ("−2", -2),
        ("0,250", 0.25), ("1.000", 1), ("1,0000", 1), ("1234,567", 1234.567), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
        ("1,000,000", 1e6), ("1 000", 1000), ("12\u202f345,6", 12345.6), ("1'000", 1000), ("1,250e3", 1250),
    ],
)  # fmt: skip
def test_reads_what_people_type(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(("text", "value"), [("15%", 0.15), ("7,5 %", 0.075), ("0.15", 0.15), ("350%", 3.5)])
def test_ratios(text, value):
    assert parse_number(text, ratio=True) == value
    assert parse_number(format_number(value, ratio=True), ratio=True) == value


@pytest.mark.parametrize("text", ["", "abc", "1e", "nan", "inf", "1_000", "1,2,3", "1.2.3", "1 2", "--1", ".", "5%"])
def test_refuses_what_is_no_number(text):
    with pytest.raises(ValueError):
        parse_number(text)


def test_asks_where_it_is_ambiguous():
    with pytest.raises(ValueError, match="Type 1000 for thousands, or 1 for a decimal"):
        parse_number("1,000")
    with pytest.raises(ValueError, match="ambiguous"):
        parse_number("2.500", point_may_group=True)
    with pytest.raises(ValueError, match=r"Type 15% or 0\.15"):
        parse_number("15", ratio=True)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("30 s", 30), ("8h", 28800), ("1,5 Days", 129600), ("2 min", 120), ("0.5", 15778800), ("1e-3 yr", 31557.6)],
)
def test_durations_are_read_in_their_unit_and_shown_again(text, seconds):
    years = parse_duration(text)
    assert years * 31_557_600 == pytest.approx(seconds)
    assert parse_duration(format_duration(years)) == pytest.approx(years)


def test_an_unknown_unit_of_time_is_named():
    with pytest.raises(ValueError, match="“m” is no unit of time"):
        parse_duration("3 m")


@pytest.mark.parametrize("read", [parse_number, parse_duration])
def test_any_text_gives_a_finite_number_or_a_clear_error(read):
    rng, found = random.Random(0), 0
    pieces = [*"0123456789" * 2, *".,.,eE-+−% '_\u00a0\x00²٣/", "nan", "inf", "e999", "9" * 400, " s", "days"]
    for _ in range(5000):
        try:
            value = read("".join(rng.choices(pieces, k=rng.randint(0, 6))))
        except ValueError as error:
            assert "could not convert" not in str(error)
        else:
            assert math.isfinite(value)
            found += 1
    assert found > 300
