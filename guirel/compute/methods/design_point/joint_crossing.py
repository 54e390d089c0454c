"""The first-passage equation of Madsen and Krenk (1984), on the limit state as FORM linearises it (Hu and Du 2013).

Every crossing is a first one or follows one: ν(t) = f(t) + ∫ ν(t | τ)·f(τ) dτ. With one load and nothing else
random, the linearisation is exact.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from guirel.compute.methods.design_point import linearisation
from guirel.compute.methods.design_point.linearisation import Linearisation
from guirel.compute.methods.integrating.outcrossing import crossings, mean_excess
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.law import normal_pdf
from guirel.compute.structure.features import KNOWN_LAWS
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet
from guirel.compute.support.words import probability_text

MOST_STEPS = 4000
"""Each step looks back at all the earlier ones, so the cost grows as their square."""
_STEP = 0.15
"""The longest step, in units of 1/σ of the quickest load's slope: short enough to follow ν(t | τ) near τ."""
_FLAT = "Each way to fail is taken as flat at its nearest design point."
_LEAST_STEPS = 100
"""However slow the loads, the barrier is followed in so many steps."""
_DIFFERENCE_STEP = 3e-4
"""For ρ′ and ρ″, in the load's own time scale. A longer one adds truncation error, and a shorter one rounding."""
_LEAST_FREE_VARIANCE = 1e-4
"""Where 1 − r² is smaller, two instants are all but one, and their joint density is singular."""
_START_QUANTILES = 16
"""The equally likely values that stand for a start beyond the barrier."""
_MOST_CONSTANT_SHARE = 0.1
"""The share of the variance in time-invariant variables beyond which the result warns that pairs are not enough."""


def _steps(member: Member) -> int:
    quickest = max(load.spectrum.slope_std for load in member.continuous)
    return max(_LEAST_STEPS, member.written_time_scale.even_steps, int(member.period * quickest / _STEP) + 1)


def _joint_excess(first: Floats, second: Floats, rho: Floats) -> Floats:
    """E[(first + X)⁺·(second + Y)⁺] for standard normal X and Y of correlation rho."""
    first, second = (np.where(np.abs(mean) < 1e-9, 1e-9, mean) for mean in (first, second))
    rest = np.sqrt(1 - rho**2)
    one, other = (first - rho * second) / rest, (second - rho * first) / rest
    both = (
        0.5 * (ndtr(first) + ndtr(second) - (first * second < 0))
        - owens_t(first, other / first)
        - owens_t(second, one / second)
    )
    edges = first * normal_pdf(second) * ndtr(one) + second * normal_pdf(first) * ndtr(other)
    return np.maximum((first * second + rho) * both + edges + rest * normal_pdf(second) * normal_pdf(one), 0.0)


