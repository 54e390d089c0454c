"""The target COV holds for the cost and the service life, and the limit on samples is kept."""

import numpy as np
import pytest
from scipy import stats

import guirel
from tests.support.in_time import COV, model, resistance
from tests.support.projects import ageing, dead, project, pulse, q
from tests.support.static_problems import static

WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.2, "cov": 0.3, "after": 50}


def wasting(**decision):
    """pf(t) is the chance that R is under 1/(1 − t/150)."""
    return model("R*(1 - t/150) - 1", 1.8, decision=decision)


@pytest.mark.parametrize("method", ["auto", "importance"])
def test_the_cost_converges_though_only_an_early_time_is_asked_for(method):
    times = np.linspace(0, 50, 2001)
    exact = 1e6 * np.diff(resistance(1.8).cdf(1 / (1 - times / 150)), prepend=0) @ 1.03**-times
    costly = wasting(costs={"failure": 1e6, "discount": 0.03})
    costs = [guirel.analyse(costly, method=method, at=[1], seed=seed).expected_cost for seed in range(8)]
    assert np.sqrt(np.mean((np.array(costs) / exact - 1) ** 2)) < 0.03


@pytest.mark.parametrize("method", ["auto", "monte_carlo", "importance"])
def test_the_service_life_converges_though_pf_at_the_end_is_far_larger(method):
    exact = 150 * (1 - 1 / resistance(1.8).ppf(stats.norm.sf(3.5)))
    results = [guirel.analyse(wasting(target_beta=3.5), method=method, seed=seed) for seed in range(8)]
    assert all(result.converged for result in results)
    assert np.sqrt(np.mean([(result.service_life / exact - 1) ** 2 for result in results])) < 0.03


def test_a_good_pf_with_an_unknown_service_life_is_not_converged():
    result = guirel.analyse(wasting(target_beta=4.5), method="monte_carlo", max_samples=100_000)
    assert result.pf_error[-1] < 0.02 * result.pf[-1] and not result.converged
    assert "Not converged: pf has reached the target COV of 2%, but the service life is not known." in result.warnings


@pytest.mark.parametrize("now", [0, 20.3, 48, 49.9])
@pytest.mark.parametrize("method", ["integration", "monte_carlo"])
def test_an_annual_target_that_the_first_year_misses_leaves_no_life(now, method):
    more = {"decision": {"target_beta": 3.1, "target_basis": "annual"}}
    more["evidence"] = [{"kind": "survived", "time": now}] * (now > 0)
    result = guirel.analyse(project(1.0, [pulse(2.0, 0.03)], [], **more), method=method, target_cov=0.1)
    assert result.converged and result.remaining_life == 0 and result.service_life_range == (now, now)


@pytest.mark.parametrize("limit", [500, 30_000])
@pytest.mark.parametrize(
    "method", ["auto", "monte_carlo", "importance", "subset", "splitting", "line", "directional", "latin_hypercube"]
)
@pytest.mark.parametrize("problem", [static("5 - x1 - x2", 2), project(q("lognormal", 4, COV), period=10)], ids="ab")
def test_the_limit_on_samples_is_kept(problem, method, limit):
    result = guirel.analyse(problem, method=method, max_samples=limit, target_cov=0.001)
    assert result.samples <= limit or result.method == "integration"


@pytest.mark.parametrize("method", ["conditional", "adaptive"])
def test_the_methods_that_integrate_loads_out_keep_it_too(method):
    model = project(q("lognormal", 4, COV), [dead(), pulse()], [ageing(), WEAR])
    result = guirel.analyse(model, method=method, max_samples=500)
    assert result.samples <= 500 and not result.converged


def test_a_limit_that_cannot_be_kept_is_named():
    result = guirel.analyse(static("2 - x1", 2), method="line", max_samples=5)
    assert not result.converged
    assert f"needs at least {result.samples} samples for this model, and the limit is 5." in result.warnings[0]


@pytest.mark.parametrize("period", [120, 500])
def test_the_worst_year_is_found_between_the_output_times(period):
    """All failures come within a few months of year 105, so that each whole year has only half of them."""
    decision, jump = {"target_beta": 3.7, "target_basis": "annual"}, {"T": q("normal", 105, std=0.2)}
    result = guirel.analyse(model("R*(0.6 if t > T else 1) - 1", 2.4, [], period, jump, decision=decision))
    failing = resistance(2.4).cdf(1 / 0.6)
    assert result.service_life == pytest.approx(stats.norm.ppf(stats.norm.sf(3.7) / failing, 105, 0.2), abs=0.05)
    assert result.worst_annual_pf == pytest.approx(failing, rel=0.08)
