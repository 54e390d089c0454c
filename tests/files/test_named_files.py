"""The files that a project names, and the journal from which a portfolio resumes."""

import json
import os

import pytest

import guirel
from guirel.cli import common, main
from guirel.compute.formulas.own_function import OwnFunction
from guirel.compute.support.cancelling import finish
from guirel.files import named_paths, sheets
from guirel.files.data.options import Answers
from guirel.files.data.table import read_file
from guirel.portfolios import journal, running
from tests.support.network import SHARES, mock_share
from tests.support.projects import data, project, q

TABLE = "name,member.resistance\nMill,3.1\nRoad,3.5\n"


def study_of(table, variables=None, **more):
    content = data(studies=[{"kind": "portfolio", "table": str(table), **more}])
    content["structure"]["variables"] = variables or {}
    return guirel.Project.from_dict(content)


def answer(*arguments, **options):
    return guirel.analyse(study_of(*arguments, **options), studies=True).studies[0]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (b"user,secret\nsecret,12\n", {}, "column 2 is no input"),
        (b"name,period,secret\nsecret,12,3\n", {}, "column 3 is no input"),
        (b"name,period,member.resistanc\nsecret,12,3\n", {}, "column 3 is no input"),
        (b"name,ageing.loss (secret)\nsecret,0.1\n", {}, "column 2 is a ratio"),
        (b"name,period\nsecret,-4\nsecret,-5\nsecret,secret\n", {}, "No row"),
        (b"name;period\nsecret;7.654\n", {}, "decimal mark"),
        (b"7,654\n7,655\n", {}, "semicolons"),
        (b"secret,7654\nsecret,7655\n", {"variables": {"Column 2": 1}}, "column 2 is no input"),
        (b"secret = secret\n", {}, "no portfolio table"),
        (b"\x7fELF\x00secret\x001", {}, "no portfolio table"),
        (sheets.xlsx_bytes({"secret": [[1]], "secret 2": [[2]]}), {}, "several sheets"),
        (sheets.xlsx_bytes({"secret": [[1]]}), {"sheet": "s"}, "on the sheet “s”"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_nothing_is_quoted_from_a_file_that_is_no_portfolio_table(tmp_path, content, options, words):
    (tmp_path / "t").write_bytes(content)
    chart = answer(tmp_path / "t", **options)
    told = json.dumps(chart.to_dict())
    assert words in chart.note and "secret" not in told and "654" not in told


def test_a_valid_table_is_ranked_with_its_bad_rows(tmp_path):
    (tmp_path / "t.csv").write_text(f"{TABLE}Lane,many\n")
    rows = answer(tmp_path / "t.csv").table
    assert [row[1] for row in rows[1:]] == ["Mill", "Road", "Lane"] and "“many”" in rows[-1][-1]


@pytest.mark.parametrize("share", SHARES)
def test_a_network_path_is_touched_only_with_consent(share, tmp_path, monkeypatch, capsys):
    (tmp_path / "t.csv").write_text(TABLE)
    guirel.save(study_of(share.replace("NAME", "t.csv")), file := tmp_path / "p.json")
    touched = mock_share(monkeypatch, tmp_path)
    main(["run", str(file), "--studies"])
    assert "--allow-network" in capsys.readouterr().out and not touched
    main(["run", str(file), "--studies", "--allow-network"])
    assert "Mill" in capsys.readouterr().out and touched and not named_paths.AGREED


def test_the_report_says_that_a_table_was_not_opened(tmp_path, monkeypatch, capsys):
    guirel.save(study_of(SHARES[0]), file := tmp_path / "p.json")
    touched = mock_share(monkeypatch, tmp_path)
    main(["report", str(file), "-o", str(tmp_path / "r.html")])
    assert "not opened" in capsys.readouterr().err and "not opened" in (tmp_path / "r.html").read_text("utf-8")
    assert not touched


def test_a_function_on_the_network_needs_both_flags(tmp_path, monkeypatch, capsys):
    (tmp_path / "m.py").write_text("def g(R):\n    return R - 2\n")
    content = data(q("normal", 3, 0.1), [], [], member={"limit_state": "own(R)"})
    content["structure"]["function"] = {"file": SHARES[1].replace("NAME", "m.py"), "name": "g"}
    (file := tmp_path / "p.json").write_text(json.dumps(content))
    touched, command = mock_share(monkeypatch, tmp_path), ["run", str(file), "--method=form", "--json"]
    assert main([*command, "--allow-network"]) == main([*command, "--allow-code"]) == 2 and not touched
    assert "--allow-network" in capsys.readouterr().err
    loaded = []  # loading it would put the share's folder on Python's own path
    own = OwnFunction(lambda r: r - 2, guirel.load(file).structure.function)
    monkeypatch.setattr(common, "load_function", lambda source, path, code, threads: loaded.append(code) or own)
    assert main([*command, "--allow-code", "--allow-network"]) == 0 and loaded == [(tmp_path / "m.py").read_bytes()]


@pytest.mark.parametrize("url", ["https://host.invalid/t.csv", "file://host.invalid/t.csv", r"SMB:\\host.invalid\t"])
def test_a_url_is_never_opened(url, tmp_path, monkeypatch):
    touched = mock_share(monkeypatch, tmp_path)
    with named_paths.network_allowed(study_of(url)):
        assert "URL" in answer(url).note and not touched


@pytest.mark.parametrize("name", [r"C:\data\t.csv", r"\\?\C:\data\t.csv", "C://data/t.csv", "net/t.csv", "/srv/t.csv"])
def test_a_local_path_needs_no_consent(name):
    assert not named_paths.needs_consent(name) and not named_paths.is_url(name)


@pytest.mark.skipif(os.name != "posix", reason="makes a pipe")
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a\0b", "no path can hold"),
        ("a\ud800b", "no path can hold"),
        ("a" * 5000, "too long"),
        (".", "a folder"),
        ("pipe", "a pipe"),
        (os.devnull, "a device"),
        ("empty", "is empty"),
        ("none", "No such file"),
    ],
    ids=range(8),
)
def test_a_malformed_path_gets_a_message(name, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe")
    (tmp_path / "empty").touch()
    assert words in answer(name).note
    content = data(3, [], [], member={"limit_state": "own(R)"})
    content["structure"]["function"] = {"file": name, "name": "g"}
    (tmp_path / "p.json").write_text(json.dumps(content))
    assert main(["run", "p.json", "--allow-code"]) == 2 and words in capsys.readouterr().err


@pytest.mark.parametrize("change", ["nothing", "a figure", "the program", "the user"])
def test_a_journal_is_resumed_only_as_this_program_wrote_it(change, tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text(TABLE)
    table, path = finish(read_file(tmp_path / "t.csv", Answers())), tmp_path / "r.progress"
    whole = finish(running.run_portfolio(project(), table, journal=path))
    journal._users_key.cache_clear()  # as in the next run of the program
    if change == "a figure":
        path.write_text(path.read_text().replace(repr(whole[0].pf), "1e-09"))
    elif change == "the program":
        monkeypatch.setattr(journal, "_program", lambda: "corrected")
    elif change == "the user":
        monkeypatch.setattr(journal, "_users_key", lambda: b"another")
    computed, assess = [], running.assess
    monkeypatch.setattr(running, "assess", lambda *arguments: computed.append(arguments[2].name) or assess(*arguments))
    assert finish(running.run_portfolio(project(), table, journal=path)) == whole
    assert computed == {"nothing": [], "a figure": ["Mill"]}.get(change, ["Mill", "Road"])


def test_a_script_consents_by_an_argument(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text(TABLE)
    touched, asking = mock_share(monkeypatch, tmp_path), study_of(SHARES[0].replace("NAME", "t.csv"))
    assert not guirel.analyse(asking, studies=True).studies[0].table and not touched
    assert guirel.analyse(asking, studies=True, allow_network=True).studies[0].table[1][1] == "Mill"
