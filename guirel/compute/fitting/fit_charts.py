"""The charts by which a fit is judged."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from guirel.compute.probability.law import Law
from guirel.compute.support.arrays import Floats, Real, quiet
from guirel.compute.support.chart_data import Chart, Series

_PERIODS = (10, 50, 100, 1000)
"""The return periods that the table lists."""
_MOST_PLOTTED = 500
"""More points would only hide each other, and slow the chart."""
_BINS_PER_ROOT, _FEWEST_BINS, _MOST_BINS = 1.2, 4, 60
"""A histogram has about √n bins, which balances their detail against their noise."""
_DIFFERENCE = 1e-4
"""The step of a central difference in the parameters, which are all of the order of 1."""


class Tail(Protocol):
    def isf(self, chance: Real, /) -> Floats: ...


def plotting_positions(values: Floats) -> tuple[Floats, Floats]:
    """Sorted values and Gringorten's chance of exceeding each; of many, a few hundred that keep both tails."""
    count = values.size
    ranks = (
        np.arange(count)
        if count < _MOST_PLOTTED
        else np.unique((count * ndtr(np.linspace(-6, 6, _MOST_PLOTTED))).astype(np.intp).clip(max=count - 1))
    )
    return np.sort(values)[ranks], (count - ranks - 0.44) / (count + 0.12)


def histogram(values: Floats, law: Law) -> Chart:
    heights, edges = np.histogram(
        values, int(np.clip(_BINS_PER_ROOT * np.sqrt(values.size), _FEWEST_BINS, _MOST_BINS)), density=True
    )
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
    """The level z that is exceeded once in each return period T, so that P(X > z) = 1 / (T·rate).

    `rate` is the number of values a year, and `law_at` gives the law for the parameters x. The 95% intervals are by the
    delta method: z ± 1.96·√(∇zᵀ·C·∇z), with C the covariance of x.
    """
    periods = np.union1d(np.geomspace(1.05 / rate, max(1000, 100 / rate), 60), [p for p in _PERIODS if p * rate > 1])
    chance, (observed, position) = 1 / (periods * rate), plotting_positions(values)
    level, half = law_at(x).isf(chance), np.full(periods.size, np.nan)
    if covariance is not None:
        slopes = np.array(
            [
                (law_at(x + step).isf(chance) - law_at(x - step).isf(chance)) / (2 * _DIFFERENCE)
                for step in _DIFFERENCE * np.eye(x.size)
            ]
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
