"""The lives that get no path, against the same lives simulated in full."""

import numpy as np
import pytest

import guirel
from guirel.compute.simulation.lives import Simulator, draw_variables
from guirel.compute.simulation.screening import Screen
from guirel.compute.structure.preparation import prepare
from tests.support.checks import assert_agrees
from tests.support.projects import continuous, dead, project, pulse, q

WIND = continuous(q("normal", 0.5, 0.3), lag=8)
STRENGTH = q("lognormal", 3.4, 0.25)
GAMMA = {"name": "rust", "kind": "gamma_process", "mean": 0.2, "after": 50, "cov": 0.5}
MODELS = {
    "plain": project(STRENGTH, [dead(), WIND]),
    "rough": project(STRENGTH, [dead(), continuous(q("normal", 0.5, 0.3), "exponential", lag=8)]),
    "two loads, one lifting": project(
        q("lognormal", 3, 0.25),
        [dead(), WIND, WIND | {"name": "lift"}],
        member={"effects": {"dead": 1, "pressure": 1, "lift": -0.5}},
    ),
    "a growing load": project(STRENGTH, [dead(), WIND | {"trend": {"mean": 0.004, "std": 0.0005}}]),
    "a history of loss": project(STRENGTH, [dead(), WIND], [GAMMA]),
    "a damage limit": project(STRENGTH, [dead(), WIND], [GAMMA], member={"damage_limit": 0.4}),
    "failure under a low load": project(STRENGTH, [dead(), WIND], member={"limit_state": "R - 2*dead + pressure"}),
    "a replacement": project(STRENGTH, [dead(), WIND], decision={"maintenance": [{"kind": "replace", "time": 30}]}),
}


@pytest.mark.parametrize("name", MODELS)
def test_no_life_that_is_passed_over_fails_when_simulated(name):
    simulator, rng = Simulator(prepare(MODELS[name])), np.random.default_rng(0)
    draws = draw_variables(simulator.member, rng, 3000)
    failed = np.isfinite(simulator.block(rng, 3000, known=draws).failure)
    kept = simulator.may_fail(draws, 5.5)
    assert failed.sum() > 30 and (~kept).sum() > 300
    assert not (failed & ~kept).any()


@pytest.mark.parametrize("name", ["plain", "a damage limit"])
def test_the_count_is_that_of_lives_simulated_in_full(name):
    simulator, rng = Simulator(prepare(MODELS[name])), np.random.default_rng(2)
    failure = np.concatenate([simulator.block(rng, 2000).failure for _ in range(15)])
    expected = np.array([np.mean(failure <= t) for t in (25, 50)])
    result = guirel.analyse(MODELS[name], method="monte_carlo", at=(25, 50))
    assert_agrees(result, expected, np.sqrt(expected / failure.size))


def test_only_weak_lives_get_a_path_unless_pulses_can_strike():
    def simulated(loads):
        screen = Screen(Simulator(prepare(project(q("lognormal", 4.5, 0.2), loads))))
        return sum(block.failure.size for block in screen.blocks(np.random.default_rng(1), 2000))

    assert 0 < simulated([dead(), WIND]) < 1000
    assert simulated([dead(), WIND, pulse()]) == 2000
