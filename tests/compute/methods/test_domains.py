"""An approximation is right within what it promises, or it is not converged."""

import numpy as np
import pytest
from scipy import integrate, stats

import guirel
from guirel.compute.structure.modes import modes_of
from guirel.compute.structure.preparation import prepare
from guirel.model.errors import MethodError
from tests.support.checks import assert_same_curve
from tests.support.projects import ageing, continuous, dead, dynamic, member, project, pulse, q, system
from tests.support.static_problems import static

SLOPE_STD = np.sqrt(2 * np.log(2)) / 2
"""Of scores whose Gaussian autocorrelation is 0.5 after 2 years."""


def run(model, method, **options):
    return guirel.analyse(model, method=method, at=[model.period], threads=1, **options)


def smooth(name, intensity=None, lag=2, **more):
    return continuous(intensity or q("normal", 1, 0.3), "gaussian", 0.5, lag, name, **more)


def by_rice(barrier, period=20):
    return 1 - stats.norm.cdf(barrier) * np.exp(-period * SLOPE_STD / (2 * np.pi) * np.exp(-(barrier**2) / 2))


def failed_its_check(result):
    return not result.converged and any("fails its check" in warning for warning in result.warnings)


CROSSING = ["outcrossing", "markov_crossing", "conditional", "phi2", "phi2_plus", "joint_crossing", "moment_bounds"]
LOADS = [smooth("a"), smooth("b")]


@pytest.mark.parametrize("method", [*CROSSING, "auto"])
def test_the_rates_of_members_in_series_add_up(method):
    members = [member("one", 2, effects={"a": 1}), member("two", 2, effects={"b": 1})]
    result = run(system(members, LOADS), method)
    assert result.converged and result.method == method.replace("auto", "outcrossing")
    assert result.pf[0] == pytest.approx(1 - (1 - by_rice(1 / 0.3)) ** 2, rel=0.01)


@pytest.mark.parametrize("formula", ["min(R - a, R - b)", "R - max(a, b)", "2*R - 2*max(a, b, 0)"])
def test_so_do_the_branches_of_a_formula_with_skewed_loads(formula):
    loads = [smooth("a"), smooth("b", q("lognormal", 1, 0.2), autocorrelation=LOADS[0]["autocorrelation"])]
    alone = [run(project(2.5, [load], [], 20), "outcrossing").pf[0] for load in loads]
    result = run(project(2.5, loads, [], 20, {"limit_state": formula}), "outcrossing")
    assert result.converged and alone[0] == pytest.approx(by_rice(5), rel=1e-3)
    assert result.pf[0] == pytest.approx(sum(alone), rel=1e-3)


@pytest.mark.parametrize("formula", ["R - abs(a - max(b, 1)) / 2", "-max(a - R, 3 * b) + min(a, b)", "a * max(b, R)"])
def test_the_least_branch_is_the_formula(formula):
    whole = prepare(project(2.5, LOADS, [], 20, {"limit_state": formula}))
    draws, loads = (
        whole.draw(np.zeros((1, 0))),
        dict(zip("ab", np.random.default_rng(1).normal(0, 3, (2, 1, 200)), strict=True)),
    )
    branches = [mode.state(draws, 0.0, loads) for mode in modes_of(whole)]
    assert np.min(branches, axis=0) == pytest.approx(whole.state(draws, 0.0, loads))


def test_members_that_share_their_loads_count_once():
    members = [
        member(name, size, effects={"a": 0.8, "b": 0.6}) for name, size in zip("xyz", (2.9, 2.9, 2.95), strict=True)
    ]
    model = system(members, LOADS)
    assert run(model, "outcrossing").pf[0] == pytest.approx(by_rice(5), rel=1e-3)
    assert failed_its_check(run(model, "joint_crossing"))


def test_members_with_partly_the_same_effects_against_simulation():
    effects = [{"a": 1, "b": 0.6}, {"a": 0.6, "b": 1}, {"a": 0.8, "b": 0.8}]
    members = [
        member(name, size, effects=own) for name, size, own in zip("xyz", (3.3, 3.3, 3.22), effects, strict=True)
    ]
    model = system(members, [smooth("a"), smooth("b", lag=3)])
    assert_same_curve(run(model, "outcrossing"), run(model, "importance", target_cov=0.01))


@pytest.mark.parametrize("resistance", [2.9, 6])
@pytest.mark.parametrize("method", CROSSING)
def test_a_curved_barrier_fails_the_check_and_bounds_nothing(method, resistance):
    result = run(project(resistance, [smooth(name, q("lognormal", 0.7, 0.4)) for name in "ab"], [], 20), method)
    assert failed_its_check(result) and result.kind == "cumulative" and result.pf_lower is None


def test_crossings_in_clumps_are_noticed():
    model = project(3.6, [smooth("a", lag=30), smooth("b", q("normal", 1, 0.1), 0.3)], [], 20)
    counted, auto = run(model, "outcrossing"), run(model, "auto", target_cov=0.05)
    assert failed_its_check(counted) and auto.method == "adaptive" and counted.pf > 1.5 * auto.pf


