import math

import numpy as np
import pytest

import guirel
from guirel.compute.formulas.formula import Formula
from guirel.model import layout, references
from guirel.model.formula import FormulaError, parse
from tests.support.projects import ageing, data, dead, pulse, q
from tests.support.static_problems import static


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*x^2 - -y", 2 * 3**2 + 0.5),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("  x ** -1\n + 1e-1", 1 / 3 + 0.1),
        ("min(x, y, 2) + max(x, y)", 3.5),
        (
            "sqrt(abs(-x)) * exp(log(y)) + sin(y) * cos(y) / tan(x) + erf(y)",
            3**0.5 / 2 + math.sin(1) / 2 / math.tan(3) + math.erf(0.5),
        ),
        ("1 if 0 < y < x and x != 2 else sqrt(-1)", 1),
        ("(x >= 3) + (y == 1 or y > 9)", 1),
        ("x − 2 × y", 2),
        (" + ".join(["y"] * 600), 300),
    ],
    ids=range(10),
)
def test_formulas_mean_what_they_say(text, value):
    assert Formula(parse(text)).evaluate({"x": np.array([3.0]), "y": np.array([0.5])}) == pytest.approx(value)


@pytest.mark.parametrize("text", ["1 if sqrt(x) > 0 else 2", "max(1, log(x))", "sqrt(x)^0"])
def test_nan_is_never_lost(text):
    assert np.isnan(Formula(parse(text)).evaluate({"x": np.array([-1.0])}))


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("x.real", 0, "not allowed"),
        ("__import__(x)", 0, "not a function"),
        ("x[0]", 1, "no meaning"),
        ("x # - y", 2, "no meaning"),
        ("'a'", 0, "no meaning"),
        ("x²", 1, "write a power with ^"),
        ("é^2 + ln(x)", 6, "natural logarithm"),
        ("2 * (x + y", 4, "never closed"),
        ("x - 0,5", 0, "decimal point"),
        ("2 x", 2, "a product needs"),
        ("2(x)", 0, "a product needs"),
        ("g = x", 2, "no ="),
        ("x < y", 0, "not a comparison"),
        ("min(x)", 0, "two or more"),
        ("x^1000", 0, "at most 100"),
        ("(" * 60 + "x" + ")" * 60, 50, "nested"),
        ("x+" * 6000, 10_000, "at most 10,000"),
    ],
    ids=range(17),
)
def test_errors_stand_where_they_are(text, position, words):
    with pytest.raises(FormulaError) as raised:
        parse(text)
    assert raised.value.position == position and words in str(raised.value)


def test_any_text_gives_a_formula_or_its_own_error():
    rng, pieces, parsed = (
        np.random.default_rng(0),
        [*"xy12.e+-*/^(),<=é ", "min(", " if ", " else ", "**", "9^9", "lambda", "1j"],
        0,
    )
    for text in [
        "-" * 9000 + "x",
        "9^" * 3000 + "9",
        "1" * 5000,
        *("".join(rng.choice(pieces, rng.integers(1, 9))) for _ in range(3000)),
    ]:
        try:
            formula = Formula(parse(text))
        except FormulaError:
            continue
        parsed += formula.evaluate(dict.fromkeys(formula.names, 2.0)).size
    assert parsed > 100


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (
            data(member={"limit_state": "R - dead - lve"}),
            "limit_state: at character 12: “lve” is not a variable or a load. Did you mean “live”?",
        ),
        (data(member={"limit_state": "3 - dead - live"}), "which this formula does not use"),
        (data(member={"limit_state": "R - dead", "effects": {"dead": 2}}), "set every load effect to 1"),
        (data(loads=[dead(name="t")], member={"limit_state": "R - t"}), "the name “t” is already used"),
        (data(None, deterioration=[]), "a resistance is needed"),
    ],
)
def test_a_formula_must_fit_its_project(wrong, message):
    with pytest.raises(guirel.ProjectError) as raised:
        guirel.Project.from_dict(wrong)
    assert message in str(raised.value)


def test_renaming_rewrites_the_formula():
    draft = layout.listed(
        data(loads=[dead(name="e"), pulse(name="exp")], member={"limit_state": "R - 1e2*e - exp(exp)"})
    )
    references.rename(draft, ("loads", 0), "own weight")
    references.rename(draft, ("loads", 1), "lambda")
    assert (
        guirel.Project.from_dict(layout.filed(draft)).structure.components[0].limit_state
        == "R - 1e2*own_weight - exp(lambda_)"
    )


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "subset", "integration"])
def test_nan_is_reported_with_its_values_and_never_counted_as_safe(method):
    result = guirel.analyse(static("sqrt(x) + 1", {"x": q("normal", 2, std=1)}), method=method)
    assert not result.converged and "not a number at x = -" in result.warnings[0]
    assert result.pf[-1] == pytest.approx(0.02275, rel=0.1)


def test_nan_far_beyond_failure_does_no_harm():
    result = guirel.analyse(static("sqrt(x) - 3", {"x": q("normal", 12, std=1)}))
    assert result.converged and not result.warnings


def test_a_formula_of_the_default_gives_the_default():
    plain = data(q("lognormal", 3.4, 0.1), deterioration=[ageing(q("beta", 0.2, 0.3))])
    written = data(
        q("lognormal", 3.4, 0.1), deterioration=[ageing(q("beta", 0.2, 0.3))], member={"limit_state": "R - dead - live"}
    )
    first, second = (guirel.analyse(guirel.Project.from_dict(d), at=[5, 50]).pf for d in (plain, written))
    assert first == pytest.approx(second, rel=3e-3)
