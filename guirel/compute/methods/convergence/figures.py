"""The figures that are read from an estimate, with their errors: the annual pf, the service life and the cost."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from guirel.compute.figures.cost import failure_weights
from guirel.compute.figures.curve import Curve, beta_of
from guirel.compute.methods.method import Estimate, Job
from guirel.compute.support.arrays import Floats, Ints, norm
from guirel.model.project import Project

BAND = 1.96
"""The half-width of the 95% error band, in standard errors."""
CONFIDENCE = 0.95
"""Of the upper limit that is given where no failure was seen, which is then about 3/lives."""
ANNUAL_COV = 0.04
"""Of the annual pf in each year near an annual target. It is then good to 10%, at 2.5 standard errors."""
_NEAR = 1.0
"""A year is near the target if its β is within this of it."""
_LEAST_FAILURES = 3
"""Lives in which the target allows fewer failures than this cannot show that it is met."""
_UNCERTAIN = 0.1
"""A service life whose 95% range is wider than this share of it gets a warning."""
_SURE_FAILURES = 8
"""Once so many lives have failed, pf is surely above a target that allows fewer than `_LEAST_FAILURES`."""
_ADVISED_FAILURES = 100
"""The lives that are advised give so many failures at the target, which is a COV of 10%."""


def upper_limit(lives: float) -> float:
    """The pf at which seeing no failure in so many lives has a chance of 1 − CONFIDENCE."""
    return float(-np.expm1(np.log1p(-CONFIDENCE) / lives))


def annual_pf(estimate: Estimate, rows: Ints) -> tuple[Floats, Floats]:
    """The annual pf and its error. In a simulation they rest on that year's failures alone, and on no less than 3."""
    times, curve = estimate.times[rows], Curve(estimate.times, estimate.pf)
    annual = curve.annual_at(times)
    if not estimate.counted:
        error = annual * estimate.error[rows] / np.maximum(estimate.pf[rows], 1e-300)
        if estimate.deviations is None:
            earlier = np.interp(times - 1, estimate.times, estimate.error) * (times > 1)
            return annual, np.maximum(error, np.sqrt(np.maximum(estimate.error[rows] ** 2 - earlier**2, 0.0)))
        before = np.array([np.interp(times - 1, estimate.times, row) for row in estimate.deviations]) * (times > 1)
        standing = np.maximum(1 - curve.at(times - 1) * (times > 1), 1e-300)
        return annual, np.minimum(
            np.maximum(error, norm(estimate.deviations[:, rows] - (1 - annual) * before) / standing), 1
        )
    standing = np.maximum(estimate.samples * (1 - curve.at(times - 1)), 1.0)
    annual = np.maximum(annual, upper_limit(estimate.samples))
    return annual, np.sqrt(annual / standing)


def years_near_the_target(project: Project, estimate: Estimate) -> Ints:
    """The rows of the times that end a whole year whose β is within 1 of an annual target. None under any other."""
    beta, times = project.decision.target_beta, estimate.times
    if beta is None or project.decision.target_basis != "annual" or estimate.kind == "point_in_time":
        return np.zeros(0, np.intp)
    near = np.abs(beta_of(Curve(times, estimate.seen_pf).annual_at(times)) - beta) <= _NEAR
    return np.flatnonzero(near & (times >= min(project.now + 1, project.period)))


@dataclass(frozen=True)
class ServiceLife:
    """When the target is first missed, and the 95% range of that. None lies beyond the period."""

    years: float | None = None
    range: tuple[float | None, float | None] = (None, None)
    warnings: tuple[str, ...] = ()
    cov: float = 0.0
    """Its standard error over itself, or over one year if it is shorter."""
    row: int = -1
    """The time of the estimate that decides it."""


