"""A sampled annual curve gives a service life with no bias, keeps its real peaks, and is good near the target."""

import numpy as np
import pytest
from scipy import optimize, stats

import guirel
from guirel.compute.figures.curve import Curve
from guirel.compute.methods.convergence.annual import annual_curve
from guirel.compute.methods.convergence.figures import annual_pf, service_life
from guirel.compute.methods.method import Estimate
from tests.support.in_time import model
from tests.support.projects import ageing, dead, project, pulse, q, sequence

TARGET = {"target_beta": 3.7, "target_basis": "annual"}
LIMIT, LIVES, GROUPS = stats.norm.sf(3.7), 6_000_000, 128
TIMES = np.linspace(0, 100, 401)
MIDDLES = TIMES[1:] - 0.125
PLAIN = project(period=100, decision=TARGET)


def sampled(rate, seed, errors="counted"):
    """Poisson counts of this rate of failure, which at the target give a year a COV of 4%."""
    counts = np.random.default_rng(seed).poisson(rate * 0.25 * LIVES / GROUPS, (GROUPS, rate.size))
    groups = np.pad(np.cumsum(counts, axis=1), ((0, 0), (1, 0))) * GROUPS / LIVES
    pf = groups.mean(axis=0)
    more = {"counted": True, "step_variances": pf / LIVES, "deviations": (groups - pf) / GROUPS}
    return Estimate("", TIMES, pf, np.sqrt(pf / LIVES), LIVES, True, 1.0, **{errors: more[errors]})


def exact(rate):
    return Curve(TIMES, np.append(0, np.cumsum(rate * 0.25)))


@pytest.mark.parametrize("errors", ["counted", "step_variances", "deviations"])
@pytest.mark.parametrize("growth", [0.01, 0.04])
def test_the_service_life_has_no_bias_and_its_range_holds_the_truth(growth, errors):
    rate = LIMIT * np.exp(growth * (MIDDLES - 70))
    truth, estimates = exact(rate).service_life(3.7, "annual"), [sampled(rate, seed, errors) for seed in range(40)]
    assert sum(Curve(TIMES, one.pf).service_life(3.7, "annual") < truth for one in estimates) >= 28
    lives = [service_life(PLAIN, one) for one in estimates]
    assert 13 <= sum(life.years < truth for life in lives) <= 27
    assert sum(life.range[0] <= truth <= life.range[1] for life in lives) >= 35
    for life, one in zip(lives, estimates, strict=True):
        shown = annual_pf(PLAIN, one, np.arange(TIMES.size))[0]
        assert life.years <= TIMES[np.argmax(shown > LIMIT)] and life.range[0] <= life.years <= life.range[1]


def test_a_level_curve_just_within_the_target_does_not_miss_it_by_noise():
    estimates = [sampled(np.full(400, 0.93 * LIMIT), seed) for seed in range(20)]
    assert sum(service_life(PLAIN, one).years is None for one in estimates) >= 17


@pytest.mark.parametrize("period", [1, 2])
def test_a_peak_that_the_model_does_not_announce_is_kept(period):
    rate = LIMIT * np.where(np.abs(MIDDLES - 60.5 - period / 2) < period / 2, 1.2, 0.8)
    for seed in range(10):
        assert 60.5 < service_life(PLAIN, sampled(rate, seed)).years < 61.5


REPAIRED = project(
    deterioration=[ageing()], period=100, decision=TARGET | {"maintenance": [{"kind": "repair", "time": 60}]}
)


@pytest.mark.parametrize(
    ("announced", "rate"),
    [
        (REPAIRED, np.where(MIDDLES < 60, 0.9 + 0.002 * MIDDLES, 0.92)),
        (
            model("R - 1 - (0.1 if 59 < t < 60 else 0)", 2, period=100, decision=TARGET),
            0.9 + 0.12 * (MIDDLES // 1 == 59),
        ),
        (
            project(loads=[sequence(q("gumbel", 0.6, 0.3), 59)], period=100, decision=TARGET),
            0.9 + 0.12 * (MIDDLES // 1 == 59),
        ),
    ],
    ids=["repair", "window", "sequence"],
)
def test_a_peak_within_the_noise_is_kept_where_the_model_can_jump(announced, rate):
    worst = [annual_curve(announced, sampled(LIMIT * rate, seed)).annual_at(60.0) for seed in range(30)]
    assert np.mean(worst) == pytest.approx(exact(LIMIT * rate).annual_at(60.0), rel=0.02)


def test_the_steps_of_annual_maxima_are_kept():
    rate = LIMIT * np.exp(0.05 * (MIDDLES // 1 - 69.5)) * 4 * (MIDDLES % 1 < 0.25)
    lives = [service_life(PLAIN, sampled(rate, seed)).years for seed in range(20)]
    assert np.all(np.array(lives) % 1 <= 0.25) and np.median(lives) == pytest.approx(70.1, abs=0.15)


def test_an_exact_curve_is_not_smoothed():
    ageing_member = project(q("lognormal", 3.5, 0.1), [dead(), pulse()], [ageing()], period=70, decision=TARGET)
    result = guirel.analyse(ageing_member)
    assert result.annual_pf[2:] == pytest.approx(-np.expm1(np.diff(np.log1p(-result.pf)))[1:], rel=1e-9)


def fatigue(median, beta):
    """The life is lognormal, with a log std of 0.8."""
    life = {"N": q("lognormal", median * np.exp(0.32), np.sqrt(np.expm1(0.64)))}
    law = stats.lognorm(0.8, scale=median)
    found = model("N - t", 1, period=100, variables=life, decision={"target_beta": beta, "target_basis": "annual"})
    return found, lambda t: (law.cdf(t) - law.cdf(t - 1)) / law.sf(t - 1)


def test_each_year_near_the_target_is_good_to_a_tenth():
    rare, annual = fatigue(1500, 4.2)
    result = guirel.analyse(rare, method="importance")
    near = annual(result.times) > stats.norm.sf(5.2)
    assert result.converged and result.annual_pf[near] == pytest.approx(annual(result.times[near]), rel=0.1)
    truth = optimize.brentq(lambda t: annual(t) - stats.norm.sf(4.2), 10, 100)
    assert result.service_life == pytest.approx(truth, rel=0.02)
    short = guirel.analyse(rare, method="importance", max_samples=50_000)
    assert not short.converged and "near the target, has a COV of" in " ".join(short.warnings)


def test_a_count_says_which_years_are_out_of_its_reach():
    result = guirel.analyse(fatigue(400, 3.1)[0], method="monte_carlo", max_samples=1_000_000)
    assert result.converged and any("The annual pf is rough in some years" in one for one in result.warnings)
