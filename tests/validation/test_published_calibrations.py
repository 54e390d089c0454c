"""The study of partial factors, against Sørensen's calibrations."""

import pytest

import guirel
from tests.support.projects import data, q


def calibrated(formula, variables, target, **study):
    resistance = q("lognormal", 1, std=0.15)
    content = data(resistance, [], [], 1, {"limit_state": formula}, decision={"target_beta": target})
    content["structure"]["variables"] = variables
    content["studies"] = [{"kind": "factors", "input": "z", **study}]
    return guirel.analyse(guirel.Project.from_dict(content), method="form", studies=True).studies


@pytest.mark.parametrize(("target", "z"), [(3.8, 11.256), (4.3, 12.747), (4.8, 14.462)])
def test_sorensens_first_calibration(target, z):
    variables = {"z": 10, "G": q("normal", 2, std=0.2), "Q": q("gumbel", 3, 0.2)}
    assert calibrated("z*R - G - Q", variables, target)[0].figures["z"] == pytest.approx(z, abs=0.002)


def test_sorensens_second_calibration():
    variables = {"z": 2, "G": q("normal", 1, 0.1), "Q1": q("gumbel", 1, 0.2), "Q2": q("gumbel", 1, 0.4)}
    companions = [{"name": "Q1", "mean": 0.89, "std": 0.2}, {"name": "Q2", "mean": 0.77, "std": 0.4}]
    figures = calibrated("z*R - 0.4*G - 0.6*Q1 - 0.3*Q2", variables, 4.3, companions=companions)[0].figures
    assert [figures[f"z, {load} leads"] for load in ("Q1", "Q2")] == pytest.approx([3.0431, 3.0477], abs=3e-4)
    factors = [figures[f"factor {name}"] for name in ("member.resistance", "G", "Q1", "Q2")]
    assert factors == pytest.approx([0.847, 1.037, 1.069, 1.103], abs=1e-3)
    assert 0.85 < figures["ψ Q1"] < 1 and 0.85 < figures["ψ Q2"] < 1
