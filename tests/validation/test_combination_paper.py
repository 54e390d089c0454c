"""The findings of Pearce and Wen on loads that act together, and their circular domain."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import guirel
from tests.support.checks import assert_same_curve, crossing_rate
from tests.support.projects import dynamic, project, pulse, q

NORMAL, UNIT = q("normal", 1.0, 0.3), q("normal", 0.0, std=1.0)


def run(model, method, cov=0.02, at=None):
    return guirel.analyse(model, method=method, at=at or [model.period], target_cov=cov)


def formula(text, loads, resistance=3.0, period=1, checking="exact"):
    return project(resistance, loads, [], period, {"limit_state": text}, analysis={"checking": checking})


def circle(on, checking="exact"):
    return formula("R - sqrt(x^2 + y^2)", [pulse(UNIT, on, name, duration=1) for name in "xy"], checking=checking)


def count(result):
    return -np.log1p(-result.pf[-1])


def test_the_circle_of_equation_3_9():
    both = 0.1 * 0.1 * 2
    assert count(run(circle(0.1), "coincidence")) == pytest.approx(
        2 * ndtr(-3) * (0.2 - 2 * both) + both * np.exp(-4.5), rel=0.003
    )


def test_the_exact_rate_out_of_a_circle():
    """Each renewal of x, given y, leaves the circle with the chance inside·outside."""
    y = np.linspace(-3, 3, 20001)
    outside = 2 * ndtr(-np.sqrt(9 - y**2))
    assert crossing_rate(circle(1.0)) == pytest.approx(
        2 * np.trapezoid(stats.norm.pdf(y) * outside * (1 - outside), y), rel=0.01
    )


def test_the_best_point_beats_the_nearest():
    """Finding 1. It shows where the loads are renewed at unlike rates."""
    loads = [pulse(UNIT, 1, "x", duration=1), pulse(UNIT, 20, "y", duration=0.05)]
    exact, nearest, best = (
        crossing_rate(formula("R - x - 0.15*y^2 - 0.1*y", loads, checking=c)) for c in ("exact", "nearest", "best")
    )
    assert nearest < best < exact


def test_checking_points_find_separate_modes():
    """Finding 3."""
    loads = [pulse(UNIT, 1, name, duration=1) for name in "xy"]
    rates = {c: crossing_rate(formula("R - max(x, y)", loads, checking=c)) for c in ("nearest", "several", "pnet")}
    one = ndtr(-3) * ndtr(3)
    assert rates == pytest.approx({"nearest": one, "several": 2 * one, "pnet": 2 * one}, rel=0.01)


def test_coincidence_is_close_and_safe_for_sparse_loads_on_a_curved_limit_state():
    """Finding 2."""
    loads = [pulse(q("lognormal", 1, 0.3), 2, name, duration=0.025) for name in "PM"]
    model = formula("1 - P/R - 0.4*M/(1 - min(P/6, 0.9))", loads, 2.2, 5)
    assert_same_curve(run(model, "coincidence"), run(model, "monte_carlo"), 0.03)


def storms(level, crossings="poisson"):
    loads = [dynamic(q("gamma", 1, 0.3), 2, 0.001, name, ratio=0.2, damping=0.02) for name in ("wind", "waves")]
    return project(level, loads, [], 5, analysis={"crossings": crossings})


@pytest.mark.thorough
def test_findings_on_dynamic_loads():
    """Findings 4 to 6: the crossing rate is far too safe; Poisson crossings and the mean duration cost a little."""
    simulated, printed = run(storms(3.8), "monte_carlo", 0.015), run(storms(3.8), "coincidence")
    assert_same_curve(automatic := run(storms(3.8), "auto"), simulated, 0.01)
    assert run(storms(3.8), "point_crossing").pf > 5 * simulated.pf
    assert 1 < printed.pf / run(storms(3.8, "vanmarcke"), "coincidence").pf < 1.2
    assert 1.05 < printed.pf / automatic.pf < 1.2


def test_the_code_rules_are_inconsistent_and_say_where_they_are_unsafe():
    """Finding 7: Turkstra's rule is unsafe, and SRSS errs either way."""
    sparse = project(3.0, [pulse(NORMAL, 4, name, duration=0.01) for name in "ab"], [], 50)
    for model in (storms(5.0), sparse):
        result = run(model, "turkstra")
        assert result.pf < run(model, "auto").pf
        assert "unsafe" in result.warnings[0]
    assert run(storms(5.0), "srss").pf > run(storms(5.0), "auto").pf
    assert run(sparse, "srss").pf < run(sparse, "coincidence").pf


def test_leaving_out_a_coincidence_matters_only_between_equal_loads():
    """Finding 10, read from the shares."""

    def share(mean):
        loads = [pulse(NORMAL, 1, "a", duration=0.01), pulse(q("normal", mean, 0.3), 1, "b", duration=0.01)]
        figures = run(project(2.2, loads, [], 10), "coincidence").details[0].figures
        assert sum(figures.values()) == pytest.approx(1)
        return figures["a + b"]

    assert share(0.1) < 0.1 < 0.8 < share(1.0)
