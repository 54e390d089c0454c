"""The shares of the uncertainty, against design points that are found in closed form or by SciPy."""

import json

import numpy as np
import pytest
from scipy import linalg, optimize, stats

import guirel
from guirel.compute.analysis import quick_step
from guirel.compute.support.cancelling import finish
from tests.support.projects import ageing, between, dead, member, project, pulse, q, system
from tests.support.static_problems import static, total


def matters(model, method="auto", **options):
    found = guirel.analyse(model, method=method, threads=1, **options).what_matters
    assert sum(one.share for one in found.inputs) == pytest.approx(1), found.note
    return {one.name: one for one in found.inputs}


def assert_shares(found, squares, within):
    expected = {name: square / sum(squares.values()) for name, square in squares.items()}
    assert {name: one.share for name, one in found.items()} == pytest.approx(expected, abs=within)


def log_moments(mean, cov):
    return np.log(mean / np.sqrt(1 + cov**2)), np.sqrt(np.log1p(cov**2))


def design_point(last, start):
    """The nearest point of failure, where `last` gives the last score on the limit state from the others."""
    others = optimize.minimize(lambda u: u @ u + last(*u) ** 2, start, method="Nelder-Mead").x
    return np.append(others, last(*others))


def wear(cov, **more):
    return {"name": "wear", "kind": "gamma_process", "mean": 0.2, "cov": cov, "after": 50, **more}


@pytest.mark.parametrize(
    ("method", "mean", "within"),
    [
        ("integration", 3.5, 0.003),
        ("form", 3.5, 1e-4),
        ("sorm", 3.5, 1e-4),
        ("importance", 3.5, 0.02),
        ("adaptive", 3.5, 0.02),
        ("line", 3.5, 0.06),
        ("directional", 3.5, 0.02),
        ("monte_carlo", 1.7, 0.03),
        ("latin_hypercube", 1.7, 0.03),
        ("monte_carlo", 0.95, 0.06),
    ],
)
def test_lognormal_resistance_and_load(method, mean, within):
    found = matters(project(q("lognormal", mean, 0.15), [dead(q("lognormal", 1, 0.2))], []), method)
    (centre, r), (load_centre, s) = log_moments(mean, 0.15), log_moments(1, 0.2)
    assert_shares(found, {"member.resistance": r**2, "dead": s**2}, within)
    assert [one.mean for one in found.values()] == [1, mean]
    if centre > load_centre:
        meeting = np.exp((centre * s**2 + load_centre * r**2) / (r**2 + s**2))
        assert [one.at_failure for one in found.values()] == pytest.approx([meeting] * 2, rel=within)


@pytest.mark.parametrize("evidence", [[], [{"kind": "survived", "time": 0.5}]])
def test_miners_sum(evidence):
    inputs = {"D": (1, 0.3, 1), "K": (4e12, 0.5, 1), "B": (1, 0.15, 3), "S": (11, 0.1, 3)}
    variables = {name: q("lognormal", mean, cov) for name, (mean, cov, _) in inputs.items()}
    found = matters(static("D - 1e8*t*(B*S)^3/K", variables, evidence=evidence))
    assert_shares(found, {name: (m * log_moments(1, cov)[1]) ** 2 for name, (_, cov, m) in inputs.items()}, 0.02)


@pytest.mark.parametrize(("method", "within"), [("form", 1e-4), ("importance", 0.02)])
@pytest.mark.parametrize("names", ["abc", "cba"])
def test_correlated_normals_do_not_depend_on_their_order(method, within, names):
    pairs = [between("a", "b", 0.7), between("b", "c", -0.3)]
    model = static("14 - 2*a - b + 1.5*c", {name: q("normal", 0, std=1) for name in names}, correlation=pairs)
    correlation, slopes = np.array([[1, 0.7, 0], [0.7, 1, -0.3], [0, -0.3, 1]]), np.array([2, 1, -1.5])
    found = matters(model, method)
    assert_shares(found, dict(zip("abc", (linalg.sqrtm(correlation) @ slopes) ** 2, strict=True)), within)
    point = 14 * correlation @ slopes / (slopes @ correlation @ slopes)
    assert [found[name].at_failure for name in "abc"] == pytest.approx(point, abs=5 * within)


def test_perfectly_correlated_variables_share_alike():
    model = static("9 - x1 - x2 - x3", 3, correlation=[between("x1", "x2", 1.0)])
    assert_shares(matters(model, "importance"), {"x1": 2, "x2": 2, "x3": 1}, 0.02)


