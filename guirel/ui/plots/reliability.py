"""The Reliability tab: the curve with its error band, the target, the service life and pinned curves."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget
from scipy.special import ndtr

from guirel.compute.analysis import BAND
from guirel.compute.arrays import Floats
from guirel.compute.charts import Chart, Series
from guirel.compute.decisions.curve import beta_of
from guirel.compute.preparation import prepare
from guirel.compute.result import Result
from guirel.compute.words import beta_text, probability_text, years_text
from guirel.files.summary import life_is_unproven
from guirel.ui.forms.editors import Choice
from guirel.ui.plots.chart_view import ChartView

_MOST_PINS = 5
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


class ReliabilityView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.result: Result | None = None
        self.pins: list[tuple[str, Result]] = []
        self._outdated, self._pinned = False, 0
        self.measure, self.view = Choice(), ChartView()
        self.measure.setAccessibleName("What to plot")
        self.measure.setMinimumContentsLength(24)
        self._show_measure(MEASURES[0])
        self.measure.chosen.connect(self._draw)
        self.view.describe = self._readout
        self.pin_button, self.unpin_button = QPushButton("Pin curve"), QPushButton("Clear pins")
        self.pin_button.setToolTip("Keep this curve on the plot, to compare it with the next.")
        self.pin_button.clicked.connect(self.pin)
        self.unpin_button.clicked.connect(self.clear_pins)
        top = QHBoxLayout()
        top.addWidget(self.measure)
        top.addStretch()
        top.addWidget(self.pin_button)
        top.addWidget(self.unpin_button)
        layout = QVBoxLayout(self)
        layout.addLayout(top)
        layout.addWidget(self.view, 1)

    def _show_measure(self, measure: Measure) -> None:
        self.measure.display([(option, option.title) for option in MEASURES], measure)

    def display(self, result: Result | None, outdated: bool) -> None:
        if result is self.result and outdated == self._outdated:
            return
        basis, current = result.project.decision.target_basis if result else None, self.measure.value
        if basis and current.basis and (not self.result or self.result.project.decision.target_basis != basis):
            self._show_measure(next(m for m in MEASURES if (m.basis, m.as_beta) == (basis, current.as_beta)))
        self.result, self._outdated = result, outdated
        self._draw()

    def pin(self) -> None:
        if self.result:
            self._pinned += 1
            rough = "" if self.result.converged else ", not converged"
            rough += "" if self.result.kind == "cumulative" else f", {self.result.kind.replace('_', ' ')}"
            name = (
                f"pin {self._pinned} (β {beta_text(self.result.beta[-1])} over {self.result.times[-1]:g} years{rough})"
            )
            self.pins = [*self.pins[1 - _MOST_PINS :], (name, self.result)]
            self._draw()

    def name_pins(self) -> None:
        """Pins outlive their project, so that two projects can be compared; from then on they say whose they are."""
        self.pins = [
            (name if ": " in name else f"{pin.project.title[:30] or 'earlier project'}: {name}", pin)
            for name, pin in self.pins
        ]

    def clear_pins(self) -> None:
        self.pins, self._pinned = [], 0
        self._draw()

    def _draw(self) -> None:
        self.pin_button.setEnabled(self.result is not None)
        self.unpin_button.setEnabled(bool(self.pins))
        if self.result is None:
            self.view.display(None)
            return
        measure: Measure = self.measure.value
        series = _result_series(self.result, measure)
        for number, (name, pinned) in enumerate(self.pins, start=self._pinned - len(self.pins)):
            values = np.where(pinned.pf_is_limit, np.nan, measure.curve(pinned)[0])
            series.append(Series(name, pinned.times, measure.shown(values), "dashed", 1 + number % _MOST_PINS))
        series += _target_series(self.result, measure)
        y_label = measure.title if measure.basis else "Density (1/year)"
        note = "" if self.result.pf.any() else "pf is 0, or too small to compute (below 1e-300), so there is no curve."
        if self.result.kind == "point_in_time" and measure.basis != "cumulative":
            note = "Point-in-time values give no annual rate and no time to failure."
        if prepare(self.result.project).is_timeless and not note:
            note = "Nothing in this model changes with time: it fails at the start or never."
        log = measure.basis is not None and not measure.as_beta
        self.view.display(
            Chart(measure.title, "Year", y_label, tuple(series), note, log_y=log), outdated=self._outdated
        )

    def _readout(self, year: float) -> str:
        assert self.result is not None
        result, row = self.result, int(np.abs(self.result.times - year).argmin())
        pf, beta, annual = (
            probability_text(result.pf[row]),
            beta_text(result.beta[row]),
            probability_text(result.annual_pf[row]),
        )
        if result.pf_is_limit[row]:
            return f"Year {result.times[row]:g}:    pf < {pf}    β > {beta}    (no failure seen)"
        error = result.pf_error[row]
        return f"Year {result.times[row]:g}:    pf = {pf} ± {error:.1e}    β = {beta}    annual pf = {annual}"


def _result_series(result: Result, measure: Measure) -> list[Series]:
    values, error = measure.curve(result)
    times, seen = result.times, np.where(result.pf_is_limit, np.nan, values)
    if measure.basis is None:
        return [Series("this model", times, values, "area")]
    low = np.maximum(seen - BAND * error, 0.1 * seen)
    series = [
        Series(_CURVE_NAMES[result.kind], times, measure.shown(seen)),
        Series("95% error band", times, measure.shown(seen + BAND * error), "area", base=measure.shown(low)),
    ]
    if measure.basis == "cumulative" and result.pf_lower is not None and result.pf_upper is not None:
        for name, bound in (("bounds over all laws of the loss", result.pf_upper), ("", result.pf_lower)):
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
    if result.service_life is not None and not life_is_unproven(result):
        name = f"service life, {years_text(result.service_life)} years"
        series.append(Series(name, np.array([result.service_life]), level[:1], "mark", -1))
    return series