@pytest.mark.parametrize(
    ("formula", "converged"),
    [
        ("4.75 - x1 + 0.02 * x2^2", True),
        ("4.75 - x1 - 0.09 * x2^2", False),
        ("4.75 - abs(x1) + 0 * x2", False),
        ("max(3 - x1, 3 - x2 - 0.2 * x1)", False),
    ],
)
def test_form_is_converged_where_it_is_close(formula, converged):
    assert run(static(formula, 2), "form").converged == converged


def test_form_states_the_gap_that_it_can_see():
    exact = integrate.quad(lambda y: stats.norm.pdf(y) * stats.norm.sf(4.75 + 0.07 * y**2), -9, 9)[0]
    result = run(static("4.75 - x1 + 0.07 * x2^2", 2), "form")
    assert result.converged and float(result.warnings[0].split()[4][:-1]) == pytest.approx(exact, rel=0.12)


@pytest.mark.parametrize("required", [1, 2])
@pytest.mark.parametrize("method", ["form", "sorm", "phi2"])
def test_design_points_refuse_members_to_spare(method, required):
    members = [member(name, q("normal", 10, 0.1)) for name in "abc"]
    with pytest.raises(MethodError, match="members to spare"):
        run(system(members, [dead(q("normal", 6, std=1))], required=required), method)


def test_a_saddlepoint_far_in_a_heavy_tail_fails_its_check():
    model = project(q("lognormal", 5.5, 0.08), [dead(), pulse(q("lognormal", 0.5, 0.5))], [ageing(0.1)])
    result = run(model, "saddlepoint", target_cov=0.3, max_samples=30_000)
    assert failed_its_check(result) and result.pf < 0.3 * run(model, "integration").pf


@pytest.mark.parametrize("method", ["saddlepoint", "density_evolution"])
def test_the_lifetime_minimum_keeps_the_most_samples(method):
    for most in (512, 700, 3000):
        assert run(project(3.2), method, max_samples=most, target_cov=0.001).samples <= most
    with pytest.raises(MethodError, match="at least 512"):
        run(project(), method, max_samples=500)


def test_pnet_takes_no_tangent_that_cuts_the_safe_domain():
    loads = [pulse(q("normal", 0, std=1), 1, name, duration=1) for name in "xy"]
    model = project(3, loads, [], 1, {"limit_state": "R + 0.25*y^2 - x"}, analysis={"checking": "pnet"})
    result = run(model, "point_crossing")
    assert result.pf[0] == pytest.approx(2 * stats.norm.sf(3), rel=0.01) and failed_its_check(result)


def test_a_rule_or_a_rate_that_is_far_off_is_not_converged():
    storms = project(4.2, [dynamic(q("normal", 1, 0.3), 1, 1e-4, name, ratio=0.3) for name in "ab"], [], 20)
    assert run(storms, "coincidence").converged
    assert failed_its_check(run(storms, "point_crossing")) and failed_its_check(run(storms, "turkstra"))


def test_auto_says_when_its_approximation_cannot_be_checked():
    """Only loads with too many events to simulate leave it no better way."""
    loads = [pulse(q("normal", 1, 0.3), 1e4, name, duration=1e-4) for name in "ab"]
    result = run(project(5.0, loads, [], 20), "auto")
    assert not result.converged and "could not be checked" in result.warnings[0]


@pytest.mark.parametrize(("order", "converged"), [(2, False), (6, True)])
def test_a_hermite_polynomial_is_set_against_the_loads_own_law(order, converged):
    assert run(project(3.5, [continuous(chaos=order)], [], 20), "auto").converged == converged


@pytest.mark.parametrize("method", ["auto", "coincidence", "point_crossing", "monte_carlo"])
def test_a_yielding_oscillator_is_not_to_be_relied_on(method):
    response = {"damping": 0.02, "white_noise": 3.16, "yielding": {"displacement": 1.0, "hardening": 0.05}}
    result = run(project(2.0, [dynamic(0.0, 0.02, 1e-6, **response)], []), method, target_cov=0.2)
    assert not result.converged and "Do not rely" in result.warnings[0]


INSPECTION = {"kind": "inspection", "time": 20, "loss": 0.08, "error": 0.02}
SCATTERED = [ageing(q("lognormal", 0.2, 0.3))]


@pytest.mark.parametrize(
    ("losses", "more", "words"),
    [
        ([], {"evidence": [INSPECTION]}, "has no deterioration"),
        ([ageing()], {"evidence": [INSPECTION]}, "the same in every life"),
        (SCATTERED, {"evidence": [{"kind": "proof_load", "time": 5, "effect": 0}]}, "an effect of 0"),
        ([], {"decision": {"maintenance": [{"kind": "repair", "time": 20}]}}, "repair in year 20 has no effect"),
        ([], {"decision": {"maintenance": [{"kind": "replace", "time": 20}]}}, "replacement in year 20 has no effect"),
        (SCATTERED, {"evidence": [INSPECTION], "decision": {"maintenance": [{"kind": "repair", "time": 30}]}}, ""),
    ],
)
def test_evidence_and_maintenance_that_act_on_nothing_are_named(losses, more, words):
    warnings = run(project(3.5, None, losses, **more), "auto").warnings
    assert any(words in warning for warning in warnings) == bool(words)
