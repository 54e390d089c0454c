"""Many structures: in this process, in others, and on a real cluster on loopback."""

import csv
import json

import pytest
from openpyxl import load_workbook

import guirel
from guirel.cli import main
from guirel.compute.support.cancelling import finish
from guirel.files.data.options import Answers
from guirel.files.data.table import read_file
from guirel.portfolios import running
from tests.support.projects import ageing, dead, project, pulse, q

DECISION = {"target_beta": 3.0, "costs": {"failure": 1000, "discount": 0.03}}
TEMPLATE = project(q("lognormal", 4, 0.1), decision=DECISION)
TABLE = """Name;member.resistance;member.resistance.cov (%);ageing.loss;costs.failure;# owner
=weak();3,4;12;25%;10;x
dear;3,8;;;900000;x
broken;many;10;0,2;;x
strong;6;8;0,1;;x
"""


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    return tmp_path / "t.csv"


@pytest.fixture
def many(tmp_path):
    (tmp_path / "m.csv").write_text("member.resistance\n" + "".join(f"{3.3 + n / 100:.2f}\n" for n in range(90)))
    return tmp_path / "m.csv"


def test_rows_override_inputs_and_a_bad_one_is_reported(table):
    weak, expensive, strong, broken = guirel.portfolio(TEMPLATE, table)
    alone = guirel.analyse(project(q("lognormal", 3.4, 0.12), [dead(), pulse()], [ageing(0.25)], decision=DECISION))
    assert (weak.pf, weak.remaining_life) == pytest.approx((alone.pf[-1], alone.service_life), rel=0.01)
    assert (expensive.name, strong.remaining_life, broken.line) == (
        "dear",
        None,
        4,
    ) and "“many” is not a number" in broken.error
    assert guirel.portfolio(TEMPLATE, table, rank="risk")[0] == expensive


def test_a_misspelt_column_is_never_ignored(table):
    table.write_text(TABLE.replace("ageing.loss", "ageing.los"))
    with pytest.raises(guirel.DataError, match=r"Did you mean “ageing\.loss”"):
        guirel.portfolio(TEMPLATE, table)


def test_the_command_writes_inert_files(table, tmp_path, capsys):
    guirel.save(TEMPLATE, tmp_path / "p.json")
    for name in ("r.csv", "r.xlsx"):
        assert (
            main(
                ["portfolio", str(tmp_path / "p.json"), str(table), "-o", str(tmp_path / name), "--rank=life", "--json"]
            )
            == 3
        )
        printed, errors = capsys.readouterr()
        assert len(json.loads(printed)["structures"]) == 4 and "line 4 (broken)" in errors
    assert next(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))["name"] == "'=weak()"
    assert load_workbook(tmp_path / "r.xlsx").active["C2"].data_type == "s"
    assert not list(tmp_path.glob("*.progress"))


def test_an_interrupted_run_resumes_unless_the_template_changed(table, tmp_path, monkeypatch):
    whole, journal = guirel.portfolio(TEMPLATE, table), tmp_path / "r.csv.progress"
    run = running.run_portfolio(TEMPLATE, finish(read_file(table, Answers())), journal=journal)
    next(share for share in run if share == 0.5)
    run.close()
    cut, done, assess = journal.read_text() + '\n{"key": "cut o', [], running.assess
    monkeypatch.setattr(running, "assess", lambda *arguments: done.append(arguments[2].name) or assess(*arguments))
    journal.write_text(cut)
    assert guirel.portfolio(TEMPLATE, table, output=tmp_path / "r.csv") == whole and done == ["broken", "strong"]
    journal.write_text(cut)
    guirel.portfolio(TEMPLATE.model_copy(update={"period": 40.0}), table, output=tmp_path / "r.csv")
    assert len(done) == 6


def test_other_processes_give_the_same_numbers(many, monkeypatch):
    alone = guirel.portfolio(TEMPLATE, many, workers=1)
    monkeypatch.setattr(running, "_WORTH_A_POOL", 0.0)
    monkeypatch.setattr(running, "_TRIAL", 1e-3)
    assert guirel.portfolio(TEMPLATE, many, workers=2) == alone


@pytest.mark.thorough
def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(many):
    import psutil
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        run = running.run_portfolio(TEMPLATE, finish(read_file(many, Answers())), scheduler=cluster.scheduler_address)
        assert next(share for share in run if share) < 1
        psutil.Process(cluster.workers[0].pid).kill()
        assert finish(run) == guirel.portfolio(TEMPLATE, many, workers=1)