@dataclass(frozen=True)
class _Process:
    """Y(t) = Σ αᵢ(t)·Uᵢ(t) against the barrier β(t), on an even grid. `lagged` is ρ, ρ′ and ρ″ of each U."""

    beta: Floats
    speed: Floats
    alpha: Floats
    turning: Floats
    lagged: Floats

    @classmethod
    def of(cls, member: Member, line: Linearisation, times: Floats) -> "_Process":
        beta = np.interp(times, line.times, np.clip(line.beta, -37, 37))
        alpha = np.array([np.interp(times, line.times, axis) for axis in line.alpha.T]).T
        alpha /= np.maximum(np.linalg.norm(alpha, axis=1, keepdims=True), 1e-300)
        lagged = np.zeros((3, *alpha.shape))
        lagged[0] = 1.0
        for axis, load in enumerate(member.continuous, start=len(member.variables)):
            h = _DIFFERENCE_STEP / load.spectrum.scale
            before, at, after = (load.spectrum.correlation(times + shift) for shift in (-h, 0, h))
            lagged[:, :, axis] = at, (after - before) / (2 * h), (after - 2 * at + before) / h**2
        return cls(beta, np.gradient(beta, times), alpha, np.gradient(alpha, times, axis=0), lagged)

    @cached_property
    @quiet
    def slope_stds(self) -> Floats:
        return np.sqrt((self.turning**2 - self.alpha**2 * self.lagged[2, 0]).sum(axis=1) + 1e-24)

    @quiet
    def after(self, node: int) -> tuple[Floats, float]:
        """The rate at a node given a crossing at each earlier one, and its part that follows a start in failure."""
        stds = self.slope_stds
        rho, slope, bend = self.lagged[:, node:0:-1]
        now, turns, then, turned = self.alpha[node], self.turning[node], self.alpha[:node], self.turning[:node]
        r = (then * rho) @ now
        by_now, by_then = (then * rho) @ turns + (then * slope) @ now, (turned * rho - then * slope) @ now
        by_both = (turned * rho - then * slope) @ turns + (turned * slope - then * bend) @ now
        free, b, earlier = 1 - r**2, self.beta[node], self.beta[:node]
        std, earlier_std = np.sqrt(stds[node] ** 2 - by_now**2 / free), np.sqrt(stds[:node] ** 2 - by_then**2 / free)
        excess = _joint_excess(
            (by_now * (earlier - r * b) / free - self.speed[node]) / std,
            (by_then * (b - r * earlier) / free - self.speed[:node]) / earlier_std,
            np.clip((by_both + r * by_now * by_then / free) / (std * earlier_std), -0.999999, 0.999999),
        )
        given = normal_pdf((b - r * earlier) / np.sqrt(free)) / np.sqrt(free) * std * earlier_std * excess
        given /= stds[:node] * mean_excess(-self.speed[:node] / stds[:node])
        # Two crossings cannot come so close together that the process has hardly moved.
        given = np.where((free > _LEAST_FREE_VARIANCE) & np.isfinite(given), given, 0.0)
        above = ndtr((r[0] * b - earlier[0]) / np.sqrt(free[0]))
        starts = -ndtri(above * (np.arange(_START_QUANTILES) + 0.5) / _START_QUANTILES) / np.sqrt(free[0])
        from_failure = (
            normal_pdf(b) * above * std[0] * mean_excess((by_now[0] * starts - self.speed[node]) / std[0]).mean()
        )
        return given, float(np.nan_to_num(from_failure)) * (free[0] > _LEAST_FREE_VARIANCE)


def _crossings(member: Member, line: Linearisation) -> tuple[_Process, Floats, Floats, Floats]:
    """The linearisation's process, the grid, the rate of all crossings on it, and their count by the line's times.

    Crossings are counted along straight pieces of the barrier, for it can fall a long way within a step of the grid.
    """
    times = np.linspace(0, member.period, _steps(member) + 1)
    process, edges = _Process.of(member, line, times), np.r_[0, 0.5 * (times[1:] + times[:-1]), times[-1]]
    fine = np.union1d(line.times, edges)
    beta = np.interp(fine, line.times, np.clip(line.beta, -37, 37))[None]
    stds = np.interp(0.5 * (fine[1:] + fine[:-1]), times, process.slope_stds)
    count = np.append(0.0, np.cumsum(crossings(beta, ndtr(-beta), np.diff(fine), stds)))
    rate = np.diff(np.interp(edges, fine, count)) / np.diff(edges)
    return process, times, rate, np.interp(line.times, fine, count)


def _surely_failed(line: Linearisation) -> Floats:
    return np.maximum.accumulate(ndtr(-line.beta))


def _integral(rate: Floats, times: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(0.5 * (rate[1:] + rate[:-1])) * times[1]])


def _bounds(member: Member, line: Linearisation) -> Generator[None, None, tuple[Floats, Floats]]:
    """m₁ − m₂/2 ≤ pf ≤ m₁ in the factorial moments of the number of entries into failure (Engelund et al. 1995)."""
    process, times, rate, count = _crossings(member, line)
    pairs, weights = np.zeros(times.size), np.r_[0.5, np.ones(times.size - 1)] * times[1]
    for node in range(1, times.size):
        given, from_failure = process.after(node)
        pairs[node] = from_failure + given @ (rate * weights)[:node]
        yield None
    first, second = ndtr(-process.beta[0]) + count, 2 * np.interp(line.times, times, _integral(pairs, times))
    # Where the series fails, the second moment still gives a bound.
    least = np.maximum.accumulate(np.maximum(first - second / 2, first**2 / np.maximum(first + second, 1e-300)))
    return np.clip(least, _surely_failed(line), 1.0), np.clip(first, _surely_failed(line), 1.0)


