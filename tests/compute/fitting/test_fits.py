"""Each fit against SciPy's own, or against the parameters that made the data."""

import numpy as np
import pytest
from scipy import signal, stats

import guirel
from guirel.compute.fitting.inspections import fit_losses
from guirel.compute.fitting.records import fit_continuous, fit_peaks
from guirel.compute.fitting.samples import fit_sample
from guirel.compute.support.cancelling import finish
from tests.support.projects import project, pulse

FROM_0 = {"floc": 0}
LAWS = {
    "normal": (stats.norm(5, 2), {}),
    "lognormal": (stats.lognorm(0.4, scale=3e6), FROM_0),
    "gumbel": (stats.gumbel_r(3e-5, 4e-6), {}),
    "gumbel_min": (stats.gumbel_l(3, 0.4), {}),
    "frechet": (stats.invweibull(6), FROM_0),
    "weibull": (stats.weibull_min(1.7), FROM_0),
    "gamma": (stats.gamma(2.5), FROM_0),
    "exponential": (stats.expon(scale=2), FROM_0),
    "rayleigh": (stats.rayleigh(scale=2), FROM_0),
    "uniform": (stats.uniform(2, 3), {}),
    "beta": (stats.beta(2, 7), {"floc": 0, "fscale": 1}),
    "gev": (stats.genextreme(-0.15, 4, 1), {}),
}


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.mark.parametrize("family", LAWS)
def test_maximum_likelihood(family, rng):
    law, fixed = LAWS[family]
    values = law.rvs(150, rng)
    parameters = law.dist.fit(values, **fixed)
    fit, best = finish(fit_sample(values, family)).fits[0], law.dist(*parameters)
    assert (fit.mean, fit.std) == pytest.approx((best.mean(), best.std()), rel=1e-3)
    assert fit.aic == pytest.approx(2 * (len(parameters) - len(fixed) - best.logpdf(values).sum()), abs=1e-3)
    assert project(loads=[pulse(fit.distribution)]).loads[0].intensity.spread == pytest.approx(fit.std, rel=1e-5)


def test_many_values_find_their_family(rng):
    values = rng.lognormal(1, 0.3, 30_000)
    fit = finish(fit_sample(values)).fits[0]
    assert fit.family == "lognormal"
    assert list(fit.parameters.values()) == pytest.approx([np.log(values).mean(), np.log(values).std()], rel=1e-4)


def test_a_normal_trend_is_least_squares(rng):
    years = np.arange(1950.0, 2010)
    values = 3 + 0.01 * (years - 1950) + rng.normal(0, 0.2, years.size)
    fit, line = finish(fit_sample(values, "normal", years, 2000)).fits[0], stats.linregress(years - 2000, values)
    assert (fit.mean, fit.entry["trend"]["mean"]) == pytest.approx((line.intercept, line.slope), rel=1e-3)
    assert fit.parameters["its std"] == pytest.approx(line.stderr * np.sqrt(58 / 60), rel=1e-2)


def test_the_interval_of_a_return_level(rng):
    """The variance of a Gumbel quantile's estimate is σ²(1.109 + 0.514y + 0.608y²)/n."""
    fit = finish(fit_sample(rng.gumbel(4, 0.2, 2000), "gumbel", annual=True)).fits[0]
    figures, y, (location, scale) = fit.charts[2].figures, -np.log(-np.log(0.99)), fit.parameters.values()
    assert figures["level 100"] == pytest.approx(location + scale * y)
    half = 1.96 * scale * np.sqrt((1.109 + 0.514 * y + 0.608 * y**2) / 2000)
    assert figures["upper 100"] - figures["level 100"] == pytest.approx(half, rel=0.03)


