"""Users' text in tables and files: one cell, never a formula, and never a crash."""

import csv
import io
import json

import pytest
from openpyxl import load_workbook

import guirel
from guirel.cli import main
from guirel.files import sheets
from guirel.publishing import FORMATS
from tests.support.projects import ageing, data, dead, project, pulse

NAMES = [
    "Mill;=1+1;",
    "Mill\t=1+1\t",
    "Mill,=1+1,",
    "Mill\n=1+1",
    "Mill\r=1+1",
    "Mill\u2028=1+1",
    'Mill";"=1+1',
    'Mill,"=1+1"',
    "\t=Mill(1+1)",
    "\x00\u200b@Mill(1+1)",
    "-1,Mill,+1+1",
]


@pytest.mark.parametrize("written", ",\t")
@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_never_a_formula_whatever_the_reader_cuts_at(name, written):
    text = sheets.delimited([[1, name, -2.5, "-1.5e-03"]], written)
    assert len(text.splitlines()) == 1
    for separator in ",;\t":
        (cells,) = csv.reader(io.StringIO(text), delimiter=separator)
        computed = [cell for cell in cells if cell.lstrip(' "\u200b').startswith(tuple("=+-@"))]
        assert computed == (["-2.5", "-1.5e-03"] if separator == written else [])
        if separator != "," or written == ",":
            assert [cell for cell in cells if "Mill" in cell and "1+1" in cell]


def test_a_ranking_keeps_each_name_in_its_cell(tmp_path):
    (tmp_path / "t.csv").write_text('name,member.resistance\n"Mill;=1+1;",3.1\n007,3.5\n')
    for ending in ("csv", "xlsx"):
        guirel.portfolio(project(), tmp_path / "t.csv", output=tmp_path / f"r.{ending}")
    text = (tmp_path / "r.csv").read_text("utf-8-sig")
    assert ";" not in text and [row["name"] for row in csv.DictReader(io.StringIO(text))] == ["Mill,'=1+1,", "007"]
    assert load_workbook(tmp_path / "r.xlsx").active["C2"].value == "Mill;=1+1;"


def test_a_lone_surrogate_crashes_nothing(tmp_path, capsys, qapp):
    odd = "a\ud800z"
    content = data(
        loads=[dead(), pulse(name=odd)],
        deterioration=[ageing(name=f"\udfff{odd}")],
        member={"effects": {"dead": 1, odd: 1}},
        studies=[{"kind": "portfolio", "table": odd, "sheet": odd}],
        **dict.fromkeys(("title", "notes", "unit"), odd),
    )
    (file := tmp_path / "p.json").write_text(json.dumps(content))
    result = guirel.analyse(opened := guirel.load(file), studies=True)
    assert result.pf[-1] == guirel.analyse(project()).pf[-1]
    for ending in FORMATS:
        guirel.report(result, tmp_path / f"r{ending}")
    assert "<h1>a\ufffdz</h1>" in (tmp_path / "r.html").read_text("utf-8")
    guirel.save(opened, file)
    assert guirel.load(file) == opened
    assert main(["run", str(file), "--studies"]) == 0 and "a\ufffdz" in capsys.readouterr().out
    with pytest.raises(guirel.ProjectError, match="no load named"):
        project(member={"effects": {odd: 1}})
