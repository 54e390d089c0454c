"""Formulas whose weakest moments lie between the output times, against closed forms and quadrature by SciPy."""

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.structure.preparation import prepare
from tests.support.checks import assert_agrees
from tests.support.in_time import GUMBEL, STORM, model, over_resistance, resistance, under_storms
from tests.support.projects import continuous, dead, member, pulse, q, sequence, system

MOVING = {"T": q("normal", 25, 0.2), "D": q("lognormal", 0.17, 0.3)}
DOWN_TO_60_PERCENT = {
    "yearly sine": "R*(1 - 0.4*sin(2*pi*t)) - 1",
    "off-beat sine": "R*(1 - 0.4*sin(7.3*t + 1)) - 1",
    "two months": "R*(0.6 if t > 40.3 and t < 40.47 else 1) - 1",
    "an hour": "R*(0.6 if 40 < t < 40.0001 else 1) - 1",
    "an instant": "R*(0.6 if t == 40.3 else 1) - 1",
    "bell": "R*(1 - 0.4*exp(-((t - 33.3)/0.01)^2)) - 1",
    "notch": "R*min(1, 0.6 + 50*abs(t - 12.34)) - 1",
    "spike under a random term": "R - 0.4*R/(1 + ((t - 33.3)/0.001)^2) - 1",
    "two steep steps": "R*(1 - 0.2*(erf(500*(t - 20.1)) - erf(500*(t - 20.2)))) - 1",
    "spell at a random time": "R*(0.6 if T < t < T + D else 1) - 1",
    "random phase": "R*(1 - 0.4*sin(2*pi*t + T)) - 1",
}


def analyse(project, method="auto", at=(50,), cov=0.03, **more):
    result = guirel.analyse(project, method=method, at=at, target_cov=cov, **more)
    assert result.converged, result.warnings
    return result


@pytest.mark.parametrize("name", DOWN_TO_60_PERCENT)
@pytest.mark.parametrize(("method", "mean"), [("auto", 2.6), ("monte_carlo", 1.8)])
def test_the_weakest_moment_is_found(name, method, mean):
    result = analyse(model(DOWN_TO_60_PERCENT[name], mean, variables=MOVING), method)
    assert_agrees(result, resistance(mean).cdf(1 / 0.6))
    assert not result.approximation


@pytest.mark.parametrize("method", ["integration", "line", "latin_hypercube", "directional", "subset"])
def test_every_method_follows_a_cycle(method):
    result = analyse(model(DOWN_TO_60_PERCENT["off-beat sine"], 1.9, period=7), method, [7], 0.04)
    assert_agrees(result, resistance(1.9).cdf(1 / 0.6), rtol=0.002)


def test_the_seasonal_load_that_falls_on_the_grids_zeros():
    """The last trough decides, where 9.85% is lost."""
    variables, loads = {"A": q("normal", 0.5, 0.2)}, [dead(q("normal", 1.5, 0.1))]
    ageing = [{"name": "ageing", "kind": "power_law", "loss": 0.1, "after": 50}]
    seasonal = model("R - dead - A*sin(2*pi*t)", 3, loads, variables=variables, deterioration=ageing)
    exact = over_resistance(3, lambda r: stats.norm.sf(0.9015 * r[:, 0], 2, np.hypot(0.15, 0.1)), 1)
    assert exact == pytest.approx(1.13e-2, abs=1e-4)
    assert_agrees(result := analyse(seasonal, cov=0.02, verify=True), exact)
    assert result.second_opinion.pf == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize(("period", "at"), [(50, [33.2, 33.4]), (37, [33.2, 33.4, 37]), (1000, [33.2, 33.4, 500])])
def test_pf_depends_neither_on_the_period_nor_on_other_times(period, at):
    spell = model("R*(0.6 if 33.25 < t < 33.35 else 1) - 1 - Q", 4.5, [pulse(GUMBEL, 12, "Q")], period)
    exact = [
        under_storms(4.5, lambda t: np.where(abs(t - 33.3) < 0.05, 0.6, 1), 12, np.array(edges))
        for edges in ([0, 33.2], [0, 33.25, 33.35, 33.4])
    ]
    assert analyse(spell, at=at).pf[:2] == pytest.approx(exact, rel=0.002)


def test_a_crack_that_runs_through_its_pole_within_a_step():
    rate = stats.lognorm(np.sqrt(np.log(2)), scale=0.002 / np.sqrt(2))
    crack = model("1e6 - (1 - C*t)^(-2)", 1, variables={"C": q("lognormal", 0.002, 1)})
    assert_agrees(analyse(crack, "integration", [10, 50]), rate.sf(0.999 / np.array([10, 50])), rtol=0.002)


