"""The bounds from the moments of the number of crossings, against simulation."""

import pytest

from tests.support.projects import continuous, project
from tests.support.shared_problems import NORMAL, run


@pytest.mark.parametrize(("level", "width"), [(1.9, 1.12), (1.6, 1.8)])
def test_the_moments_of_the_crossings_bound_pf(level, width):
    model = project(level, [continuous(NORMAL, "gaussian", 0.3, 2)], [], 20)
    bounds, truth = run(model, "moment_bounds"), run(model, "monte_carlo", 0.01)
    assert bounds.pf_lower - 3 * truth.pf_error < truth.pf < bounds.pf_upper + 3 * truth.pf_error
    assert bounds.pf_upper < width * bounds.pf_lower and bounds.kind == "upper_bound"
