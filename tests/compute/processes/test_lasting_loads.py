"""The simulation of loads that last, and of each dependence, against their definitions; then the formulas."""

import numpy as np
import pytest
from scipy import signal
from scipy.special import ndtr

import guirel
from tests.support.by_definition import LIVES, chance, chance_of_reaching, poisson_times, renewals, value_at
from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.projects import continuous, dynamic, project, pulse, q

NORMAL, YEAR = q("normal", 1.0, 0.3), 31_557_600


def two(level, rate, duration, period=2, correlation=(), **more):
    loads = [pulse(NORMAL, rate, name, duration=duration, **more) for name in "ab"]
    return project(level, loads, [], period, correlation=list(correlation))


def run(model, method="monte_carlo", cov=0.015):
    return guirel.analyse(model, method=method, at=[model.period], target_cov=cov)


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.mark.parametrize("on", [0.2, 0.6, 1.0])
def test_pulses_from_sparse_to_always_on(on, rng):
    histories = [renewals(rng, on / 0.25, 0.25, 2, lambda size: rng.normal(1, 0.3, size)) for _ in range(2)]
    assert_agrees(run(two(2.5, on / 0.25, 0.25)), *chance_of_reaching(histories, 2.5, 2))


@pytest.mark.parametrize(
    ("shape", "profile"), [("triangular", lambda s: 1 - abs(2 * s - 1)), ("sine", lambda s: np.sin(np.pi * s))]
)
def test_shaped_pulses(shape, profile, rng):
    """The pulse that is on at t = 0 begins there."""
    first, second = (renewals(rng, 1.5, 0.5, 1, lambda size: rng.normal(1, 0.3, size)) for _ in range(2))
    peaks = np.hstack([(starts + ends) / 2 for starts, ends, _ in (first, second)])
    times = np.hstack([np.minimum(peaks, 1), np.tile(np.linspace(0, 1, 40), (LIVES, 1))])
    total = value_at(first, times, profile) + value_at(second, times, profile)
    model = two(2.0, 1.5, 0.5, 1, shape=shape)
    assert_agrees(simulated := run(model), *chance((total >= 2).any(axis=1)), rtol=0.01)
    assert 1 < run(model, "point_crossing").pf / simulated.pf < 2


def test_forced_coincidences_are_unbiased_and_beat_plain_counting():
    model = two(2.6, 1.0, 2e-4, 10)
    simulated = run(model, cov=0.03)
    meetings = 10 * 2 * 2e-4
    assert_agrees(simulated, meetings * ndtr(-0.6 / 0.3 / np.sqrt(2)) + 20 * ndtr(-1.6 / 0.3), rtol=0.005)
    assert simulated.samples < 0.1 / simulated.pf[0] / 0.03**2


def sparse_history(starts, lengths, values):
    return starts, np.minimum(starts + lengths, np.pad(starts[:, 1:], ((0, 0), (0, 1)), constant_values=1e9)), values


def sparse_load(rng, rate, duration, period, starts=None):
    starts = poisson_times(rng, rate, period) if starts is None else np.sort(starts, axis=1)
    return sparse_history(starts, rng.exponential(duration, starts.shape), rng.normal(1, 0.3, starts.shape))


def test_duration_with_intensity(rng):
    """A normal and an exponential variable have 0.903 times the correlation of their scores."""
    histories = []
    for _ in range(2):
        starts = poisson_times(rng, 1, 10)
        scores, noise = rng.standard_normal((2, *starts.shape))
        lengths = -0.02 * np.log(ndtr(-(0.8 * scores + 0.6 * noise)))
        histories.append(sparse_history(starts, lengths, 1 + 0.3 * scores))
    ties = [{"kind": "duration_intensity", "load": name, "rho": 0.8 * 0.903} for name in "ab"]
    expected = chance_of_reaching(histories, 2.4, 10)
    assert expected[0] > 1.4 * run(two(2.4, 1, 0.02, 10), "coincidence").pf
    for method in ("monte_carlo", "coincidence"):
        assert_agrees(run(two(2.4, 1, 0.02, 10, ties), method), *expected, rtol=0.03)


def test_successive_intensities(rng):
    histories = []
    for _ in range(2):
        starts, ends, values = sparse_load(rng, 1, 0.002, 10)
        for event in range(1, values.shape[1]):
            values[:, event] = 1 + 0.8 * (values[:, event - 1] - 1) + 0.6 * (values[:, event] - 1)
        histories.append((starts, ends, values))
    model = two(1.75, 1, 0.002, 10, [{"kind": "intensities", "load": name, "rho": 0.8} for name in "ab"])
    expected = chance_of_reaching(histories, 1.75, 10)
    assert_agrees(run(model), *expected)
    assert_agrees(formula := run(model, "coincidence"), *expected, rtol=0.1)
    assert expected[0] < formula.pf < 0.9 * run(two(1.75, 1, 0.002, 10), "coincidence").pf