@pytest.mark.parametrize(
    ("method", "mean", "within"),
    [("integration", 5.5, 0.01), ("adaptive", 5.5, 0.01), ("importance", 5.5, 0.03), ("monte_carlo", 3.4, 0.04)],
)
def test_a_pulse_load_counts_as_its_maximum_in_the_life(method, mean, within):
    scale = 0.21 * np.sqrt(6) / np.pi
    event = stats.gumbel_r(0.6 - np.euler_gamma * scale, scale)
    centre, spread = log_moments(mean, 0.12)

    def margin(r, d):
        return np.exp(centre + spread * r) - (1 + 0.1 * d)

    point = design_point(lambda r, d: stats.norm.isf(-np.expm1(-50 * event.sf(margin(r, d)))), [-1, 0])
    found = matters(project(q("lognormal", mean, 0.12), [dead(q("normal", 1, 0.1)), pulse()], []), method)
    assert_shares(found, dict(zip(("member.resistance", "dead", "live"), point**2, strict=True)), within + 0.01)
    assert (found["live"].kind, found["live"].mean) == ("loads", 0.6)
    assert found["live"].at_failure == pytest.approx(margin(*point[:2]), rel=0.03)


@pytest.mark.parametrize(
    ("method", "load", "within"), [("integration", 0.52, 0.03), ("adaptive", 0.52, 0.07), ("monte_carlo", 0.62, 0.04)]
)
def test_an_inspection_leaves_the_shares_of_the_posterior(method, load, within):
    """All is normal and linear: 1 − a − b − dead, where half of a + b was measured.

    `adaptive` draws few lives from the bulk of the posterior, and states an error of 2.3 points. It is held to three.
    """
    losses = [ageing(q("normal", 0.15, std=0.03), name="a"), ageing(q("normal", 0.15, std=0.02), name="b")]
    seen = [{"kind": "inspection", "time": 25, "loss": 0.16, "error": 0.015}]
    found = matters(project(1.0, [dead(q("normal", load, std=0.02))], losses, evidence=seen), method)
    covariance = linalg.inv(np.diag([0.03**-2, 0.02**-2]) + 0.25 / 0.015**2)
    means = 0.15 + covariance.sum(axis=1) * 0.5 * 0.01 / 0.015**2
    stds = np.sqrt(np.diag(covariance))
    slopes = linalg.sqrtm(covariance / np.outer(stds, stds)) @ stds
    assert_shares(found, {"a.loss": slopes[0] ** 2, "b.loss": slopes[1] ** 2, "dead": 0.02**2}, within)
    point = means + covariance.sum(axis=1) * (1 - load - means.sum()) / (covariance.sum() + 0.02**2)
    assert [found[name].mean for name in ("a.loss", "b.loss")] == pytest.approx(list(means), abs=within / 20)
    assert [found[name].at_failure for name in ("a.loss", "b.loss")] == pytest.approx(point, abs=0.004)


def test_a_variable_that_harms_both_ways():
    found = matters(static("5 - abs(x1) - 0.5*x2", 2), "importance")
    assert_shares(found, {"x1": 1, "x2": 0.25}, 0.02)
    assert abs(found["x1"].at_failure) == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize("method", ["adaptive", "importance"])
