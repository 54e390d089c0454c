"""The methods for loads that act together, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import guirel
from guirel.compute.analysis import make_job
from guirel.compute.charts.combination_charts import code_rules
from guirel.compute.probability.from_maximum import event_moments
from guirel.compute.support.cancelling import finish
from guirel.model.quantity import Distribution
from tests.support.checks import assert_agrees, assert_same_curve, crossing_rate
from tests.support.marks import with_thorough
from tests.support.projects import ageing, continuous, dead, dynamic, project, pulse, q, sequence

NORMAL, RANDOM = q("normal", 1.0, 0.3), q("lognormal", 4.0, 0.12)
GAMMA, GUMBEL = q("gamma", 0.8, 0.4), q("gumbel", 0.7, 0.35)
WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.15, "cov": 0.3, "after": 10}
SPARSE = [
    pulse(GAMMA, 1.0, "snow", duration=0.02, trend={"mean": 0.01}),
    pulse(GUMBEL, 2.0, "wind", duration=0.01, trend={"rate": 0.1}),
    pulse(GUMBEL, 0.5, "impact"),
]
MODELS = {
    "coincidence": ("coincidence", SPARSE, [ageing(0.15, 10)], 0.02),
    "coincidence, gamma process": ("coincidence", SPARSE[:2], [WEAR], 0.02),
    "point crossing": ("point_crossing", SPARSE, [ageing(0.15, 10)], 0.03),
    "square wave": ("square_wave", [pulse(GAMMA, 0.5, "floor", duration=2), SPARSE[2]], [ageing(0.2, 10)], 0),
    "late loss": ("square_wave", [pulse(GAMMA, 0.5, duration=2)], [ageing(0.3, 5, start=q("uniform", 5, 0.4))], 0),
    "half on": ("square_wave", [pulse(GAMMA, 0.1, "floor", duration=5, trend={"rate": 0.005})], [ageing(0.3, 10)], 0),
    "three tiers": (
        "ferry_borges",
        [sequence(GAMMA, 5), sequence(q("gumbel", 0.3, 0.4), 1, "b"), sequence(GUMBEL, 0.25, "c", probability=0.3)],
        [ageing(0.1, 10)],
        0.01,
    ),
    "a brief load as instantaneous": (
        "auto",
        [sequence(GAMMA, 2), pulse(GUMBEL, 2, duration=1e-3)],
        [ageing(0.2, 10)],
        0.01,
    ),
    "sequence and shocks": ("ferry_borges", [sequence(GAMMA, 2), SPARSE[2]], [ageing(0.2, 10)], 0.005),
}


def run(model, method, cov=0.02, at=None):
    return guirel.analyse(model, method=method, at=at or [model.period], target_cov=cov)


@pytest.mark.parametrize("name", with_thorough(list(MODELS), ["coincidence, gamma process", "point crossing"]))
def test_with_deterioration_trends_and_a_random_resistance(name):
    method, loads, losses, rtol = MODELS[name]
    model = project(RANDOM, [dead(), *loads], losses, 10)
    assert_same_curve(run(model, method, at=[4, 10]), run(model, "monte_carlo", at=[4, 10]), rtol)


def test_a_brief_load_adds_no_crossings_while_it_is_off():
    slow = sequence(NORMAL, 1)
    with_brief = crossing_rate(project(2.0, [slow, pulse(0.01, duration=1e-6)], [], 1))
    assert with_brief == pytest.approx(ndtr(-0.99 / 0.3), rel=0.02)


def test_rackwitz_fiessler_finds_the_design_point_of_each_interval():
    first, scale = stats.gamma(0.4**-2, scale=0.8 * 0.4**2), 0.7 * 0.35 * np.sqrt(6) / np.pi
    second, x = stats.gumbel_r(0.7 - np.euler_gamma * scale, scale), np.linspace(0.5, 2.8, 5001)
    beta = np.hypot(stats.norm.isf(first.sf(x)), stats.norm.isf(second.sf(3.3 - x))).min()
    loads = [sequence(GAMMA, 1, "a"), sequence(GUMBEL, 1, "b")]
    result = run(project(3.3, loads, [], 10, analysis={"checking": "nearest"}), "ferry_borges")
    assert_agrees(result, 1 - ndtr(beta) ** 10, rtol=0.005)
    assert "Rackwitz" in result.approximation


def test_two_sequences_that_change_together():
    model = project(3.3, [sequence(NORMAL, 1, name) for name in "ab"], [], 10)
    assert_agrees(run(model, "ferry_borges"), 1 - ndtr(1.3 / 0.3 / np.sqrt(2)) ** 10, rtol=1e-3)


def test_each_code_rule_against_sampled_maxima():
    rng, loads = np.random.default_rng(1), [sequence(NORMAL, 1, name) for name in "ab"]
    values = rng.normal(1, 0.3, (2, 200_000, 10))
    first, second = values.max(axis=2)
    for rule, combined, level in (
        ("turkstra", first + values[1, :, 0], 3.0),
        ("srss", np.hypot(first, second), 2.4),
        ("load_reduction", 0.75 * (first + second), 2.5),
    ):
        assert run(project(level, loads, [], 10), rule).pf == pytest.approx(np.mean(combined >= level), rel=0.04)


def test_the_second_moment_estimate_has_the_moments_of_a_normal_square_waves_maximum():
    rng = np.random.default_rng(3)
    maxima = 2 + 0.3 * np.sqrt(2) * stats.norm.ppf(rng.random(200_000) ** (1 / (1 + rng.poisson(20, 200_000))))
    scale = maxima.std() * np.sqrt(6) / np.pi
    model = project(3.0, [pulse(NORMAL, 1, name, duration=1) for name in "ab"], [], 20)
    assert finish(code_rules(make_job(model))).figures["Second-moment estimate"] == pytest.approx(
        stats.gumbel_r(maxima.mean() - np.euler_gamma * scale, scale).sf(3), rel=0.02
    )


def test_dense_loads_warn_and_auto_goes_another_way():
    model = project(2.9, [pulse(NORMAL, 1, name, duration=0.9) for name in "ab"], [], 5)
    assert "too dense" in run(model, "coincidence").warnings[0]
    assert_same_curve(run(model, "auto"), run(model, "monte_carlo"))


def test_every_kind_of_load_at_once_has_a_method():
    loads = [*SPARSE, sequence(q("gamma", 0.2, 0.4), 1), continuous(q("normal", 0.2, 0.3)), dead()]
    model = project(3.6, [*loads, dynamic(0.3, 1, 1e-4, "gale", ratio=0.2)], [ageing(0.1, 5)], 5)
    result = run(model, "auto", 0.05)
    assert result.converged
    assert result.pf < run(model, "point_crossing").pf


@pytest.mark.parametrize(("events", "chance"), [(100, None), (50, 0.4)])
def test_the_intensity_that_matches_a_maximum(events, chance):
    mean, cov = event_moments(Distribution(family="gamma", mean=1, cov=0.3), 3.0, 0.15, events, chance)
    rng = np.random.default_rng(2)
    counts = rng.binomial(events, chance, 30_000) if chance else rng.poisson(events, 30_000)
    maxima = stats.gamma(cov**-2, scale=mean * cov**2).ppf(rng.random(counts.size) ** (1 / counts))
    assert (maxima.mean(), maxima.std() / maxima.mean()) == pytest.approx((3.0, 0.15), rel=0.02)


def test_the_lifetime_maximum_of_one_load():
    details = guirel.analyse(project(3.0, [pulse(NORMAL, 2, duration=0.01)], [], 10), details=True).details
    plain, paper = (chart.series[0] for chart in details if chart.title.startswith("Lifetime maximum"))
    exact = -np.expm1(-20.02 * ndtr(-(plain.x - 1) / 0.3))
    assert plain.y == pytest.approx(exact, rel=0.02)
    assert paper.y == pytest.approx(-np.log(-np.log1p(-exact)), abs=0.03)


def test_a_formula_that_swings_in_time_is_left_to_simulation():
    text = {"limit_state": "R - live + 0.4*cos(2*pi*t)"}
    lasting, instant = (project(1.6, [pulse(duration=duration)], [], 12, text) for duration in (1e-3, 0))
    assert_same_curve(run(lasting, "auto", 0.04), run(instant, "integration"), 0.01)


def test_a_replacement_counts_with_a_formula_and_no_deterioration():
    model = {
        "resistance": q("lognormal", 3.5, 0.2),
        "loads": [dead(), pulse(duration=0.002)],
        "deterioration": [],
        "member": {"limit_state": "R - dead - live"},
    }
    half, whole = (
        project(**model, period=25),
        project(**model, decision={"maintenance": [{"kind": "replace", "time": 25}]}),
    )
    assert_agrees(run(whole, "coincidence"), 1 - (1 - run(half, "coincidence").pf) ** 2, rtol=0.01)
