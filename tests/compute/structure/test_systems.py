"""Systems, evidence and maintenance: against event-by-event simulation, closed forms, and each other."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import guirel
from tests.support.by_definition import LIVES, chance, poisson_times
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.marks import with_thorough
from tests.support.projects import (
    ageing,
    between,
    continuous,
    data,
    dead,
    dynamic,
    member,
    project,
    pulse,
    q,
    sequence,
    system,
)

NORMAL, RANDOM = q("normal", 1.0, 0.3), q("lognormal", 3.2, 0.15)
WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.25, "cov": 0.4, "after": 20}
SHOCKS = {"name": "shocks", "kind": "shock", "load": "live", "damage": q("lognormal", 0.01, 0.8)}


def run(model, method="auto", cov=0.02, **more):
    return guirel.analyse(model, method=method, at=[model.period], target_cov=cov, **more)


def event_by_event(effects, required, sharing):
    """Which members have failed when the system does; all False for a life that lasts."""
    rng = np.random.default_rng(0)
    strength, weight = rng.normal(3.3, 0.45, (3, LIVES)), rng.normal(0.8, 0.08, LIVES)
    failed, times = np.zeros((3, LIVES), bool), poisson_times(rng, 0.5, 20)
    for time in (np.zeros(LIVES), *times.T):
        resistance = strength * (1 - np.array([[0.3], [0.1], [0]]) * np.minimum(time, 20) / 20)
        for value in (0, rng.normal(1, 0.3, LIVES) * (time > 0) * (time < 20)):
            own = weight + np.array(effects)[:, None] * value
            for _ in range(3):
                up = 3 - failed.sum(axis=0)
                passed = sharing * (own * failed).sum(axis=0) / np.maximum(up, 1)
                failed |= (resistance <= own + passed) & (up >= required)
    return failed & (3 - failed.sum(axis=0) < required)


@pytest.mark.parametrize(
    ("effects", "required", "sharing"),
    [
        ((1, 1.2, 1.3), 3, False),
        pytest.param((1.2, 1.5, 1.6), 2, False, marks=pytest.mark.thorough),
        ((1, 1.2, 0), 2, True),
        pytest.param((1.2, 1, 1.3), 1, True, marks=pytest.mark.thorough),
        ((1.4, -0.5, 1.7), 2, False),
    ],
)
def test_series_parallel_and_shared_load(effects, required, sharing):
    members = [
        member(n, q("normal", 3.3, std=0.45), effects={"dead": 1, "live": e})
        for n, e in zip("abc", effects, strict=True)
    ]
    losses = [ageing(0.3, 20, "one", component="a"), ageing(0.1, 20, "two", component="b")]
    model = system(
        members, [dead(q("normal", 0.8, 0.1)), pulse(NORMAL, 0.5)], losses, 20, required, "equal" if sharing else "none"
    )
    failed = event_by_event(effects, required, sharing)
    expected = chance(failed.any(axis=0))
    assert_agrees(result := run(model, studies=True), *expected)
    assert_agrees(run(model, "monte_carlo"), *expected)
    if not sharing:
        shares = failed.sum(axis=1) / failed.any(axis=0).sum()
        assert list(result.details[0].figures.values()) == pytest.approx(shares, abs=0.05)


def test_a_rare_parallel_system_with_correlated_resistances():
    members = [member(name, q("normal", 5, std=1)) for name in "ab"]
    model = system(members, [dead()], required=1, correlation=[between("a.resistance", "b.resistance", 0.5)])
    x = np.linspace(4, 10, 6001)
    assert_agrees(run(model), np.trapezoid(stats.norm.pdf(x) * ndtr((0.5 * x - 4) / np.sqrt(0.75)), x))


@pytest.mark.parametrize(
    "loads",
    [
        [continuous(NORMAL, lag=4)],
        pytest.param([continuous(NORMAL, "exponential", 0.7, 4)], marks=pytest.mark.thorough),
        [dynamic(NORMAL, 0.3, 1e-6, ratio=0.1), pulse(NORMAL, 0.3, duration=1)],
    ],
    ids=["smooth", "rough", "lasting"],
)
def test_members_see_the_same_loads(loads):
    """Under one load, a series system is its weaker member and a parallel one its stronger."""
    for required, deciding in ((2, 1.9), (1, 1.92)):
        both = system([member("a", 1.9), member("b", 1.92)], loads, period=10, required=required)
        assert_same_curve(run(both, "monte_carlo", 0.03), run(project(deciding, loads, [], 10), "monte_carlo", 0.03))


@pytest.mark.thorough
def test_a_series_system_with_a_formula_a_damage_limit_and_a_continuous_load():
    members = [
        member("a", q("lognormal", 3.6, 0.1), damage_limit=0.45),
        member("b", RANDOM, limit_state="R - 1.2*pressure^1.1"),
    ]
    model = system(members, [continuous(q("gumbel", 1, 0.25), lag=4)], [WEAR | {"component": "a"}])
    assert_same_curve(run(model, "conditional"), run(model, "monte_carlo"), rtol=0.03)


def test_an_inspection_of_a_gamma_process():
    """The loss so far is updated, and what follows is independent of it."""
    seen = {"kind": "inspection", "time": 8, "loss": 0.16, "error": 0.02}
    model = project(3.0, [dead()], [WEAR], 20, {"damage_limit": 0.4}, evidence=[seen])
    loss, shape, scale = np.linspace(1e-6, 0.4, 4001), 0.4**-2, 0.25 * 0.4**2
    weights = stats.gamma(0.4 * shape, scale=scale).pdf(loss) * stats.norm(loss, 0.02).pdf(0.16)
    expected = weights @ stats.gamma(0.6 * shape, scale=scale).sf(0.4 - loss) / weights.sum()
    for method in ("conditional", "monte_carlo"):
        assert_agrees(run(model, method), expected)


@pytest.mark.parametrize("error", [0.03, 1e-4])
def test_a_sharp_inspection_with_a_random_resistance(error):
    seen = {"kind": "inspection", "time": 10, "loss": 0.13, "error": error}
    model = project(q("normal", 4, std=0.5), [dead()], [ageing(q("normal", 0.2, std=0.03), 20)], 20, evidence=[seen])
    loss = 0.26 + np.linspace(-1, 1, 4001) * min(12 * error, 0.25)
    weights = stats.norm(0.2, 0.03).pdf(loss) * stats.norm(loss / 2, error).pdf(0.13)
    now, end = (ndtr((1 / (1 - share * loss) - 4) / 0.5) for share in (0.5, 1))
    assert_agrees(result := run(model), weights @ (end - now) / (weights @ (1 - now)), rtol=1e-3)
    assert result.converged


PLAN = {"maintenance": [{"kind": "repair", "time": 7}, {"kind": "replace", "time": 13.3}]}
SEEN = [{"kind": "proof_load", "time": 4, "effect": 1.2}, {"kind": "inspection", "time": 6, "loss": 0.1, "error": 0.04}]
LOSS = ageing(q("beta", 0.3, 0.3), 20)
MIXES = {
    "integration": ([pulse()], [LOSS], 0.0),
    "conditional": ([pulse()], [WEAR], 0.0),
    "outcrossing": ([continuous(q("gumbel", 0.5, 0.35), lag=3)], [LOSS], 0.03),
    "square_wave": (
        [pulse(q("gamma", 0.5, 0.5), 0.25, "floor", duration=4), pulse(q("gumbel", 0.3, 0.4))],
        [LOSS],
        0.005,
    ),
    "coincidence": ([pulse(duration=0.005), pulse(name="other", duration=0.005)], [LOSS], 0.02),
}


@pytest.mark.parametrize("method", with_thorough(list(MIXES), ["conditional", "outcrossing", "square_wave"]))
def test_evidence_and_maintenance_with_each_kind_of_load(method):
    loads, losses, rtol = MIXES[method]
    tie = [between("member.resistance", "ageing.loss", -0.5)] * (losses == [LOSS])
    model = project(RANDOM, [dead(), *loads], losses, 20, evidence=SEEN, decision=PLAN, correlation=tie)
    assert_same_curve(run(model, method), run(model, "monte_carlo", 0.025), rtol)


def test_evidence_on_sequences_and_on_a_system():
    model = project(RANDOM, [dead(), sequence(q("gumbel", 0.7, 0.3), 1)], [LOSS], 20, evidence=SEEN)
    assert_same_curve(run(model, "ferry_borges"), run(model, "monte_carlo"), 0.005)
    members, seen = [member(name, q("lognormal", 2.7, 0.12)) for name in "ab"], [SEEN[1] | {"component": "a"}]
    both = system(members, [dead(), pulse()], [LOSS | {"component": "a"}], 20, 1, evidence=seen)
    assert_same_curve(run(both, "integration"), run(both, "monte_carlo"))


@pytest.mark.parametrize(
    "losses",
    [[LOSS], pytest.param([WEAR], marks=pytest.mark.thorough), [SHOCKS]],
    ids=["power law", "gamma process", "shocks"],
)
def test_a_replacement_starts_an_independent_life(losses):
    half = run(project(RANDOM, None, losses, 10), "monte_carlo", 0.015)
    model = project(RANDOM, None, losses, 20, decision={"maintenance": [{"kind": "replace", "time": 10}]})
    for method in ("conditional", "monte_carlo"):
        assert_agrees(run(model, method, 0.03), 1 - (1 - half.pf) ** 2, 2 * half.pf_error)


def test_a_repair_keeps_the_parameters_and_the_cost_is_discounted():
    """A member that outlasts its first ten years will outlast the second. It fails when its loss reaches 0.5."""
    decision = {
        "costs": {"initial": 7, "failure": 100, "discount": 0.05},
        "maintenance": [{"kind": "repair", "time": 10, "cost": 3}],
    }
    model = project(2.0, [dead()], [ageing(q("uniform", 0.4, std=0.4 / np.sqrt(3)), 10)], 20, decision=decision)
    loss = np.linspace(0.5, 0.8, 3001)
    for method in ("integration", "monte_carlo"):
        assert_agrees(result := run(model, method, 0.005), 0.375, rtol=1e-4)
        expected = {"initial": 7, "maintenance": 3 / 1.05**10, "failure": 37.5 * np.mean(1.05 ** -(5 / loss))}
        assert result.cost_parts == pytest.approx(expected, rel=0.02 if method == "monte_carlo" else 1e-3)


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        pytest.param(
            [{"kind": "proof_load", "time": 1, "effect": 4.6}], "would have stood", marks=pytest.mark.thorough
        ),
        ([{"kind": "inspection", "time": 5, "loss": 0.22, "error": 0.01}], "so much loss"),
        ([{"kind": "inspection", "time": t, "loss": x, "error": 0.004} for t, x in ((5, 0.12), (10, 0.1))], "fit best"),
    ],
)
def test_evidence_that_is_nearly_impossible_is_named(evidence, words):
    assert words in " ".join(run(project(RANDOM, None, [LOSS], 20, evidence=evidence)).warnings)
    assert not run(project(RANDOM, None, [LOSS], 20, evidence=SEEN)).warnings


@pytest.mark.parametrize("method", ["auto", "monte_carlo"])
def test_impossible_evidence_is_an_error(method):
    with pytest.raises(guirel.ProjectError, match=r"evidence\[0\]: the model makes this evidence impossible"):
        run(project(evidence=[{"kind": "proof_load", "time": 1, "effect": 5}]), method, max_samples=5000)


def test_too_few_lives_do_not_pass_for_no_remaining_life():
    seen = [{"kind": "survived", "time": 5}]
    model = project(q("lognormal", 4.5, 0.08), None, [ageing(0.5)], evidence=seen, decision={"target_beta": 4.2})
    result = guirel.analyse(model, method="monte_carlo", target_cov=0.05, max_samples=50_000)
    assert not result.converged
    assert result.life_is_unproven and result.service_life_range[1] > run(model).service_life > 15


def test_shared_permanent_load_alone_converges():
    """Both fall once the weaker does, unless the stronger can carry twice the load."""
    members, losses = (
        [member(n, q("lognormal", 2, 0.1)) for n in "ab"],
        [ageing(0.5, 50, n + n, component=n) for n in "ab"],
    )
    result = guirel.analyse(system(members, [dead()], losses, 50, 1, "equal"), at=[35.3, 41])
    one = stats.lognorm(np.sqrt(np.log(1.01)), scale=2 / np.sqrt(1.01)).cdf(1 / (1 - np.array([35.3, 41]) / 100))
    assert_agrees(result, 1 - (1 - one) ** 2, rtol=0.003)
    assert result.converged


@pytest.mark.parametrize("spare", [0.3, 0.6])
def test_after_a_proof_load_only_a_thin_layer_of_lives_can_fail(spare):
    """A life stands now if R > 2 + spare, and fails later if R·(1 − loss) < 2."""
    resistance, loss = stats.norm(2.4, 0.3), stats.lognorm(np.log(1.25) ** 0.5, scale=0.03 / 1.25**0.5)
    model = project(
        q("normal", 2.4, std=0.3),
        [dead(2.0)],
        [ageing(q("lognormal", 0.03, 0.5), 40, start=10)],
        evidence=[{"kind": "proof_load", "time": 5, "effect": spare}],
    )
    expected = integrate.quad(lambda r: resistance.pdf(r) * loss.sf(1 - 2 / r), 2 + spare, 6, epsabs=0)[0]
    result = guirel.analyse(model, at=[50])
    assert result.converged
    assert_agrees(result, expected / resistance.sf(2 + spare), rtol=0.005)


def test_a_proof_load_that_covers_a_fixed_loss_leaves_no_risk():
    evidence = [{"kind": "proof_load", "time": 5, "effect": 1.0}]
    result = guirel.analyse(project(q("normal", 3, 0.1), [dead(2.0)], [ageing(0.1)], evidence=evidence))
    assert result.converged and not result.pf.any()


def test_the_peak_of_a_response_that_breaks_one_member_meets_the_others_with_its_load():
    """A response too slow to change within its event is one normal value, as a pulse's intensity is."""
    structure = {
        "components": [member(name, q("lognormal", 2.4, 0.15)) for name in "abc"],
        "required": 1,
        "sharing": "equal",
    }
    loads = dynamic(0.6, 0.3, 1e-6, ratio=0.5, frequency=1e-4), pulse(q("normal", 0.6, 0.5), 0.3)
    slow, plain = (
        guirel.Project.from_dict(data(1, [dead(0.8), load], [], 10) | {"structure": structure}) for load in loads
    )
    assert_same_curve(
        guirel.analyse(slow, method="monte_carlo", at=[10], target_cov=0.03), guirel.analyse(plain, at=[10])
    )
