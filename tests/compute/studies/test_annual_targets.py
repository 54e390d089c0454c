"""Studies under an annual target, whose worst year and service life lie between their few times."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import guirel
from guirel.compute.analysis import quick_result, quick_step
from guirel.compute.figures.curve import Curve
from guirel.compute.studies.variants import governing_beta
from guirel.compute.support.cancelling import finish
from tests.support.in_time import GUMBEL, STORM
from tests.support.projects import ageing, continuous, dead, project, pulse, q, sequence


def annual(beta, **more):
    return {"target_beta": beta, "target_basis": "annual", **more}


def test_times_that_differ_by_rounding_do_no_harm():
    curve = Curve(np.array([0, 10.4, 31.299999999999997, 31.3, 50]), np.array([0, 0, 1e-3, 1e-3, 2e-3]))
    assert curve.at(31.3) == pytest.approx(1e-3)
    model = project(q("lognormal", 3.5, 0.1), [dead(), continuous(GUMBEL)], [ageing(0.3)], decision=annual(4.2))
    quick = finish(quick_result(model))
    assert quick.converged and quick.service_life == pytest.approx(guirel.analyse(model).service_life, rel=0.02)


def test_an_error_that_is_no_number_never_passes_for_a_target_that_holds():
    step = finish(quick_step(project(decision=annual(3.0))))
    result = replace(
        step, estimate=replace(step.estimate, error=np.nan * step.estimate.error, deviations=None)
    ).result()
    assert result.life_is_unproven


@pytest.mark.parametrize("interval", [2, 4.3])
def test_the_worst_year_of_a_slow_sequence_is_that_of_its_last_change(interval):
    model = project(3.5, [dead(), sequence(GUMBEL, interval)], [ageing(0.3)], decision=annual(4.2))
    change = interval * np.floor(49 / interval)
    margins = 3.5 * (1 - 0.006 * (change + 1)) - 1
    assert governing_beta(finish(quick_result(model))) == pytest.approx(stats.norm.isf(STORM.sf(margins)), abs=0.005)


def surviving(study, resistance, **decision):
    return project(
        q("lognormal", resistance, 0.1),
        [dead(), pulse(GUMBEL)],
        [ageing(0.4)],
        evidence=[{"kind": "survived", "time": 20}],
        decision=annual(4.2, **decision),
        studies=[study],
    )


def test_a_design_that_only_just_meets_the_target_has_converged():
    model = surviving({"kind": "design", "input": "member.resistance"}, 4, maintenance=[{"kind": "repair", "time": 31}])
    assert "NOT CONVERGED" not in guirel.analyse(model, studies=True).studies[0].note


def test_a_plan_acts_at_once_where_the_first_year_misses_the_target():
    model = surviving({"kind": "plan", "action": "repair", "cost": 1, "most": 2}, 3.18)
    result = guirel.analyse(model, studies=True)
    assert result.remaining_life == 0
    assert result.studies[0].figures["time 1"] == 20 and result.studies[0].figures["β"] >= 4.2
