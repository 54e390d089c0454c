"""Rice's rate for continuous loads against a moving barrier, given the variables (Wang, Zhang and Beer)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import Literal

import numpy as np
from scipy.special import ndtr

from guirel.compute.methods.averaging import unknown_loss
from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve
from guirel.compute.methods.averaging.pilot import coarse_times
from guirel.compute.methods.averaging.total_probability import TotalProbability
from guirel.compute.methods.method import APPROXIMATION_TOLERANCE, Job, Method, Run
from guirel.compute.probability.law import normal_pdf
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.features import BASIC, DECISIONS, SMOOTH
from guirel.compute.structure.member import Member
from guirel.compute.structure.planes import exposed_shares, has_flat_barriers, planes_of
from guirel.compute.support.arrays import Floats, Real, quiet

Crossings = Literal["poisson", "discrete", "markov", "crowded", "exposed", "vanmarcke"]
_CLUMPS = 0.1
"""The returns to the barrier that matter. Their count overstates the effect, which is on the safe side."""
_MOST_LAGS, _OWN_EXCURSION = 400, 3.0
"""The lags at which returns to the barrier are counted; and the first, in units of 1/σ, by which a crossing is over."""


def equivalent_resistances(member: Member, draws: Draws, times: Floats) -> tuple[list[Floats], list[Real]]:
    """For each way to fail, the score to stay under, (lives, times), and the std of the scores' slope."""
    planes = planes_of(member, draws, times)
    return [plane.distance for plane in planes], [plane.slope_std for plane in planes]


def _in_steps(values: Real) -> Real:
    """The mean of each step's two ends, for what changes with time."""
    return 0.5 * (values[:, 1:] + values[:, :-1]) if isinstance(values, np.ndarray) and values.ndim else values


@quiet
def crossings(barrier: Floats, above: Floats, steps: Floats, slope_std: Real, *, moving: bool = True) -> Floats:
    """The mean number of upcrossings in each step: (lives, times) -> (lives, times − 1).

    Rice's rate (eq. 8) is integrated exactly along a barrier that is straight within the step, so a barrier
    that starts with infinite speed needs no special care. `above` is Φ(−barrier). With `moving` off, the
    barrier's speed is left out, as for a discrete load (eq. 21).
    """
    fall = barrier[:, :-1] - barrier[:, 1:]
    density = (above[:, 1:] - above[:, :-1]) / fall
    level = np.abs(fall) < 1e-6
    if level.any():
        density[level] = normal_pdf(barrier[:, 1:][level] + fall[level] / 2)
    travel = slope_std * steps
    return density * travel * (mean_excess(fall / travel) if moving else normal_pdf(0.0))


@quiet
def mean_excess(speed: Floats) -> Floats:
    """φ(s) + s·Φ(s): the mean positive part of s + N(0, 1). Its series is far quicker for a slow barrier."""
    square = speed * speed
    excess = 0.5 * speed + normal_pdf(0.0) * (1 + square * (1 / 2 - square * (1 / 24 - square / 240)))
    quick = square > 0.1
    if quick.any():
        excess[quick] = normal_pdf(speed[quick]) + speed[quick] * ndtr(speed[quick])
    return excess


def _clumping(member: Member, barrier: Floats) -> Floats:
    """Vanmarcke's (1975) factor on the rate: only the first crossing of a clump counts, from the safe time only."""
    level = np.maximum(0.5 * (barrier[:, 1:] + barrier[:, :-1]), 0.5)
    bandwidth = max(load.spectrum.bandwidth for load in member.continuous)
    return np.expm1(-np.sqrt(2 * np.pi) * bandwidth**1.2 * level) / np.expm1(-(level**2) / 2)


@quiet
def failure_by_crossing(member: Member, draws: Draws, times: Floats, model: Crossings = "poisson") -> Floats:
    """1 − (1 − pf(0))·exp(−∫ν⁺) (eq. 10): (lives, times).

    The rates of several ways to fail add up, each as far as no other has failed first (Wang, Beer and Ayyub, eq. 70).
    "markov" divides the rate by the chance of being safe (Ditlevsen 1986), and "crowded" by its square.
    "exposed" lets the ways to fail hide as little of each other as they can.
    """
    planes = planes_of(member, draws, times)
    shares, beyond = exposed_shares(planes, most=model == "exposed"), [ndtr(-plane.distance) for plane in planes]
    counts = [
        crossings(plane.distance, above, np.diff(times), _in_steps(plane.slope_std), moving=model != "discrete")
        * (_in_steps(share) * (_clumping(member, plane.distance) if model == "vanmarcke" else 1.0))
        for plane, above, share in zip(planes, beyond, shares, strict=True)
    ]
    count, above = sum(counts[1:], counts[0]), beyond[0]
    if len(planes) > 1:
        above = np.clip(sum(map(np.multiply, shares, beyond)), reduce(np.maximum, beyond), 1.0)
    if model in ("markov", "crowded"):
        count /= np.maximum(1 - 0.5 * (above[:, 1:] + above[:, :-1]), 1e-9) ** (1 if model == "markov" else 2)
    log_survival = np.empty(above.shape)
    log_survival[:, 0] = np.log1p(-above[:, 0])
    np.negative(count, out=log_survival[:, 1:])
    failure = -np.expm1(np.cumsum(log_survival, axis=1))
    # A barrier that sweeps through the load gives one crossing, which Poisson's law would leave a 37% chance.
    return np.maximum.accumulate(np.maximum(failure, above), axis=1)