def test_members_in_series_divide_the_share_of_one(method):
    members = [member(name, q("normal", 10, std=1)) for name in "abcd"]
    found = matters(system(members, [dead(q("normal", 3.5, std=1))]), method)
    assert_shares(found, {"dead": 4} | {f"{name}.resistance": 1 for name in "abcd"}, 0.025)
    assert [one.at_failure for one in found.values()] == pytest.approx([6.75] * 5, abs=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_noise_in_idle_variables_adds_up_to_nothing(seed):
    model = static(f"2 - 0.8*x1 - 0.6*x2 + 1e-9*({total(150, first=3)})", 150)
    found = matters(model, "monte_carlo", seed=seed, target_cov=0.06)
    assert found["x1"].share + found["x2"].share > 0.98
    assert found["x1"].share == pytest.approx(0.64, abs=3 * found["x1"].share_error)


def test_many_faint_variables_keep_their_joint_share():
    found = matters(static(f"3 - x1 - 0.1*({total(101, first=2)})", 101), "monte_carlo", target_cov=0.06)
    assert found["x1"].share == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(("time", "load", "std", "within"), [(50, 0.35, 0.06, 0.02), (3, 0.8, 0.04, 0.06)])
def test_a_random_history_is_one_input(time, load, std, within):
    """After three years, nearly all of it is in the part that no variable steers."""
    loss = stats.gamma(time / 50 / 0.2**2, scale=0.2 * 0.2**2)
    point = design_point(lambda u: (1 - loss.isf(stats.norm.sf(u)) - load) / std, [2])
    found = matters(project(1.0, [dead(q("normal", load, std=std))], [wear(0.2)]), at=[time])
    assert_shares(found, {"wear": point[0] ** 2, "dead": point[1] ** 2}, within)
    assert (found["wear"].kind, found["wear"].mean) == ("history", pytest.approx(loss.mean()))
    assert found["wear"].at_failure == pytest.approx(loss.isf(stats.norm.sf(point[0])), rel=3 * within)


def test_an_inspected_history_keeps_the_share_of_its_future():
    seen = [{"kind": "inspection", "time": 25, "loss": 0.1, "error": 0.005}]
    later = stats.gamma(0.5 / 0.2**2, scale=0.2 * 0.2**2)
    point = design_point(lambda u: (0.9 - later.isf(stats.norm.sf(u)) - 0.55) / 0.05, [2])
    found = matters(project(1.0, [dead(q("normal", 0.55, std=0.05))], [wear(0.2)], evidence=seen), target_cov=0.1)
    assert_shares(found, {"wear": point[0] ** 2, "dead": point[1] ** 2}, 0.06)


def test_a_replaced_member_is_another_input():
    plan = {"maintenance": [{"kind": "replace", "time": 25}]}
    model = project(q("normal", 10, std=1), [dead(q("normal", 3.5, std=1))], [wear(0.01, mean=1e-3)], decision=plan)
    halves = {"member.resistance": 1, "member.resistance from year 25": 1, "wear": 0, "wear from year 25": 0}
    assert_shares(matters(model, target_cov=0.04), halves | {"dead": 2}, 0.03)


def test_a_design_point_says_that_it_is_for_an_instant():
    model = project(q("lognormal", 4, 0.1))
    assert guirel.analyse(model, method="form").what_matters.at_instant
    assert not guirel.analyse(model).what_matters.at_instant


@pytest.mark.parametrize(
    ("beta", "method", "words"),
    [(3, "monte_carlo", "Too few"), (6, "monte_carlo", "No failure"), (-6, "auto", "likely")],
)
def test_no_number_is_given_without_the_samples_for_it(beta, method, words):
    found = guirel.analyse(static(f"{beta} - 0.6*x1 - 0.8*x2", 2), method=method, max_samples=10_000).what_matters
    assert not found.inputs and words in found.note


def test_the_json_has_them_whatever_the_threads():
    model = project(q("lognormal", 4, 0.1), deterioration=[wear(0.3)])
    one, two = (guirel.analyse(model, threads=threads).to_dict()["what_matters"] for threads in (1, 2))
    assert one == two == json.loads(json.dumps(one, allow_nan=False))
    assert {row["name"] for row in one["inputs"]} == {"member.resistance", "wear", "live"}


@pytest.mark.parametrize("method", ["integration", "monte_carlo", "importance", "adaptive"])
def test_a_study_keeps_no_failures(method):
    step = finish(quick_step(project(q("lognormal", 3, 0.1), analysis={"method": method})))
    assert step.estimate.failures is None and step.result().what_matters is None


def test_simulated_loads_get_the_share_that_the_integral_gives_a_series_system():
    members = [member(f"m{n}", q("lognormal", 3.4, 0.15)) for n in range(4)]
    model = system(members, [dead(), pulse(q("gumbel", 0.8, 0.35))], period=2)
    counted, integrated = (matters(model, method, target_cov=0.03)["live"] for method in ("monte_carlo", "integration"))
    assert counted.share == pytest.approx(integrated.share, abs=0.06)


@pytest.mark.parametrize("cut", [-1.5, 0.0])
def test_a_proof_load_takes_away_most_of_the_resistances_share(cut):
    scale = 0.21 * np.sqrt(6) / np.pi
    event, proven = stats.gumbel_r(0.6 - np.euler_gamma * scale, scale), stats.truncnorm(cut, np.inf, 4, 0.5)
    point = design_point(lambda r: stats.norm.isf(-np.expm1(-49 * event.sf(proven.ppf(stats.norm.cdf(r)) - 1))), [-1])
    test = {"kind": "proof_load", "time": 1, "effect": 3 + 0.5 * cut}
    found = matters(project(q("normal", 4, std=0.5), deterioration=[], evidence=[test]))
    assert_shares(found, {"member.resistance": point[0] ** 2, "live": point[1] ** 2}, 0.03)
    assert found["member.resistance"].mean == pytest.approx(proven.mean(), rel=0.01)
