"""FORM and SORM at each time."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr

from guirel.compute.arrays import Flags, Floats, quiet
from guirel.compute.charts import Chart, Series
from guirel.compute.features import KNOWN_LAWS, SMOOTH
from guirel.compute.instants import Instant
from guirel.compute.member import Member
from guirel.compute.methods.method import Estimate, Job, Method, Run
from guirel.compute.probability.design_points import Found, curvatures
from guirel.compute.probability.law import normal_pdf
from guirel.compute.words import probability_text

_MOST_FACTORS_DRAWN = 6
_RIVAL = 0.02
"""A further design point matters if it has this share of the nearest one's probability."""


@dataclass(frozen=True)
class Linearisation:
    """The design points at each time. Where no search ended, β is −inf, which is on the safe side."""

    instant: Instant
    times: Floats
    found: list[Found]

    @property
    def solved(self) -> Flags:
        return np.array([some.converged.any() for some in self.found])

    @property
    def beta(self) -> Floats:
        return np.array([some.beta[0] if some.converged.any() else -np.inf for some in self.found])

    @property
    def alpha(self) -> Floats:
        return np.array(
            [some.alpha[0] if some.converged.any() else np.zeros(len(self.instant.names)) for some in self.found]
        )

    def warnings(self) -> tuple[str, ...]:
        found = []
        if not self.solved.all():
            failed = self.times[~self.solved]
            span = (
                ""
                if failed.size == self.times.size
                else f" at {failed.size} times, from year {failed[0]:g} to {failed[-1]:g}"
            )
            found.append(
                f"The search for a design point failed{span}, so pf is given as 1 there. Use a sampling method."
            )
        if np.any(self.solved & (self.beta < 0)):
            found.append(
                "The member fails with everything at its median. A design point then says little; use sampling."
            )
        chances = [ndtr(-np.abs(some.beta)) for some in self.found]
        rivals = [some[1:].sum() / max(some[0], 1e-300) if some.size else 0.0 for some in chances]
        if rivals[row := len(rivals) - 1 - int(np.argmax(rivals[::-1]))] > _RIVAL:
            found.append(
                f"There are {chances[row].size} design points, and only the nearest is counted. Together they give "
                f"about {1 + rivals[row]:.2g} times as much. Use importance sampling."
            )
        return tuple(found)

    def charts(self, member: Member) -> tuple[Chart, ...]:
        if not self.solved[-1]:
            return ()
        names, last = self.instant.names, self.found[-1]
        # With correlated variables, the factors of their own scores say more than those of the independent axes.
        gamma = self.alpha
        size = len(member.variables)
        gamma[:, :size] = gamma[:, :size] @ np.linalg.inv(member.variables.factor)
        gamma[:, size : size + len(member.continuous)] @= np.linalg.inv(member.coherence.factor)
        gamma /= np.maximum(np.linalg.norm(gamma, axis=1, keepdims=True), 1e-300)
        order = np.argsort(-np.abs(gamma[-1]))
        values = [self.instant.values(point, self.times[-1]) for point in last.points[:4]]
        header = (
            "Variable",
            "Importance α²",
            "α",
            *(f"Design point {n + 1} (β {b:.3f})" for n, b in enumerate(last.beta[:4])),
        )
        rows = [
            (
                names[i],
                f"{gamma[-1, i] ** 2:.1%}",
                f"{gamma[-1, i]:+.3f}",
                *(f"{point[names[i]]:.5g}" for point in values),
            )
            for i in order
        ]
        series = tuple(
            Series(names[i], self.times, np.where(self.solved, 100 * gamma[:, i] ** 2, np.nan), colour=rank)
            for rank, i in enumerate(order[:_MOST_FACTORS_DRAWN])
        )
        figures = {f"α {names[i]}": float(gamma[-1, i]) for i in order} | {
            f"design {name}": v for name, v in values[0].items()
        }
        note = f"The table is for year {self.times[-1]:g}. α is positive for a variable whose high values do harm."
        return (
            Chart(
                "Design point and importance",
                "Year",
                "Importance α² (%)",
                series,
                note,
                figures=figures,
                table=(header, *rows),
            ),
        )


def linearise(job: Job, times: Floats) -> Generator[None, None, Linearisation]:
    instant = Instant(job.member, next(iter(job.member.pulses), None))
    return Linearisation(instant, times, (yield from instant.over_time(times, job.rng(4))))


def first_order_estimate(job: Job, method: str, line: Linearisation, pf: Floats, approximation: str) -> Estimate:
    """Its error is that of the search alone."""
    return Estimate(
        method,
        line.times,
        pf,
        1e-4 * pf * np.clip(line.beta, 0, 40),
        line.instant.evaluations,
        converged=bool(line.solved.all()),
        progress=1.0,
        warnings=line.warnings(),
        approximation=approximation,
        charts=line.charts(job.member),
        evaluations=line.instant.evaluations,
    )


