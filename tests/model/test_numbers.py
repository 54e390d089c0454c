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


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1127*1.25", 1408.75), ("1127 × 1,25", 1408.75), ("1 200/4", 300), ("1,000.5*2", 2001), ("1/50", 0.02),
        ("1/2000", 5e-4), ("10^-3", 1e-3), ("2*1e-3", 2e-3), ("0.1*30", 3), ("pi*20^2/4", 100 * math.pi),
        ("sqrt(3^2 + 4^2)", 5), ("500 - 2*40", 420), ("=10-20", -10), ("-(1+2)", -3), ("=100/5/2", 10),
    ],
)  # fmt: skip
def test_arithmetic(text, value):
    assert parse_number(text) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "1-2", "10 – 20", "(1-2)", "-5--2", "2024-03-01", "1/3/2021", "3/2021", "2020/21", "03/04", "10+-2", "10+/-2",
        "1-1/2", "1 1/2", "(5)", "2x3", "C30/37", "1,000*2", "max(1,5)", "5%*2", "1/0", "9^9^9", "(-8)^0.5", "log(0)",
        "2*t", "own(1)", "1 if 2 else 3*1", "2*", "=", "1_0*2", "0x10*2", "2*True", "1+1" * 99,
    ],
)  # fmt: skip
def test_refuses_what_is_no_arithmetic_or_could_be_something_else(text):
    with pytest.raises(ValueError):
        parse_number(text)


def test_arithmetic_keeps_the_rules_of_ratios_and_times():
    assert parse_number("10%*1,5", ratio=True) == 0.15
    assert parse_duration("2*3 days") == parse_duration("(2 + 4) d") == parse_duration("6 days")
    for text in ("3*5", "10-20%", "30/2%"):
        with pytest.raises(ValueError):
            parse_number(text, ratio=True)
    for text in ("1-2 days", "1+2 days", "1 h + 5 min"):
        with pytest.raises(ValueError):
            parse_duration(text)
    with pytest.raises(ValueError, match="ambiguous"):
        parse_number("2.500*2", point_may_group=True)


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
    pieces = [*"0123456789" * 2, *".,.,eE-+−% '_\u00a0\x00²٣/*^()=", "nan", "inf", "e999", "9" * 400, " s", "days"]
    for _ in range(5000):
        try:
            value = read("".join(rng.choices(pieces, k=rng.randint(0, 6))))
        except ValueError as error:
            assert "could not convert" not in str(error)
        else:
            assert math.isfinite(value)
            found += 1
    assert found > 300