def _rise(expectation: TotalProbability, model: Crossings) -> float:
    """The share by which another model of the crossings would raise pf."""
    pilot, times = expectation.pilot, expectation.times
    varied = replace(
        expectation.conditional, by_loads=partial(failure_by_crossing, expectation.job.member, model=model)
    )
    one, other = (
        pilot.mean(conditional.curve(pilot.draws, times)) for conditional in (varied, expectation.conditional)
    )
    ratio = one / np.maximum(other, 1e-300)
    return max(float(ratio[times >= expectation.job.earliest].max()) - 1, 0.0)


@quiet
def _returns(expectation: TotalProbability) -> float:
    """How many more crossings follow each than Poisson's law has, which is the share by which pf is too high.

    They come in clumps in a narrow band, and where a quick load rides on a slow one. The scores' correlation r at a
    lag makes a crossing of b likelier by exp(b²·r/(1 + r))/√(1 − r²).
    """
    member, pilot, times = expectation.job.member, expectation.pilot, coarse_times(expectation.times)
    lives, count, again = np.arange(pilot.draws.lives), 0.0, 0.0
    for plane in planes_of(member, pilot.draws, times):
        weakest, shape = plane.distance.argmin(axis=1), plane.distance.shape
        barrier, slope_std, *normal = (
            np.broadcast_to(value, shape)[lives, weakest, None]
            for value in (plane.distance, plane.slope_std, *plane.normal)
        )
        own = (np.hstack(normal) @ np.linalg.inv(member.coherence.factor)) ** 2
        # A crossing comes halfway through the period on average.
        lags = np.geomspace(_OWN_EXCURSION / max(slope_std.max(), 1e-9), member.period / 2, _MOST_LAGS)
        correlations = np.array([load.spectrum.correlation(lags) for load in member.continuous])
        r = np.clip(np.nan_to_num(own / own.sum(axis=1, keepdims=True)) @ correlations, -0.999, 0.999)
        rate = slope_std * normal_pdf(0.0) * normal_pdf(barrier)
        given = slope_std * normal_pdf(0.0) * normal_pdf(barrier * np.sqrt((1 - r) / (1 + r))) / np.sqrt(1 - r**2)
        excess = ((given - rate) * (lags * slope_std >= _OWN_EXCURSION))[:, 1:] @ np.maximum(np.diff(lags), 0.0)
        count, again = count + rate, again + rate * excess[:, None]
    pf = expectation.conditional.curve(pilot.draws, times)[:, -1:]
    # A life that is all but sure to fail does so however its crossings are spread.
    too_high = pilot.mean(pf * (1 - pf) * np.nan_to_num(again / count))[0] / max(pilot.mean(pf)[0], 1e-300)
    return max(float(too_high), 0.0)


def _doubts(expectation: TotalProbability, law: str) -> Iterator[tuple[float, str]]:
    """How far each assumption may put pf off, as a share of it, and that in words."""
    member = expectation.job.member
    # At a low barrier a path that has not yet crossed is more likely to than the average path, which spends part of
    # its time above. Dividing the rate by the square of the chance of being safe matches simulation well enough.
    low = _rise(expectation, "crowded")
    yield (
        low,
        f"The barrier is low, so crossings are not {law}: pf may be off by about {low:.0%}, and not on the safe side.",
    )
    if (returns := _returns(expectation)) > _CLUMPS:
        yield returns, "The loads cross the barrier in clumps, and each crossing counts: pf is too high."
    if len(member.continuous) > 2:
        overlap = _rise(expectation, "exposed")
        yield (
            overlap,
            f"Several ways to fail overlap, which is only approximated: pf may be up to {overlap:.0%} too low.",
        )
    if not has_flat_barriers(member):
        yield np.inf, "These loads meet a curved barrier; taken as flat, it can put pf far off."


def by_crossings(job: Job, method: str, model: Crossings = "poisson") -> Run:
    member = job.member
    expectation = TotalProbability(
        job, ConditionalCurve(member, partial(failure_by_crossing, member, model=model), job.damage_only)
    )
    yield from expectation.survey()
    law = "Poisson" if model == "poisson" else "a two-state Markov process"
    approximation = f"Crossings are taken as {law}, given all that does not vary with them."
    if not has_flat_barriers(member):
        approximation += " The loads' barrier is taken as flat at its nearest point."
    doubts = [] if job.damage_only else list(_doubts(expectation, law))
    approximation_error = max((size for size, _ in doubts), default=0.0)
    warnings = [sentence for size, sentence in doubts if size > APPROXIMATION_TOLERANCE]
    for estimate in unknown_loss.estimates(expectation, method):
        yield estimate and replace(
            estimate,
            approximation=approximation,
            approximation_error=approximation_error,
            warnings=(*estimate.warnings, *warnings),
        )


OUTCROSSING = Method(
    id="outcrossing",
    title="Outcrossing rate",
    summary="Instant for continuous loads. An approximation, close unless the barrier is low.",
    handles=BASIC | SMOOTH | DECISIONS,
    run=partial(by_crossings, method="outcrossing"),
    objection=lambda member: None if member.continuous else "needs a continuous load with a random intensity",
)
MARKOV_CROSSING = replace(
    OUTCROSSING,
    id="markov_crossing",
    title="Markov crossings",
    summary="The outcrossing rate over the chance of being safe; closer at a low barrier.",
    run=partial(by_crossings, method="markov_crossing", model="markov"),
)
