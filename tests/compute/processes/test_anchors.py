"""Evidence moves a random loss's steering variables, and must leave its law as it is."""

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.probability.gamma_beta import Beta, Gamma
from guirel.compute.processes.anchors import MOST_STEERED_READINGS
from guirel.compute.structure.preparation import prepare
from tests.support.projects import data, dead, pulse, q

WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.2, "cov": 0.35, "after": 60, "exponent": 1.3, "start": 2}
NOISY = {"name": "wear", "kind": "noisy_power_law", "mean": 0.2, "cov": 0.2, "after": 60, "correlation_time": 4}
RATE = {"name": "wear", "kind": "noisy_rate", "mean": 0.2, "noise": 0.3, "after": 60, "correlation_time": 4}
STEPS = WEAR | {"kind": "increment_process", "family": "gamma", "cov": 0.05, "step": 1, "exponent": 1}
REPAIR = {"maintenance": [{"kind": "repair", "time": 20}]}


def inspected(times, losses=(WEAR,), **more):
    evidence = [{"kind": "inspection", "time": time, "loss": 0.05, "error": 0.01} for time in times]
    loads = [dead(1.0), pulse(q("gumbel", 0.5, 0.3), 0.5, "storm")]
    return prepare(guirel.Project.from_dict(data(4.0, loads, list(losses), 60, evidence=evidence, **more)))


def drawn(member, lives):
    rng = np.random.default_rng(1)
    points = rng.standard_normal((lives, len(member.variables)))
    return member.draw(points, rng), member.draw(points)


def test_a_gamma_process_keeps_its_independent_gamma_increments():
    member, times = inspected([6.1, 17.3, 31.7]), np.array([2, 6.1, 17.3, 31.7, 32.7, 47, 60])
    steps = np.diff(member.loss(drawn(member, 20_000)[0], times), axis=1)
    for step, shape in zip(steps.T, np.diff(((times - 2) / 60) ** 1.3) / 0.35**2, strict=True):
        assert stats.kstest(step, stats.gamma(shape, scale=0.2 * 0.35**2).cdf).pvalue > 1e-3
    assert np.abs(stats.spearmanr(steps).statistic - np.eye(6)).max() < 0.03


@pytest.mark.parametrize("more", [{}, {"decision": REPAIR}], ids=["plain", "repaired"])
def test_the_variables_alone_decide_a_gamma_process_at_its_inspections(more):
    member, times = inspected([6.1, 17.3, 31.7], **more), np.array([6.1, 17.3, 31.7, 32.7, 60])
    random, typical = drawn(member, 200)
    assert member.loss(random, times) == pytest.approx(member.loss(typical, times), rel=1e-9, abs=1e-14)


def test_a_gamma_process_keeps_its_law_beyond_a_repair():
    member = inspected([10], decision=REPAIR)
    whole = member.losses[0].loss(drawn(member, 10_000)[0], 60.0)[:, 0]
    assert stats.kstest(whole, stats.gamma((58 / 60) ** 1.3 / 0.35**2, scale=0.2 * 0.35**2).cdf).pvalue > 1e-3


@pytest.mark.parametrize("loss", [NOISY, RATE, STEPS], ids=lambda loss: loss["kind"])
def test_other_processes_keep_their_law_and_are_steered_at_their_inspections(loss):
    member, plain, times = inspected([17.3, 31.7], [loss]), inspected([], [loss]), np.array([17.3, 31.7, 50])
    (random, typical), free = drawn(member, 4000), plain.loss(drawn(plain, 3000)[0], times)
    losses, steered = member.loss(random, times), member.loss(typical, times)
    assert all(stats.ks_2samp(own, other).pvalue > 1e-3 for own, other in zip(losses.T, free.T, strict=True))
    assert np.all((losses - steered).std(axis=0)[:2] < 0.25 * losses.std(axis=0)[:2])


def test_shock_damage_is_still_tied_to_the_loss_at_the_end():
    shock = {"name": "shocks", "kind": "shock", "load": "storm", "damage": q("lognormal", 0.002, 0.5)}
    tie = {"kind": "gradual_shock", "deterioration": "shocks", "gradual": "wear", "tau": 0.5}
    member = inspected([17.3, 31.7], [WEAR, shock], correlation=[tie])
    (random, typical), wear = drawn(member, 200), member.losses[0]
    assert wear.loss(random, 60.0) == pytest.approx(random.values[member.losses[1].gradual])
    assert wear.loss(random, 17.3) == pytest.approx(wear.loss(typical, 17.3))


def test_a_hundred_inspections_take_few_variables():
    assert len(inspected(np.linspace(0.4, 40, 100).tolist()).variables) <= MOST_STEERED_READINGS + 6


@pytest.mark.parametrize("shape", [0.01, 0.1])
def test_tables_of_very_skewed_quantiles(shape):
    scores = np.linspace(-2.5, 6, 999)
    above = stats.norm.sf(scores)
    assert Gamma(shape, 1.0).from_score(scores) == pytest.approx(stats.gamma(shape).isf(above), rel=1e-4, abs=0)
    assert Beta(shape, 2.0, 0, 1).from_score(scores) == pytest.approx(
        stats.beta(shape, 2).isf(above), rel=1e-4, abs=1e-15
    )
