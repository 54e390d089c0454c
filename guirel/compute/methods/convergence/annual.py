"""The annual pf of an estimate, with its error. Under an annual target, a sampled one is smoothed."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from guirel.compute.figures.curve import Curve, beta_of
from guirel.compute.figures.smoothing import (
    FEWEST_YEARS,
    NEGLIGIBLE_NOISE,
    REAL_DIFFERENCE,
    errors_of,
    smoothing_weights,
)
from guirel.compute.methods.convergence.remembering import remembered
from guirel.compute.methods.method import Estimate
from guirel.compute.structure.member import Member
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.arrays import Floats, Ints, Real, norm
from guirel.model.project import Project

_NEAR = 1.0
"""A year is near the target if its β is within this of it."""
_MOST_YEARS = 150
"""A longer stretch is smoothed on every second year, or third, since the work grows as the cube of their number."""
_PHASES = np.arange(-7, 1) / 8
"""Years that end at each of these parts of a year are smoothed apart, which keeps the steps of annual maxima."""
_MANY_CHANGES = 30
"""If a sequence changes more often in a year, one change more or less makes no peak."""


def seen_curve(estimate: Estimate) -> Curve:
    """A count keeps its early upper limits: they are level, and so add nothing to any year but the first."""
    return Curve(estimate.times, estimate.pf if estimate.counted else estimate.seen_pf)


@remembered
def years_near_the_target(project: Project, estimate: Estimate) -> Ints:
    """The rows of the times that end a whole year whose β is within 1 of an annual target. None under any other."""
    beta, times = project.decision.target_beta, estimate.times
    if beta is None or project.decision.target_basis != "annual" or estimate.kind == "point_in_time":
        return np.zeros(0, np.intp)
    near = np.abs(beta_of(seen_curve(estimate).annual_at(times)) - beta) <= _NEAR
    if estimate.is_limit is not None:
        near &= ~estimate.is_limit
    return np.flatnonzero(near & (times >= min(project.now + 1, project.period)))


def _read(values: Floats, times: Floats, t: Floats) -> Floats:
    """Linear interpolation along the last axis: (..., times) -> (..., t)."""
    after = times[1:-1].searchsorted(t) + 1
    share = (t - times[after - 1]) / (times[after] - times[after - 1])
    return values[..., after - 1] * (1 - share) + values[..., after] * share


def _standing(curve: Curve, t: Floats) -> Floats:
    """Only errors need it, so straight lines between the times will do."""
    return np.maximum(1 - np.interp(t - 1, curve.times, curve.pf) * (t > 1), 1e-300)


def _annual_deviations(estimate: Estimate, curve: Curve, t: Floats) -> Floats:
    """The independent parts of the annual pf's error: (parts, t)."""
    assert estimate.deviations is not None
    now, before = (_read(estimate.deviations, estimate.times, ends) for ends in (t, t - 1))
    standing, left = _standing(curve, t), 1 - np.interp(t, curve.times, curve.pf)
    return (now - left / standing * before * (t > 1)) / standing


def _scatter(estimate: Estimate, curve: Curve, t: Floats) -> Floats:
    """The standard error that sampling gives the year that ends at each time; 0 for a curve that is not sampled."""
    if estimate.deviations is not None:
        return norm(_annual_deviations(estimate, curve, t))
    variances = estimate.pf / estimate.samples if estimate.counted else estimate.step_variances
    if variances is None:
        return np.zeros(t.size)
    now, before = (np.interp(ends, estimate.times, variances) for ends in (t, t - 1))
    return np.sqrt(np.maximum(now - before * (t > 1), 0.0)) / _standing(curve, t)


