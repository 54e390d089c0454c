"""Reports, tables, plots and scripts. Users' text stays text in each."""

import csv
import io
import re
from base64 import b64decode
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook
from PySide6.QtGui import QImage, QTextDocument

import guirel
from guirel.cli import main
from guirel.compute.methods.catalogue import METHODS
from guirel.files import saved_result, sheets
from guirel.reports import basis
from guirel.ui.common import painting
from tests.support.projects import dead, project, pulse, q

HOSTILE = '=HYPERLINK("x")<script>alert(1)</script>\x07\'"""'


@pytest.fixture(scope="module")
def result():
    loads = [dead(), pulse(name=HOSTILE, duration=0.01), pulse(name="wind", duration=0.001)]
    texts = {"title": HOSTILE, "notes": HOSTILE, "unit": "<b>{x}", "decision": {"target_beta": 3}}
    return guirel.analyse(project(q("lognormal", 4, 0.1), loads, **texts), method="coincidence")


def written(result, path):
    guirel.report(result, path)
    return path


def test_the_page_is_whole_self_contained_and_inert(result, tmp_path):
    page = written(result, tmp_path / "r.html").read_text("utf-8")
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page
    assert page.index(f"β = {result.beta[-1]:.2f}") < page.index("2 Inputs") < page.index("Lognormal: mean 4, COV 10%")
    assert all(
        words in page for words in ("Σ κ·p", "Pearce and Wen", f"Guirel {guirel.__version__}", "Seed", "Checked by")
    )
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == 4
    for source in sources:
        drawing = ElementTree.fromstring(b64decode(source.removeprefix("data:image/svg+xml;base64,")))
        assert {part.tag.split("}")[1] for part in drawing} <= {"rect", "path", "text", "circle"}


def test_every_method_states_its_equation():
    assert set(basis.METHODS) == set(METHODS) - {"auto"}


def test_the_pdf_lays_out_every_picture(result, tmp_path, qapp, monkeypatch):
    heights = []

    def watched(document, *arguments):
        layout, blocks = document.documentLayout(), map(document.findBlockByNumber, range(document.blockCount()))
        heights[:] = [layout.blockBoundingRect(block).height() for block in blocks if block.text() == "\ufffc"]
        return draw(document, *arguments)

    draw = QTextDocument.drawContents
    monkeypatch.setattr(painting.QTextDocument, "drawContents", watched)
    content = written(result, tmp_path / "r.pdf").read_bytes()
    assert content.startswith(b"%PDF") and content.count(b"/Subtype /Image") == 4
    assert len(heights) == 4 and min(heights) > 200


def test_tables(result, tmp_path):
    rows = list(csv.reader(io.StringIO(written(result, tmp_path / "r.csv").read_text("utf-8-sig"))))
    assert float(rows[-1][1]) == pytest.approx(result.pf[-1], rel=1e-9)
    book = load_workbook(written(result, tmp_path / "r.xlsx"))
    assert list(book["Curve"].values)[-1][1] == pytest.approx(result.pf[-1], rel=1e-9)
    assert book["Answer"]["A1"].value.startswith("=HYPERLINK")
    assert all(cell.data_type != "f" for page in book for row in page for cell in row)
    assert sheets.csv_bytes([["=1+1", "-2.5", " @x"]]).decode("utf-8-sig").strip() == "'=1+1,-2.5,' @x"


def test_plots(result, tmp_path, qapp):
    assert "service life" in written(result, tmp_path / "r.svg").read_text("utf-8")
    image = QImage(str(written(result, tmp_path / "r.png")))
    assert any(image.pixelColor(900, y).name() == "#0072b2" for y in range(100, image.height()))


def test_the_script_gives_the_same_result(result, tmp_path):
    exec(written(result, tmp_path / "r.py").read_text("utf-8"), names := {})
    assert names["project"] == result.project and names["result"].pf[-1] == result.pf[-1]


def test_a_saved_result_comes_back_whole_unless_it_was_touched(result):
    packed = saved_result.pack(result)
    assert saved_result.unpack(packed).to_dict() == result.to_dict()
    for change in ({"content": packed["content"].replace("0.0", "0.1", 1)}, {"guirel": "0"}, {"content": None}):
        assert saved_result.unpack(packed | change) is None


def test_the_command(tmp_path, capsys):
    guirel.save(project(), file := tmp_path / "p.json")
    for output, flags, status in (
        ("r.html", [], 0),
        ("r.doc", [], 2),
        ("no/r.html", [], 2),
        ("r.html", ["--method=monte_carlo", "--max-samples=100"], 3),
    ):
        assert main(["report", str(file), "-o", str(tmp_path / output), *flags]) == status
    assert "NOT CONVERGED" in (tmp_path / "r.html").read_text("utf-8")
    assert "cannot be written" in capsys.readouterr().err


def test_the_page_and_the_workbook_say_what_matters(result, tmp_path):
    first = result.what_matters.inputs[0]
    assert f"<td>{first.share:.1%}" in written(result, tmp_path / "r.html").read_text("utf-8")
    rows = list(load_workbook(written(result, tmp_path / "r.xlsx"))["What matters"].values)
    assert rows[1][1] == pytest.approx(first.share)