def test_peaks_give_the_rate_the_duration_and_the_tail(rng):
    """Storms of three days, in a daily record with a gap of ten years."""
    values, starts = rng.random(40_000), np.arange(50, 39_000, 50)
    peaks = 2 + stats.genpareto(0.1, scale=0.5).rvs(starts.size, rng)
    for day in range(3):
        values[starts + day] = peaks if day == 1 else 2.0001
    kept = (np.arange(values.size) < 10_020) | (np.arange(values.size) >= 13_670)
    peaks, years = peaks[kept[starts]], kept.sum() / 365.25
    fits = {f.family: f for f in fit_peaks((np.arange(values.size) / 365.25)[kept], values[kept], 2.0, None).fits}
    assert fits["gev"].entry == pytest.approx({"rate": peaks.size / years, "duration": 3 / 365.25}, rel=1e-4)
    shape, _, scale = stats.genpareto.fit(peaks - 2, floc=0)
    assert (fits["gev"].parameters["ξ"], fits["gev"].parameters["scale"]) == pytest.approx((shape, scale), abs=1e-3)
    model = project(12.0, [pulse(fits["gev"].distribution, fits["gev"].entry["rate"])], [], 1)
    expected = peaks.size / years * stats.genpareto(shape, scale=scale).sf(10)
    assert guirel.analyse(model).pf[-1] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", ["exponential", "gaussian"])
def test_the_autocorrelation_of_a_record_with_holes(model, rng):
    noise, lags = rng.standard_normal(100_000), np.arange(-40, 41)
    rough = model == "exponential"
    values = (
        signal.lfilter([1], [1, -np.exp(-0.1)], noise) if rough else np.convolve(noise, np.exp(-(lags**2) / 50), "same")
    )
    kept = rng.random(values.size) > 0.1
    found = finish(fit_continuous(np.flatnonzero(kept) / 100, values[kept], "normal")).fits[0].entry["autocorrelation"]
    assert found["model"] == model
    assert found["rho"] == pytest.approx(np.exp(-((10 * found["lag"]) ** (1 if rough else 2))), abs=0.03)


def inspected(losses, ages):
    return fit_losses(np.tile(ages, len(losses)), losses.ravel(), np.repeat(np.arange(len(losses)), ages.size), None)


def test_a_gamma_process(rng):
    ages = np.array([3.0, 7, 12, 20, 30])
    losses = np.cumsum(rng.gamma(np.diff(16 * (ages / 30) ** 1.4, prepend=0), 0.2 / 16, (400, 5)), axis=1)
    entry = inspected(losses, ages).fits[0].entry
    assert entry["kind"] == "gamma_process"
    assert [entry[key] for key in ("mean", "cov", "exponent", "after")] == pytest.approx([0.2, 0.25, 1.4, 30], rel=0.04)


def test_a_power_law_whose_units_differ(rng):
    ages, sizes = np.array([3.0, 7, 12, 20, 30]), rng.lognormal(-2, 0.3, (40, 1))
    power, gamma = inspected(sizes * (ages / 30) ** 0.5 + rng.normal(0, 1e-3, (40, 5)), ages).fits
    assert (power.mean, power.std, power.entry["exponent"]) == pytest.approx(
        (sizes.mean(), sizes.std(ddof=1), 0.5), rel=0.01
    )
    assert "scatter is too small" in gamma.remark
    assert project(deterioration=[power.entry | {"name": "rust"}]).deterioration[0].after == 30


def test_the_three_layouts_of_inspections_agree(tmp_path, rng):
    ages, losses = [5, 10, 20], np.round(np.cumsum(rng.gamma(3, 1, (4, 3)), axis=1), 2)
    texts = {
        "loss": "age,loss,unit\n"
        + "".join(f"{a},{v},u{u}\n" for u, row in enumerate(losses) for a, v in zip(ages, row, strict=True)),
        "loss-columns": "age,a,b,c,d\n"
        + "".join(f"{a},{','.join(map(str, row))}\n" for a, row in zip(ages, losses.T, strict=True)),
        "loss-rows": "".join(",".join(map(str, row)) + "\n" for row in (ages, *losses)),
    }
    entries = []
    for kind, text in texts.items():
        (tmp_path / "d.csv").write_text(text)
        more = {"column": "loss", "unit_column": "unit"} if kind == "loss" else {}
        entries.append(guirel.fit(tmp_path / "d.csv", kind=kind, percent=True, time_unit="years", **more).fits[0].entry)
    assert entries[0] == entries[1] == entries[2]
