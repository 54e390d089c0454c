"""Losses measured on one unit or many: a power law whose size differs between units, or a gamma process."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from guirel.compute.fitting.fits import Fit, Fitting, rounded, too_few
from guirel.compute.probability.families import Lognormal
from guirel.compute.probability.gamma_beta import Gamma
from guirel.compute.probability.law import Law
from guirel.compute.support.arrays import Floats, quiet
from guirel.compute.support.chart_data import Chart, Series
from guirel.model.errors import DataError

_SHARES = np.linspace(0, 1, 101)[1:]
_EXPONENTS = (0.05, 10.0)
"""The bounds of the power of time: from nearly a step at the start to nearly one at the end."""
_MOST_DRAWN = 3000
"""More measurements are thinned in the chart, though not in the fit."""
_LEAST_SHAPE, _LARGEST_LOG_SHAPE = 1 / 25, 14
"""The bounds of a gamma process's shape at the greatest age: a COV from 5 down to about 0.1%."""
_LOG_TOLERANCE, _LIKELIHOOD_TOLERANCE = 1e-7, 1e-12
"""Tight, because a fit is cheap and is written to six digits."""
_EARLIEST_DATE = 1500
"""Times that all lie above this are calendar years, not ages."""
_ENOUGH_MEASUREMENTS = 20
"""A rule of thumb: a fit to fewer draws a warning."""
_MOST_REPEATS, _MOST_FALLS = 0.2, 0.3
"""One unit may repeat an age, or seem to heal, in these shares of its steps. More suggests several units."""
_WIDER_SCATTER = 1.5
"""The power law goes first if its std is this many times the gamma process's. A lower ratio may well be chance."""


