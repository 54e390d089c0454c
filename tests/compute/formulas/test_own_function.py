"""The user's own limit state: from a script, from the command line, and never without consent."""

import json
import math
import threading

import numpy as np
import pytest
from scipy.special import ndtr

import guirel
from guirel.cli import main
from guirel.compute.formulas.own_function import OwnFunction
from guirel.model.structure import Function
from tests.support.projects import dead, project, q
from tests.support.static_problems import static

MODEL = project(q("normal", 5, 0.1), [dead(q("normal", 3, 0.1))], [])
PF = ndtr(-2 / math.hypot(0.5, 0.3))


@pytest.mark.parametrize(("vectorised", "method"), [(False, "kriging"), (True, "importance")])
def test_the_parameters_name_the_inputs(vectorised, method):
    result = guirel.analyse(MODEL, limit_state=lambda dead, R, safety=1: R - safety * dead, vectorised=vectorised)
    assert result.method == method and result.pf[-1] == pytest.approx(PF, rel=0.08)
    with pytest.raises(guirel.MethodError, match="consent"):
        guirel.analyse(result.project)


def test_calls_are_counted_cached_and_parallel():
    together = threading.Barrier(2, timeout=20)
    function = OwnFunction(lambda x: together.wait() * 0 + 2 * x, Function(file="", name="f"), threads=2)
    for _ in range(2):
        assert list(function(np.array([1.0, 2, 1, 2]))) == [2, 4, 2, 4] and function.calls == 2


@pytest.mark.parametrize("vectorised", [False, True])
def test_a_call_that_raises_is_reported_with_its_inputs(vectorised):
    def solver(x1):
        if np.any(x1 > 2):
            raise ValueError("no convergence")
        return 3 - x1

    with pytest.raises(guirel.FunctionError, match=r"solver\(\d\.?\d*\) raised ValueError: no convergence"):
        guirel.analyse(static("own(x1)", 1), limit_state=solver, vectorised=vectorised)


def test_a_call_that_gives_nan_is_reported_with_its_inputs():
    model = guirel.Project.from_dict(static("own(x1)", 1).to_dict() | {"analysis": {"max_calls": 40}})
    result = guirel.analyse(model, limit_state=lambda x: math.nan if x < -2 else 3 - x, target_cov=0.2)
    assert not result.converged and "not a number at x1 = -2" in result.warnings[0]


def test_the_command_needs_its_flag(tmp_path, capsys):
    (tmp_path / "m.py").write_text(
        "open(__file__ + '.ran', 'w').close()\ndef g(r, s):\n    print('busy')\n    return r - s\n"
    )
    data = MODEL.to_dict()
    data["structure"]["function"], data["structure"]["components"][0]["limit_state"] = (
        {"file": "m.py", "name": "g"},
        "own(R, dead)",
    )
    guirel.save(guirel.Project.from_dict(data), file := tmp_path / "p.json")
    with pytest.raises(guirel.MethodError):
        guirel.analyse(guirel.load(file))
    assert (
        main(["run", str(file)]) == 2 and "--allow-code" in capsys.readouterr().err and not list(tmp_path.glob("*.ran"))
    )
    assert main(["run", str(file), "--allow-code", "--method=form", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["pf"][-1] == pytest.approx(PF, rel=1e-3)
