"""Each model of loss against its own moments, each copula against its formula, and the methods against each other."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import guirel
from guirel.compute.probability.copulas import copula_score
from guirel.compute.probability.points import Points, sobol_directions
from guirel.compute.simulation.lives import draw_members
from guirel.compute.structure.preparation import prepare
from guirel.files.examples import OPENING_EXAMPLE
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.marks import with_thorough
from tests.support.projects import ageing, dead, project, pulse, q
from tests.support.random_projects import GRADUAL_KINDS, random_ageing_data

TIMES = np.array([7.3, 21.0, 50.0])
WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.2, "cov": 0.3, "after": 40}
SHOCKS = {"name": "shocks", "kind": "shock", "load": "live", "damage": q("lognormal", 0.004, 0.8)}


def losses(*entries, lives=20_000, **more):
    member = prepare(project(deterioration=list(entries), **more))
    draws = draw_members(member, np.random.default_rng(2), lives)[0]
    return [np.broadcast_to(loss.loss(draws, TIMES), (lives, TIMES.size)) for loss in member.losses]


def assert_moments(paths, mean, covariance):
    assert paths.mean(axis=0) == pytest.approx(mean, abs=4 * np.sqrt(np.diag(covariance) / len(paths)).max(), rel=0)
    assert paths.std(axis=0) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.04)
    scale = np.sqrt(np.diag(covariance))
    assert np.corrcoef(paths.T) == pytest.approx(covariance / np.outer(scale, scale), abs=0.025)


@pytest.mark.parametrize("exponent", [0.5, 1, 1.5])
def test_gamma_process(exponent):
    growth = ((TIMES - 2) / 40) ** exponent
    paths = losses(WEAR | {"exponent": exponent, "start": 2})[0]
    assert_moments(paths, 0.2 * growth, 0.06**2 * np.minimum.outer(growth, growth))
    assert stats.kstest(paths[:, 1], stats.gamma(growth[1] / 0.09, scale=0.018).cdf).pvalue > 1e-3


@pytest.mark.parametrize("family", ["lognormal", pytest.param("gamma", marks=pytest.mark.thorough), "weibull"])
def test_increments_with_their_own_variance_law(family):
    entry = WEAR | {"kind": "increment_process", "family": family, "cov": 0.04, "variance_exponent": 1.6, "step": 0.1}
    variance = 0.008**2 * (TIMES / 40) ** 1.6
    assert_moments(losses(entry, lives=8000)[0], 0.2 * TIMES / 40, np.minimum.outer(variance, variance))


def test_power_law_with_noise_and_its_warning():
    entry, mean = WEAR | {"kind": "noisy_power_law", "cov": 0.2, "correlation_time": 15}, 0.2 * TIMES / 40
    assert_moments(
        losses(entry)[0], mean, 0.04 * np.outer(mean, mean) * np.exp(-((np.subtract.outer(TIMES, TIMES) / 15) ** 2))
    )
    assert any("heal" in warning for warning in guirel.analyse(project(deterioration=[entry])).warnings)


def test_rate_with_ornstein_uhlenbeck_noise():
    entry = {"name": "rust", "kind": "noisy_rate", "mean": 0.2, "noise": 0.6, "correlation_time": 5, "after": 40}
    t = 0.05 + 0.1 * np.arange(500)
    inner = (0.005 * 0.1) ** 2 * np.expm1(0.36 * np.exp(-np.abs(np.subtract.outer(t, t)) / 5))
    until = 1.0 * (t < TIMES[:, None])
    assert_moments(losses(entry)[0], 0.005 * TIMES, until @ inner @ until.T)


def test_shocks_are_compound_poisson():
    counts = TIMES + 0.01 * TIMES**2
    paths = losses(SHOCKS, loads=[pulse(trend={"rate": 0.02})])[0]
    assert_moments(paths, 0.004 * counts, 0.004**2 * 1.64 * np.minimum.outer(counts, counts))


def test_hull_and_table():
    hull = {"name": "hull", "kind": "hull", "thinning": "1%", "strength": 0.5, "exponent": 0.5, "start": 5, "factor": 2}
    table = {"name": "table", "kind": "table", "points": [{"time": 10, "loss": 0.1}, {"time": 60, "loss": 0.2}]}
    by_hull, by_table = losses(hull, table, lives=1)
    assert by_hull[0] == pytest.approx(0.01 * np.sqrt(TIMES - 5)) and by_table[0] == pytest.approx([0.073, 0.122, 0.18])


@pytest.mark.parametrize("ageing_exponent", [0, 0.3])
def test_corrosion_starts_by_ficks_law(ageing_exponent):
    entry = {"name": "rust", "kind": "corrosion", "cover": 30, "diffusion": 120, "surface": 3, "threshold": 0.9}
    entry |= {"diameter": 20, "rate": 0.05, "ageing": ageing_exponent, "reference_age": 0.1}
    start = optimize.brentq(
        lambda t: 3 * special.erfc(15 / np.sqrt(120 * (0.1 / t) ** ageing_exponent * t)) - 0.9, 0.1, 50
    )
    assert losses(entry, lives=1)[0][0] == pytest.approx(1 - (1 - 0.005 * np.maximum(TIMES - start, 0)) ** 2)
    assert not losses(entry | {"threshold": 3}, lives=1)[0].any()


def test_the_time_to_initiation_is_lognormal_with_the_diffusion():
    entry = {"name": "rust", "kind": "corrosion", "cover": 50, "diffusion": q("lognormal", 40, 0.4), "surface": 3}
    chart = guirel.analyse(
        project(deterioration=[entry | {"threshold": 0.9, "diameter": 25, "rate": 0.04}]), details=True
    ).details[0]
    median = (25 / special.erfcinv(0.3)) ** 2 / (40 / np.sqrt(1.16))
    assert chart.series[0].y == pytest.approx(
        stats.lognorm.cdf(chart.series[0].x, np.sqrt(np.log(1.16)), scale=median), abs=0.004
    )


def frank_theta(tau):
    def kendall(theta):
        return 1 - 4 / theta + 4 / theta**2 * integrate.quad(lambda x: x / np.expm1(x), 0, theta)[0]

    return optimize.brentq(lambda theta: kendall(theta) - tau, 0.1, 100)


DIAGONALS = {
    "gaussian": lambda u: stats.multivariate_normal(cov=[[1, np.sin(0.3 * np.pi)], [np.sin(0.3 * np.pi), 1]]).cdf(
        [special.ndtri(u)] * 2
    ),
    "clayton": lambda u: (2 * u**-3 - 1) ** (-1 / 3),
    "gumbel": lambda u: u ** (2**0.4),
    "frank": lambda u: -np.log1p(np.expm1(-frank_theta(0.6) * u) ** 2 / np.expm1(-frank_theta(0.6))) / frank_theta(0.6),
}
TAIL_DEPENDENCE = {"gaussian": (0, 0), "clayton": (2 ** (-1 / 3), 0), "gumbel": (0, 2 - 2**0.4), "frank": (0, 0)}


@pytest.mark.parametrize("copula", DIAGONALS)
def test_each_copula_has_its_tau_its_diagonal_and_its_tail_dependence(copula):
    given, noise = np.random.default_rng(2).standard_normal((2, 200_000))
    score = copula_score(copula, 0.6, given, noise)
    assert stats.kendalltau(given, score).statistic == pytest.approx(0.6, abs=0.004)
    assert stats.kstest(score, "norm").pvalue > 1e-3
    for u in (0.02, 0.5, 0.98):
        assert np.mean(np.maximum(given, score) < special.ndtri(u)) == pytest.approx(
            DIAGONALS[copula](u), abs=0.004 * np.sqrt(u)
        )
    beyond = -special.ndtri(1e-200 * special.ndtr(given))
    level = -special.ndtri(1e-200)
    tails = (
        np.mean(copula_score(copula, 0.6, -beyond, noise) < -level),
        np.mean(copula_score(copula, 0.6, beyond, noise) > level),
    )
    assert tails == pytest.approx(TAIL_DEPENDENCE[copula], abs=0.005)


@pytest.mark.parametrize("copula", ["gaussian", "clayton", "frank"])
def test_negative_dependence(copula):
    given, noise = np.random.default_rng(2).standard_normal((2, 50_000))
    assert stats.kendalltau(given, copula_score(copula, -0.4, given, noise)).statistic == pytest.approx(-0.4, abs=0.01)


def test_damage_follows_the_gradual_loss():
    """Many damages average out, and leave E[damage | score] = mean·exp(ρσ·score − ρ²σ²/2)."""
    tie = {"kind": "gradual_shock", "deterioration": "shocks", "gradual": "ageing", "tau": 0.4}
    gradual, shocks = losses(ageing(q("normal", 0.2, 0.1)), SHOCKS, correlation=[tie])
    slope = np.sin(0.2 * np.pi) * np.sqrt(np.log(1.64))
    assert np.mean(shocks[:, -1] * (gradual[:, -1] - 0.2) / 0.02) == pytest.approx(0.2 * slope, rel=0.06)


@pytest.mark.parametrize(("limit", "method"), [(0.35, "monte_carlo"), (0.35, "conditional"), (0.9, "conditional")])
def test_a_gamma_process_reaches_the_damage_limit_by_its_own_tail(limit, method):
    model = project(loads=[], deterioration=[WEAR], member={"damage_limit": limit})
    result = guirel.analyse(model, method=method, at=[33.3, 50])
    assert_agrees(result, stats.gamma.sf(limit, result.times / 40 / 0.09, scale=0.018), rtol=0.003)


@pytest.mark.thorough
def test_rare_accumulation_of_shocks_against_the_compound_poisson_sum():
    model = project(30, [pulse(rate=0.4)], [SHOCKS | {"damage": q("gamma", 0.01, 0.5)}], member={"damage_limit": 0.55})
    events = np.arange(1, 200)
    result = guirel.analyse(model, at=[50], target_cov=0.04)
    assert result.converged and result.pf[0] < 1e-6
    assert_agrees(result, stats.poisson.pmf(events, 20) @ stats.gamma.sf(0.55, 4 * events, scale=0.0025))


def test_rare_failure_under_fully_correlated_intensities():
    """All events of a life are then one size, so pf is the chance that this size fails, if any event comes."""
    model = project(4.0, deterioration=[], correlation=[{"kind": "intensities", "load": "live", "rho": 1}])
    result = guirel.analyse(model, at=[1, 50])
    one_event = stats.gumbel_r.sf(3, 0.6 - np.euler_gamma * 0.21 * 6**0.5 / np.pi, 0.21 * 6**0.5 / np.pi)
    assert result.converged
    assert_agrees(result, -np.expm1(-result.times) * one_event)


@pytest.mark.parametrize("seed", with_thorough(range(16), [0, *range(7, 16)]))
def test_auto_agrees_with_plain_simulation(seed):
    model = guirel.Project.from_dict(random_ageing_data(np.random.default_rng(1000 + seed), GRADUAL_KINDS[seed % 8]))
    auto = guirel.analyse(model, at=[30, 50], target_cov=0.03, max_samples=50_000)
    plain = guirel.analyse(model, method="monte_carlo", at=[30, 50], seed=2, max_samples=50_000)
    assert_same_curve(auto, plain, rtol=0.03 if auto.approximation else 0)


@pytest.mark.parametrize(
    "entries",
    [
        [ageing(q("beta", 0.2, 0.4))],
        pytest.param([WEAR | {"mean": 0.1}, SHOCKS | {"damage": 0.002}], marks=pytest.mark.thorough),
    ],
)
def test_the_shares_of_the_two_modes_agree_with_simulation(entries):
    model = project(3.2, [dead(), pulse(), pulse(rate=3, name="wind")], entries, member={"damage_limit": 0.3})
    found, counted = (
        guirel.analyse(model, method=m, details=True, target_cov=0.015).details[0].figures
        for m in ("auto", "monte_carlo")
    )
    error = np.hypot(found["its error"], counted["its error"])
    assert (
        abs(found["pf by the damage limit"] - counted["pf by the damage limit"])
        < 4 * error
        < found["pf by the damage limit"]
    )


@pytest.mark.thorough
def test_the_examples_show_what_their_notes_say():
    def final(name, change=lambda data: None, at=None):
        data = guirel.load(OPENING_EXAMPLE.with_stem(name)).to_dict()
        change(data)
        return guirel.analyse(
            guirel.Project.from_dict(data), method="monte_carlo" if at is None else "auto", at=at, target_cov=0.01
        ).pf[-1]

    copulas = {
        c: final("storm-damage", lambda d, c=c: d["correlation"][0].update(copula=c))
        for c in ("gumbel", "clayton", "frank")
    }
    assert copulas["gumbel"] < 0.95 * min(copulas["clayton"], copulas["frank"])
    assert final("storms-in-spells") < 0.9 * final(
        "storms-in-spells", lambda data: data["correlation"][0].update(rho=0)
    )
    as_power_law = lambda data: data.update(deterioration=[ageing(q("gamma", 0.3, 0.3), 40)])  # noqa: E731
    assert final("gamma-process", at=[22]) > 5 * final("gamma-process", as_power_law, [22])


def test_sobol_points_are_scipys_and_stay_stratified_when_scrambled():
    theirs = stats.qmc.Sobol(16, scramble=False, bits=32).random(1024)[2 ** np.arange(1, 11) - 1]
    assert (sobol_directions()[:, :10].T / 2**32).tolist() == theirs.tolist()
    points = Points(16, 2, np.random.default_rng(0), sobol=True).next(256)
    assert np.all(np.sort((256 * points).astype(int), axis=1) == np.arange(256)[:, None])
