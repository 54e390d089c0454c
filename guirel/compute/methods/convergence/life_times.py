"""Further times for a curve that rises so suddenly that its service life cannot be read between those it has."""

import numpy as np
from scipy.special import ndtr

from guirel.compute.figures.curve import Curve
from guirel.compute.methods.method import Estimate, Job
from guirel.compute.support.arrays import Floats

_SUDDEN = np.log(4.0)
"""The second difference of the log hazard rate from which a step is no part of a smooth curve."""
_UNIMPORTANT = 1e-3
"""A hazard rate under this share of the target's counts as level, however it changes."""
_ANNUAL_STEP = 0.125
"""With steps of so many years, the worst year of a sudden rise is found to within a few per cent."""
_MOST_TIMES = 400


def times_for_service_life(job: Job, estimate: Estimate) -> Floats:
    """Within the steps where the hazard rate jumps and could miss the target. Mostly there are none.

    A jump at a fixed time has nodes already. One at a random time with little scatter has none: split between two
    steps, or spread over a long one, it could pass for years that each meet an annual target.
    """
    project, times = job.member.project, job.times
    beta, basis = project.decision.target_beta, project.decision.target_basis
    if beta is None or not job.figures or estimate.kind == "point_in_time" or job.member.is_expensive:
        return np.zeros(0)
    curve, limit, starts, ends = Curve(estimate.times, estimate.seen_pf), float(ndtr(-beta)), times[:-1], times[1:]
    life, hazards = curve.service_life(beta, basis, project.now), np.diff(curve.hazard_at(times))
    if life == project.now or (life is None and basis == "cumulative"):
        return np.zeros(0)
    log_rates = np.log(np.maximum(hazards / (ends - starts), _UNIMPORTANT * limit / project.period))
    sudden = np.pad(np.abs(np.diff(log_rates, 2)) > _SUDDEN, 1)
    known = np.array([0.0, project.now, *job.member.renewal_times])[:, None]
    sudden &= ~_with_neighbours(((starts <= known) & (known <= ends)).sum(axis=0)).astype(bool)
    life = project.period if life is None else life
    if basis == "annual":
        step, decides = _ANNUAL_STEP, (_with_neighbours(hazards) > limit) & (starts <= life)
    else:
        step, decides = job.settings.target_cov * max(life, 1.0) / 2, (starts <= life) & (life <= ends)
    longest = np.maximum.reduceat(np.diff(estimate.times), np.searchsorted(estimate.times, starts))
    divided = (_with_neighbours(sudden) > 0) & decides & (longest > 2 * step)
    step = max(step, float((ends - starts) @ divided) / _MOST_TIMES)
    return np.array([t for a, b in zip(starts[divided], ends[divided], strict=True) for t in np.arange(a, b, step)[1:]])


def _with_neighbours(values: Floats) -> Floats:
    return np.convolve(values, np.ones(3), "same")
