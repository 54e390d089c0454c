"""Definitions and the names of losses: what is refused, what is kept in the file, and what follows a new name."""

import math
import re

import numpy as np
import pytest

import guirel
from guirel.compute.formulas import formula as evaluation
from guirel.compute.formulas.formula import Formula
from guirel.compute.formulas.terms import term_starts
from guirel.model.deterioration import PowerLaw
from guirel.model.formula import parse
from guirel.model.layout import RefusedName, filed, listed
from guirel.model.references import rename
from tests.support.projects import ageing, dead, member, pulse, q, sheet


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            sheet("a", {"c": "a", "a": "b + 1", "b": "2*c"}),
            "structure.definitions.c: “c” is defined in a circle: c → a → b → c",
        ),
        (sheet("1", {"a": "a"}), "“a” is defined in a circle: a → a"),
        (sheet("1", {"area": "1", "b": "2*aera"}), "structure.definitions.b: at character 3: “aera” is not a variable"),
        (sheet("1", {"a": "2*("}), "structure.definitions.a: at character 3: this bracket is never closed"),
        (sheet("1", {"a": "gammainc(2)"}), "gammainc takes two values"),
        (sheet("x", {"x": "1"}, {"x": 1}), "structure.definitions.x: the name “x” is already used"),
        (sheet("1", {"t": "1"}), "the name “t” is already used"),
        (sheet("1", {" ": "1"}), "a name is needed"),
        (sheet("1", {"a": "R"}), "Give the member a resistance"),
        (sheet("1", units={"x": "mm"}), "structure.units.x: there is no variable or definition"),
        (sheet("1", {"a": "ageing"}, deterioration=[ageing()]), "Use R, or the loss of “ageing” by its name"),
        (sheet("1 - a", deterioration=[ageing(name="a"), ageing(name="b")]), "the loss of “b” by its name"),
        (sheet("ageing", {}, {"ageing": 1}, deterioration=[ageing()]), "deterioration acts on the resistance R"),
        (
            sheet("1 - a_b", deterioration=[ageing(name="a b"), ageing(name="a_b")]),
            "two deteriorations are spelt “a_b”",
        ),
        (
            sheet("1", {"a": "R"}, components=[member("m", 2), {"name": "n", "limit_state": "1 + a"}]),
            "components[1].limit_state: at character 5: “a” uses R",
        ),
    ],
)
def test_a_wrong_definition_is_refused_by_its_place(model, message):
    with pytest.raises(guirel.ProjectError, match=re.escape(message)):
        guirel.Project.from_dict(model)


def test_labels_and_the_order_are_kept_in_the_file(tmp_path):
    labels = {"units": {"x": "mm", "b": "mm²"}, "descriptions": {"a": "Twice the area"}}
    model = guirel.Project.from_dict(sheet("a", {"a": "2*b", "b": "x^2"}, {"x": 1}, **labels))
    guirel.save(model, tmp_path / "sheet.json")
    assert guirel.load(tmp_path / "sheet.json") == model == guirel.Project.from_dict(filed(listed(model.to_dict())))
    assert list(model.to_dict()["structure"]["definitions"]) == ["a", "b"]
    assert set(guirel.Project.from_dict(sheet("1")).to_dict()["structure"]) == {"components"}


def test_the_functions_and_variables_that_are_named_like_them():
    values = {
        "gamma(0.5)": math.sqrt(math.pi), "gammainc(2, 3)": 1 - 4 * math.exp(-3), "erfc(9)": math.erfc(9),
        "log10(1000)": 3, "asin(0.5)": math.pi / 6, "acos(0.5)": math.pi / 3, "atan(1)": math.pi / 4,
        "floor(-1.5)": -2, "gamma*gamma(gamma) + floor(floor)": 4 * 6 + 2,
    }  # fmt: skip
    for text, value in values.items():
        assert Formula(parse(text)).evaluate({"gamma": 4.0, "floor": 2.5}) == pytest.approx(value, rel=1e-12)
    model = sheet("gamma - floor", {}, {"gamma": q("normal", 5, 0.2)}, loads=[dead(2, "floor")])
    assert guirel.analyse(guirel.Project.from_dict(model)).beta[-1] == pytest.approx(3, abs=0.01)


def test_a_long_chain_is_evaluated_once_and_so_is_each_of_its_terms(monkeypatch):
    chain = {"d0": "sqrt(x)"} | {f"d{n}": f"(d{n - 1} + d{n - 1})/2" for n in range(1, 200)}
    steps = guirel.Project.from_dict(sheet("d199", chain, {"x": 1})).scope.steps("d199 + 3*d100")
    calls = []
    monkeypatch.setitem(evaluation._OPERATIONS, "sqrt", lambda x: calls.append(x) or np.sqrt(x))
    assert Formula(steps).evaluate({"x": 4.0}) == 8 and len(calls) == 1 and len(steps) < 1200
    last_term = steps[term_starts(steps)[-2] : -1]
    assert len(last_term) == 3 and Formula(last_term).evaluate({"x": 4.0}) == 6


def _renamed(place, *typed):
    losses = [ageing(name="rust"), ageing(name="x")]
    model = sheet(
        "a - live", {"a": "x*gamma(x) - rust", "b": "rust_depth + pi"}, {"x": 1}, loads=[pulse()], deterioration=losses
    )
    draft = listed(model)
    for name in typed:
        rename(draft, place, name)
    texts = [draft["structure"]["components"][0]["limit_state"], *(one["formula"] for one in draft["definitions"])]
    return "; ".join(texts), isinstance(draft[place[0]][place[1]]["name"], RefusedName)


def test_a_new_name_follows_through_and_never_takes_over_another_word(monkeypatch):
    monkeypatch.setattr(PowerLaw, "quantities", {"depth": "mm"})
    same = "a - live; x*gamma(x) - rust; rust_depth + pi"
    assert _renamed(("definitions", 0), "net area") == ("net_area" + same[1:], False)
    assert _renamed(("loads", 0), "snow") == (same.replace("live", "snow"), False)
    assert _renamed(("variables", 0), "gamma", "rust", "rusty") == (same.replace("x", "rusty"), False)
    assert _renamed(("deterioration", 0), "rust depth") == (same.replace("rust", "rust_depth"), False)
    assert _renamed(("deterioration", 1), "y") == (same, False)  # the variable had won
    for place, name in [
        (("variables", 0), "rust"), (("loads", 0), "rust_depth"), (("definitions", 0), "pi"), (("definitions", 0), "x"),
        (("deterioration", 0), "live"), (("deterioration", 0), "t"), (("deterioration", 1), "rust depth"),
    ]:  # fmt: skip
        assert _renamed(place, name) == (same, True)