def test_storms_in_a_brief_spell():
    bell = model("R*(1 - 0.4*exp(-((t - 33.3)/0.05)^2)) - 1 - Q", 4.5, [pulse(GUMBEL, 12, "Q")])
    edges = np.r_[0, np.linspace(33, 33.6, 601), 50]
    exact = under_storms(4.5, lambda t: 1 - 0.4 * np.exp(-(((t - 33.3) / 0.05) ** 2)), 12, edges)
    assert_agrees(analyse(bell), exact, rtol=0.002)
    with pytest.raises(guirel.MethodError, match="brief spell"):
        analyse(bell, "importance")


@pytest.mark.parametrize(("method", "phase"), [("integration", "0"), ("importance", "0"), ("integration", "T")])
def test_storms_in_a_season(method, phase):
    seasons = model(f"R*(1 - 0.3*sin(2*pi*t + {phase})) - 1 - Q", 4, [pulse(GUMBEL, 1, "Q")], 10, MOVING)
    exact = under_storms(4, lambda t: 1 - 0.3 * np.sin(2 * np.pi * t), 10, np.linspace(0, 1, 401))
    assert_agrees(analyse(seasons, method, [10]), exact, rtol=0.002)


@pytest.mark.parametrize("method", ["outcrossing", "importance"])
def test_a_continuous_load_in_a_season(method):
    times, slope = (np.arange(2000) + 0.5) / 200, np.sqrt(2 * np.log(2)) / 0.3

    def by_rice(r):
        barrier = (r * (1 - 0.2 * np.sin(2 * np.pi * times)) - 1.5) / 0.15
        speed = np.gradient(barrier, times, axis=1) / slope
        rate = slope * stats.norm.pdf(barrier) * (stats.norm.pdf(speed) - speed * stats.norm.sf(speed))
        return -np.expm1(-10 * rate.mean(axis=1))

    load = continuous(q("normal", 0.5, 0.3), "gaussian", 0.5, 0.3, "S")
    result = analyse(model("R*(1 - 0.2*sin(2*pi*t)) - 1 - S", 4, [load], 10), method, [10])
    assert_agrees(result, over_resistance(4, by_rice, 1), rtol=0.01)


def test_a_load_that_lasts_meets_a_narrow_bell():
    bell = model("R*(1 - 0.4*exp(-((t - 6.33)/0.002)^2)) - 1 - Q", 2.6, [sequence(GUMBEL, 1.0, "Q")], 10)
    exact = over_resistance(2.6, lambda r: 1 - STORM.cdf(0.6 * r[:, 0] - 1) * STORM.cdf(r[:, 0] - 1) ** 9, 1 / 0.6)
    assert_agrees(analyse(bell, at=[10]), exact)
    with pytest.raises(guirel.MethodError, match="only if it changes slowly"):
        analyse(bell, "point_crossing", [10])


def test_a_spell_that_was_survived_is_a_proof_load():
    spells = "R*(0.6 if 30.3 < t < 30.4 else 1)*(0.65 if 10.1 < t < 10.2 else 1) - 1"
    result = analyse(model(spells, 2.6, evidence=[{"kind": "survived", "time": 20}]))
    assert_agrees(result, np.diff(resistance(2.6).cdf([1 / 0.65, 1 / 0.6])), rtol=0.002)


@pytest.mark.parametrize(("required", "power"), [(2, 1), (1, 2)])
def test_each_member_of_a_system_has_its_own_spell(required, power):
    members = [
        member(name, q("lognormal", 1.7, 0.1), limit_state=f"R*(0.6 if {start} < t < {start + 0.01} else 1) - 1")
        for name, start in (("a", 3.33), ("b", 7.77))
    ]
    one = resistance(1.7).cdf(1 / 0.6)
    result = analyse(system(members, [], period=10, required=required), at=[10])
    assert_agrees(result, one**2 if power == 2 else 1 - (1 - one) ** 2)


def test_form_sees_a_cycle_and_calls_its_values_those_of_an_instant():
    result = guirel.analyse(model(DOWN_TO_60_PERCENT["yearly sine"], 2.6, period=50), method="form", at=[49.25, 50])
    assert result.kind == "point_in_time" and result.pf[0] == pytest.approx(resistance(2.6).cdf(1 / 0.6), rel=0.01)
    assert guirel.analyse(result.project, method="form").kind == "point_in_time"


@pytest.mark.parametrize(
    "function",
    [
        lambda R, t: R * (1 - 0.4 * np.sin(2 * np.pi * t)) - 1,
        lambda R, t: R * np.where((t > 33.3) & (t < 33.35), 0.6, 1) - 1,
    ],
)
def test_a_function_of_the_users_own_is_followed_and_the_resolution_is_said(function):
    result = analyse(model("R", 2.6), limit_state=function, vectorised=True)
    assert_agrees(result, resistance(2.6).cdf(1 / 0.6))
    assert "A finer, offset grid agrees in some trial lives, but" in result.approximation