def service_life(project: Project, estimate: Estimate) -> ServiceLife:
    """The time at which pf, annual or cumulative as the project asks, first passes the target Φ(−β).

    Its range is the times at which pf passes the target divided and multiplied by 1 + 1.96·COV, with the COV of pf
    where it meets the target.
    """
    beta, basis, now = project.decision.target_beta, project.decision.target_basis, project.now
    if beta is None or estimate.kind == "point_in_time":
        return ServiceLife()
    curve, limit = Curve(estimate.times, estimate.pf if estimate.counted else estimate.seen_pf), float(ndtr(-beta))

    def until(pf: float) -> float | None:
        return curve.service_life(float(beta_of(min(pf, 1))), basis, now)

    values = curve.on_basis(basis, estimate.times)
    row = int(np.argmax(values > limit) if values.max() > limit else values.argmax())
    if basis == "annual":
        row = max(row, int(np.searchsorted(estimate.times, min(now + 1, project.period))))
    if estimate.counted:
        # The failures that the target allows, in a life or in a year, are a Poisson count.
        allowed, latest = limit * estimate.samples, until(_SURE_FAILURES / estimate.samples)
        if allowed < _LEAST_FAILURES and latest != now:
            unknown = (
                f"{estimate.samples:,} lives are too few to check a target β of {beta:g}: the service life is given "
                "as 0, which is all that they prove. "
                f"It takes about {_ADVISED_FAILURES / limit:.1e}, or another method."
            )
            return ServiceLife(0.0, (0.0, latest), (unknown,), np.inf, row)
        spread = BAND / np.sqrt(max(allowed, 1))
    else:
        first = int(np.searchsorted(estimate.times, now, "right"))
        if estimate.is_limit is not None and estimate.is_limit[first] and estimate.pf[first] > limit:
            unknown = f"No failure as rare as a β of {beta:g} was sampled, so the service life is given as {now:g}."
            # One early failure may be luck: the life can last as long as pf stays at its upper limit.
            latest = float(estimate.times[estimate.is_limit | (estimate.pf <= estimate.pf[first])][-1])
            return ServiceLife(now, (now, latest), (unknown,), np.inf, first)
        error = annual_pf(estimate, np.array([row]))[1][0] if basis == "annual" else estimate.error[row]
        spread = BAND * float(error / max(values[row], limit))
    if np.isnan([spread, values.max()]).any():  # which must not pass for a target that is never missed
        unknown = "The curve or its error is not a number, so the service life is not known."
        return ServiceLife(now, (now, None), (unknown,), np.inf, row)
    life, short, long = curve.service_life(beta, basis, now), until(limit / (1 + spread)), until(limit * (1 + spread))
    if short is None:
        return ServiceLife(row=row)
    width = (project.period if long is None else long) - short
    # The width rests on the failures within the band. While they are few it is rough, and must not stop a run by luck.
    cov = (1 + spread) * width / (2 * BAND) / max(project.period if life is None else life, 1.0)
    latest_text = "beyond the period" if long is None else f"{long:.3g} years"
    uncertain = f"The service life is uncertain: from {short:.3g} years to {latest_text}. Lower the target COV."
    return ServiceLife(life, (short, long), (uncertain,) * (width > _UNCERTAIN * max(short, 1.0)), cov, row)


def cost_cov(project: Project, estimate: Estimate) -> float:
    """Of the failure's part in the expected cost. The errors at all times are added, which can only overstate it."""
    if not project.decision.costs.failure or estimate.kind == "point_in_time":
        return 0.0
    weights = failure_weights(project.decision, estimate.times) * (estimate.seen_pf > 0)
    return float(weights @ estimate.error / max(weights @ estimate.pf, 1e-300))


def roughest_figure(job: Job, estimate: Estimate) -> tuple[str, float, int]:
    """Of the service life and the expected cost: the less accurate one's name, its COV, and the row that decides it."""
    if not job.figures:
        return "", 0.0, -1
    life = service_life(job.member.project, estimate) if job.shows_life else ServiceLife()
    cost = cost_cov(job.member.project, estimate)
    return ("the service life", life.cov, life.row) if life.cov >= cost else ("the expected cost", cost, -1)


def with_figures(job: Job, estimate: Estimate) -> Estimate:
    """An estimate has converged only once those figures, too, have reached the target COV."""
    if not estimate.converged or (cov := roughest_figure(job, estimate)[1]) <= job.settings.target_cov:
        return estimate
    done = max((job.settings.target_cov / cov) ** 2, estimate.samples / job.settings.max_samples)
    return replace(estimate, converged=False, progress=min(done, 1.0))


def beyond_the_limit(job: Job, estimate: Estimate) -> Estimate:
    """Where a method's first round of samples is already more than the project allows, that is said."""
    if estimate.samples <= job.settings.max_samples:
        return estimate
    return estimate.flawed(
        f"This method needs at least {estimate.samples:,} samples for this model, "
        f"and the limit is {job.settings.max_samples:,}."
    )
