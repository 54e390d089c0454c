"""The methods that estimate the law of the least margin in a life, against integration and closed forms."""

import pytest
from scipy import stats
from scipy.special import ndtr

from tests.support.checks import assert_agrees, assert_same_curve
from tests.support.projects import dead, project, q
from tests.support.shared_problems import AGEING, run
from tests.support.static_problems import static


def test_the_saddlepoint_law_of_the_lifetime_minimum():
    assert_same_curve(run(AGEING, "saddlepoint", 0.03, [25, 50]), run(AGEING, "integration", at=[25, 50]), rtol=0.05)
    gamma = project(q("gamma", 5, 0.2), [dead(2.2)], [])
    assert_agrees(run(gamma, "saddlepoint", 0.05), stats.gamma(25, scale=0.2).cdf(2.2), rtol=0.05)


def test_density_evolution_and_the_plotted_minimum():
    assert_same_curve(run(AGEING, "density_evolution", at=[25, 50]), run(AGEING, "integration", at=[25, 50]), rtol=0.01)
    _, evolved, _ = run(static("2 - x1", 1), "density_evolution").details[0].series
    assert evolved.y == pytest.approx(ndtr(evolved.x - 2), abs=0.01)
    sampled = run(static("2 - x1", 1), "auto", details=True).details[-1].series[0]
    assert sampled.y == pytest.approx(ndtr(sampled.x - 2), abs=0.003)
