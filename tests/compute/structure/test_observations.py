"""Measurements, bounds and detections, against integrals over one variable."""

import numpy as np
import pytest
from scipy.special import ndtr

import guirel
from guirel.compute.charts.decision_charts import _alone
from guirel.compute.structure.preparation import prepare
from guirel.files.saved_result import pack, unpack
from guirel.reports.page import report_html
from tests.support.checks import assert_accurate, assert_agrees, assert_same_curve
from tests.support.projects import ageing, dead, member, project, pulse, q, system
from tests.support.random_members import with_observations
from tests.support.random_mixes import random_mix

SLOW = [pytest.mark.thorough]
X = np.linspace(-12, 12, 480_001)


def model(evidence, strength=7, **more):
    structure = {
        "components": [{"name": "member", "limit_state": f"{strength} - x - z - t/10"}],
        "variables": {name: {"family": "normal", "mean": 0, "std": 1} for name in "xyzw"},
    }
    data = {"format": "guirel-project", "version": 1, "period": 10, "evidence": evidence}
    return guirel.Project.from_dict(data | {"structure": structure | more.pop("structure", {})} | more)


def exact(likelihood, strength, now):
    weights, margin = bell(X) * likelihood, strength - X - now / 10
    return weights @ (ndtr(X + 1 - strength) - ndtr(-margin)) / (weights @ ndtr(margin))


def bell(values):
    return np.exp(-(values**2) / 2)


def measured(of, values, error, time=0):
    return {"kind": "measurement", "time": time, "of": of, "values": values, "error": error}


def bound(of, time=0, **sides):
    return {"kind": "bound", "time": time, "of": of, **sides}


def found(chance, outcome=True, time=0):
    return {"kind": "detection", "time": time, "chance": chance, "found": outcome}


# The evidence, the strength, and the likelihood of x with y and w integrated out.
HARD = {
    "a bound of 1e-9": ([bound("x", 5, above=6)], 12, X > 6),
    "a narrow range far out": ([bound("x", above=4, below=4.001)], 10, (X > 4) & (X <= 4.001)),
    "a bound with two tails": ([bound("abs(x)", above=4)], 10, abs(X) > 4),
    "a rare find": ([found("1/(1 + exp(22.5 - 5*x))")], 10, 1 / (1 + np.exp(22.5 - 5 * X))),
    "a find beyond a threshold": ([found("1 - exp(-max(x - 4, 0))")], 10, -np.expm1(-np.maximum(X - 4, 0))),
    "no number in half the lives": ([measured("sqrt(x)", [1], 0.3)], 7, (X > 0) * bell((abs(X) ** 0.5 - 1) / 0.3)),
    "200 values": ([measured("x", [0, 2] * 100, 1)], 7, bell((X - 1) * 200**0.5)),
    "underflow": ([measured("x", [5], 0.1), measured("x", [-3], 0.1)], 7, bell((X - 1) * 200**0.5)),
    "a bent ridge": ([measured("y - 0.3*x^2 + x", [1], 1e-5)], 8, bell(1 + 0.3 * X**2 - X)),
    "two bent ridges": (
        [measured("y - 0.3*x^2 + x", [1], 1e-3), measured("w + 0.2*x^2", [0], 1e-3)],
        8,
        bell(1 + 0.3 * X**2 - X) * bell(0.2 * X**2),
    ),
    "a ridge of changing width": ([measured("y*exp(x/2)", [1], 1e-4)], 7, bell(np.exp(-X / 2)) * np.exp(-X / 2)),
}
BY_SPLITTING = ["a bound of 1e-9", "a narrow range far out", "a rare find", "underflow"]


@pytest.mark.parametrize(
    ("case", "method"),
    [
        *((case, "auto") for case in HARD),
        *(pytest.param(case, "subset", marks=SLOW * (case != "a bound of 1e-9")) for case in BY_SPLITTING),
    ],
)
def test_hard_evidence_at_a_rare_pf(case, method):
    evidence, strength, likelihood = HARD[case]
    result = guirel.analyse(model(evidence, strength), at=[10], method=method, target_cov=0.012)
    assert_accurate(result, exact(likelihood, strength, evidence[0]["time"]))


@pytest.mark.parametrize("method", ["monte_carlo", "integration"])
def test_a_likelihood_that_underflows_is_scaled(method):
    evidence, _, likelihood = HARD["underflow"]
    result = guirel.analyse(model(evidence, 3), at=[10], method=method, target_cov=0.03)
    assert result.converged and any("fit best miss it" in warning for warning in result.warnings)
    assert_agrees(result, exact(likelihood, 3, 0))


