"""The worked example of Wang, Zhang and Beer, against its figures as recomputed from the paper's equations."""

import numpy as np
import pytest
from scipy import integrate, stats

import guirel
from guirel.compute.analysis import make_job
from guirel.compute.charts.comparisons import load_models
from guirel.compute.charts.load_charts import maximum_exceedance
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.cancelling import finish
from tests.support.projects import continuous, dead, project, q


def wall(rho=0.3):
    return project(1.1 * 2.5 / 0.75, [dead(), continuous(rho=rho)])


@pytest.mark.parametrize(("rho", "score_rho", "b"), [(0.1, 0.1107, 371.3), (0.3, 0.3241, 78.67), (0.5, 0.5278, 16.35)])
def test_nataf_conversion_and_fit_of_b(rho, score_rho, b):
    load = prepare(wall(rho)).continuous[0]
    assert load.score_rho == pytest.approx(score_rho, abs=5e-5)
    assert load.spectrum.parameters()["b"] == pytest.approx(b, rel=4e-4)


def test_fit_of_a():
    assert prepare(wall()).continuous[0].spectrum.parameters()["a"] == pytest.approx(18.15, abs=0.005)


def test_continuous_discrete_and_normal_load():
    """The paper's eqs. 11 and 21 leave out failure at t = 0, so it is taken out here too."""
    chart = guirel.analyse(wall(), details=True).details[0]
    without_start = [(s.y[-1] - s.y[0]) / (1 - s.y[0]) for s in chart.series]
    assert [s.name for s in chart.series] == ["as stated", "as a discrete load", "as a normal load"]
    assert without_start[:2] == pytest.approx([0.03590, 0.03546], abs=5e-6)
    assert without_start[2] == pytest.approx(5.29e-8, abs=5e-11)


def test_stronger_autocorrelation_is_safer():
    final = [guirel.analyse(wall(rho), method="outcrossing").pf[-1] for rho in (0.1, 0.3, 0.5)]
    assert final[0] > final[1] > final[2]


def test_maximum_is_pseudo_rayleigh():
    """Eq. 20, with the chance of starting above the level."""
    levels = np.array([1.0, 2.0, 3.0])
    scores = np.log(levels * np.sqrt(1.25) / 0.5) / np.sqrt(np.log(1.25))
    rate = 78.67 ** (1 / 6) / np.sqrt(2) / (2 * np.pi) * np.exp(-(scores**2) / 2)
    expected = 1 - stats.norm.cdf(scores) * np.exp(-rate)
    assert maximum_exceedance(prepare(wall()).continuous[0], levels, 1.0) == pytest.approx(expected, rel=1e-4)


def test_rice_rate_with_a_moving_barrier():
    """Sudret (2008): g = R − 0.01t − S(t). With R averaged inside, the crossings come to 1.6200e-2."""
    load = continuous({"family": "normal", "mean": 3, "std": 0.5}, "gaussian", np.exp(-1), 10, trend={"mean": 0.01})

    def crossings(resistance):
        result = guirel.analyse(project(resistance, [load], []), method="outcrossing", at=[0, 50])
        return result.pf[0] - np.log1p(-result.pf[1]) + np.log1p(-result.pf[0])

    resistances = 5 + 0.3 * np.linspace(-5.5, 5, 22)
    mean = integrate.trapezoid([crossings(r) for r in resistances] * stats.norm.pdf(resistances, 5, 0.3), resistances)
    assert mean == pytest.approx(1.6200e-2, rel=1e-4)


def test_the_normal_load_keeps_the_growing_spread_of_a_rayleigh_load():
    cov = np.sqrt(4 / np.pi - 1)
    stated, normal = (
        project(3.0, [dead(), continuous(intensity, trend=trend)])
        for intensity, trend in (
            (q("rayleigh", 0.5), {"mean": 0.005}),
            (q("normal", 0.5, cov), {"mean": 0.005, "std": 0.005 * cov}),
        )
    )
    figures = finish(load_models(make_job(stated))).figures
    assert figures["pf(50), as a normal load"] == pytest.approx(guirel.analyse(normal, method="outcrossing").pf[-1])
