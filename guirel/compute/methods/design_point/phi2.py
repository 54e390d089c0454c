"""PHI2 (Andrieu-Renaud et al. 2004) and PHI2+ (Sudret 2008): FORM's crossing rate, averaged over all variables."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from guirel.compute.methods.design_point import linearisation
from guirel.compute.methods.design_point.linearisation import Linearisation
from guirel.compute.methods.integrating.outcrossing import crossings
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.law import normal_pdf
from guirel.compute.structure.features import KNOWN_LAWS, SMOOTH
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet

_LAG = 0.05
"""PHI2's time step, as a share of the time in which the linearised limit state typically moves by one."""
_WEDGE_NODES = 48
"""Gauss-Legendre nodes across the wedge. Its integrand is smooth, and they cost little beside the searches."""


def load_parts(member: Member, alpha: Floats) -> Floats:
    """The weights of the continuous loads' own scores in the linearised limit state: (times, loads)."""
    return alpha[:, len(member.variables) :] @ np.linalg.inv(member.coherence.factor)


def _slope_stds(member: Member, line: Linearisation) -> Floats:
    """‖α′‖ in each step: from the loads' own motion, and from the turning of the design point."""
    alpha = line.alpha
    parts = load_parts(member, alpha)
    moving = np.einsum("ti,ij,tj->t", parts, member.coherence.slope_covariance(), parts)
    turning = (np.diff(alpha, axis=0) ** 2).sum(axis=1) / np.diff(line.times) ** 2
    return np.sqrt(0.5 * (moving[1:] + moving[:-1]) + turning + 1e-24)


@quiet
def _parallel_system(beta: Floats, steps: Floats, slope_stds: Floats) -> Floats:
    """Φ₂(β(t), −β(t + Δ); ρ)/Δ over each step, as one integral across the thin wedge between the two planes."""
    middle, speed = 0.5 * (beta[1:] + beta[:-1]), np.diff(beta) / steps
    lag = np.minimum(_LAG / slope_stds, steps)
    now, later, along = middle - speed * lag / 2, middle + speed * lag / 2, np.exp(-0.5 * (slope_stds * lag) ** 2)
    across = np.sqrt(-np.expm1(-((slope_stds * lag) ** 2)))
    first = np.clip((later - along * now) / across, -8, 8)
    nodes, weights = np.polynomial.legendre.leggauss(_WEDGE_NODES)
    y = first[:, None] + (9 - first[:, None]) * (nodes + 1) / 2
    wedge = np.maximum(ndtr(-(later[:, None] - across[:, None] * y) / along[:, None]) - ndtr(-now[:, None]), 0.0)
    return (normal_pdf(y) * wedge) @ weights * (9 - first) / 2 * steps / lag


def _entries(member: Member, line: Linearisation, plus: bool) -> Floats:
    """The mean number of entries into failure by each time, one at the start included."""
    beta, steps, slope_stds = np.clip(line.beta, -37, 37), np.diff(line.times), _slope_stds(member, line)
    counts = (
        crossings(beta[None], ndtr(-beta[None]), steps, slope_stds)[0]
        if plus
        else _parallel_system(beta, steps, slope_stds)
    )
    return ndtr(-beta[0]) + np.concatenate([[0.0], np.cumsum(counts)])


def run(job: Job, *, plus: bool) -> Run:
    """pf(t) ≈ Φ(−β(0)) + ∫₀ᵗ ν ds, with the outcrossing rate ν of the limit state as FORM linearises it.

        PHI2 (Andrieu-Renaud et al. 2004):  ν = Φ₂(β(s), −β(s + Δ); ρ)/Δ
        PHI2+ (Sudret 2008):                ν = ‖α′‖·φ(β)·Ψ(β′/‖α′‖),  Ψ(x) = φ(x) − x·Φ(−x)

    Here ρ = −exp(−‖α′‖²·Δ²/2), and the ways to fail add up. The rate is a mean over all the variables, so every
    crossing of a weak member counts. That is an upper bound where the limit state is flat, and can be many times too
    high.
    """
    times = linearisation.crossing_times(job)
    lines = yield from linearisation.linearise_modes(job, np.union1d(times, 0.5 * (times[1:] + times[:-1])))
    flat = yield from linearisation.is_flat(job, lines)
    pf = np.minimum(sum(_entries(job.member, line, plus) for line in lines), 1.0)
    approximation = "Each way to fail is taken as flat at its nearest design point, and every crossing is counted."
    estimate = linearisation.first_order_estimate(job, "phi2_plus" if plus else "phi2", lines, pf, approximation)
    warning = (
        "This is an upper bound. With time-invariant variables, or members that fail together, "
        "it can be many times too high."
    )
    yield linearisation.bounding(lines, estimate, replace(estimate, warnings=(warning, *estimate.warnings)), flat=flat)


PHI2 = Method(
    id="phi2",
    title="PHI2",
    summary="Counts all crossings, by FORM at two close instants. Often far above pf.",
    handles=KNOWN_LAWS | SMOOTH,
    run=partial(run, plus=False),
    objection=linearisation.objection,
)
PHI2_PLUS = replace(
    PHI2,
    id="phi2_plus",
    title="PHI2+",
    summary="The same count, with no time step to choose.",
    run=partial(run, plus=True),
)
