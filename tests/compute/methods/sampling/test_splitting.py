"""Splitting the period, against integration."""

from tests.support.checks import assert_same_curve
from tests.support.projects import ageing, project, q
from tests.support.shared_problems import run


def test_splitting_the_period_is_as_good_early_as_late():
    model, at = project(q("lognormal", 4.6, 0.08), None, [ageing(0.45)]), [12.5, 50]
    result = run(model, "splitting", 0.05, at)
    assert_same_curve(result, run(model, "integration", at=at))
    assert result.pf[0] < 1e-3 * result.pf[1] and result.pf_error[0] < 0.25 * result.pf[0]
