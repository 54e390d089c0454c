"""The studies, against closed forms and exhaustive search."""

from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

import guirel
from tests.support.projects import ageing, dead, project, pulse, q, sequence

R, S = q("normal", 5, std=0.5), q("normal", 2, std=0.4)


def studied(study, *arguments, target=None, **more):
    more["decision"] = more.get("decision", {}) | {"target_beta": target}
    return guirel.analyse(project(*arguments, studies=[study], **more), studies=True).studies


def test_a_sweep_and_a_map():
    line, _ = studied({"kind": "sweep", "input": "member.resistance", "low": 4, "high": 6}, R, [dead(S)], [])
    assert line.series[0].y == pytest.approx((line.series[0].x - 2) / np.hypot(0.5, 0.4), abs=0.005)
    study = {"kind": "sweep", "input": "member.resistance", "second": "dead.intensity.std", "steps": 5}
    contour = studied(study, R, [dead(S)], [], target=4.5)[0].series[-1]
    assert np.nanmax(np.abs((contour.x - 2) / np.hypot(0.5, contour.y) - 4.5)) < 0.02


def test_the_tornado_ranks_by_the_swing_of_beta():
    swings = studied({"kind": "tornado"}, R, [dead(S)], [])[1].figures
    assert list(swings) == ["member.resistance", "dead.intensity", "member.resistance.std", "dead.intensity.std"]
    assert list(swings.values())[:2] == pytest.approx(np.array([1.0, 0.4]) / np.hypot(0.5, 0.4), abs=0.005)


def test_the_design_for_all_loads_and_what_each_alone_implies():
    loads = [dead(), pulse(q("normal", 1, 0.3), 2, "a"), pulse(q("normal", 0.8, 0.45), 1, "b")]
    figures = studied({"kind": "design", "input": "member.resistance"}, 3.0, loads, [], target=3.8)[0].figures

    def counts(resistance):
        return 50 * np.array([2 * ndtr((2 - resistance) / 0.3), ndtr((1.8 - resistance) / 0.36)])

    needed = optimize.brentq(lambda r: -np.expm1(-counts(r).sum()) - ndtr(-3.8), 2, 6)
    assert list(figures.values()) == pytest.approx([needed, 3.8, *-ndtri(counts(needed))], abs=0.003)


def test_factors_of_a_load_in_time_and_over_a_range_of_loads():
    """The maximum of 50 Gumbel years is Gumbel, so this is the first calibration again."""
    annual = q("gumbel", 3 - 0.6 * np.sqrt(6) / np.pi * np.log(50), std=0.6)
    study, loads = (
        {"kind": "factors", "input": "member.resistance", "ratios": 4},
        [dead(q("normal", 2, 0.1)), sequence(annual, 1, "Q")],
    )
    own, fitted = studied(study, q("lognormal", 10, 0.15), loads, [], target=3.8)
    assert own.figures["member.resistance, Q leads"] == pytest.approx(11.256, rel=2e-3)
    _, after, before = (series.y for series in fitted.series)
    assert before[2] == pytest.approx(3.8, abs=0.01)
    assert np.abs(after - 3.8).max() < np.abs(before - 3.8).max()


def test_a_varying_load_may_state_the_fractile_of_its_nominal_value():
    loads = [dead(2), pulse(q("normal", 1, 0.2, fractile=0.5), 1, "Q")]
    (chart,) = studied({"kind": "factors", "input": "member.resistance"}, q("lognormal", 6, 0.1), loads, [], target=3)
    assert next(row[1] for row in chart.table if row[0] == "Q") == "1"


def test_a_scattered_recovery_loses_its_mean():
    def lost(recovery):
        study = {"kind": "resilience", "loss": 0.6, "recovery": recovery}
        return studied(study, 1.0, [pulse(2.0, 0.2)], [])[0].figures["years of function lost"]

    assert lost(q("lognormal", 0.1, 2)) == pytest.approx(lost(0.1), rel=5e-3)


