"""What it takes for a second opinion to confirm a result."""

from dataclasses import replace

import numpy as np
import pytest

import guirel
from guirel.compute.methods.method import Estimate
from guirel.compute.second_opinion import _judge
from tests.support.projects import project, pulse


@pytest.fixture(scope="module")
def result():
    return guirel.analyse(project(1.0, [pulse(2.0, 1e-4)], []), at=[40, 20])


def judged(result, ratio, cov, **more):
    """By a simulation that found so many times the result, with that COV."""
    times, pf = result.times[::-1], ratio * result.pf[::-1]
    return _judge(result, Estimate("importance", times, pf, cov * pf, 1000, True, 1.0, **more))


@pytest.mark.parametrize(
    ("ratio", "cov", "verdict"),
    [
        (1.0, 0.049, "confirmed"),
        (1.0, 0.051, "too_rare"),
        (1.05, 0.02, "confirmed"),
        (1.07, 0.02, "too_rare"),
        (0.93, 0.02, "too_rare"),
        (1.3, 0.12, "too_rare"),
        (1.3, 0.02, "disagrees"),
    ],
)
def test_the_gap_and_two_standard_errors_must_be_within_a_tenth(result, ratio, cov, verdict):
    opinion = judged(result, ratio, cov)
    assert opinion.verdict == verdict and "over 40 years" in opinion.sentence
    assert opinion.sentence.startswith("Confirmed") == (verdict == "confirmed")
    assert opinion.pf == pytest.approx(-ratio * np.expm1(-40e-4), rel=1e-6)


@pytest.mark.parametrize(("ratio", "verdict"), [(0.3, "confirmed"), (1.0, "too_rare"), (1.3, "too_rare")])
def test_a_bound_is_confirmed_only_if_the_simulation_lies_under_it(result, ratio, verdict):
    assert judged(replace(result, kind="upper_bound"), ratio, 0.1).verdict == verdict


def test_what_the_simulation_assumes_is_not_vouched_for(result):
    sentence = judged(result, 1.0, 0.01, approximation="Crossings are Poisson.").sentence
    assert sentence.endswith("Nor does it check what simulation assumes: Crossings are Poisson.")


def test_years_that_it_is_known_to_have_stood_are_not_checked():
    model = project(evidence=[{"kind": "survived", "time": 30}])
    assert guirel.analyse(model, at=[10], verify=True).second_opinion.verdict == "not_checked"