@dataclass(frozen=True)
class AnnualCurve(Curve):
    """A curve whose annual pf is in part replaced by smoothed values. The cumulative pf stays as it was sampled."""

    estimate: Estimate
    smoothed: Floats = field(default_factory=lambda: np.zeros((4, 1)))
    """Rows of times, and at each the share that is replaced, the smoothed annual pf and its standard error."""

    def _blended(self, own: Floats, row: int, t: Real) -> Floats:
        times, shares = self.smoothed[:2]
        if not shares.any():
            return own
        return own + np.interp(t, times, shares, 0.0, 0.0) * (np.interp(t, times, self.smoothed[row]) - own)

    def annual_at(self, t: Real) -> Floats:
        return self._blended(super().annual_at(t), 2, t)

    def annual_with_error(self, t: Floats) -> tuple[Floats, Floats]:
        """The error's share of the annual pf is never less than in the cumulative pf."""
        estimate, annual = self.estimate, self.annual_at(t)
        error = self._blended(_scatter(estimate, self, t), 3, t)
        common = np.interp(t, self.times, estimate.error / np.maximum(estimate.pf, 1e-300))
        return annual, np.minimum(np.maximum(error, annual * common), 1.0)


def unsmoothed(estimate: Estimate) -> AnnualCurve:
    return AnnualCurve(estimate.times, seen_curve(estimate).pf, estimate)


@remembered
def annual_curve(project: Project, estimate: Estimate) -> AnnualCurve:
    """What the annual pf, the service life and the worst year are all read from.

    It is smoothed only where sampling has left noise near an annual target, and never across a time at which the model
    can jump. The two years after such a time stay as they are.
    """
    curve, near = seen_curve(estimate), estimate.times[years_near_the_target(project, estimate)]
    if not (near.size and np.any(_scatter(estimate, curve, near) > NEGLIGIBLE_NOISE * curve.annual_at(near))):
        return unsmoothed(estimate)
    jumps = _jumps(prepare(project))
    parts = [_smoothed(estimate, curve, a + 2, b) for a, b in pairwise(jumps) if b - a > FEWEST_YEARS + 1]
    return AnnualCurve(curve.times, curve.pf, estimate, np.hstack(parts)) if parts else unsmoothed(estimate)


def _jumps(member: Member) -> Floats:
    """The times at which the annual pf can change at once, with the ends of the curve."""
    now, period = member.project.now, member.period
    if member.written_time_scale.brief:  # a smooth spell has no ends to stop at
        return np.zeros(0)
    intervals = [load.interval for load in member.lasting if load.interval * _MANY_CHANGES > 1]
    uneven = [interval for interval in intervals if not np.isclose(1 / interval, round(1 / interval), atol=0)]
    changes = [t for interval in uneven for t in np.arange(interval, period, interval)]
    return np.unique(np.clip([now, period, *member.kinks(), *member.renewal_times, *changes], now, period))


def _smoothed(estimate: Estimate, curve: Curve, first: float, last: float) -> Floats:
    """The rows of `AnnualCurve.smoothed` for the years that end between two times."""
    step = np.ceil((last - first) / _MOST_YEARS)
    ends = last - step * np.arange(int((last - first) / step), -1, -1)
    if estimate.deviations is None:
        covariance = np.diag(_scatter(estimate, curve, ends) ** 2)
    else:
        covariance = (deviations := _annual_deviations(estimate, curve, ends)).T @ deviations
    times = ends[:, None] + _PHASES
    weights, shares = smoothing_weights((values := curve.annual_at(times))[:, -1], covariance)
    times, values = times.ravel(), np.clip(weights @ values, 0.0, 1.0).ravel()
    shares, errors = (np.interp(times, ends, one) for one in (shares, errors_of(weights, covariance)))
    # A peak may also lie between the years that were fitted.
    own = curve.times[(curve.times >= times[0]) & (curve.times <= last)]
    excess = curve.annual_at(own) - np.interp(own, times, values)
    for peak in own[excess > REAL_DIFFERENCE * _scatter(estimate, curve, own)]:
        shares[np.abs(times - peak) <= step] = 0.0
    # The shares end at once, for a jump may follow.
    edges = np.nextafter(times[[0, -1]], [-np.inf, np.inf])
    rows = np.pad([times, shares, values, errors], ((0, 0), (1, 1)))
    rows[0, [0, -1]] = edges
    return rows