def test_the_proof_load_and_its_risk():
    """The member fails by year 50 if R < 2.5, and stands in year 25 if R > 2/0.9."""
    law = stats.norm(3.5, 0.5)
    figures = studied({"kind": "proof_test", "time": 25}, q("normal", 3.5, std=0.5), [dead(2.0)], target=2.5)[0].figures
    least = optimize.brentq(lambda r: 1 - law.sf(2.5) / law.sf(r) - ndtr(-2.5), 2, 2.5)
    assert figures["proof load"] == pytest.approx(0.9 * least - 2, rel=0.01)
    assert figures["risk"] == pytest.approx(1 - law.sf(least) / law.sf(2 / 0.9), rel=0.05)


@pytest.mark.parametrize(("target", "failure"), [(None, 3000), (2.32, 300)])
def test_the_planner_matches_an_exhaustive_search(target, failure):
    costs = {"failure": failure, "discount": 0.04}
    model = {"resistance": 3.1, "deterioration": [ageing(0.45, 18)], "period": 18}
    plans = {}
    for times in (times for count in range(3) for times in combinations(range(1, 18), count)):
        repairs = [{"kind": "repair", "time": time, "cost": 10} for time in times]
        result = guirel.analyse(project(**model, decision={"costs": costs, "maintenance": repairs}))
        plans[times] = result.expected_cost if result.beta[-1] >= (target or -9) else np.inf
    best = min(plans, key=plans.get)
    figures = studied({"kind": "plan", "cost": 10, "most": 2}, **model, decision={"costs": costs}, target=target)[
        0
    ].figures
    assert best and tuple(time for name, time in figures.items() if name.startswith("time")) == best
    assert figures["expected cost"] == pytest.approx(plans[best], rel=0.002)


def test_a_constant_hazard_is_weibull_of_shape_1_and_gives_its_resilience():
    model, rate = {"resistance": 1.0, "loads": [pulse(2.0, 0.02)], "deterioration": []}, 0.02
    assert list(studied({"kind": "weibull"}, **model)[0].figures.values()) == pytest.approx([1, 50, 1, 1], rel=1e-6)
    figures = studied({"kind": "resilience", "loss": 0.6, "recovery": 10}, **model)[0].figures
    when = np.linspace(0, 50, 50_001)
    span = np.minimum(50 - when, 10)
    lost = np.trapezoid(rate * np.exp(-rate * when) * 0.6 * (span - span**2 / 20), when)
    assert list(figures.values()) == pytest.approx([0.7, 1 - lost / 50, lost], rel=1e-3)


def test_a_study_without_an_answer_says_why():
    assert "With live.rate = -1: loads[1].rate" in studied({"kind": "sweep", "input": "live.rate", "low": -1})[0].note
    assert "No value of it meets" in studied({"kind": "design", "input": "live.rate"}, 1.1, target=8)[0].note


def test_an_annual_target_holds_in_the_year_before_a_repair():
    decision = {"target_beta": 3.3, "target_basis": "annual", "maintenance": [{"kind": "repair", "time": 27}]}
    model = {"deterioration": [ageing(0.5)], "decision": decision}
    needed = studied({"kind": "design", "input": "member.resistance"}, q("lognormal", 3, 0.1), target=3.3, **model)[
        0
    ].figures
    result = guirel.analyse(project(q("lognormal", needed["member.resistance"], 0.1), **model))
    assert -ndtri(result.annual_pf.max()) == pytest.approx(3.3, abs=0.01)


def test_a_small_risk_of_a_proof_load_is_converged():
    loads = [dead(), pulse(q("gumbel", 0.3, 0.35))]
    figures = studied({"kind": "proof_test", "time": 0}, q("lognormal", 3.4, 0.2), loads, [], target=3.5)[0].figures
    law = stats.lognorm(np.sqrt(np.log(1.04)), scale=3.4 / np.sqrt(1.04))
    assert figures["risk"] == pytest.approx(law.cdf(1 + figures["proof load"]), rel=0.05) and figures["risk"] < 1e-3
