"""FORM and PHI2, against the values that Sørensen and Sudret publish."""

import numpy as np
import pytest

import guirel
from guirel.files.examples import OPENING_EXAMPLE
from tests.support.projects import continuous, data, q
from tests.support.static_problems import static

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
