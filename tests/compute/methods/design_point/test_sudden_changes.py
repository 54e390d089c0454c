"""Design-point methods where the margin jumps or turns, and curves that start late."""

import numpy as np
import pytest

import guirel
from guirel.compute.figures.curve import Curve
from tests.support.projects import ageing, continuous, data, dead, project, q


def struck(loss):
    points = [{"time": 20.1, "loss": 0}, {"time": 20.2, "loss": loss}, {"time": 50, "loss": loss}]
    load = continuous(q("normal", 3, 0.1), "gaussian", 0.5, 5)
    return project(4.5, [load], [{"name": "fire", "kind": "table", "points": points}])


@pytest.mark.parametrize("loss", [0.15, 0.6])
def test_crossings_are_counted_through_a_sudden_loss(loss):
    plain = guirel.analyse(struck(loss), method="monte_carlo", at=[50], target_cov=0.015).pf[0]
    bounds = guirel.analyse(struck(loss), method="moment_bounds", at=[50])
    assert bounds.pf_lower[0] <= 1.05 * plain and bounds.pf_upper[0] >= 0.95 * plain
    assert guirel.analyse(struck(loss), method="joint_crossing", at=[50]).pf[0] == pytest.approx(plain, rel=0.06)


def test_form_is_not_cumulative_across_a_replacement():
    decision = {"maintenance": [{"kind": "replace", "time": 25}], "costs": {"failure": 1000}}
    result = guirel.analyse(project(q("normal", 5, 0.2), [dead(2)], [], decision=decision), method="form", details=True)
    assert result.kind == "point_in_time"
    assert not next(chart for chart in result.details if chart.title == "Expected cost").series


@pytest.mark.parametrize(
    ("formula", "kind"), [("3 - x*cos(t) - y*sin(t)", "point_in_time"), ("4 - t/3 - x - y", "cumulative")]
)
def test_form_is_cumulative_only_if_failed_lives_stay_failed(formula, kind):
    variables = dict.fromkeys("xy", q("normal", 0, std=1))
    structure = {"variables": variables, "components": [{"name": "m", "limit_state": formula}]}
    model = guirel.Project.from_dict(data(1, [], [], 3) | {"structure": structure})
    assert guirel.analyse(model, method="form").kind == kind


def test_a_steady_hazard_stays_steady_just_after_evidence():
    times = np.arange(81.0)
    curve = Curve(times, -np.expm1(-1e-4 * np.maximum(times - 40, 0)))
    assert curve.annual_at(np.linspace(41, 44, 13)) == pytest.approx(-np.expm1(-1e-4), rel=1e-9)


def test_form_is_not_cumulative_where_a_load_narrows():
    load = dead(q("normal", 2.2, 0.15), trend={"std": -0.003})
    assert (
        guirel.analyse(project(3.0, [load], [ageing(q("normal", 0.135, 0.25))]), method="form").kind == "point_in_time"
    )
