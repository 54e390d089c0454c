"""Truncated and shifted laws, against SciPy's and against plain quadrature."""

import numpy as np
import pytest
from scipy import integrate, stats

import guirel
from guirel.compute.probability.characteristic import characteristic_value, mean_for
from guirel.compute.probability.families import law_of, moments_of
from guirel.compute.probability.nataf import Nataf
from guirel.compute.structure.preparation import prepare
from guirel.model.errors import ProjectError
from guirel.model.inputs import inputs
from guirel.model.layout import listed
from guirel.model.project import Project
from guirel.model.quantity import Distribution
from guirel.reports.inputs import input_sections

SCORES = np.linspace(-8, 8, 161)


def project(resistance, intensity=1.0, trend=None, **more):
    load = {"name": "Q", "kind": "pulse", "rate": 1.0, "intensity": intensity, "trend": trend or {}}
    structure = {"components": [{"name": "beam", "resistance": resistance}]}
    return Project.from_dict(
        {"format": "guirel-project", "version": 1, "period": 50, "structure": structure, "loads": [load], **more}
    )


def normal(mean, std, low, high):
    return {"family": "normal", "mean": mean, "std": std, "truncate": [low, high]}


@pytest.mark.parametrize(("low", "high"), [(6, None), (None, -6), (6, 6.5), (-7, -6), (-1, 2), (None, 7), (0, None)])
def test_a_truncated_normal_law_is_scipys_however_far_out(low, high):
    quantity = Distribution(**normal(0, 1, low, high))
    law, other = law_of(quantity), stats.truncnorm(*quantity.cut)
    values = np.where(
        SCORES < 0,
        other.ppf(stats.norm.cdf(SCORES)),
        -stats.truncnorm(*-np.array(quantity.cut)[::-1]).ppf(stats.norm.sf(SCORES)),
    )
    assert law.from_score(SCORES) == pytest.approx(values, abs=1e-9)
    inner = np.abs(SCORES) < 5
    assert law.to_score(values[inner]) == pytest.approx(SCORES[inner], abs=1e-5)
    assert law.pdf(values[inner]) == pytest.approx(other.pdf(values[inner]))
    assert moments_of(quantity) == pytest.approx((other.mean(), other.std()), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    "family", ["lognormal", "gumbel", "gumbel_min", "frechet", "weibull", "gamma", "exponential", "rayleigh"]
)
@pytest.mark.parametrize("side", [1, -1])
def test_a_tail_of_a_billionth_keeps_its_digits(family, side):
    stated = {"family": family, "mean": 10.0} | ({} if family in ("exponential", "rayleigh") else {"cov": 0.2})
    whole = law_of(Distribution(**stated))
    end = float(whole.from_score(6.0 * side))
    law = law_of(Distribution(**stated, truncate=[end, None][::side]))
    values = law.from_score(side * SCORES)
    assert np.all(side * np.diff(values) >= 0)
    beyond = (whole.sf if side > 0 else whole.cdf)(values)
    assert beyond == pytest.approx(stats.norm.sf(6) * stats.norm.sf(SCORES), rel=1e-3, abs=0)
    assert law.to_score(values[50:]) == pytest.approx(side * SCORES[50:], abs=5e-3)


@pytest.mark.parametrize("family", ["lognormal", "gamma", "weibull"])
@pytest.mark.parametrize(("mean", "lower"), [(10.0, 6.0), (-2.0, -7.0)])
def test_a_shifted_law_keeps_its_moments(family, mean, lower):
    law = law_of(Distribution(family=family, mean=mean, std=1.5, lower=lower))
    sums = [integrate.quad(lambda x, k=k: (x - mean) ** k * law.pdf(x), lower, mean + 60)[0] for k in range(3)]
    assert sums == pytest.approx([1, 0, 2.25], abs=1e-6)
    assert law.cdf(lower) == 0 < law.cdf(lower + 0.5)


