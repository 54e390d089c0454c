"""Subset simulation on every kind of model, against closed forms, integrals and plain simulation."""

import numpy as np
import pytest
from scipy import integrate, stats

import guirel
from guirel.compute.methods.sampling.splitting import integral
from guirel.compute.methods.sampling.splitting.envelope import Envelope
from tests.support.checks import assert_accurate, assert_agrees, assert_same_curve
from tests.support.projects import ageing, continuous, dead, dynamic, member, project, pulse, q, sequence, system
from tests.support.random_mixes import countable_mix
from tests.support.shared_problems import run

NORMAL = q("normal", 0, std=1)


def formula(text, names):
    return guirel.Project.from_dict(
        {
            "format": "guirel-project",
            "version": 1,
            "period": 1,
            "structure": {
                "components": [{"name": "m", "limit_state": text}],
                "variables": dict.fromkeys(names, NORMAL),
            },
        }
    )


TWO_REGIONS, TWO_REGIONS_PF = formula("min(5 - a, 5.1 + b)", "ab"), stats.norm.sf([5, 5.1]).sum()


def test_splitting_the_period_is_as_good_early_as_late():
    model, at = project(q("lognormal", 4.6, 0.08), None, [ageing(0.45)]), [12.5, 50]
    result = run(model, "splitting", 0.05, at)
    assert_same_curve(result, run(model, "integration", at=at))
    assert result.pf[0] < 1e-3 * result.pf[1] and result.pf_error[0] < 0.25 * result.pf[0]


def test_a_failure_that_needs_two_brief_loads_to_meet():
    """Nothing in the limit state leads there: each load alone is always carried."""
    loads = [pulse(1.0, 0.3, "a", duration=1e-6), pulse(1.0, 0.2, "b", duration=2e-6)]
    result = run(project(1.5, loads, [], 10), "subset", 0.15, [10])
    assert result.converged
    assert_agrees(result, 10 * 0.3 * 0.2 * 3e-6)


def test_a_load_that_hardly_ever_comes():
    result = run(project(3.0, [pulse(q("normal", 1, 0.8), 1e-6)], [], 10), "subset", 0.02, [4, 10])
    assert_accurate(result, 1e-6 * np.array([4, 10]) * stats.norm.sf(2.5))


def test_the_thin_layer_after_a_sharp_inspection():
    """The member fails once R·(1 − k·t/50) ≤ 1, and is known to have stood for 30 years."""
    seen = {"kind": "inspection", "time": 30, "loss": 0.18, "error": 0.003}
    model = project(q("normal", 2.5, 0.1), [dead()], [ageing(q("normal", 0.2, 0.15))], evidence=[seen])

    def weight(k, t):
        failed = stats.norm.cdf([1 / (1 - k * t / 50), 1 / (1 - k * 0.6)], 2.5, 0.25) @ [1, -1] if t else 1.0
        return failed * stats.norm.pdf(k, 0.2, 0.03) * stats.norm.pdf(0.18, 0.6 * k, 0.003)

    early, late, evidence = (integrate.quad(weight, 0.26, 0.34, (t,), epsabs=0)[0] for t in (31, 33, 0))
    result = run(model, "subset", 0.02, [20, 31, 33])
    assert result.pf[0] == 0 and result.pf[-1] < 1e-6
    assert_accurate(result, np.array([0, early, late]) / evidence)


def test_evidence_that_no_life_fits_is_refused():
    model = project(1.0, [dead(q("uniform", 2, 0.01))], evidence=[{"kind": "survived", "time": 5}])
    with pytest.raises(guirel.ProjectError, match="impossible"):
        guirel.analyse(model, method="subset", max_samples=5000)


def test_millions_of_events_are_thinned_without_losing_the_early_failures():
    loads = [dead(), pulse(q("normal", 0.5, 0.3), 1e5)]
    model, at = project(q("lognormal", 4, 0.1), loads, [ageing(0.02)]), [1, 50]
    assert_same_curve(run(model, "subset", 0.03, at), run(model, "integration", at=at))


