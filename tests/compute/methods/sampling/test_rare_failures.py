"""The sampling methods and the automatic choice, on hard static problems and on whole lives."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.analysis import make_job
from guirel.compute.charts import method_comparison
from guirel.compute.methods.method import last_estimate
from guirel.compute.methods.sampling import importance
from guirel.compute.probability.mixtures import Mixture
from guirel.compute.simulation.lives import path_set
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.cancelling import finish
from tests.benchmarks.coverage import PROBLEMS, SAMPLERS, coverage
from tests.support.checks import assert_accurate, assert_agrees, assert_same_curve
from tests.support.marks import with_thorough
from tests.support.projects import ageing, continuous, dead, project, pulse, q
from tests.support.static_problems import HARD, static

STEERED = ["importance", "subset", "line", "directional", "latin_hypercube"]
AT = [20, 50]


def analyse(model, method, cov=0.04, **more):
    return guirel.analyse(model, method=method, at=AT, target_cov=cov, **more)


def formula(text, loads, resistance=3.0, **more):
    return project(resistance, loads, member={"limit_state": text}, **more)


@pytest.mark.parametrize("name", HARD)
def test_auto_on_hard_static_problems(name):
    model, pf = HARD[name]
    result = guirel.analyse(model, at=[1])
    assert result.converged and not result.approximation
    assert_agrees(result, pf)


@pytest.mark.parametrize("method", with_thorough(SAMPLERS, SAMPLERS[2:]))
def test_the_95_percent_interval_covers_the_truth(method):
    """The small version of the benchmark. A true 95% gives under 51 of 60 about once in 1,400."""
    assert np.mean([coverage(problem, method, seeds=20, target_cov=0.2) for problem in PROBLEMS]) >= 0.85


@pytest.mark.parametrize("method", [*STEERED, "auto", "monte_carlo"])
def test_each_ends_cleanly_when_pf_is_0_or_1(method):
    never, always = (
        guirel.analyse(static(f"{sign}(1 + x1^2 + x2^2)", 2), method=method, max_samples=100_000) for sign in "+-"
    )
    assert not never.converged and never.pf_is_limit.all() and 0 < never.pf[-1] < 0.01
    assert always.converged and always.pf == pytest.approx(1)


@pytest.mark.parametrize("method", with_thorough(STEERED, ["directional"]))
def test_whole_lives_with_pulses(method):
    model = project(
        q("lognormal", 3.0, 0.1), [dead(), pulse(trend={"rate": 0.02}), pulse(q("weibull", 0.8, 0.3), 0.1, "rare")]
    )
    assert_same_curve(analyse(model, method), analyse(model, "integration"))


@pytest.mark.parametrize("method", with_thorough(STEERED, ["line", "directional"]))
@pytest.mark.parametrize("model", ["sextic", "exponential"])
def test_whole_lives_with_a_continuous_load_and_pulses(method, model):
    loads = [dead(), continuous(q("gumbel", 0.5, 0.3), model, 0.6, 8), pulse(q("gumbel", 0.4, 0.3), 0.3)]
    both = project(q("lognormal", 3.2, 0.08), loads)
    assert_same_curve(analyse(both, method, 0.06), analyse(both, "monte_carlo", 0.03))


@pytest.mark.parametrize(
    ("exact", "method"),
    [
        ("integration", "importance"),
        pytest.param("integration", "subset", marks=pytest.mark.thorough),
        pytest.param("integration", "line", marks=pytest.mark.thorough),
        ("outcrossing", "importance"),
        pytest.param("outcrossing", "subset", marks=pytest.mark.thorough),
        ("outcrossing", "line"),
    ],
)
def test_rare_failures_in_time(exact, method):
    load = pulse(rate=40) if exact == "integration" else continuous(q("gumbel", 0.6, 0.35), lag=4)
    model = project(q("lognormal", 6.0, 0.08), [dead(), load])
    truth = analyse(model, exact)
    assert truth.pf[-1] < 1e-4
    assert_accurate(analyse(model, method, 0.012, max_samples=3 * 10**7), truth.pf, rtol=0.01)


@pytest.mark.thorough
def test_subset_simulation_takes_processes_shocks_and_correlated_events():
    wear = {"name": "wear", "kind": "noisy_rate", "mean": 0.1, "noise": 0.5, "correlation_time": 9, "after": 50}
    shocks = {"name": "shocks", "kind": "shock", "load": "live", "damage": q("lognormal", 0.005, 0.8)}
    model = project(
        3.6,
        [dead(), pulse(rate=0.3)],
        [wear, shocks],
        correlation=[{"kind": "intensities", "load": "live", "rho": 0.6}],
    )
    assert_same_curve(analyse(model, "subset", 0.06), analyse(model, "conditional"))


@pytest.mark.parametrize(
    ("text", "load"),
    [
        ("R - (1 + 0.01*t) * live^2 - 1", pulse()),
        ("R - 1 - 3*abs(live)", pulse(q("normal", 0.05, std=0.2))),
        ("R - 2 + 1.5*live", pulse(q("normal", 0, std=0.2))),
        ("R - 1 - 5*live^2", continuous(q("normal", 0.05, std=0.17), lag=2, name="live")),
    ],
)
def test_formulas_that_are_curved_or_two_sided_in_the_load(text, load):
    model = formula(text, [load], q("lognormal", 3.2, 0.05))
    found = analyse(model, "auto")
    assert found.method in ("integration", "outcrossing")
    assert_same_curve(found, analyse(model, "monte_carlo", 0.02), rtol=0.02 * bool(found.approximation))


def test_auto_goes_another_way_where_a_load_fails_in_separate_ranges():
    model = formula("R * abs(live - 1.4) - 0.5", [pulse(q("normal", 0.6, std=0.2))], deterioration=[])
    chance = np.diff(stats.norm.cdf([1.4 - 1 / 6, 1.4 + 1 / 6], 0.6, 0.2))
    assert "safe again" in analyse(model, "integration").warnings[0]
    found = analyse(model, "auto")
    assert found.method in ("monte_carlo", "importance") and not found.warnings
    assert_agrees(found, -np.expm1(-chance * np.array(AT)))


def pair(family, rho, lag=2, resistance=4.0):
    loads = [
        continuous(q(family, 1, 0.3), "gaussian", 0.5, 2, "a"),
        continuous(q(family, 0.5, 0.4), "sextic", 0.5, lag, "b"),
    ]
    return project(resistance, loads, correlation=[{"kind": "processes", "between": ["a", "b"], "rho": rho}])


@pytest.mark.parametrize("rho", [0.6, -0.5])
def test_correlated_loads_have_their_correlation(rho):
    member = prepare(pair("lognormal", rho, lag=5))
    paths = path_set(member, 100)
    drawn = paths.from_noise(np.random.default_rng(0).standard_normal((4000, paths.size)))
    a, b = (load.intensity.law(0).from_score(path.on_grid) for load, path in zip(member.continuous, drawn, strict=True))
    assert np.corrcoef(a.ravel(), b.ravel())[0, 1] == pytest.approx(rho, abs=0.01)
    assert np.corrcoef(b[:, 10:].ravel(), b[:, :-10].ravel())[0, 1] == pytest.approx(0.5, abs=0.01)


def test_a_correlation_that_two_spectra_cannot_share_is_refused():
    with pytest.raises(guirel.ProjectError, match=r"autocorrelations reach -0\.\d+ to 0\."):
        prepare(pair("normal", 0.9, lag=50))


def test_outcrossing_of_correlated_normal_loads():
    model = pair("normal", 0.5, lag=4, resistance=3.3)
    found = analyse(model, "auto")
    assert found.method == "outcrossing"
    assert_same_curve(found, analyse(model, "monte_carlo", 0.02), rtol=0.02)
    assert_same_curve(found, analyse(model, "importance", 0.02), rtol=0.02)


def test_a_curved_barrier_is_warned_of_and_auto_samples():
    model = pair("gumbel", 0.3)
    flat, auto = analyse(model, "outcrossing"), analyse(model, "auto")
    assert "curved barrier" in flat.warnings[1] and "curved barrier" in auto.reason
    assert_same_curve(auto, analyse(model, "monte_carlo"))
    assert_same_curve(flat, auto, rtol=0.3)


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(
            project(3.2, [dead(), continuous(q("lognormal", 0.5, 0.4), "exponential", 0.5, 4, trend={"mean": 0.002})]),
            marks=pytest.mark.thorough,
        ),
        pytest.param(
            project(q("lognormal", 3.3, 0.1), [dead(), continuous(q("gumbel", 0.6, 0.3), "exponential", 0.5, 12)]),
            marks=pytest.mark.thorough,
        ),
        formula("R - 1 - 3*abs(pressure)", [continuous(q("normal", 0.05, std=0.17), "exponential", 0.5, 5)]),
    ],
    ids=["trend", "random resistance", "two-sided"],
)
def test_path_integration_against_bridged_simulation(model):
    assert_same_curve(analyse(model, "path_integration"), analyse(model, "monte_carlo", 0.012), rtol=0.005)


@pytest.mark.parametrize("method", ["outcrossing", "markov_crossing", "joint_crossing", "phi2", "phi2_plus"])
def test_rices_methods_refuse_a_load_with_no_derivative(method):
    with pytest.raises(guirel.MethodError, match="no derivative; use path integration or simulation"):
        analyse(project(loads=[continuous(model="exponential")]), method)


@pytest.mark.parametrize("model", ["sextic", "exponential"])
def test_the_three_generators_give_one_pf(model):
    first, *others = (
        analyse(project(loads=[dead(), continuous(model=model, lag=5)], analysis={"paths": paths}), "monte_carlo", 0.02)
        for paths in ("spectral", "karhunen_loeve", "recursion")
    )
    for other in others:
        assert_same_curve(first, other)


def test_compare_lists_every_method_that_fits(monkeypatch):
    monkeypatch.setattr(method_comparison, "SECONDS_EACH", 60)
    chart = guirel.analyse(static("2 - x1", 2), compare=True, target_cov=0.05).details[-1]
    assert {"integration", "monte_carlo", "form", "sorm", *STEERED} <= set(
        chart.figures
    ) and "outcrossing" not in chart.figures
    assert list(chart.figures.values()) == pytest.approx([stats.norm.sf(2)] * len(chart.figures), rel=0.2)
    assert chart.table[0] == ("Method", "pf(1)", "β", "Error", "Time (s)", "Assumptions")


def test_ageing_with_a_formula_and_no_varying_load():
    model = formula("R^2 - 4", [], q("lognormal", 4, 0.1), deterioration=[ageing(0.3)])
    assert_agrees(
        analyse(model, "auto"),
        stats.lognorm.cdf(2 / (1 - 0.006 * np.array(AT)), np.log(1.01) ** 0.5, scale=4 / 1.01**0.5),
    )


def test_a_region_that_sampling_stumbles_on_is_taken_into_the_plan():
    """No design point leads to the small ball. Only the samples about the origin meet it."""
    model = static("3.5 - x1 if (x2 - 2.5)^2 + (x3 + 2.5)^2 > 0.1 else -1", 3)
    job = make_job(model, threads=1)
    made = finish(importance.plan(job))
    blind = replace(made, mixture=Mixture(np.array([[3.5, 0, 0], [0, 0, 0]]), (), np.array([0.5, 0.5])), lives=0)
    again = finish(importance.replan(job, blind, 100_000, 100_000))
    found = finish(last_estimate(importance.by_plan(job.with_settings(seed=1), again)))
    assert found.converged and found.samples < 150_000
    assert found.pf[-1] == pytest.approx(stats.norm.sf(3.5) + stats.ncx2.cdf(0.1, 2, 12.5), rel=0.06)
