"""What a fit gives back."""

from dataclasses import dataclass, field
from typing import Any

from guirel.compute.support.chart_data import Chart

ENOUGH_VALUES = 30
"""A rule of thumb: a fit to fewer independent values than this draws a warning."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One fitted distribution or model. `aic` is 2·(parameters − ln L), or None where there is no likelihood."""

    family: str
    label: str
    mean: float
    std: float
    aic: float | None
    n: int
    parameters: dict[str, float]
    distribution: dict[str, Any] | None
    """In the layout of a project file."""
    entry: dict[str, Any] = field(default_factory=dict)
    """The further keys that it gives a load or a deterioration."""
    charts: tuple[Chart, ...] = ()
    remark: str = ""

    def to_dict(self) -> dict[str, Any]:
        keys = ("family", "mean", "std", "aic", "n", "parameters", "distribution", "entry", "remark")
        figures = {name: value for chart in self.charts for name, value in chart.to_dict()["figures"].items()}
        return {key: getattr(self, key) for key in keys} | {"figures": figures}


@dataclass(frozen=True, eq=False)
class Fitting:
    """The candidates, best first."""

    fits: tuple[Fit, ...]
    source: str
    warnings: tuple[str, ...] = ()
    skipped: int = 0

    def cells(self) -> list[tuple[str, ...]]:
        least = min((fit.aic for fit in self.fits if fit.aic is not None), default=0.0)
        rows: list[tuple[str, ...]] = [("Fit", "Mean", "Std", "AIC above best", "Parameters")]
        for fit in self.fits:
            aic, parameters = "–" if fit.aic is None else f"{fit.aic - least:.1f}", fit.parameters.items()
            words = ", ".join(f"{name} {value:.5g}" for name, value in parameters)
            rows.append((fit.label, f"{fit.mean:.5g}", f"{fit.std:.5g}", aic, words))
        return rows

    def to_dict(self) -> dict[str, Any]:
        """As `guirel fit --json` prints it."""
        fits = [fit.to_dict() for fit in self.fits]
        return {"fits": fits, "source": self.source, "skipped": self.skipped, "warnings": list(self.warnings)}


def rounded(value: float) -> float:
    return float(f"{value:.6g}")


def too_few(count: int, what: str, enough: int) -> list[str]:
    warning = f"Only {count} {what}: the fit is uncertain, and its tail more so. About {enough} are needed."
    return [warning] if count < enough else []
