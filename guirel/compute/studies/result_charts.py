"""A result's own curves as charts, with the error band, the target and the service life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from guirel.compute.analysis import BAND
from guirel.compute.arrays import Floats
from guirel.compute.charts import Chart, Series
from guirel.compute.decisions.curve import beta_of
from guirel.compute.preparation import prepare
from guirel.compute.result import Result
from guirel.compute.words import years_text

_CURVE_NAMES = {
    "cumulative": "this model",
    "point_in_time": "point in time, not cumulative",
    "upper_bound": "bound: pf is at most this",
}


@dataclass(frozen=True)
class Measure:
    title: str
    basis: str | None
    as_beta: bool = False

    def shown(self, probability: Floats) -> Floats:
        return beta_of(np.clip(probability, 0, 1)) if self.as_beta else probability

    def curve(self, result: Result) -> tuple[Floats, Floats]:
        """The probability and its error at each time; NaN where there is nothing to show."""
        if self.basis == "cumulative":
            values, error = result.pf.copy(), result.pf_error
            # Failure before any load has come can be so rare that it would squeeze the rest of the plot.
            if values[0] < 0.01 * values[1]:
                values[0] = np.nan
        elif self.basis == "annual":
            values, error = (
                np.where(result.times >= min(1, result.times[-1]), result.annual_pf, np.nan),
                result.annual_pf_error,
            )
        else:
            values, error = result.density, np.zeros(result.times.size)
        return values, error


MEASURES = (
    Measure("Reliability index β", "cumulative", as_beta=True),
    Measure("Failure probability", "cumulative"),
    Measure("Annual reliability index", "annual", as_beta=True),
    Measure("Annual failure rate", "annual"),
    Measure("Density of the time to failure", None),
)


def result_chart(result: Result, measure: Measure, others: Sequence[Series] = ()) -> Chart:
    note = "" if result.pf.any() else "pf is 0, or too small to compute (below 1e-300), so there is no curve."
    if result.kind == "point_in_time" and measure.basis != "cumulative":
        note = "Point-in-time values give no annual rate and no time to failure."
    if prepare(result.project).is_timeless and not note:
        note = "Nothing in this model changes with time: it fails at the start or never."
    series = (*_result_series(result, measure), *others, *_target_series(result, measure))
    y_label, log = measure.title if measure.basis else "Density (1/year)", measure.basis and not measure.as_beta
    return Chart(measure.title, "Year", y_label, series, note, log_y=bool(log))


def main_charts(result: Result) -> list[Chart]:
    """β on the basis of the target, and pf."""
    basis = result.project.decision.target_basis if result.has_service_life else "cumulative"
    return [result_chart(result, m) for m in MEASURES if (m.as_beta and m.basis == basis) or m is MEASURES[1]][
        :: -1 if basis == "annual" else 1
    ]


def _result_series(result: Result, measure: Measure) -> list[Series]:
    values, error = measure.curve(result)
    times, seen = result.times, np.where(result.pf_is_limit, np.nan, values)
    if measure.basis is None:
        return [Series("this model", times, values, "area")]
    low = np.maximum(seen - BAND * error, 0.1 * seen)
    series = [
        Series(_CURVE_NAMES[result.kind] + ", not converged" * (not result.converged), times, measure.shown(seen)),
        Series("95% error band", times, measure.shown(seen + BAND * error), "area", base=measure.shown(low)),
    ]
    if measure.basis == "cumulative" and result.pf_lower is not None and result.pf_upper is not None:
        for name, bound in (
            ("bounds" + " over all laws of the loss" * (result.kind == "cumulative"), result.pf_upper),
            ("", result.pf_lower),
        ):
            series.append(Series(name, times, measure.shown(np.where(np.isnan(values), np.nan, bound)), "thin"))
    if result.pf_is_limit[1]:
        limit = measure.shown(np.where(result.pf_is_limit, values, np.nan))
        series.append(Series("limit: no failure seen", times, limit, "dashed"))
    return series


def _target_series(result: Result, measure: Measure) -> list[Series]:
    decision = result.project.decision
    if decision.target_beta is None or decision.target_basis != measure.basis or not result.has_service_life:
        return []
    level = measure.shown(ndtr(-np.full(2, decision.target_beta)))
    series = [Series(f"target β = {decision.target_beta:g}", result.times[[0, -1]], level, "dashed", -1)]
    if result.service_life is not None and not result.life_is_unproven:
        name = f"service life, {years_text(result.service_life)} years"
        series.append(Series(name, np.array([result.service_life]), level[:1], "mark", -1))
    return series