def test_a_measured_loss_is_an_inspection():
    losses = [{"name": "rust", "kind": "gamma_process", "mean": 0.2, "cov": 0.4, "after": 50}]
    inspection = {"kind": "inspection", "time": 20, "loss": 0.1, "error": 0.002}
    projects = [
        project(q("lognormal", 5, 0.1), deterioration=losses, evidence=[seen])
        for seen in (inspection, measured("100*rust", [10], 0.2, 20))
    ]
    assert prepare(projects[1]).losses[0].readings.times == (20,)
    assert_same_curve(*(guirel.analyse(one, at=[30, 50], target_cov=0.03) for one in projects))


def test_before_and_after_is_the_normal_update_everywhere():
    result = guirel.analyse(model([measured("x", [0.5, 1.5], 1), bound("2*y + t", 4, above=4)]))
    after = {one["name"]: list(one["after"].values()) for one in result.to_dict()["updated"]}
    half_normal = np.array([(2 / np.pi) ** 0.5, (1 - 2 / np.pi) ** 0.5])
    assert list(after) == ["x", "y", "2*y + t"]
    assert np.allclose(list(after.values()), [[2 / 3, 3**-0.5], half_normal, 2 * half_normal + [4, 0]], atol=0.08)
    x = result.updated[0]
    assert (x.before.mean, x.before.std) == pytest.approx((0, 1), abs=1e-6)
    assert np.allclose(x.after.density, bell((x.after.values - 2 / 3) * 3**0.5) * (1.5 / np.pi) ** 0.5, atol=0.08)
    assert unpack(pack(result)).to_dict() == result.to_dict()
    assert all(words in report_html(result) for words in ("Before and after: x", "0.5; 1.5", "A bound is certain"))


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (measured("x", [0.2, 0.5, 0.1], 0.3), None),
        (measured("x", [-4], 0.3), "a value as low as -4"),
        (measured("x", [0.2, 0.5, -2.5, 0.1], 0.3), "value 3 (-2.5) lies too far"),
        (measured("x", [-1, 1] * 10, 0.3), "scatter with a std of 1.03"),
        (measured("sqrt(x)", [1], 0.3), "is not a number in"),
        (measured("3", [3], 1), "is 3 in every life"),
        (bound("x", below=-3.6), "under 0.1% of its lives are below -3.6"),
        (found("1 - 1e-4*exp(-x^2)", False), "finding nothing a chance below 0.1%"),
    ],
)
def test_evidence_that_is_at_odds_draws_one_warning(entry, words):
    warnings = guirel.analyse(model([entry], 1), at=[10], target_cov=0.2).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (bound("x"), r"evidence\[0\].above: a bound needs"),
        (bound("x", above=2, below=1), r"evidence\[0\].below: the bound is empty"),
        (bound("abs(x)", below=-1), r"evidence\[0\]: the model makes this evidence impossible"),
        (found("0*x"), r"evidence\[0\]: the model makes this evidence impossible"),
        (found("90"), r"evidence\[0\].chance: a chance must lie between 0 and 1, but this is 90"),
        (found("0.5 + y/6"), r"evidence\[0\].chance: .* where y = "),
        (measured("x", [], 1), r"evidence\[0\].values: at least one"),
        (measured("x + live", [1], 1), r"evidence\[0\].of: this uses the load “live”"),
        (measured("total", [1], 1), "through a definition, the load “live”"),
    ],
)
def test_bad_evidence_is_refused_by_its_place(entry, words):
    more = {"loads": [pulse()], "structure": {"definitions": {"total": "x + live"}}}
    with pytest.raises(guirel.ProjectError, match=words):
        guirel.analyse(model([entry, {"kind": "survived", "time": 1}], **more), at=[10], max_samples=20_000)


def test_a_chance_may_leave_its_range_in_lives_that_have_failed():
    result = guirel.analyse(model([found("max(x + z, 0)/3", False)], 3), at=[10], target_cov=0.1)
    assert result.converged and not result.warnings


def test_a_member_alone_keeps_the_evidence_on_it():
    members = [member(name, q("lognormal", 4, 0.15)) for name in "ab"]
    evidence = [measured("R", [3.5], 0.2, 5) | {"component": "a"}, bound("ageing", 5, below=0.1)]
    whole = system(members, [dead(), pulse()], [ageing(q("beta", 0.2, 0.3), component="b")], evidence=evidence)
    kinds = [[entry.kind for entry in _alone(whole, kept).evidence] for kept in (0, 1)]
    assert kinds == [["measurement", "survived"], ["survived", "bound"]]


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=SLOW) for seed in range(36)])
def test_steered_and_plain_lives_agree_on_random_models(seed):
    mixed = guirel.Project.from_dict(with_observations(random_mix(seed, 2.1).to_dict(), np.random.default_rng(seed)))
    if not mixed.evidence:
        pytest.skip("a loss of unknown family takes no evidence")
    options = {"at": [mixed.period], "target_cov": 0.04, "max_samples": 60_000}
    steered, plain = (guirel.analyse(mixed, method=method, **options) for method in ("adaptive", "monte_carlo"))
    assert_same_curve(steered, plain)
