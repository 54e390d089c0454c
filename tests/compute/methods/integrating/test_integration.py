"""The hazard integral against closed forms and SciPy's quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

import guirel
from tests.support.checks import assert_agrees
from tests.support.projects import ageing, between, dead, project, pulse, q
from tests.support.scipy_laws import scipy_law


@pytest.mark.parametrize("beta", [0.5, 3, 8])
@pytest.mark.parametrize("rho", [0, 0.6, -1])
def test_normal_resistance_against_normal_load(beta, rho):
    mean = 1 + beta * np.sqrt(0.3**2 + 0.2**2 - 2 * rho * 0.3 * 0.2)
    model = project(
        q("normal", mean, std=0.3),
        [dead(q("normal", 1, 0.2))],
        [],
        correlation=[between("member.resistance", "dead", rho)],
    )
    assert guirel.analyse(model).pf == pytest.approx(stats.norm.cdf(-beta), rel=1e-3)


@pytest.mark.thorough
def test_twelve_normal_loads():
    loads = [dead(q("normal", 1, 0.2), f"load {n}") for n in range(12)]
    result = guirel.analyse(project(q("normal", 16, std=0.5), loads, []), at=[50], target_cov=0.002)
    assert_agrees(result, stats.norm.cdf(-4 / np.sqrt(0.25 + 12 * 0.04)))
    assert result.converged


def test_loss_alone_against_its_own_tail():
    loss = q("beta", 0.3, 0.3)
    result = guirel.analyse(project(2.0, [dead()], [ageing(loss)]), at=[30, 50])
    assert result.pf == pytest.approx(scipy_law(loss).sf([0.5 * 50 / 30, 0.5]), rel=1e-6)


def test_random_start_alone_against_its_own_tail():
    start = q("lognormal", 20, 0.4)
    result = guirel.analyse(project(2.0, [dead()], [ageing(0.5, 20, start=start)]), at=[28, 50])
    assert_agrees(result, scipy_law(start).cdf([8, 30]), rtol=1e-3)


def test_certain_failure_is_found_to_the_day():
    result = guirel.analyse(project(2.0, [dead()], [ageing(0.9, 60)], decision={"target_beta": 3.8}))
    assert result.service_life == pytest.approx(100 / 3, abs=1e-3)
    assert result.pf.tolist() == (result.times >= 100 / 3).tolist()


@pytest.mark.parametrize(
    "intensity",
    [
        *(
            q(family, 0.6, 0.35)
            for family in ("normal", "lognormal", "gumbel", "gumbel_min", "frechet", "weibull", "gamma")
        ),
        q("uniform", 0.9, 0.5),
        q("exponential", 0.3),
        q("rayleigh", 0.5),
        q("beta", 0.6, 0.35, upper=2.5),
        q("gev", 0.6, 0.35, shape=0.15),
    ],
    ids=lambda intensity: intensity["family"],
)
def test_each_family_with_every_trend(intensity):
    trend = {"rate": 0.03, "mean": 0.002} | ({"std": 0.001} if "cov" in intensity else {})

    def hazard(t):
        now = {key: value for key, value in intensity.items() if key != "cov"} | {"mean": intensity["mean"] + 0.002 * t}
        now["std"] = intensity.get("cov", 0) * intensity["mean"] + 0.001 * t
        return (0.5 + 0.03 * t) * scipy_law(now).sf(3 * (1 - 0.2 * np.sqrt(max(t - 5, 0) / 40)) - 1)

    pieces = [integrate.quad(hazard, a, b, epsabs=0, epsrel=1e-5)[0] for a, b in ((0, 5), (5, 50))]
    model = project(3.0, [dead(), pulse(intensity, 0.5, trend=trend)], [ageing(0.2, 40, exponent=0.5, start=5)])
    assert guirel.analyse(model, at=[50]).pf[0] == pytest.approx(-np.expm1(-sum(pieces)), rel=1e-4)


def test_two_failure_regions_far_in_the_tail():
    """A low resistance governs the early years, and a heavy-tailed loss the late ones."""
    resistance, loss, load = q("normal", 3.7, 0.064), q("lognormal", 0.072, 0.28), q("normal", 0.55, 0.13)
    scores, times = np.linspace(-11, 11, 441), np.linspace(0, 40, 161)
    r = 3.7 * (1 + 0.064 * scores[:, None])
    expected = 0.0
    for score in scores[scores > -5]:
        margin = r * (1 - scipy_law(loss).isf(stats.norm.sf(score)) * times / 40) - 1
        hazard = integrate.simpson(0.5 * stats.norm.sf(margin, 0.55, 0.55 * 0.13), x=times)
        expected += (
            stats.norm.pdf(score) * stats.norm.pdf(scores) @ np.where(margin[:, -1] <= 0, 1, -np.expm1(-hazard)) / 400
        )
    result = guirel.analyse(project(resistance, [dead(), pulse(load, 0.5)], [ageing(loss, 40)]), at=[40])
    assert_agrees(result, expected, rtol=2e-3)


def test_a_favourable_pulse_fails_the_member_by_its_lower_tail():
    model = project(1.0, [pulse(q("normal", 1, std=0.5), 2)], [], member={"effects": {"live": -2}})
    assert guirel.analyse(model, at=[50]).pf[0] == pytest.approx(-np.expm1(-100 * stats.norm.cdf(-3)), rel=1e-9)


@pytest.mark.parametrize("trend", [{}, {"mean": 0.005}, {"rate": 0.02}])
def test_gumbel_closed_forms_as_the_review_prints_them(trend):
    """Eqs. 35, 36 and 39 to 41."""
    alpha = 0.21 * np.sqrt(6) / np.pi
    lead, kr = np.exp(-(3 - 1 - (0.6 - np.euler_gamma * alpha)) / alpha), 3 * 0.2 / 50 + trend.get("mean", 0)
    xi = -lead * alpha / kr * np.expm1(kr * 50 / alpha)
    psi = -lead * (np.exp(kr * 50 / alpha) * (alpha * 50 / kr - (alpha / kr) ** 2) + (alpha / kr) ** 2)
    exact, closed = guirel.analyse(project(loads=[dead(), pulse(trend=trend)]), details=True).details[0].series
    assert closed.y[-1] == pytest.approx(-np.expm1(xi + trend.get("rate", 0) * psi), rel=1e-9)
    assert exact.y[-1] < closed.y[-1] < 1.02 * exact.y[-1]


def test_the_error_estimate_is_honest():
    model = project(q("lognormal", 3.4, 0.12), [dead(q("normal", 1, 0.1)), pulse()], [ageing(q("beta", 0.2, 0.3))])
    runs = [guirel.analyse(model, seed=seed, at=[1, 50]) for seed in range(20)]
    pf, error = np.array([run.pf for run in runs]), np.array([run.pf_error for run in runs])
    assert np.mean(np.abs(pf - pf.mean(axis=0)) <= 1.96 * error) >= 0.9
    assert np.abs(pf / pf.mean(axis=0) - 1).max() < 1.5e-3


@pytest.mark.parametrize("effect", [1, -1])
def test_a_permanent_load_that_scatters_more_than_the_resistance(effect):
    model = project(q("normal", 2, 0.1), [dead(q("normal", effect, 0.3))], [], member={"effects": {"dead": effect}})
    assert guirel.analyse(model).pf == pytest.approx(stats.norm.sf(1 / np.hypot(0.2, 0.3)), rel=1e-3)


def test_a_rare_early_start_is_found():
    loss = ageing(q("lognormal", 0.3, 0.3), 5, start=q("normal", 100, 0.1))
    result = guirel.analyse(project(q("lognormal", 3, 0.03), [dead(q("normal", 1, 0.05))], [loss]), at=[50])
    assert_agrees(result, 1.26e-9, rtol=0.01)


@pytest.mark.parametrize(("basis", "years"), [("cumulative", 0.2104), ("annual", 0)])
def test_an_early_service_life_does_not_depend_on_the_period(basis, years):
    def life(period):
        decision = {"target_beta": 2.7, "target_basis": basis}
        return guirel.analyse(
            project(q("lognormal", 3, 0.2), [dead(), pulse(q("gumbel", 0.6, 0.1), 50)], [], period, decision=decision)
        ).service_life

    assert [life(period) for period in (50, 500, 1e5)] == pytest.approx([years] * 3, rel=0.01)


def test_the_annual_pf_has_an_honest_error_where_few_members_are_left():
    result = guirel.analyse(project(q("lognormal", 1.8, 0.1), deterioration=[ageing(0.4)]), at=[50])
    assert abs(result.annual_pf[0] - 0.3676) < 4 * result.annual_pf_error[0] + 1e-4


def test_a_gamma_resistance_with_almost_no_spread():
    assert guirel.analyse(project(q("gamma", 1, 1e-5), [dead(1 - 5e-5)], [])).pf[0] == pytest.approx(2.866e-7, rel=1e-3)