@pytest.mark.parametrize("method", ["auto", "adaptive"])
def test_a_truncated_load_with_a_trend_against_quadrature(method):
    load = {"family": "gumbel", "mean": 30, "std": 6, "truncate": [25, 75]}
    result = guirel.analyse(project(normal(110, 11, 66, None), load, {"mean": 0.1}), method=method)
    t, r = np.linspace(0, 50, 201), np.linspace(66, 75, 401)
    scale = 6 * np.sqrt(6) / np.pi
    whole = stats.gumbel_r(30 + 0.1 * t - np.euler_gamma * scale, scale)
    hazard = np.trapezoid((whole.cdf(75) - whole.cdf(r[:, None])) / (whole.cdf(75) - whole.cdf(25)), t)
    expected = np.trapezoid(-np.expm1(-hazard) * stats.truncnorm(-4, np.inf, 110, 11).pdf(r), r)
    assert result.pf[-1] == pytest.approx(expected, rel=0.1)


def test_nataf_gives_the_correlation_of_the_truncated_variables():
    first = law_of(Distribution(**normal(0, 1, 2, None)))
    second = law_of(Distribution(family="gamma", mean=5, std=1, lower=4))
    rho = float(Nataf(first, second).score_rho(0.5))
    a, b = np.random.default_rng(0).standard_normal((2, 200_000))
    drawn = first.from_score(a), second.from_score(rho * a + np.sqrt(1 - rho**2) * b)
    assert np.corrcoef(drawn)[0, 1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("limits", [{"truncate": [20, None]}, {"lower": 18}, {"lower": -5, "truncate": [None, 33]}])
def test_a_characteristic_value_is_that_of_the_variable_itself(limits):
    stated = {"family": "lognormal", "cov": 0.2, **limits}
    value = characteristic_value(Distribution(mean=30, **stated), 0.05)
    assert mean_for(Distribution(mean=50, **stated), value, 0.05) == pytest.approx(30, rel=1e-6)


def test_a_design_scales_the_limits_and_the_report_gives_the_real_mean():
    one = project(normal(10, 1, 10, None))
    data = listed(one.to_dict())
    inputs(data)["beam.resistance"].put(data, 20.0, scaled=True)
    assert data["structure"]["components"][0]["resistance"] == normal(20, 2, 20, None)
    assert "truncated below 10" in str(input_sections(one))
    assert "mean = 10.798" in str(input_sections(one))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"resistance": normal(10, 1, 9, 8)}, r"components\[0\].resistance.truncate: the truncation is empty"),
        ({"resistance": normal(10, 1, 900, None)}, r"components\[0\].resistance.truncate: .* no values above 900"),
        ({"resistance": normal(10, 0, 11, None)}, "resistance.truncate: the truncation is empty"),
        ({"resistance": normal(10, 1, 1, 2) | {"truncate": [1]}}, r"resistance.truncate: must be \[low, high\]"),
        ({"intensity": {"family": "gamma", "mean": 1, "cov": 1, "truncate": [None, 0]}}, "intensity.truncate"),
        ({"intensity": normal(1, 0.1, None, 2), "trend": {"mean": 0.1}}, r"loads\[0\].intensity.truncate: .*by year"),
        ({"intensity": {"family": "gamma", "mean": 1, "cov": 1, "lower": 1}}, "mean: .* above the lower limit"),
        ({"intensity": {"family": "gumbel", "mean": 1, "cov": 1, "lower": 0}}, "lower: only the beta, lognormal"),
        (
            {"deterioration": [{"name": "a", "kind": "power_law", "after": 50, "loss": normal(0.9, 0.1, 1, None)}]},
            "loss.truncate: .* between 0 and 100%",
        ),
    ],
)
def test_wrong_limits_are_named(parts, words):
    with pytest.raises(ProjectError, match=words):
        prepare(project(**{"resistance": 10.0} | parts))
