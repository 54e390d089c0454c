"""One suite over every distribution family."""

from typing import get_args

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

from guirel.compute.probability.characteristic import characteristic_value, mean_for
from guirel.compute.probability.families import law_of
from guirel.compute.probability.law import Truncated
from guirel.compute.probability.nataf import Nataf, moments
from guirel.compute.processes.spectra import Spectrum
from guirel.model.quantity import Distribution, Family
from tests.support.projects import q
from tests.support.scipy_laws import scipy_law

MORE = {"gev": {"shape": 0.1}, "beta": {"lower": 0.0, "upper": 2.0}}
EACH = [q(f, 0.4, None if f in ("exponential", "rayleigh") else 0.3, **MORE.get(f, {})) for f in get_args(Family)]
EACH += [q("gev", 0.4, 0.3, shape=shape) for shape in (-0.3, 0.0, 1e-3)] + [q("gamma", 1, 2), q("weibull", 1e6, 0.01)]
each = pytest.mark.parametrize("quantity", EACH, ids=lambda quantity: "-".join(map(str, quantity.values())))


def law(quantity):
    return law_of(Distribution(**quantity))


@each
def test_mean_and_std_are_those_given(quantity):
    assert moments(law(quantity)) == pytest.approx((quantity["mean"], Distribution(**quantity).spread), rel=1e-5)


@each
def test_both_tails_against_scipy(quantity):
    mirrored = quantity["family"] == "inverse_lognormal"
    other = scipy_law(q("lognormal", 0.6, 0.2) if mirrored else quantity)
    tails = np.array([0.4, 1e-3, 1e-6] + ([] if quantity["family"] == "uniform" else [1e-10, 1e-17]))
    for x, low in ((other.ppf(tails), True), (other.isf(tails), False)):
        own_x, own_low = (1 - x, not low) if mirrored else (x, low)
        own = law(quantity)
        assert (own.cdf if own_low else own.sf)(own_x) == pytest.approx(tails, rel=1e-5, abs=0)
        assert (own.ppf if own_low else own.isf)(tails) == pytest.approx(own_x, rel=1e-6, abs=0)
        assert own.pdf(own_x) == pytest.approx(other.pdf(x), rel=1e-5, abs=0)


@each
@pytest.mark.parametrize("points", [21, 2001], ids=["few", "many"])
def test_scores_go_there_and_back(quantity, points):
    scores = np.linspace(-1, 1, points) * (6 if quantity["family"] == "uniform" else 9)
    assert law(quantity).to_score(law(quantity).from_score(scores)) == pytest.approx(scores, abs=2e-5)


@each
def test_nothing_is_nan_far_outside_the_range(quantity):
    x, scores = np.tile([-1e30, -5.0, 0.0, 1.0, 2.0, 1e30], 20), np.tile([-60.0, -37.0, 0.0, 37.0, 60.0], 20)
    own = law(quantity)
    assert own.cdf(x) + own.sf(x) == pytest.approx(1)
    assert not np.isnan([own.pdf(x), own.to_score(x)]).any()
    assert np.isfinite(own.from_score(scores)).all()


def test_a_tabulated_tail_against_many_digits():
    x = np.linspace(0.01, 9, 200)
    exact = [float(mpmath.gammainc(4, 4 * value, regularized=True)) for value in x]
    assert law(q("gamma", 1, 0.5)).sf(x) == pytest.approx(exact, rel=2e-5, abs=0)


@each
@pytest.mark.parametrize("fractile", [0.05, 0.98])
def test_the_mean_comes_back_from_a_characteristic_value(quantity, fractile):
    value = characteristic_value(Distribution(**quantity), fractile)
    template = Distribution(**quantity | {"mean": 1.1 * quantity["mean"]})
    assert mean_for(template, value, fractile) == pytest.approx(quantity["mean"], rel=1e-7)


def test_truncation_renormalises():
    cut = Truncated(law(q("normal", 0.2, 0.8)), 0.0, 1.0)
    kept = special.ndtr(5) - special.ndtr(-1.25)
    assert cut.cdf(0.2) == pytest.approx((0.5 - special.ndtr(-1.25)) / kept)
    assert cut.cdf(cut.from_score(np.array([-3.0, 0.0, 2.0]))) == pytest.approx(special.ndtr([-3, 0, 2]))


def test_nataf_against_closed_forms():
    first, second = law(q("lognormal", 1, 0.5)), law(q("lognormal", 3, 1.2))
    assert Nataf(first, second).score_rho(0.6) == pytest.approx(np.log1p(0.36) / np.sqrt(np.log(1.25) * np.log(2.44)))
    uniform, exponential = law(q("uniform", 1, 0.2)), law(q("exponential", 1))
    assert Nataf(uniform, uniform).score_rho(0.5) == pytest.approx(2 * np.sin(np.pi / 12))
    assert Nataf(exponential, exponential).reach == pytest.approx((1 - np.pi**2 / 6, 1))


@pytest.mark.parametrize("model", ["sextic", "gaussian", "sinc"])
def test_each_spectrum_is_the_transform_of_its_correlation(model):
    spectrum = Spectrum.through(model, 0.4, 2.0)
    end = spectrum.scale * (1 if model == "sinc" else 200)

    def transform(weight):
        return 2 * integrate.quad(lambda omega: weight(omega) * spectrum.density(omega), 0, end, limit=500)[0]

    assert transform(lambda omega: np.cos(2 * omega)) == pytest.approx(0.4)
    assert transform(lambda omega: omega**2) == pytest.approx(spectrum.slope_std**2, rel=1e-5)