def test_clusters(rng):
    histories = []
    for _ in range(2):
        first = poisson_times(rng, 1 / 2, 11)[:, :, None] - 1
        gaps = np.cumsum(rng.exponential(0.05, (*first.shape[:2], 10)), axis=2)
        members = np.arange(11) < rng.geometric(1 / 2, first.shape)
        starts = np.where(members, first + np.pad(gaps, ((0, 0), (0, 0), (1, 0))), 1e3).reshape(LIVES, -1)
        histories.append(sparse_load(rng, 1, 0.02, 10, np.sort(np.where(starts < 0, 1e3, starts), axis=1)[:, :40]))
    model = two(2.2, 1, 0.02, 10, [{"kind": "clusters", "load": name, "size": 2, "gap": 0.05} for name in "ab"])
    with np.errstate(invalid="ignore"):
        expected = chance_of_reaching(histories, 2.2, 10)
    assert_agrees(run(model), *expected, rtol=0.02)
    formula = run(model, "coincidence")
    assert expected[0] < formula.pf < 1.4 * expected[0]
    assert "clusters as none" in " ".join(formula.warnings)


def test_intensities_between_loads(rng):
    """With a cause that outlasts the period, one common score ties all events of a life."""
    common = rng.standard_normal((LIVES, 1))
    histories = [sparse_load(rng, 1, 0.01, 10) for _ in range(2)]
    histories = [(s, e, 1 + 0.3 * np.sqrt(0.6) * common + np.sqrt(0.4) * (v - 1)) for s, e, v in histories]
    tie = {"kind": "load_intensities", "between": ["a", "b"], "rho": 0.6, "lasts": 1e6}
    assert_agrees(run(two(2.4, 1, 0.01, 10, [tie])), *chance_of_reaching(histories, 2.4, 10), rtol=0.02)
    brief = two(2.4, 1, 0.01, 10, [tie | {"lasts": 0.05}])
    assert_same_curve(run(brief, "coincidence"), run(brief, cov=0.025), rtol=0.02)


def test_one_load_triggers_another(rng):
    cause = sparse_load(rng, 0.3, 0.01, 10)
    later = np.where(rng.random(cause[0].shape) < 0.5, cause[0] + rng.exponential(0.015, cause[0].shape), 1e3)
    with np.errstate(invalid="ignore"):
        effect = sparse_load(rng, 0.3, 0.01, 10, np.hstack([poisson_times(rng, 0.3, 10), later]))
        expected = chance_of_reaching([cause, effect], 2.4, 10)
    model = two(2.4, 0.3, 0.01, 10, [{"kind": "trigger", "between": ["a", "b"], "probability": 0.5, "lag": 0.015}])
    for method in ("monte_carlo", "coincidence"):
        assert_agrees(run(model, method), *expected, rtol=0.02)


def test_dependence_between_loads_matters_most():
    """Finding 9 of Pearce and Wen."""

    def change(*ties):
        return abs(np.log(run(two(3.2, 1, 0.01, 10, ties), "coincidence").pf / run(two(3.2, 1, 0.01, 10), "auto").pf))

    within = [
        change(*({"kind": k, "load": n, "rho": 0.5} for n in "ab")) for k in ("duration_intensity", "intensities")
    ]
    assert change({"kind": "load_intensities", "between": ["a", "b"], "rho": 0.5, "lasts": 0.1}) > max(within)
    assert change({"kind": "trigger", "between": ["a", "b"], "probability": 0.5, "lag": 0.01}) > max(within)


@pytest.mark.parametrize("envelope", [{}, {"rise": 0.3, "decay": 0.5}], ids=["stationary", "modulated"])
def test_an_oscillator_against_time_integration(envelope, rng):
    """Events of 30 s on average shake an oscillator of 10 rad/s with 5% damping, whose stationary std is 1."""
    step, events, level = 0.025, 3000, 3.0
    numerator, denominator, _ = signal.cont2discrete(([1], [1, 1, 100]), step)
    noise_level, failed = 2 * 0.05 * 1000 / np.pi, np.zeros(events)
    for event, length in enumerate(rng.exponential(30, events)):
        share = np.arange(0 if envelope else -10, length, step) / length
        force = rng.normal(0, np.sqrt(2 * np.pi * noise_level / step), share.size)
        force *= np.interp(share, [0, 0.3, 0.5, 1], [0, 1, 1, 0]) if envelope else 1
        failed[event] = (signal.lfilter(numerator[0], denominator, force)[share >= 0] >= level).any()
    each, error = chance(failed)
    load = dynamic(0.0, 0.02, 30 / YEAR, frequency=10, damping=0.05, white_noise=noise_level, **envelope)
    found = {
        crossings: [
            -np.log1p(-run(project(level, [load], [], 50, analysis={"crossings": crossings}), method, 0.01).pf[0])
            for method in ("auto", "monte_carlo")
        ]
        for crossings in ("poisson", "vanmarcke")
    }
    for formula, simulated in found.values():
        assert formula == pytest.approx(simulated, rel=0.05)
    assert abs(found["vanmarcke"][0] - each) < 3 * error + 0.15 * each
    assert each < found["poisson"][0] < 1.8 * each


def test_a_continuous_load_beside_a_lasting_one_that_hardly_changes():
    """A square wave that is never renewed is a permanent load, which the simulation without a time line takes."""
    for model in ("sextic", "exponential"):
        pressure = continuous(q("normal", 1.0, 0.3), model, 0.5, 1.0)
        lasting = project(3.0, [pressure, pulse(NORMAL, 1e-5, duration=1e5)], [], 3)
        permanent = project(3.0, [pressure, {"name": "live", "kind": "permanent", "intensity": NORMAL}], [], 3)
        assert_same_curve(run(lasting, cov=0.03), run(permanent, cov=0.03))
