"""FORM, SORM and the crossing methods built on them, against closed forms and simulation."""

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.structure.preparation import prepare
from guirel.files.examples import OPENING_EXAMPLE
from tests.support.checks import assert_agrees
from tests.support.projects import between, continuous, data, q
from tests.support.static_problems import HARD, static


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
    barrier, scale = 0.5 / 0.36, prepare(model).continuous[0].spectrum.scale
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
