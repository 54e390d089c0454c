"""Tables as people save them."""

import json
import random
from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook

import guirel
from guirel.cli import main
from guirel.compute.support.cancelling import finish
from guirel.files.data import sources
from guirel.files.data.columns import numbers, times
from guirel.files.data.options import Ambiguous, Answers
from guirel.files.data.table import read_file, read_text

VALUES = [4.03, 3.8, 1203.65, -0.5]
CLEAN = "Year,Höhe\n1923,4.03\n1924,3.8\n1925,1203.65\n1926,-0.5\n"


def column(text, name="Höhe", read=numbers, **answers):
    table = finish(read_text(text, Answers(**answers)))
    return finish(read(table, table.index(name)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    (tmp_path / "d.csv").write_bytes(CLEAN.replace("\n", newline).encode(encoding))
    table = finish(read_file(tmp_path / "d.csv", Answers()))
    assert list(finish(numbers(table, table.index("höhe")))) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        'Year,Höhe\n1923,"4,03"\n1924,"3,8"\n1925,"1.203,65"\n1926,"−0,5"\n',
        "Höhe\n4,03\n3,8\n1 203,65\n-0,5\n",
        "Tide gauge 7, 1923 to 1926\n\n,\n" + CLEAN.replace("1924", "\n1924") + "Total,1210.98\n",
        CLEAN.replace("Höhe", "Höhe [m]"),
        CLEAN.replace("Höhe", "Höhe\nyear,m"),
        "# gauge 7\n# " + CLEAN.replace(",", " "),
    ],
    ids=range(11),
)
def test_layouts(text):
    assert list(column(text)) == VALUES


def test_skipped_rows_are_counted_and_named(tmp_path):
    (tmp_path / "d.csv").write_text(CLEAN.replace("1923", "1920,broken\n1921,\n1922,n/a\n1923") + "Mean,3\n", "utf-8")
    fitting = guirel.fit(tmp_path / "d.csv", "Höhe", family="normal")
    assert (fitting.skipped, fitting.fits[0].n) == (4, 4)
    assert "line 2 has “broken”; line 3 has no value" in fitting.warnings[0]
    assert "Only 4 values" in fitting.warnings[1]


@pytest.mark.parametrize(
    ("text", "read", "key", "answer", "first"),
    [
        ("a;x\n1;1,250\n2;3,100\n", numbers, "decimal", "comma", 1.25),
        ("a;x\n1;1.250\n2;3.100\n", numbers, "decimal", "comma", 1250),
        ("x\n-999\n2.5\n3.5\n", numbers, "missing", "none", -999),
        ("x,a\n01/02/2000,1\n03/02/2000,2\n", times, "dates", "day-first", 2000 + 31 / 365.25),
        ("x,a\n730.5,1\n1000,2\n", times, "time_unit", "days", 2),
    ],
)
def test_what_is_ambiguous_is_asked(text, read, key, answer, first):
    with pytest.raises(Ambiguous) as raised:
        column(text, "x", read)
    assert raised.value.key == key and answer in raised.value.choices
    assert column(text, "x", read, **{key: answer})[0] == pytest.approx(first)


def test_bare_pairs_are_asked_about_and_unquoted_decimal_commas_refused():
    with pytest.raises(Ambiguous, match="two columns or one number"):
        column("12,5\n13,7\n14,1\n", "1")
    with pytest.raises(guirel.DataError, match="line 2 has 3 cells under a header of 2"):
        column(CLEAN.replace(".", ","))


@pytest.mark.parametrize(
    "spelling",
    ["2000-01-14 12:00", "2000-01-14T14:00:00+02:00", "14.01.2000 12:00", "1/14/2000 12:00 PM", "14 Jan 2000 12:00",
     "January 14, 2000 12:00", "14-Jan-00 12:00", "20000114 12:00", "2000/01/14;12:00"],
)  # fmt: skip
def test_date_spellings(spelling):
    header = "t;clock;x" if ";" in spelling else "t;x"
    assert column(f"{header}\n{spelling};1\n{spelling};2\n", "t", times)[0] == pytest.approx(
        2000 + 13.5 / 365.25, abs=1e-9
    )


def test_a_workbook_with_two_sheets(tmp_path):
    book = Workbook()
    book.active.append(["only a note"])
    page = book.create_sheet("Gauge")
    for row in (["Title"], [], ["When", "Level"], [datetime(2000, 1, 2), 1.234], [datetime(2000, 1, 3), 950]):
        page.append(row)
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(Ambiguous, match="Which sheet"):
        finish(read_file(tmp_path / "d.xlsx", Answers()))
    table = finish(read_file(tmp_path / "d.xlsx", Answers(sheet="Gauge")))
    assert list(finish(numbers(table, 1))) == [1.234, 950]
    assert np.diff(finish(times(table, 0))) == pytest.approx(1 / 365.25)


def test_too_many_rows_are_refused_before_they_are_read():
    with pytest.raises(guirel.DataError, match="over 2,000,000 rows"):
        next(read_text("1\n" * (sources.MOST_ROWS + 1), Answers()))


def test_any_text_gives_a_table_or_a_clear_error():
    rng, tables = random.Random(1), 0
    pieces = [
        "1",
        "23",
        ",",
        ".",
        ";",
        "\t",
        " ",
        "\n",
        "\n",
        '"',
        "x",
        "-",
        "/",
        ":",
        "e",
        "#",
        "2020",
        "(",
        "٣",
        "²",
        "\r",
    ]
    for _ in range(1500):
        try:
            table = finish(read_text("".join(rng.choices(pieces, k=rng.randrange(40))), Answers(time_unit="years")))
            for index in range(len(table.names)):
                assert finish(numbers(table, index)).size == finish(times(table, index)).size == len(table.rows)
            tables += 1
        except guirel.DataError as error:
            assert str(error)
    assert tables > 300


def test_the_command(tmp_path, capsys):
    (tmp_path / "d.csv").write_text("x\n" + "\n".join(map(str, np.random.default_rng(0).gumbel(5, 1, 60))))
    assert main(["fit", str(tmp_path / "d.csv"), "--column", "x", "--json"]) == 0
    fits = json.loads(capsys.readouterr().out)["fits"]
    assert {"family", "mean", "std", "aic", "n"} <= set(fits[0])
    assert [fit["aic"] for fit in fits] == sorted(fit["aic"] for fit in fits)
    assert main(["fit", str(tmp_path / "d.csv"), "--column", "y"]) == 2
    assert "there is no column “y”" in capsys.readouterr().err
