"""A dated record of a load: its peaks as a pulse load, or all of it as a continuous one."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from guirel.compute.fitting.fit_charts import return_levels
from guirel.compute.fitting.fits import ENOUGH_VALUES, Fit, Fitting, rounded, too_few
from guirel.compute.fitting.samples import HEAVIEST_SHAPE, fit_sample
from guirel.compute.probability.extremes import GeneralisedExtreme
from guirel.compute.processes.spectra import SHAPES, Spectrum
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.compute.support.chart_data import Chart, Series
from guirel.model.errors import DataError
from guirel.model.numbers import format_duration, parse_duration

_MOST_DRAWN = 2000
"""A longer record is thinned in the chart, though not in the fit."""
_MOST_REPEATS = 0.3
"""If more of the rows repeat a time, the record is not one series."""
_STEP_TOLERANCE, _REGULAR_SHARE = 0.11, 0.7
"""A record has a fixed step if this share of its steps is so near the median. Months differ by up to a tenth."""
_MISSING = 1.5
"""Values more than this many steps apart have at least one missing between them."""
_EXCEEDANCES, _LOWEST_FRACTILE, _HIGHEST_FRACTILE = 60, 0.5, 0.98
"""The default threshold leaves this many values above it. A lower one gives more peaks, but fewer of the true tail."""
_GAP_STEPS, _LEAST_GAP = 3, 1 / 365.25
"""The default gap between events: some steps, and at least a day, so that a lull does not split one storm."""
_FEWEST_EVENTS = 5
"""Fewer peaks cannot fix both a scale and a shape."""
_REGULAR_SHAPE = -0.5
"""At or below this ξ the estimates are not asymptotically normal, so no interval is given."""
_MOST_SLOTS = 5_000_000
"""The steps that a record may span, to bound the memory of its FFT."""
_FITTED_RHO, _LEAST_RHO = 0.5, 0.1
"""A model goes through the first correlation at or below the one, or the lag before if that is below the other."""
_LEAST_NEIGHBOUR_RHO = 0.2
"""If neighbouring values are less correlated, the record misses the fall of the autocorrelation."""


@dataclass(frozen=True)
class Record:
    times: Floats
    values: Floats
    step: float
    regular: bool

    @classmethod
    def of(cls, times: Floats, values: Floats) -> "Record":
        order = np.argsort(times, kind="stable")
        steps = np.diff(times[order])
        if np.count_nonzero(steps) < 9:
            raise DataError("a record needs at least 10 different times")
        if np.mean(steps == 0) > _MOST_REPEATS:
            raise DataError("many rows have the same time. Is the time of day missing, or are there several stations?")
        step = float(np.median(steps[steps > 0]))
        return cls(
            times[order],
            values[order],
            step,
            bool(np.mean(np.abs(steps / step - 1) < _STEP_TOLERANCE) > _REGULAR_SHARE),
        )

    @property
    def years(self) -> float:
        """The time that was watched: without the gaps, where the record has a fixed step."""
        steps = np.diff(self.times)
        if not self.regular:
            return float(steps.mean() * self.times.size)
        return float(np.where(steps > _MISSING * self.step, self.step, steps).sum() + self.step)


@dataclass(frozen=True)
class _GeneralisedPareto:
    """The generalised Pareto law above a threshold, as far as return levels need it."""

    threshold: float
    scale: float
    shape: float

    def isf(self, chance: Real) -> Floats:
        rarity = -np.log(chance)
        return self.threshold + self.scale * (np.expm1(self.shape * rarity) / self.shape if self.shape else rarity)


@quiet
def _pareto_neg_log_likelihood(excess: Floats, x: Floats) -> float:
    """−ln L for the parameters (ln scale, shape)."""
    reduced, shape = excess / np.exp(x[0]), x[1] if x.size > 1 else 0.0
    total = excess.size * x[0] + ((1 + 1 / shape) * np.log1p(shape * reduced) if shape else reduced).sum()
    return float(total) if np.isfinite(total) and -1 < shape <= HEAVIEST_SHAPE else 1e300


def _tail_fit(peaks: Floats, threshold: float, rate: float, x: Floats) -> Fit:
    """Far out, an extreme-value law with the threshold as its location has the tail of the Pareto law."""
    scale, shape, count = float(np.exp(x[0])), float(x[1]) if x.size > 1 else 0.0, peaks.size
    standard = GeneralisedExtreme.from_moments(0.0, 1.0, shape).parameters()
    std = scale / float(standard["scale"])
    mean = threshold - float(standard["location"]) * std
    scaled_covariance = np.array([[2, -1], [-1, 1 + shape]]) * (1 + shape) if x.size > 1 else np.ones((1, 1))

    def excess_at(y: Floats) -> _GeneralisedPareto:
        return _GeneralisedPareto(threshold, np.exp(y[0]), y[1] if y.size > 1 else 0.0)

    levels = return_levels(
        peaks, excess_at, x, scaled_covariance / count if shape > _REGULAR_SHAPE else None, annual=True, rate=rate
    )
    family, label = ("gev", "Pareto excesses (GEV)") if x.size > 1 else ("gumbel", "Exponential excesses (Gumbel)")
    distribution = {"family": family, "mean": rounded(mean), "std": rounded(std)} | (
        {"shape": rounded(shape)} if x.size > 1 else {}
    )
    parameters = {"threshold": threshold, "scale": scale, "events a year": rate} | ({"ξ": shape} if x.size > 1 else {})
    remark = f"This law allows no value above {threshold - scale / shape:.5g}." if shape < 0 else ""
    aic = 2 * (x.size + _pareto_neg_log_likelihood(peaks - threshold, x))
    return Fit(family, label, mean, std, aic, count, parameters, distribution, charts=(levels,), remark=remark)


def _record_chart(record: Record, threshold: float, at: Floats) -> Chart:
    starts = np.arange(0, record.times.size, max(1, record.times.size // _MOST_DRAWN))
    some = at[np.argsort(-record.values[at])[:_MOST_DRAWN]]
    series = (
        Series("record", record.times[starts], np.maximum.reduceat(record.values, starts), "faint"),
        Series("threshold", record.times[[0, -1]], np.full(2, threshold), "dashed", -1),
        Series("peaks", record.times[some], record.values[some], "points", 1),
    )
    return Chart("Record", "Year", "Value", series)


def fit_peaks(times: Floats, values: Floats, threshold: float | None, gap: float | None) -> Fitting:
    """Peaks over a threshold: a pulse load's rate, duration and intensity, from a dated record.

    Values above the threshold u belong to one event until none has come for the `gap`, in years. The events' peaks are
    fitted by maximum likelihood to the generalised Pareto law, and to the exponential law that it becomes at ξ = 0:

        P(X > x | X > u) = (1 + ξ·(x − u) / σ)^(−1/ξ)

    Each is returned as the extreme-value law that has the same far tail, the best by AIC first.
    """
    from scipy.optimize import minimize

    record = Record.of(times, values)
    if threshold is None:
        threshold = rounded(
            np.quantile(values, np.clip(1 - _EXCEEDANCES / values.size, _LOWEST_FRACTILE, _HIGHEST_FRACTILE))
        )
    gap = max(_GAP_STEPS * record.step * record.regular, _LEAST_GAP) if gap is None else gap
    above = np.flatnonzero(record.values > threshold)
    starts = np.flatnonzero(
        np.diff(record.times[above], prepend=-np.inf) > max(gap, _MISSING * record.step * record.regular) * (1 + 1e-6)
    )
    if starts.size < _FEWEST_EVENTS:
        raise DataError(f"only {starts.size} events pass {threshold:g}. Lower the threshold, or shorten the gap")
    event = np.searchsorted(starts, np.arange(above.size), "right")
    at = above[np.lexsort((-record.values[above], event))[starts]]
    peaks, rate = record.values[at], starts.size / record.years
    duration = above.size * record.step / starts.size if record.regular else 0.0
    plain = np.log([np.mean(peaks - threshold)])
    simplex = np.append(plain, 0.01) + 0.1 * np.eye(3, 2)
    curved = minimize(
        partial(_pareto_neg_log_likelihood, peaks - threshold),
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-6},
    ).x
    entry, chart = (
        {"rate": rounded(rate), "duration": parse_duration(format_duration(duration, 3))},
        _record_chart(record, threshold, at),
    )
    fits = sorted((_tail_fit(peaks, threshold, rate, x) for x in (plain, curved)), key=lambda fit: fit.aic or 0.0)
    warnings = too_few(starts.size, "events", ENOUGH_VALUES)
    if not record.regular:
        warnings.append("The record has no fixed step: it is taken as a complete list of events, of no duration.")
    return Fitting(
        tuple(replace(fit, entry=entry, charts=(chart, *fit.charts)) for fit in fits),
        (
            f"{starts.size:,} peaks over {threshold:g}, at least {format_duration(float(f'{gap:.12g}'))} apart, "
            f"in {record.years:.4g} years"
        ),
        tuple(warnings),
    )


def _autocorrelation(record: Record) -> Floats:
    """At each multiple of the step, from the pairs that the record has."""
    slots = np.rint((record.times - record.times[0]) / record.step).astype(np.intp)
    if not record.regular or slots[-1] > _MOST_SLOTS:
        raise DataError("an autocorrelation needs a record with a fixed step; gaps in it do no harm")
    grid = np.zeros((2, slots[-1] + 1))
    grid[0, slots], grid[1, slots] = record.values - record.values.mean(), 1.0
    size = 2 << int(slots[-1]).bit_length()
    products, pairs = np.fft.irfft(np.abs(np.fft.rfft(grid, size)) ** 2, size)[:, : slots[-1] // 3 + 2]
    covariance = products / np.maximum(pairs, 1)
    return covariance / covariance[0]


def fit_continuous(times: Floats, values: Floats, family: str | None) -> Generator[None, None, Fitting]:
    """A continuous load's marginal distribution and autocorrelation, from a record with a fixed step.

    Each autocorrelation model is passed through the measured correlation at one lag. The one that is nearest by least
    squares, up to twice that lag, is taken.
    """
    record = Record.of(times, values)
    marginal = yield from fit_sample(values, family)
    measured = _autocorrelation(record)
    if measured[1] < _LEAST_NEIGHBOUR_RHO:
        raise DataError(f"neighbouring values have a correlation of only {measured[1]:.2f}: the record is too coarse")
    if measured.min() > _FITTED_RHO:
        raise DataError("the correlation never falls to 0.5: the record is too short, or has a trend")
    index = int(np.argmax(measured <= _FITTED_RHO))
    index -= measured[index] < _LEAST_RHO
    lags = record.step * np.arange(min(4 * index + 1, measured.size))
    curves = {model: Spectrum.through(model, measured[index], lags[index]).correlation(lags) for model in SHAPES}
    best = min(curves, key=lambda model: np.sum((curves[model] - measured[: lags.size])[: 2 * index + 1] ** 2))
    some = slice(0, lags.size, max(1, lags.size // 200))
    series = [
        Series(m, lags[some], c[some], "line" if m == best else "thin", n) for n, (m, c) in enumerate(curves.items(), 1)
    ]
    chart = Chart(
        "Autocorrelation", "Lag (years)", "ρ", (*series, Series("measured", lags[some], measured[some], "points"))
    )
    entry = {"autocorrelation": {"model": best, "rho": rounded(measured[index]), "lag": rounded(lags[index])}}
    warnings = too_few(values.size // (3 * index), "independent stretches", ENOUGH_VALUES)
    warnings.append("The values are correlated, so the differences in AIC are overstated.")
    fits = tuple(replace(fit, entry=entry, charts=(chart, *fit.charts[:2])) for fit in marginal.fits)
    return Fitting(fits, f"{values.size:,} values over {record.years:.4g} years", tuple(warnings))