def test_it_says_so_if_the_events_that_it_leaves_out_matter(monkeypatch):
    monkeypatch.setattr(integral, "_MOST_EVENTS", 16)
    model = project(q("lognormal", 7, 0.1), [dead(), pulse(q("normal", 0.5, 0.3), 1e5)], [ageing(0.5, exponent=4)])
    result = run(model, "subset", 0.05, [50])
    assert not result.converged and "most severe events" in result.warnings[0]


@pytest.mark.thorough
def test_a_load_that_does_harm_on_both_sides():
    model = project(5.8, [pulse(NORMAL, 1000)], [], 1, {"limit_state": "R - abs(live)"})
    assert_agrees(run(model, "subset", 0.06, [1]), 2000 * stats.norm.sf(5.8))


@pytest.mark.thorough
def test_a_brief_window_in_a_formula():
    weakened = {"limit_state": "R*(0.5 if t > 20.3 and t < 20.31 else 1) - live"}
    result = run(project(9.0, [pulse(NORMAL, 50)], [], 40, weakened), "subset", 0.04, [40])
    assert_agrees(result, 0.5 * stats.norm.sf(4.5))


def test_annual_maxima_with_a_proof_load_and_a_replacement():
    more = {
        "evidence": [{"kind": "proof_load", "time": 4, "effect": 2.4}],
        "decision": {"maintenance": [{"kind": "replace", "time": 12}]},
    }
    model = project(q("lognormal", 4.6, 0.1), [dead(), sequence(q("gumbel", 0.6, 0.3), 1)], [ageing(0.4)], 20, **more)
    assert_same_curve(run(model, "subset", 0.03, [12, 20]), run(model, "adaptive", at=[12, 20]), rtol=0.01)


@pytest.mark.thorough
def test_a_smooth_load_against_rice():
    load = continuous(NORMAL, "gaussian", np.exp(-1), 1.0)
    expected = stats.norm.sf(5) + 10 * np.sqrt(2) / (2 * np.pi) * np.exp(-12.5)
    assert_agrees(run(project(5.0, [load], [], 10), "subset", 0.05, [10]), expected, rtol=0.01)


def test_the_peak_that_breaks_one_member_loads_the_rest():
    """A response that is far slower than its event is a pulse with a normal intensity."""
    members = [member(name, q("lognormal", 2.4, 0.15)) for name in "abc"]
    slow, same = (
        system(members, [dead(0.8), load], period=10, required=1, sharing="equal")
        for load in (dynamic(0.6, 0.3, 1e-6, ratio=0.5, frequency=1e-4), pulse(q("normal", 0.6, 0.5), 0.3))
    )
    assert_same_curve(run(slow, "subset", 0.05, [10]), run(same, "monte_carlo", 0.02, [10]))


@pytest.mark.thorough
def test_a_region_that_the_envelope_misses_is_left_to_splitting(monkeypatch):
    steering = Envelope.steering
    monkeypatch.setattr(
        Envelope, "steering", lambda layout, u, weights, *more: steering(layout, u, weights * (u[:, 0] > 4), *more)
    )
    assert_agrees(run(TWO_REGIONS, "subset", 0.04, [1]), TWO_REGIONS_PF)


def test_threads_change_nothing():
    one, two = (guirel.analyse(TWO_REGIONS, method="subset", threads=threads) for threads in (1, 2))
    assert one.pf[-1] == two.pf[-1] and one.samples == two.samples


@pytest.mark.thorough
def test_the_stated_error_is_honest():
    results = [guirel.analyse(TWO_REGIONS, method="subset", target_cov=0.03, seed=seed) for seed in range(60)]
    scores = np.array([(result.pf[-1] - TWO_REGIONS_PF) / result.pf_error[-1] for result in results])
    assert abs(scores.mean()) < 0.45 and scores.std() < 1.25


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [*range(20, 60), *range(500, 510)])
def test_random_mixes_against_plain_simulation(seed):
    model = countable_mix(seed)
    at = [0.6 * model.period, model.period]
    assert_same_curve(run(model, "subset", 0.04, at), run(model, "monte_carlo", 0.02, at), rtol=0.02)
