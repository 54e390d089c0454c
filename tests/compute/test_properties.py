"""What must hold for any model."""

import numpy as np
import pytest

import guirel
from tests.support.checks import assert_same_curve
from tests.support.marks import with_thorough
from tests.support.projects import ageing, between, continuous, dead, dynamic, member, project, pulse, q, system
from tests.support.random_mixes import random_mix

QUICK = {"target_cov": 0.2, "max_samples": 1000, "method": "monte_carlo"}


@pytest.mark.parametrize("seed", with_thorough(range(24), range(20, 24)))
def test_any_mix_is_a_probability_that_rises_and_ignores_its_unit(seed, tmp_path):
    model = random_mix(seed, 2.0)
    result = guirel.analyse(model, **QUICK)
    assert result.pf[0] >= 0 and result.pf[-1] <= 1 and np.all(np.diff(result.pf) >= 0)
    assert guirel.analyse(random_mix(seed, 2.0, (1e-6, 1e9)[seed % 2]), **QUICK).pf == pytest.approx(result.pf)
    guirel.save(model, tmp_path / "p.json")
    assert guirel.load(tmp_path / "p.json") == model


@pytest.mark.parametrize("seed", range(8))
def test_the_automatic_choice_on_any_mix(seed):
    weak, scaled, strong = (
        guirel.analyse(random_mix(seed, strength, unit), target_cov=0.1, max_samples=20_000)
        for strength, unit in ((2.0, 1), (2.0, (1e-6, 1e9)[seed % 2]), (2.3, 1))
    )
    assert weak.pf[0] >= 0 and weak.pf[-1] <= 1 and np.all(np.diff(weak.pf) >= 0)
    assert_same_curve(weak, scaled, rtol=1e-6)
    assert np.all(strong.pf <= weak.pf + 4 * np.hypot(weak.pf_error, strong.pf_error))


def test_a_system_under_dynamic_loads_is_simulated_where_that_is_affordable():
    members = [member(name, q("lognormal", 2.4, 0.12)) for name in "abc"]
    model = system(
        members, [dead(), dynamic(q("gamma", 0.6, 0.3), 0.4, 2e-6, ratio=0.1)], decision={"target_beta": 3.8}
    )
    assert guirel.analyse(model, target_cov=0.1).method == "monte_carlo"


@pytest.mark.parametrize(
    "entry",
    [
        between("member.resistance", "ageing.loss", 0),
        {"kind": "intensities", "load": "live", "rho": 0},
        {"kind": "intervals", "load": "live", "rho": 0},
        {"kind": "shock_damage", "deterioration": "shocks", "copula": "clayton", "tau": 0},
        {"kind": "gradual_shock", "deterioration": "shocks", "gradual": "ageing", "tau": 0},
        {"kind": "processes", "between": ["pressure", "heat"], "rho": 0},
        {"kind": "duration_intensity", "load": "snow", "rho": 0},
        {"kind": "load_intensities", "between": ["snow", "wind"], "rho": 0, "lasts": 1},
        {"kind": "trigger", "between": ["snow", "wind"], "probability": 0, "lag": 1},
    ],
    ids=lambda entry: entry["kind"],
)
def test_zero_correlation_equals_none(entry):
    named = str(entry)
    loads = [dead(), pulse()]
    loads += [continuous(lag=5, name=name) for name in ("pressure", "heat") if "heat" in named]
    loads += [pulse(name=name, duration=0.01) for name in ("snow", "wind") if "snow" in named]
    shocks = {"name": "shocks", "kind": "shock", "load": "live", "damage": q("lognormal", 0.002, 0.5)}
    losses = [ageing(q("beta", 0.2, 0.3)), *[shocks] * ("shocks" in named)]
    with_it, without = (
        guirel.analyse(project(q("lognormal", 2.8, 0.1), loads, losses, 10, correlation=entries), target_cov=0.1)
        for entries in ([entry], [])
    )
    assert with_it.method == without.method and with_it.pf == pytest.approx(without.pf, rel=1e-9)