def run_bounds(job: Job) -> Run:
    """Bounds from the number N of entries into failure, one at t = 0 included (Engelund et al. 1995).

        max(m₁ − m₂/2, m₁²/(m₁ + m₂)) ≤ pf ≤ m₁,  m₁ = E[N],  m₂ = E[N·(N − 1)]

    pf is the upper one. They bound the linearised limit state, and the structure only where that is found to be flat.
    """
    lines = yield from linearisation.linearise_modes(job, linearisation.crossing_times(job))
    lower = upper = np.zeros(lines[0].times.size)
    for line in lines:  # a series system fails at least as often as its weakest part, and at most as all together
        least, most = yield from _bounds(job.member, line)
        lower, upper = np.maximum(lower, least), np.minimum(upper + most, 1.0)
    flat = yield from linearisation.is_flat(job, lines)
    estimate = linearisation.first_order_estimate(
        job, MOMENT_BOUNDS.id, lines, upper, "" if flat else f"{_FLAT} Every crossing is counted."
    )
    last = probability_text(float(np.interp(job.horizon, estimate.times, lower)))
    bound = replace(
        estimate,
        bounds=(lower, upper),
        warnings=(f"pf is an upper bound. The lower one is {last}.", *estimate.warnings),
    )
    warning = (
        "pf is the mean number of crossings. It gives no bounds here, for the limit state was not found to be flat."
    )
    yield linearisation.bounding(lines, replace(estimate, warnings=(warning, *estimate.warnings)), bound, flat=flat)


def _first_passage(member: Member, line: Linearisation) -> Generator[None, None, Floats]:
    """pf of one way to fail, by solving for f node after node with the trapezoidal rule: (the line's times,)."""
    process, times, rate, count = _crossings(member, line)
    first, weights = rate.copy(), np.r_[0.5, np.ones(times.size - 1)] * times[1]
    for node in range(1, times.size):
        given, from_failure = process.after(node)
        first[node] = max(rate[node] - from_failure - given @ (first * weights)[:node], 0.0)
        yield None
    pf = ndtr(-process.beta[0]) + np.interp(count, _integral(rate, times), _integral(first, times))
    return np.clip(pf, _surely_failed(line), 1.0)


def run(job: Job) -> Run:
    """The joint crossing rate (Madsen and Krenk 1984; Hu and Du 2013).

        pf(t) = Φ(−β(0)) + ∫₀ᵗ f ds,  ν(t) = f(t) + ν₀(t) + ∫₀ᵗ ν(t | τ)·f(τ) dτ

    f is the density of the first crossing, ν Rice's rate, ν(t | τ) the rate given a crossing at τ, and ν₀ the part of ν
    that follows a start in failure. Several ways to fail are taken as independent.
    """
    member = job.member
    lines = yield from linearisation.linearise_modes(job, linearisation.crossing_times(job))
    line, pf = lines[0], np.zeros(lines[0].times.size)
    for mode in lines:
        pf += (1 - pf) * (yield from _first_passage(member, mode))
    flat = "" if line.alpha.shape[1] == 1 else f"{_FLAT} "
    apart = " The ways to fail are taken as independent." * (len(lines) > 1)
    approximation = f"{flat}Crossings depend on each other in pairs only.{apart}"
    estimate = linearisation.first_order_estimate(job, JOINT_CROSSING.id, lines, pf, approximation)
    if (share := float((line.alpha[-1, : len(member.variables)] ** 2).sum())) > _MOST_CONSTANT_SHARE:
        warning = (
            f"Variables that are constant in time carry {share:.0%} of the variance, and tie more than pairs of "
            "crossings together: pf is likely too low. The outcrossing rate conditions on them instead."
        )
        estimate = replace(estimate, warnings=(*estimate.warnings, warning))
    yield estimate


def _objection(member: Member) -> str | None:
    if not member.continuous:
        return "needs a continuous load with a random intensity"
    steps = _steps(member)
    return (
        f"takes up to {MOST_STEPS:,} time steps, and a model that changes this fast needs {steps:,}"
        if steps > MOST_STEPS
        else None
    )


JOINT_CROSSING = Method(
    id="joint_crossing",
    title="Joint crossing rate",
    summary="For a low barrier: counts how one crossing changes the chance of the next.",
    handles=KNOWN_LAWS | {"continuous"},
    run=run,
    objection=_objection,
)
MOMENT_BOUNDS = replace(
    JOINT_CROSSING,
    id="moment_bounds",
    title="Bounds from the crossings' moments",
    summary="An upper and a lower bound for continuous loads and a flat limit state. Close at a high barrier.",
    run=run_bounds,
)