def test_a_daily_cycle_is_met_in_all_its_phases():
    daily = model("R*(1 - 0.05*sin(2*pi*365*t)) - 1 - Q", 3, [pulse(GUMBEL, 1, "Q")])
    exact = under_storms(3, lambda t: 1 - 0.05 * np.sin(2 * np.pi * t), 50, np.linspace(0, 1, 401))
    assert_agrees(result := analyse(daily), exact, rtol=0.002)
    assert "too quick to follow" in result.approximation


@pytest.mark.parametrize("term", ["exp(-(sin(pi*365*t)*1e6)^2)", "sin(2*pi*365*t + T)"])
def test_what_cannot_be_followed_or_sampled_is_not_converged(term):
    daily = model(f"R*(1 - 0.4*{term}) - 1", 1.7, variables=MOVING)
    result = guirel.analyse(daily, method="monte_carlo", target_cov=0.1, max_samples=100)
    assert not result.converged and "changes too quickly with t" in result.warnings[0]


def test_a_dip_as_the_resistance_passes_a_value_needs_no_t():
    """A resonance: every life whose R falls as far as the band fails in it."""
    loss = [{"name": "ageing", "kind": "power_law", "loss": 0.3, "after": 50}]
    result = analyse(model("abs(R - 3) - 0.001", 6, deterioration=loss))
    assert_agrees(result, np.diff(resistance(6).cdf([2.999, 3.001 / 0.7])))


def level_barrier(level, years, slope=2**0.5):
    """Rice's count, with the chance of being beyond when the barrier comes down."""
    return stats.norm.sf(level) + years * slope / (2 * np.pi) * np.exp(-(level**2) / 2)


def test_a_spell_at_a_random_time_keeps_its_whole_length_under_a_continuous_load():
    load = continuous(q("normal", 1, std=0.5), "gaussian", np.exp(-1), 1, "S")
    spell = model("4.5 - S - (1.5 if T < t < T + 1 else 0)", 1, [load], variables={"T": q("uniform", 25, std=10)})
    assert_agrees(analyse(spell, "outcrossing"), level_barrier(4, 1), rtol=0.005)


def test_a_slow_load_crosses_a_cyclic_barrier_once():
    """It hardly changes, so only the lives beyond the deepest trough fail."""
    load = continuous(q("normal", 1, std=0.5), "gaussian", 0.5, 1000, "S")
    seasons = model("4 - S - sin(2*pi*t)", 1, [load], 10)
    assert_agrees(analyse(seasons, at=[10]), level_barrier(4, 9, np.sqrt(2 * np.log(2)) / 1000))
    assert not guirel.analyse(seasons, method="outcrossing").converged


@pytest.mark.parametrize("method", ["monte_carlo", "importance"])
def test_a_rough_load_in_a_spell_shorter_than_its_steps(method):
    """Over so short a time the load is a Brownian motion from its stationary law."""
    load = continuous(q("normal", 1, std=0.5), "exponential", np.exp(-1), 20, "S")
    spell = model("4.5 - S - (2.75 if 5.03 < t < 5.08 else 0)", 1, [load], 10)
    start = np.linspace(-2, 1.5, 3501)
    reaches = np.trapezoid(stats.norm.pdf(start) * 2 * stats.norm.sf((1.5 - start) / np.sqrt(2 * 0.05 / 20)), start)
    assert_agrees(analyse(spell, method, [10], 0.015), stats.norm.sf(1.5) + reaches, rtol=0.005)


def test_load_coincidence_leaves_out_events_under_way_when_a_spell_begins():
    load = pulse(q("normal", 1, std=0.5), 1, "Q", duration=0.01)
    spell = model("4 - Q - (3.5 if 1.1 < t < 1.11 else 0)", 1, [load], 2)
    assert not guirel.analyse(spell, method="coincidence").converged
    assert_agrees(analyse(spell, at=[2]), 0.02 * stats.norm.sf(-1), rtol=0.02)


def test_a_function_whose_spell_only_rare_lives_reach():
    late = model("R", 1.5, variables={"T": q("normal", 130, std=20)})
    result = analyse(late, limit_state=lambda R, T, t: R - 1.5 * ((t > T) & (t < T + 0.2)), vectorised=True)
    assert_agrees(result, resistance(1.5).cdf(1.5) * stats.norm.cdf(-4))


@pytest.mark.parametrize("formula", ["R - t/50", "R - sqrt(t)", "R - log(t)", "R - D*max(t - T, 0)", "R*exp(-D*t) - 1"])
def test_a_steady_formula_gets_no_more_nodes(formula):
    assert prepare(model(formula, 3, variables=MOVING)).time_scale.nodes.size == 0
