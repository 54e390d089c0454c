"""A loss known by two moments, against Wang, Li, Pang and Zou (2016) and against routes of its own."""

import numpy as np
import pytest
from scipy import optimize

import guirel
from guirel.compute.probability.two_moments import largest_mean, weight_free_law
from tests.support.checks import assert_same_curve
from tests.support.projects import ageing, continuous, dead, project, pulse, q

GROWING = [dead(), pulse(q("gumbel", 0.4, std=0.12), trend={"mean": 0.005})]
FAMILIES = {"gamma": 4.50e-3, "beta": 2.89e-3, "normal": 1.17e-3, "inverse lognormal": 6.77e-4, "uniform": 4.50e-4}


def member(loss, resistance=1.05 * 2.8 / 0.9, loads=GROWING, **more):
    return project(resistance, loads, [ageing(loss, 40)], 40, **more)


def test_the_five_families_their_average_and_the_weight_free_estimate():
    weights = {"gamma": 3, "beta": 1, "normal": 0, "inverse_lognormal": 0, "uniform": 0}
    result = guirel.analyse(member(q("unknown", 0.2, 0.4, weights=weights), decision={"target_beta": 3.3}))
    figures, table = result.details[0].figures, {row[0]: row for row in result.details[0].table}
    assert [figures[f"pf, {family}"] for family in FAMILIES] == pytest.approx(list(FAMILIES.values()), rel=2e-3)
    assert figures["pf, weighted average"] == pytest.approx(0.75 * 4.50e-3 + 0.25 * 2.89e-3, rel=2e-3)
    assert result.pf[-1] == pytest.approx(3.66e-3, abs=5e-6) and "a factor of 10" in result.warnings[0]
    assert float(table["upper bound"][3]) < float(table["gamma"][3]) < result.service_life
    assert "moves its mean" in table["inverse lognormal"][4]


def test_the_papers_printed_figure_is_that_of_the_gumbel_closed_form():
    """It prints 4.66e-3 for the gamma family, 3.5% above the integral. Its eqs. 23 and 25 give just that."""
    exact, closed = guirel.analyse(member(q("gamma", 0.2, 0.4)), details=True).details[0].series
    assert (exact.y[-1], closed.y[-1]) == pytest.approx((4.50e-3, 4.66e-3), abs=5e-6)


def test_the_family_matters_less_at_a_small_cov():
    figures = guirel.analyse(member(q("unknown", 0.2, 0.2))).details[0].figures
    finals = [figures[f"pf, {family}"] for family in FAMILIES]
    assert max(finals) / min(finals) < 1.5


@pytest.mark.parametrize(("mean", "cov"), [(0.2, 0.4), (0.4, 1.0), (0.2, 2.0), (0.01, 0.5), (0.05, 0.002)])
def test_the_discrete_law_has_the_moments_of_eq_21(mean, cov):
    law = weight_free_law(mean, mean * cov)
    ratios = 1 - (1 - mean) * max(1 - mean * cov**2 / (1 - mean), 0) ** np.arange(6.0)
    assert law.weights @ law.atoms[:, None] ** np.arange(1, 7) == pytest.approx(np.cumprod(ratios), rel=1e-5)


def test_the_bounds_against_scipys_linear_programme():
    nodes = np.linspace(0, 1, 201)
    rows = np.array([np.exp(9 * nodes - 9), 1.0 * (nodes > 0.55), np.sqrt(nodes), 1 / (1 + np.exp(20 - 50 * nodes))])
    rows = np.vstack([rows, -rows])
    expected = [
        -optimize.linprog(-row, A_eq=nodes ** np.arange(3)[:, None], b_eq=[1, 0.25, 0.0725]).fun for row in rows
    ]
    assert largest_mean(nodes, rows, 0.25, 0.1)[0] == pytest.approx(expected, rel=1e-5, abs=1e-12)


def test_the_upper_bound_of_a_threshold_is_cantellis():
    result = guirel.analyse(member(q("unknown", 0.2, 0.4), 2.0, [dead()]), at=[40])
    assert result.pf_upper[0] == pytest.approx(0.08**2 / (0.08**2 + 0.3**2), rel=5e-3) and result.pf_lower[0] == 0


@pytest.mark.parametrize("load", [pulse(), continuous(q("gumbel", 0.6, 0.3))], ids=["pulse", "continuous"])
def test_with_a_random_resistance(load):
    def model(family):
        return member(q(family, 0.2, 0.4), q("lognormal", 3.5, 0.1), [dead(), load])

    result = guirel.analyse(model("unknown"), at=[20, 40])
    assert_same_curve(result, guirel.analyse(model("unknown"), method="monte_carlo", at=[20, 40]), rtol=0.02)
    known = guirel.analyse(model("beta"), method=result.method)
    assert result.details[0].figures["pf, beta"] == pytest.approx(known.pf[-1], rel=0.01)
    assert np.all(result.pf_lower < result.pf) and np.all(result.pf < result.pf_upper)


def test_impossible_moments_are_refused_with_the_largest_cov():
    with pytest.raises(guirel.ProjectError, match=r"loss\.cov: .* the COV can be at most 2 "):
        member(q("unknown", 0.2, 2.1))
