"""The follower looks at little of a life, and must find what a look at all of it finds."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import guirel
from guirel.compute.simulation import member_following, piece_search
from guirel.compute.simulation.noise import Noise
from guirel.compute.simulation.whole_lives import SystemSimulator
from guirel.compute.structure.preparation import prepare
from tests.support.projects import continuous, data, dead, dynamic, member, pulse, q, sequence
from tests.support.random_mixes import random_mix

PERIOD, STEPS = 20, 4000
STORM = pulse(q("gumbel", 0.5, 0.4), 1.0, "storm")
FLOOR = pulse(q("gamma", 0.4, 0.6), 0.3, "floor", duration=2.0)
SURGE = pulse(q("lognormal", 0.4, 0.5), 0.5, "surge", duration=0.3, shape="sine")
SNOW = sequence(q("gumbel", 0.3, 0.5), 1, "snow", probability=0.7)
TIDE = continuous(q("gamma", 0.3, 0.4), "gaussian", 0.5, 1.0, "tide", trend={"mean": 0.005})
ROUGH = continuous(q("normal", 0.3, 0.4), "exponential", 0.5, 2.0, "rough")
QUAKE = dynamic(q("lognormal", 0.3, 0.4), 0.5, 1e-5, "quake", ratio=0.2, frequency=5)
RUST = {"name": "rust", "kind": "power_law", "loss": q("lognormal", 0.25, 0.4), "after": PERIOD}
WEAR = {"name": "wear", "kind": "gamma_process", "mean": 0.25, "cov": 0.5, "after": PERIOD}
NOISY = {"name": "noisy", "kind": "noisy_power_law", "mean": 0.3, "cov": 0.3, "after": PERIOD, "correlation_time": 2}
SHOCKS = {"name": "shocks", "kind": "shock", "load": "storm", "damage": q("lognormal", 0.015, 0.8)}
PLAN = [{"kind": "repair", "time": 7.3}, {"kind": "replace", "time": 13.1, "component": "a"}]


def structure(strength, loads, losses, parts=({},), plan=(), **system):
    members = [member(name, q("lognormal", strength, 0.15)) | own for name, own in zip("abcd", parts, strict=False)]
    losses = [loss | {"name": loss["name"] + m["name"], "component": m["name"]} for m in members for loss in losses]
    found = data(1, [dead(q("normal", 1.0, 0.1)), *loads], losses, PERIOD, decision={"maintenance": list(plan)})
    return guirel.Project.from_dict(found | {"structure": {"components": members, **system}})


def unlike(load):
    """Four members, of which one is relieved by the load, one does not feel it and one has a damage limit."""
    limit = {"damage_limit": q("lognormal", 0.25, 0.2)}
    return [{"effects": {load: 1.4}}, {"effects": {load: -0.5, "dead": 1.3}}, {"effects": {load: 0}}, limit]


def formula(text):
    return [{"limit_state": text}]


SHARING = {"required": 2, "sharing": "equal"}
MODELS = {
    "no load": structure(1.3, [], [RUST], plan=PLAN),
    "a loss that heals": structure(1.6, [], [NOISY], [{"damage_limit": 0.4}]),
    "a pole": structure(2.0, [], [], formula("3 - (R - dead*t/15)^(-2)")),
    "a cycle": structure(1.6, [], [RUST], formula("R - dead*(1 + 0.2*sin(3*t))")),
    "a brief spell": structure(2.3, [STORM], [RUST], formula("R*(0.6 if t > 9.3 and t < 10.1 else 1) - dead - storm")),
    "loads that last": structure(2.9, [FLOOR, SURGE, SNOW, STORM], [WEAR, SHOCKS], plan=PLAN),
    "a formula of all": structure(2.7, [FLOOR, TIDE, STORM], [NOISY], formula("R - dead - floor*(1 + tide) - storm^2")),
    "two of four": structure(1.55, [STORM, SNOW], [RUST], unlike("storm"), PLAN, required=2),
    "series": structure(2.7, [STORM, TIDE], [WEAR], unlike("storm")),
    "sharing pulses": structure(2.5, [STORM], [WEAR, SHOCKS], unlike("storm"), PLAN, **SHARING),
    "sharing with no load": structure(1.8, [], [RUST], unlike("dead"), **SHARING),
    "sharing what lasts": structure(2.3, [FLOOR, SURGE, STORM], [RUST], unlike("floor"), PLAN, **SHARING),
    "sharing a path": structure(2.3, [TIDE], [RUST], unlike("tide"), required=1, sharing="equal"),
}
QUICK_LOADS = {
    "dynamic": structure(2.6, [QUAKE, FLOOR], [RUST]),
    "dynamic formula": structure(2.6, [QUAKE, TIDE], [WEAR], formula("R - dead - quake^2 - tide")),
    "rough": structure(2.6, [ROUGH, SURGE], [RUST]),
    "dynamic sharing": structure(2.2, [QUAKE, STORM], [RUST], unlike("quake"), PLAN, **SHARING),
}


def loads_of(whole, loading, life):
    """A fine grid with the start and the peak of every event, and the varying loads on it."""
    marks = [np.r_[t.starts[life], (t.starts[life] + t.ends[life]) / 2, t.ends[life] + 1e-9] for t in loading.tracks]
    times = np.unique(np.concatenate([np.linspace(0, PERIOD, STEPS + 1), whole.renewal_times, *marks]))
    times, loads = times[times <= PERIOD], {}
    for track in loading.tracks:
        loads[track.load.name] = level = np.zeros(times.size)
        for start, end, value in zip(track.starts[life], track.ends[life], track.values[life], strict=True):
            if not (on := (times == start) | ((times > start) & (times < end))).any():
                continue
            level[on] = value * (
                np.sin(np.pi * (times[on] - start) / (end - start)) if track.load.shape == "sine" else 1
            )
    for load, paths in zip(whole.continuous, loading.paths, strict=True):
        loads[load.name] = load.intensity.law(times).from_score(paths.at(np.full(times.size, life), times))
    return times, loads


def by_plain_loop(whole, loading, life):
    (times, loads), draws = loads_of(whole, loading, life), loading.draws.take(np.array([life]))
    parts, system = whole.parts, whole.project.structure
    states = np.array([part.state_under(draws, times, loads)[0] for part in parts])
    worn = np.array([(p.tolerance(draws, times)[0] if p.limit_name else times + 1) <= 0 for p in parts])
    carried = np.array([part.resistance(draws, times)[0] for part in parts]) - states
    gone, now = np.zeros(len(parts), bool), 0
    while gone.sum() <= system.spare:
        passed = carried[gone].sum(axis=0) / np.sum(~gone) * (system.sharing == "equal")
        failing = ((states <= passed) | worn) & ~gone[:, None] & (np.arange(times.size) >= now)
        if not failing.any():
            return np.inf
        now = failing.any(axis=0).argmax()
        gone |= failing[:, now]
    return times[now]


def drawn(project, lives):
    simulator = SystemSimulator(prepare(project))
    return simulator.follower, simulator.loading(np.random.default_rng(3), lives)


@pytest.mark.parametrize("name", MODELS)
def test_failure_times_are_those_of_a_plain_loop(name):
    follower, loading = drawn(MODELS[name], 600)
    found = follower.follow(loading).failure[:40]
    assert 4 <= np.isfinite(found).sum() <= 36
    assert found == pytest.approx(
        [by_plain_loop(follower.member, loading, n) for n in range(40)], abs=1.01 * PERIOD / STEPS
    )


@dataclass(frozen=True)
class Unlucky(Noise):
    """As a sampler steers it: a response fails a piece at a far smaller hazard."""

    def exponential(self, purpose, lives, times):
        return super().exponential(purpose, lives, times) * (1e-4 if purpose == 2 and self.seed else 1)


def without_bounds(follower, loading, monkeypatch):
    def unknown(member, draws, times, effects):
        return np.full((draws.lives, times.shape[-1] - 1), -np.inf)

    for module in (member_following, piece_search):
        monkeypatch.setattr(module, "least_state", unknown)
    monkeypatch.setattr(follower, "_cells", 1)
    return follower.follow(loading).failure


@pytest.mark.parametrize("name", QUICK_LOADS)
def test_the_bounds_hide_no_failure_by_a_hazard(name, monkeypatch):
    follower, loading = drawn(QUICK_LOADS[name], 100)
    loading = replace(loading, noise=Unlucky(name != "rough"))
    found = follower.follow(loading).failure
    assert 10 <= np.isfinite(found).sum() <= 90
    assert found == pytest.approx(without_bounds(follower, loading, monkeypatch), abs=1e-5 * PERIOD)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(60))
def test_the_bounds_hide_no_failure_in_a_random_mix(seed, monkeypatch):
    follower, loading = drawn(project := random_mix(seed, 1.9), 100)
    found = follower.follow(loading).failure
    assert found == pytest.approx(without_bounds(follower, loading, monkeypatch), abs=1e-5 * project.period)


@pytest.mark.parametrize("family", ["gamma", "weibull", "frechet"])
def test_the_table_of_a_drifting_law(family):
    load = continuous(q(family, 0.3, 0.4), "gaussian", 0.5, 1.0, "tide", trend={"mean": 0.02, "std": 0.002})
    intensity, rng = prepare(structure(2, [load], [])).continuous[0].intensity, np.random.default_rng(0)
    times, scores = rng.uniform(0, PERIOD, 2000), rng.uniform(-10, 10, 2000)
    assert intensity.effect_at(times, scores) == pytest.approx(
        intensity.law(times).from_score(scores), rel=2e-6, abs=2e-6
    )