def _recovers(member: Member, line: Linearisation) -> bool:
    """Whether the lives that fail just beyond an earlier design point, where it matters, are safe again at the end."""
    if any(load.intensity.trend.std < 0 for load in member.permanents):  # its highest values fall
        return True
    drifts = any(load.intensity.drifts for load in member.permanents)
    if not (member.uses_time or member.renewal_times or drifts) or not line.solved.all():
        return False
    chances = ndtr(-line.beta)
    earlier = [some for some, chance in zip(line.found, chances, strict=True) if chance >= 0.01 * chances[-1]]
    points = np.array([some.points[0] + 0.05 * some.alpha[0] for some in earlier])
    return bool(np.any(line.instant(points, np.full(len(points), line.times[-1])) > 0))


def _labelled(job: Job, line: Linearisation, estimate: Estimate) -> Estimate:
    """The chance of being failed at t is that of having failed by t only if no life ever recovers."""
    member = job.member
    falls = np.any(estimate.pf[1:] < 0.999 * np.maximum.accumulate(estimate.pf)[:-1]) and estimate.converged
    if not (member.pulses or member.continuous or falls or _recovers(member, line)):
        return replace(estimate, pf=np.maximum.accumulate(estimate.pf) if estimate.converged else estimate.pf)
    given = f", given that an event of “{member.pulses[0].name}” comes just then" if member.pulses else ""
    warning = (
        f"These are point-in-time values: the chance of failure at that one instant{given}. "
        "The chance of having failed by then can be far higher, so they give no service life."
    )
    return replace(estimate, kind="point_in_time", warnings=(warning, *estimate.warnings))


def run_form(job: Job) -> Run:
    line = yield from linearise(job, job.grid)
    approximation = "The limit state is taken as flat at its nearest design point."
    yield _labelled(job, line, first_order_estimate(job, FORM.id, line, ndtr(-line.beta), approximation))


@quiet
def _second_order(beta: float, bends: Floats) -> tuple[float, float]:
    """By Breitung's formula and by Hohenbichler's; NaN where the surface bends too far towards the origin."""
    side, size = np.sign(beta) or 1.0, abs(beta)
    factors = (size, np.exp(np.log(normal_pdf(size)) - log_ndtr(-size)))
    tails = [ndtr(-size) * np.prod((1 + side * factor * bends) ** -0.5) for factor in factors]
    breitung, hohenbichler = (np.nan if not tail <= 1 else tail if side > 0 else 1 - tail for tail in tails)
    return float(breitung), float(hohenbichler)


def run_sorm(job: Job) -> Run:
    line = yield from linearise(job, job.grid)
    corrected = np.ones((line.times.size, 2))
    for row in np.flatnonzero(line.solved)[: 1 if job.member.is_timeless else None]:
        nearest = line.found[row]
        bends = curvatures(line.instant, nearest.points[0], nearest.alpha[0], line.times[row])
        corrected[slice(None) if job.member.is_timeless else row] = _second_order(nearest.beta[0], bends)
        yield None
    breitung, hohenbichler = corrected.T
    invalid, first = np.isnan(hohenbichler), ndtr(-line.beta)
    approximation = "The limit state is taken as a paraboloid at its nearest design point (Hohenbichler's formula)."
    estimate = first_order_estimate(job, SORM.id, line, np.where(invalid, first, hohenbichler), approximation)
    curves = {"Hohenbichler": hohenbichler, "Breitung": breitung, "FORM": first}
    series = tuple(
        Series(name, line.times, pf, "dashed" if n else "line", n) for n, (name, pf) in enumerate(curves.items())
    )
    figures = {name: float(pf[-1]) for name, pf in curves.items()}
    chart = Chart("Second-order corrections", "Year", "Failure probability", series, log_y=True, figures=figures)
    estimate = replace(estimate, charts=(*estimate.charts, chart))
    if invalid.any():
        warning = (
            "The limit state bends so far towards the origin that SORM's formulas do not hold. "
            f"pf is FORM's there, {probability_text(first[invalid][-1])} at the last such time. Use a sampling method."
        )
        estimate = replace(estimate, converged=False, warnings=(*estimate.warnings, warning))
    yield _labelled(job, line, estimate)


def objection(member: Member) -> str | None:
    if len(member.pulses) > 1:
        return "takes one pulse load only: instantaneous pulses never act at the same instant"
    return None if Instant(member, next(iter(member.pulses), None)).names else "needs something random"


FORM = Method(
    id="form",
    title="FORM",
    summary="The design point and importance factors. With loads that vary, point-in-time values only.",
    handles=KNOWN_LAWS | SMOOTH | {"pulse", "rough", "maintenance"},
    run=run_form,
    objection=objection,
)
SORM = Method(
    id="sorm",
    title="SORM",
    summary="FORM with the curvature at the design point. With loads that vary, point-in-time values only.",
    handles=FORM.handles,
    run=run_sorm,
    objection=objection,
)
