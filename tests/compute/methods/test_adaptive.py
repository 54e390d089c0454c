"""Adaptive sampling against plain simulation, closed forms and SciPy. The reference cases hold its rarest answers."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import guirel
from guirel.compute.analysis import make_job
from guirel.compute.methods.adaptive.aims import Aim, AimTable
from guirel.compute.methods.adaptive.lives import Lives
from guirel.compute.methods.adaptive.steered_loads import steered_loads
from guirel.compute.processes.tracks import track_of
from tests.support.checks import assert_accurate, assert_agrees, assert_same_curve
from tests.support.projects import ageing, continuous, dead, dynamic, project, pulse, q, sequence
from tests.support.random_mixes import countable_mix
from tests.support.static_problems import static

SIZE, CURVED = q("normal", 1, 0.3), {"limit_state": "R - a*abs(a) - b"}
BRIEF = [pulse(SIZE, 0.4, "a", duration=0.05, shape="sine"), pulse(SIZE, 0.3, "b", duration=0.2, trend={"rate": 0.02})]
PAIR = {"between": ["a", "b"]}
LOADS = {
    "brief": (BRIEF, []),
    "clusters": (
        [BRIEF[0], pulse(SIZE, 0.3, "b", duration=0.2)],
        [{"kind": "clusters", "load": "b", "size": 3, "gap": 0.5}],
    ),
    "series": (
        BRIEF,
        [{"kind": "intensities", "load": "a", "rho": 0.7}, {"kind": "intervals", "load": "b", "rho": 0.5}],
    ),
    "durations": (BRIEF, [{"kind": "duration_intensity", "load": "b", "rho": 0.6}]),
    "cause": (BRIEF, [{"kind": "load_intensities", **PAIR, "rho": -0.6, "lasts": 2}]),
    "trigger": (
        [dynamic(SIZE, 0.3, 0.01, "a", std=q("lognormal", 0.2, 0.3)), BRIEF[1]],
        [{"kind": "trigger", **PAIR, "probability": 0.5, "lag": 0.005}],
    ),
    "sequence": ([BRIEF[0], sequence(SIZE, 3, "b", probability=0.5)], []),
    "paths": (
        [continuous(SIZE, "gaussian", 0.5, 2, "a"), continuous(SIZE, "exponential", 0.6, 3, "b")],
        [{"kind": "processes", **PAIR, "rho": 0.4}],
    ),
    "path and events": (
        [continuous(SIZE, "sextic", 0.5, 0.5, "a"), pulse(SIZE, 0.1, "b", duration=0.5, shape="sine")],
        [],
    ),
}


def adaptive(model, **options):
    return guirel.analyse(model, method="adaptive", **options)


@pytest.mark.parametrize("kind", LOADS)
def test_the_likelihood_ratio_undoes_the_steering(kind):
    """Half the lives are steered. Weighted, they must have the count, the durations and the sizes of plain ones."""
    loads, correlation = LOADS[kind]
    lives = Lives(make_job(project(3.0, loads, [], 10, CURVED, correlation=correlation)))
    steering, count, rng = lives.steering, 20_000, np.random.default_rng(1)
    chances = np.diff(steering.edges) * (steering.edges[:-1] < 4)
    aim = Aim(
        frozenset(range(len(steering.channels.loads))),
        0,
        chances / chances.sum(),
        np.full(steering.channels.count, 1.3),
    )
    table = AimTable(steering, [None, aim])

    def drawn(labels):
        found = steered_loads(table, labels, np.zeros((count, 0)), lives.paths, rng)
        tracks = [track_of(events.load, events.starts, events.marks, rng) for events in found.events.values()]
        figures = [np.ones(count), *(np.maximum(paths.on_grid, 0).mean(axis=1) for paths in found.paths)]
        for track in tracks:
            early = track.starts < 5
            lengths = np.minimum(track.ends, 10) - np.minimum(track.starts, 10)
            figures += [(early * value).sum(axis=1) for value in (1, lengths, track.scores, track.scores > 1)]
        return found, np.array(figures)

    (steered, figures), (_, plain) = drawn(np.arange(count) % 2), drawn(np.zeros(count, int))
    weighted = figures / steered.ratios(np.arange(count), with_scores=False)[0].mean(axis=1)
    errors = np.sqrt((weighted.var(axis=1) + plain.var(axis=1)) / count)
    assert np.all(np.abs(weighted.mean(axis=1) - plain.mean(axis=1)) <= 4 * errors)
    assert np.abs((figures.mean(axis=1) - plain.mean(axis=1))[1:] / errors[1:]).max() > 10, "nothing was steered"


@pytest.mark.thorough
@pytest.mark.parametrize("kind", LOADS)
def test_each_kind_of_load_agrees_with_plain_simulation(kind):
    loads, correlation = LOADS[kind]
    model = project(q("lognormal", 5.2, 0.08), loads, [ageing(0.2, 10)], 10, CURVED, correlation=correlation)
    plain = guirel.analyse(model, method="monte_carlo", at=[3, 10], target_cov=0.015)
    assert_same_curve(adaptive(model, at=[3, 10], target_cov=0.01), plain)


@pytest.mark.parametrize("seed", [1, 2, 3, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(4, 30))])
def test_random_models_agree_with_plain_simulation(seed):
    model = countable_mix(seed)
    at = [0.6 * model.period, model.period]
    assert_same_curve(adaptive(model, at=at), guirel.analyse(model, method="monte_carlo", at=at, max_samples=30_000))


def test_a_region_that_no_gradient_leads_to_is_found():
    model = static("5 - x1 if min(x2, x3, x4) < 2.4 else -1", 4)
    for seed in range(3):
        assert_accurate(adaptive(model, seed=seed, target_cov=0.012), ndtr(-5) + ndtr(-2.4) ** 3)


def test_annual_maxima_count_once_in_each_year_that_has_begun():
    model = project(4.0, [dead(), sequence(q("gumbel", 0.6, std=0.2), 1, "S")], [], 50, {"limit_state": "R - dead - S"})
    one_year = stats.gumbel_r.sf(3, 0.6 - np.euler_gamma * 0.2 * 6**0.5 / np.pi, 0.2 * 6**0.5 / np.pi)
    result = guirel.analyse(model, at=[0.5, 1, 1.5, 50])
    assert result.converged and result.pf == pytest.approx(one_year * np.array([1, 1, 2, 50]), rel=1e-4)


@pytest.mark.parametrize("share", ["0.8 if t > 3 else 1", "1 if t < 3 else 0.8"])
@pytest.mark.parametrize("method", ["adaptive", "monte_carlo"])
def test_a_year_that_ends_at_a_jump_does_not_meet_what_follows(method, share):
    model = project(2.0, [sequence(q("normal", 1, 0.4), 1, "S")], [], 5, {"limit_state": f"R*({share}) - S"})
    standing = np.cumprod(ndtr(np.array([2.5, 2.5, 2.5, 1.5, 1.5])))
    assert_agrees(guirel.analyse(model, method=method, at=[3, 4, 5]), 1 - standing[2:], rtol=1e-6)


def test_daily_maxima_in_a_formula():
    days, law = (np.arange(7300) + 1) / 365, stats.norm(1, 0.2)
    model = project(2.4, [sequence(q("normal", 1, 0.2), 1 / 365, "S")], [ageing(0.1, 20)], 20, {"limit_state": "R - S"})
    exact = np.cumsum(law.sf(2.4 * (1 - 0.005 * days)))[[364, -1]]
    assert guirel.analyse(model, at=[1, 20]).pf == pytest.approx(exact, rel=0.003)


def test_a_sequence_that_holds_the_member_down_never_lets_go_between_its_intervals():
    model = project(1.0, [sequence(q("normal", 2, std=0.3), 1, "W")], [], 5, {"limit_state": "R + W - 2.3"})
    for method in ("adaptive", "monte_carlo"):
        assert_agrees(guirel.analyse(model, method=method, at=[5]), 1 - ndtr(0.7 / 0.3) ** 5, rtol=1e-6)


def test_a_damage_limit_that_only_many_or_great_shocks_reach():
    """The sum of n gamma damages is gamma."""
    shocks = {"name": "hits", "kind": "shock", "load": "live", "damage": q("gamma", 0.02, 1.0)}
    model = project(100.0, [pulse(rate=0.1)], [shocks], 50, {"damage_limit": 0.65})
    counts, at = np.arange(1, 80), [20, 50]
    exact = [stats.poisson.pmf(counts, 0.1 * t) @ stats.gamma.sf(0.65, counts, scale=0.02) for t in at]
    assert exact[-1] < 1e-5
    assert_accurate(guirel.analyse(model, at=at, target_cov=0.012), exact)


def test_a_damage_that_is_tied_to_the_intensity():
    """The copula leaves the law of each damage as it is, so the same sum holds."""
    shocks = {"name": "hits", "kind": "shock", "load": "live", "damage": q("gamma", 0.02, 1.0)}
    tie = {"kind": "shock_damage", "deterioration": "hits", "copula": "gaussian", "tau": 0.5}
    model = project(100.0, [pulse(rate=0.04)], [shocks], 50, {"damage_limit": 0.45}, correlation=[tie])
    counts = np.arange(1, 80)
    exact = stats.poisson.pmf(counts, 2) @ stats.gamma.sf(0.45, counts, scale=0.02)
    assert exact < 1e-5
    assert_agrees(guirel.analyse(model, at=[50], target_cov=0.06), exact)


def test_the_years_after_an_inspection_are_good_to_a_tenth():
    """A linear loss is measured in year 20; the member falls under its permanent load alone."""
    loss, strength = stats.norm(0.2, 0.04), stats.lognorm(np.sqrt(np.log(1.01)), scale=1.85 / np.sqrt(1.01))
    seen = [{"kind": "inspection", "time": 20, "loss": 0.09, "error": 0.01}]
    decision = {"target_beta": 4.4, "target_basis": "annual"}
    model = project(
        q("lognormal", 1.85, 0.1), [dead()], [ageing(q("normal", 0.2, 0.2), 50)], 50, evidence=seen, decision=decision
    )
    years, sizes = np.arange(20, 51), np.linspace(0.0, 0.5, 2001)
    weights = loss.pdf(sizes) * stats.norm.pdf(0.09, 0.4 * sizes, 0.01)
    standing = integrate.trapezoid(weights * strength.sf(1 / (1 - sizes * years[:, None] / 50)), sizes)
    annual = 1 - standing[1:] / standing[:-1]
    result = guirel.analyse(model, at=years[1:].tolist())
    near = np.abs(stats.norm.isf(annual) - 4.4) < 1
    assert result.converged and result.method == "adaptive" and near.sum() > 20
    assert result.annual_pf[near] == pytest.approx(annual[near], rel=0.1)


def test_one_seed_gives_one_result_on_any_number_of_threads():
    model = project(q("lognormal", 6, 0.1), BRIEF, [], 10, evidence=[{"kind": "survived", "time": 2}])
    one, two = (adaptive(model, threads=threads, target_cov=0.05) for threads in (1, 2))
    assert np.array_equal(one.pf, two.pf) and one.samples == two.samples


def test_a_member_that_cannot_fail_gets_an_upper_limit_and_no_estimate():
    result = adaptive(project(10.0, [pulse(q("uniform", 1, 0.1), duration=0.01, shape="sine")], [], 10))
    assert not result.converged and result.pf_is_limit.all() and "upper limit" in result.warnings[0]
