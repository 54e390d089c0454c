"""The charts by which a fit is judged."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from guirel.compute.probability.law import Law
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.compute.support.chart_data import Chart, Series

_PERIODS = (10, 50, 100, 1000)


class Tail(Protocol):
    def isf(self, chance: Real, /) -> Floats: ...


def plotting_positions(values: Floats) -> tuple[Floats, Floats]:
    """Sorted values and Gringorten's chance of exceeding each; of many, a few hundred that keep both tails."""
    count = values.size
    ranks = (
        np.arange(count)
        if count < 500
        else np.unique((count * ndtr(np.linspace(-6, 6, 500))).astype(np.intp).clip(max=count - 1))
    )
    return np.sort(values)[ranks], (count - ranks - 0.44) / (count + 0.12)


def histogram(values: Floats, law: Law) -> Chart:
    heights, edges = np.histogram(values, int(np.clip(1.2 * np.sqrt(values.size), 4, 60)), density=True)
    x = np.linspace(edges[0] - 0.1 * np.ptp(edges), edges[-1] + 0.15 * np.ptp(edges), 200)
    bars = Series("data", np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0], "area")
    return Chart(
        "Histogram", "Value", "Density", (bars, Series("fit", x, np.minimum(law.pdf(x), 2 * heights.max()), colour=1))
    )


def probability_plot(values: Floats, law: Law) -> Chart:
    observed, chance = plotting_positions(values)
    fitted = law.isf(chance)
    series = (Series("a perfect fit", fitted, fitted, colour=1), Series("data", fitted, observed, "points"))
    return Chart("Probability plot", "Quantile of the fit", "Value", series)


@quiet
def return_levels(
    values: Floats,
    law_at: Callable[[Floats], Tail],
    x: Floats,
    covariance: Floats | None,
    *,
    annual: bool,
    rate: float = 1.0,
) -> Chart:
    """With 95% intervals by the delta method, from the covariance of the parameters x. `rate` is values a year."""
    periods = np.union1d(np.geomspace(1.05 / rate, max(1000, 100 / rate), 60), [p for p in _PERIODS if p * rate > 1])
    chance, (observed, position) = 1 / (periods * rate), plotting_positions(values)
    level, half = law_at(x).isf(chance), np.full(periods.size, np.nan)
    if covariance is not None:
        slopes = np.array(
            [(law_at(x + step).isf(chance) - law_at(x - step).isf(chance)) / 2e-4 for step in 1e-4 * np.eye(x.size)]
        )
        half = 1.96 * np.sqrt(np.einsum("ip,ij,jp->p", slopes, covariance, slopes))
    series = (
        Series("95% interval", periods, level + half, "area", 1, level - half),
        Series("fit", periods, level, colour=1),
        Series("data", 1 / (position * rate), observed, "points"),
    )
    rows = [("Once in", "Level", "95% interval")]
    figures: dict[str, float] = {}
    for row in np.flatnonzero(np.isin(periods, _PERIODS)):
        low, high, once = level[row] - half[row], level[row] + half[row], f"{periods[row]:g}"
        rows.append(
            (
                f"{once} {'years' if annual else 'values'}",
                f"{level[row]:.4g}",
                "–" if covariance is None else f"{low:.4g} to {high:.4g}",
            )
        )
        figures |= {f"level {once}": level[row], f"lower {once}": low, f"upper {once}": high}
    label = f"Return period ({'years' if annual else 'values'})"
    return Chart("Return levels", label, "Level", series, log_x=True, figures=figures, table=tuple(rows))