def _chart(title: str, ages: Floats, losses: Floats, mean: Floats, law: Law | None) -> Chart:
    times, some = ages.max() * _SHARES, slice(0, None, max(1, ages.size // _MOST_DRAWN))
    series = [Series("mean", times, 100 * mean, colour=1), Series("measured", ages[some], 100 * losses[some], "points")]
    if law:
        series.insert(0, Series("5–95%", times, 100 * law.isf(0.05), "area", 1, 100 * law.ppf(0.05)))
    return Chart(title, "Age (years)", "Loss (%)", tuple(series))


def _power_law(ages: Floats, losses: Floats, units: Floats, one_age: bool) -> Fit | None:
    """Least squares, with one exponent and a size for each unit. Units measured once give it from their logarithms."""
    from scipy.optimize import minimize_scalar

    shares, index = ages / ages.max(), np.unique(units, return_inverse=True)[1]

    def sizes(exponent: float) -> Floats:
        return np.bincount(index, losses * shares**exponent) / np.bincount(index, shares ** (2 * exponent))

    if one_age:
        exponent = 1.0
    elif index.max() + 1 == ages.size:
        exponent = np.polyfit(np.log(shares[losses > 0]), np.log(losses[losses > 0]), 1)[0]
    else:
        exponent = minimize_scalar(lambda b: np.sum((losses - sizes(b)[index] * shares**b) ** 2), bounds=_EXPONENTS).x
    own = sizes(exponent := float(np.clip(exponent, *_EXPONENTS)))
    mean, std = float(own.mean()), float(own.std(ddof=1)) if own.size > 1 else 0.0
    if not 0 < mean <= 1:
        return None
    loss = {"family": "lognormal", "mean": rounded(mean), "cov": rounded(std / mean)} if std else rounded(mean)
    entry = {
        "kind": "power_law",
        "loss": loss,
        "after": rounded(ages.max()),
        "exponent": rounded(exponent),
        "start": 0.0,
    }
    growth = _SHARES**exponent
    chart = _chart(
        "Power law", ages, losses, mean * growth, Lognormal.from_moments(mean * growth, std * growth) if std else None
    )
    remark = "" if std else "One unit shows no scatter between units, so the loss is fixed. That is unsafe for others."
    parameters = {"after": float(ages.max()), "exponent": exponent}
    return Fit("power_law", "Power law", mean, std, None, ages.size, parameters, None, entry, (chart,), remark)


def _rises(ages: Floats, losses: Floats, units: Floats) -> tuple[Floats, int]:
    """Rows of (from, to, rise). A measurement that breaks the rising order is passed over."""
    rows, last = [], (np.nan, 0.0, 0.0)
    final = dict(zip(units, losses, strict=True))
    for unit, age, loss in zip(units, ages, losses, strict=True):
        last = last if last[0] == unit else (unit, 0.0, 0.0)
        if age > last[1] and last[2] < loss <= final[unit]:
            rows.append((last[1], age, loss - last[2]))
            last = (unit, age, loss)
    return np.array(rows).reshape(-1, 3), ages.size - len(rows)


def _gamma_process(ages: Floats, losses: Floats, units: Floats, one_age: bool) -> Fit | None:
    """Maximum likelihood on the increments (van Noortwijk 2009).

    The rise between two ages is gamma with the shape c·(s₂ᵇ − s₁ᵇ), where s is the age over the greatest. The search is
    in (ln c, ln b); for each pair the best scale is Σ rises / Σ shapes.
    """
    from scipy.optimize import minimize

    rises, passed = _rises(ages, losses, units)
    if len(rises) < 3:
        return None
    (first, last), rise = rises.T[:2] / ages.max(), rises[:, 2]

    @quiet
    def neg_log_likelihood(x: Floats) -> float:
        shapes = np.exp(x[0]) * (last ** np.exp(x[1]) - first ** np.exp(x[1]))
        reduced = rise * shapes.sum() / rise.sum()
        return float(
            np.nan_to_num(np.sum(gammaln(shapes) + reduced - shapes * np.log(reduced) + np.log(rise)), nan=1e300)
        )

    bounds = [(np.log(_LEAST_SHAPE), _LARGEST_LOG_SHAPE), (0, 0) if one_age else np.log(_EXPONENTS)]
    found = minimize(
        neg_log_likelihood,
        [2.0, 0.0],
        bounds=bounds,
        method="Powell",
        options={"xtol": _LOG_TOLERANCE, "ftol": _LIKELIHOOD_TOLERANCE},
    )
    shape, exponent = map(float, np.exp(found.x))
    mean = float(rise.sum() / np.sum(last**exponent - first**exponent))
    if mean > 1:
        return None
    parameters = {"after": float(ages.max()), "exponent": exponent}
    entry = {"kind": "gamma_process", "mean": rounded(mean), "cov": rounded(shape**-0.5), "start": 0.0}
    entry |= {key: rounded(value) for key, value in parameters.items()}
    chart = _chart(
        "Gamma process", ages, losses, mean * _SHARES**exponent, Gamma(shape * _SHARES**exponent, mean / shape)
    )
    remark = f"A gamma process always rises, so {passed} measurements were passed over." if passed else ""
    aic = 2 * (3 - one_age + float(found.fun))
    return Fit(
        "gamma_process",
        "Gamma process",
        mean,
        mean / shape**0.5,
        aic,
        len(rises),
        parameters,
        None,
        entry,
        (chart,),
        remark,
    )


def fit_losses(times: Floats, losses: Floats, units: Floats, origin: float | None) -> Fitting:
    """Fit a gamma process and a power law to measured losses. The three arrays are (measurements,).

    `units` says on which unit each was measured. `origin` is the time at which the units were new, and the loss is
    taken to start then.
    """
    if origin is None and times.size and times.min() > _EARLIEST_DATE:
        raise DataError("the times are dates: give the year in which service began")
    if np.abs(losses).max(initial=0) > 1:
        raise DataError(
            f"a loss is a share of the resistance, and {losses[np.abs(losses).argmax()]:g} cannot be one. "
            "Are they per cent, or what is left?"
        )
    ages = times - (origin or 0.0)
    if ages.min(initial=0) < 0:
        raise DataError("some measurements are older than the start of service")
    kept = np.lexsort((ages, units))
    ages, losses, units = (values[kept[ages[kept] > 0]] for values in (ages, losses, units))
    if np.sum(losses > 0) < 3:
        raise DataError("at least 3 losses above 0 are needed")
    warnings, one_age = too_few(ages.size, "measurements", _ENOUGH_MEASUREMENTS), not np.ptp(ages[losses > 0])
    if not np.ptp(units) and (
        np.mean(np.diff(ages) == 0) > _MOST_REPEATS or np.mean(np.diff(losses) < 0) > _MOST_FALLS
    ):
        units = np.arange(ages.size)
        warnings.append("No column names the units, and these cannot be one unit: each is taken as a unit of its own.")
    if one_age:
        warnings.append("All measurements have one age, so the loss is taken as linear in time.")
    fits = tuple(fit for make in (_gamma_process, _power_law) if (fit := make(ages, losses, units, one_age)))
    if not fits:
        raise DataError("these measurements show no loss between 0 and 100%")
    count = np.unique(units).size
    if len(fits) > 1 and count > 2 and fits[1].std > _WIDER_SCATTER * fits[0].std:
        remark = "The units differ more than a gamma process lets them: its scatter is too small, which is unsafe."
        fits = (fits[1], replace(fits[0], remark=f"{remark} {fits[0].remark}".strip()))
    return Fitting(fits, f"{ages.size:,} measurements on {count:,} unit{'s' * (count > 1)}", tuple(warnings))
