"""FORM, SORM and the crossing methods built on them, against published values and closed forms."""

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.files.examples import OPENING_EXAMPLE
from tests.support.checks import assert_agrees
from tests.support.projects import between, continuous, data, q
from tests.support.static_problems import HARD, static

BEAM = guirel.load(OPENING_EXAMPLE.with_stem("corroded-beam"))


def sudret():
    load = continuous(q("normal", 3, std=0.5), "gaussian", np.exp(-1), 10, "S")
    return guirel.Project.from_dict(data(q("normal", 5, std=0.3), [load], [], member={"limit_state": "R - 0.01*t - S"}))


@pytest.mark.parametrize(("z", "beta"), [(11.256, 3.8), (12.747, 4.3), (14.462, 4.8)])
def test_sorensens_calibration(z, beta):
    variables = {"R": q("lognormal", 1, std=0.15), "G": q("normal", 2, std=0.2), "Q": q("gumbel", 3, 0.2)}
    assert guirel.analyse(static(f"{z}*R - G - Q", variables), method="form").beta == pytest.approx(beta, abs=5e-4)


@pytest.mark.parametrize(("z", "first", "second"), [(3.0431, 1, 0.77), (3.0477, 0.89, 1)])
def test_sorensens_two_load_cases(z, first, second):
    variables = {"R": q("lognormal", 1, std=0.15), "G": q("normal", 1, std=0.1)}
    variables |= {"Q1": q("gumbel", first, std=0.2), "Q2": q("gumbel", second, std=0.4)}
    assert guirel.analyse(static(f"{z}*R - 0.4*G - 0.6*Q1 - 0.3*Q2", variables), method="form").beta == pytest.approx(
        4.3, abs=5e-4
    )


def test_form_on_the_corroded_beam_is_labelled_point_in_time():
    result = guirel.analyse(BEAM, method="form", at=[0, 20])
    assert result.beta == pytest.approx([4.5364, 3.9117], abs=1e-4)
    assert (
        result.kind == "point_in_time"
        and "service_life" not in result.to_dict()
        and "point-in-time" in result.warnings[0]
    )


@pytest.mark.parametrize(("method", "rtol"), [("phi2_plus", 2e-4), ("phi2", 3e-3)])
def test_sudrets_crossing_rate(method, rtol):
    result = guirel.analyse(sudret(), method=method, at=[0, 0.01, 49.99, 50])
    assert result.pf[-1] == pytest.approx(1.6200e-2, rel=rtol) and result.kind == "upper_bound"
    assert np.diff(result.pf)[[0, 2]] / 0.01 == pytest.approx([6.3889e-5, 8.3772e-4], rel=5 * rtol)


def test_phi2_bounds_the_corroded_beam_from_far_above():
    assert 3.5e-3 < guirel.analyse(BEAM, method="phi2_plus").pf[-1] < 4.5e-3


def test_design_point_and_importance_of_correlated_normals():
    model = static(
        "a - b", {"a": q("normal", 5, std=0.6), "b": q("normal", 2, std=0.8)}, correlation=[between("a", "b", 0.5)]
    )
    result = guirel.analyse(model, method="form")
    figures = result.details[0].figures
    assert result.beta == pytest.approx(3 / np.sqrt(1 - 0.48))
    assert (figures["α a"], figures["α b"]) == pytest.approx((-0.6, 0.8), abs=1e-4)
    assert figures["design a"] == pytest.approx(figures["design b"]) == pytest.approx(5 - 3 * (0.36 - 0.24) / 0.52)


def test_sorm_on_a_paraboloid():
    result = guirel.analyse(static("3 - x1 + 0.1 * x2^2 - 0.05 * x3^2", 3), method="sorm")
    ratio, figures = stats.norm.pdf(3) / stats.norm.sf(3), result.details[1].figures
    assert figures["Breitung"] == pytest.approx(stats.norm.sf(3) / np.sqrt(1.6 * 0.7), rel=1e-3)
    assert result.pf == pytest.approx(stats.norm.sf(3) / np.sqrt((1 + 0.2 * ratio) * (1 - 0.1 * ratio)), rel=1e-3)


def test_several_design_points_are_reported():
    result = guirel.analyse(HARD["four hyperbolas"][0], method="form")
    assert result.beta == pytest.approx(5) and "4 design points" in result.warnings[1] and not result.converged


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_failed_search_is_reported(method):
    result = guirel.analyse(static("1 + x1^2 + x2^2", 2), method=method)
    assert not result.converged and "search for a design point failed" in result.warnings[0]


def test_the_crossing_models_close_in_on_a_low_barrier():
    """Plain simulation of a million lives gives 0.5583."""
    model = guirel.load(OPENING_EXAMPLE.with_stem("low-barrier"))
    markov, joint = (
        guirel.analyse(model, method=m, at=[10], details=True) for m in ("markov_crossing", "joint_crossing")
    )
    barrier, scale = 0.5 / 0.36, guirel.compute.preparation.prepare(model).continuous[0].spectrum.scale
    count = 10 * scale / np.sqrt(2) / (2 * np.pi) * np.exp(-(barrier**2) / 2)
    assert markov.pf[0] == pytest.approx(
        1 - stats.norm.cdf(barrier) * np.exp(-count / stats.norm.cdf(barrier)), rel=1e-6
    )
    clumps = np.expm1(-np.sqrt(2 * np.pi) * 3**-0.6 * barrier) / np.expm1(-(barrier**2) / 2)
    figures = next(chart for chart in markov.details if "Vanmarcke" in chart.title).figures
    assert figures["pf(10), Vanmarcke"] == pytest.approx(
        1 - stats.norm.cdf(barrier) * np.exp(-count * clumps), rel=1e-6
    )
    assert_agrees(joint, 0.5583, 0.0005, rtol=0.005)


def test_joint_crossings_with_form_on_a_moving_barrier_and_two_loads():
    loads = [
        continuous(q("normal", 1, std=0.3), "gaussian", 0.5, 1, "a"),
        continuous(q("normal", 1, std=0.4), "sextic", 0.5, 3, "b"),
    ]
    model = guirel.Project.from_dict(
        data(q("normal", 3.2, std=0.1), loads, [], 15, {"limit_state": "R - 0.02*t - a - b"})
    )
    plain = guirel.analyse(model, method="monte_carlo", at=[7, 15], target_cov=0.005)
    assert_agrees(guirel.analyse(model, method="joint_crossing", at=[7, 15]), plain.pf, plain.pf_error, rtol=0.05)
