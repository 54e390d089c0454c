import json
import os
from pathlib import Path

import pytest

import guirel
from guirel.files.examples import examples
from tests.support.marks import with_thorough
from tests.support.oversized import OVERSIZED
from tests.support.projects import data, project

TEXT = json.dumps(data(title="Brücke β"), ensure_ascii=False, indent=2)
SAVED = Path(__file__).parent / "saved"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_opens_as_editors_save_it(tmp_path, encoding, newline):
    (tmp_path / "p.json").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert guirel.load(tmp_path / "p.json") == project(title="Brücke β")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b'{\n"period": 50,\n}', "a comma before a closing bracket"),
        (b'{"period": 50,5, "a": 1}', "line 1, column 15: a number in JSON needs a decimal point"),
        (b'{\n// note\n"period": 5}', "line 2, column 1: comments"),
        (TEXT.encode()[:200], "line 1"),
        (TEXT.replace("β", "").encode("cp1252"), "this is not UTF-8 text"),
        (TEXT.replace('"period": 50', '"period": 50, "period": 5').encode(), "period: this key is given twice"),
        (TEXT.replace('"period": 50', '"period": NaN').encode(), "period: must be a finite number"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=range(9),
)
def test_a_broken_file_is_named_with_its_place(tmp_path, content, message):
    (tmp_path / "p.json").write_bytes(content)
    with pytest.raises(guirel.ProjectError) as raised:
        guirel.load(tmp_path / "p.json")
    assert message in str(raised.value)


def test_a_failed_save_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    guirel.save(project(title="old"), tmp_path / "p.json")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space"):
        guirel.save(project(title="new"), tmp_path / "p.json")
    assert guirel.load(tmp_path / "p.json").title == "old" and len(list(tmp_path.iterdir())) == 1


SLOW_EXAMPLES = [
    "costly-model",
    "four-loads",
    "gamma-process",
    "office-floor",
    "old-bridge",
    "partial-factors",
    "storm-damage",
    "storms-in-spells",
]


@pytest.mark.parametrize(
    "example", with_thorough({example.path.stem: example for example in examples()}, SLOW_EXAMPLES)
)
def test_every_example_runs_and_survives_saving(example, tmp_path):
    opened = guirel.load(example.path)
    result = guirel.analyse(opened, details=True)
    assert result.converged and 0 < result.pf[-1] < 0.6
    json.dumps(result.to_dict(), allow_nan=False)
    guirel.report(result, tmp_path / "r.html")
    assert "Checked by" in (tmp_path / "r.html").read_text("utf-8")
    guirel.save(opened, tmp_path / "p.json")
    assert guirel.load(tmp_path / "p.json") == opened


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    return all(map(holds, whole, part)) and len(whole) == len(part) if isinstance(part, list) else whole == part


@pytest.mark.parametrize("path", sorted(SAVED.glob("*.json")), ids=lambda path: path.stem)
def test_files_saved_by_each_format_version_open_whole(path):
    assert holds(guirel.load(path).to_dict(), json.loads(path.read_bytes()))


@pytest.mark.parametrize("name", OVERSIZED)
def test_a_file_past_a_limit_is_refused_with_that_limit(name, tmp_path):
    make, words = OVERSIZED[name]
    (tmp_path / "p.json").write_text(text if isinstance(text := make(), str) else json.dumps(text))
    with pytest.raises(guirel.GuirelError, match=words):
        guirel.analyse(guirel.load(tmp_path / "p.json"), method="monte_carlo")
