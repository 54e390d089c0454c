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
from guirel.compute.structure.features import BASIC, DECISIONS, LOAD_CHANGE, SMOOTH
from guirel.compute.structure.member import Member
from guirel.compute.structure.planes import exposed_shares, has_flat_barriers, planes_of
from guirel.compute.support.arrays import Floats, Real, quiet

Crossings = Literal["poisson", "discrete", "markov", "crowded", "exposed", "vanmarcke"]
_CLUMPS = 0.1
"""The returns to the barrier that matter. Their count overstates the effect, which is on the safe side."""
_JUMP_RATIO, _LEAST_JUMP = 4.0, 0.05
"""The barrier jumps in a step where it moves so many times as far as in one beside it, and by so much more."""
_LIVES_FOR_TROUGHS, _MOST_TROUGHS = 16, 200
"""The weightiest lives, and the deepest troughs of each, are enough to size an effect. Their pairs are all tried."""
_MOST_LAGS, _OWN_EXCURSION = 400, 3.0
"""The lags at which returns to the barrier are counted; and the first, in units of 1/σ, by which a crossing is over."""
_LEVEL_BARRIER = 1e-6
"""A barrier that moves less in a step is taken as level, for the difference of its two tails would be rounding."""
_SERIES_LIMIT = 0.1
"""The greatest s² for the series of `mean_excess`, whose first missing term is then under 1e-7 of it."""
_LOWEST_CLUMPING_BARRIER = 0.5
"""Vanmarcke's factor grows without bound as the barrier nears 0, so it is held constant below this."""
_BANDWIDTH_EXPONENT = 1.2
"""Part of Vanmarcke's formula: it makes the spectrum's bandwidth an effective one."""


def equivalent_resistances(member: Member, draws: Draws, times: Floats) -> tuple[list[Floats], list[Real]]:
    """For each way to fail, the score to stay under, (lives, times), and the std of the scores' slope."""
    planes = planes_of(member, draws, times)
    return [plane.distance for plane in planes], [plane.slope_std for plane in planes]


def _in_steps(values: Real) -> Real:
    """The mean of each step's two ends, for what changes with time."""
    return 0.5 * (values[:, 1:] + values[:, :-1]) if isinstance(values, np.ndarray) and values.ndim else values


@quiet
def crossings(barrier: Floats, above: Floats, steps: Floats, slope_std: Real, *, moving: bool = True) -> Floats:
    """The mean number of upcrossings in each step, by Rice's rate (Wang, Zhang and Beer, eq. 8).

        ν = φ(b)·[σ·φ(ḃ/σ) − ḃ·Φ(−ḃ/σ)]

    b is the barrier in normal scores, σ the std of the scores' slope, and `above` is Φ(−b): (lives, times) ->
    (lives, times − 1). The rate is integrated exactly along a barrier that is straight within the step, so one that
    starts with infinite speed needs no special care. With `moving` off, ḃ is left out, as for a discrete load (eq. 21).
    """
    fall = barrier[:, :-1] - barrier[:, 1:]
    density = (above[:, 1:] - above[:, :-1]) / fall
    level = np.abs(fall) < _LEVEL_BARRIER
    if level.any():
        density[level] = normal_pdf(barrier[:, 1:][level] + fall[level] / 2)
    travel = np.maximum(slope_std * steps, 1e-100)  # halving two times that differ by rounding leaves a step of 0
    return density * travel * (mean_excess(fall / travel) if moving else normal_pdf(0.0))


@quiet
def mean_excess(speed: Floats) -> Floats:
    """φ(s) + s·Φ(s): the mean positive part of s + N(0, 1). Its series is far quicker for a slow barrier."""
    square = speed * speed
    excess = 0.5 * speed + normal_pdf(0.0) * (1 + square * (1 / 2 - square * (1 / 24 - square / 240)))
    quick = square > _SERIES_LIMIT
    if quick.any():
        excess[quick] = normal_pdf(speed[quick]) + speed[quick] * ndtr(speed[quick])
    return excess


def _across_jumps(counts: Floats, barrier: Floats, above: Floats, travel: Floats) -> Floats:
    """Mends the counts of the steps in which the barrier jumps at a time that is no node: (lives, times − 1).

    A straight line would take it from its low level at once. On average it stays at each level for half the step.
    """
    size = np.pad(np.abs(np.diff(barrier, axis=1)), ((0, 0), (1, 1)), constant_values=np.inf)
    jumps = size[:, 1:-1] > _JUMP_RATIO * np.minimum(size[:, :-2], size[:, 2:]) + _LEAST_JUMP
    at_levels = _in_steps(normal_pdf(barrier)) * travel * normal_pdf(0.0)
    return np.where(jumps, np.maximum(np.diff(above, axis=1), 0.0) + at_levels, counts)


def _vanmarcke_factor(member: Member, barrier: Floats) -> Floats:
    """Vanmarcke's (1975) factor on the rate: only the first crossing of a clump counts, from the safe time only."""
    level = np.maximum(0.5 * (barrier[:, 1:] + barrier[:, :-1]), _LOWEST_CLUMPING_BARRIER)
    bandwidth = max(load.spectrum.bandwidth for load in member.continuous)
    return np.expm1(-np.sqrt(2 * np.pi) * bandwidth**_BANDWIDTH_EXPONENT * level) / np.expm1(-(level**2) / 2)


@quiet
def failure_by_crossing(member: Member, draws: Draws, times: Floats, model: Crossings = "poisson") -> Floats:
    """1 − (1 − pf(0))·exp(−∫ν⁺), given the draws (Wang, Zhang and Beer, eq. 10): (lives, times).

    The rates of several ways to fail add up, each as far as no other has failed first (Wang, Beer and Ayyub, eq. 70).
    "markov" divides the rate by the chance of being safe (Ditlevsen 1986), and "crowded" by its square.
    "exposed" lets the ways to fail hide as little of each other as they can. "discrete" leaves out the barrier's speed,
    and "vanmarcke" counts one crossing of each clump.
    """
    planes = planes_of(member, draws, times)
    shares, beyond = exposed_shares(planes, most=model == "exposed"), [ndtr(-plane.distance) for plane in planes]
    counts = []
    for plane, above, share in zip(planes, beyond, shares, strict=True):
        steps, slope_std = np.diff(times), _in_steps(plane.slope_std)
        own = crossings(plane.distance, above, steps, slope_std, moving=model != "discrete")
        if member.time_scale.moving and model != "discrete":
            own = _across_jumps(own, plane.distance, above, slope_std * steps)
        clumping = _vanmarcke_factor(member, plane.distance) if model == "vanmarcke" else 1.0
        counts.append(own * (_in_steps(share) * clumping))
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


def _rise_by_model(expectation: TotalProbability, model: Crossings) -> float:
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
def _excess_recrossings(expectation: TotalProbability) -> float:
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


@quiet
def _repeated_troughs(expectation: TotalProbability) -> float:
    """As `_excess_recrossings`, where a barrier that falls again and again meets a load that has hardly changed.

    A life beyond the trough bⱼ is beyond a later one with the chance Φ((r·bⱼ − bₖ)/√(1 − r²)), and not Φ(−bₖ).
    """
    member, pilot, times = expectation.job.member, expectation.pilot, expectation.times
    if not (member.time_scale.turns or member.renewal_times):
        return 0.0
    pf = expectation.conditional.curve(pilot.draws, times)[:, -1]
    shares = pilot.weights * pf
    lives = np.argsort(-shares)[:_LIVES_FOR_TROUGHS]
    barriers = reduce(np.minimum, (plane.distance for plane in planes_of(member, pilot.draws.take(lives), times)))
    excess = []
    for barrier in np.broadcast_to(barriers, (lives.size, times.size)):
        moves = np.flatnonzero(np.diff(barrier, prepend=np.inf))  # a level stretch counts once
        around = np.pad(barrier[moves], 1, constant_values=np.inf)
        troughs = moves[(around[1:-1] < around[:-2]) & (around[1:-1] < around[2:])]
        troughs = troughs[np.argsort(barrier[troughs], kind="stable")[:_MOST_TROUGHS]]
        b, (first, second) = barrier[troughs], np.triu_indices(troughs.size, 1)
        lags = np.abs(times[troughs[first]] - times[troughs[second]])
        r = np.clip(np.max([load.spectrum.correlation(lags) for load in member.continuous], axis=0), 0, 1 - 1e-9)
        # The troughs are in order of depth, so the second of a pair is the less likely.
        again = ndtr((r * b[second] - b[first]) / np.sqrt(1 - r**2)) - ndtr(-b[first])
        excess.append(np.maximum(again, 0) @ ndtr(-b[second]) / max(ndtr(-b).sum(), 1e-300))
    return float(shares[lives] * (1 - np.minimum(pf[lives], 1)) @ excess / max(shares[lives].sum(), 1e-300))


def _approximation_errors(expectation: TotalProbability, law: str) -> Iterator[tuple[float, str]]:
    """How far each assumption may put pf off, as a share of it, and that in words."""
    member = expectation.job.member
    # At a low barrier a path that has not yet crossed is more likely to than the average path, which spends part of
    # its time above. Dividing the rate by the square of the chance of being safe matches simulation well enough.
    low = _rise_by_model(expectation, "crowded")
    yield (
        low,
        f"The barrier is low, so crossings are not {law}: pf may be off by about {low:.0%}, and not on the safe side.",
    )
    if (returns := _excess_recrossings(expectation) + _repeated_troughs(expectation)) > _CLUMPS:
        yield returns, "The loads cross the barrier in clumps, and each crossing counts: pf is too high."
    if member.time_scale.unproven or member.time_scale.moving:
        steps = float(expectation.time_error[-1])
        if steps > expectation.job.settings.target_cov / 2:
            sentence = f"The barrier jumps at random times, between the steps: pf may be {steps:.0%} too low."
            yield max(steps, APPROXIMATION_TOLERANCE), sentence
    if len(member.continuous) > 2:
        overlap = _rise_by_model(expectation, "exposed")
        yield (
            overlap,
            f"Several ways to fail overlap, which is only approximated: pf may be up to {overlap:.0%} too low.",
        )
    if not has_flat_barriers(member):
        yield np.inf, "These loads meet a curved barrier; taken as flat, it can put pf far off."


def by_crossings(job: Job, method: str, model: Crossings = "poisson") -> Run:
    """The outcrossing method, with crossings that are Poisson given the variables (Wang, Zhang and Beer).

        pf(t) = E[1 − Φ(b(0))·exp(−∫₀ᵗ ν ds)],  b(t) = Φ⁻¹(F(M(t)))

    F is the load's distribution at an instant, M the margin, and ν the rate of `crossings`. The model "markov" puts
    ν/Φ(b) for ν (Ditlevsen 1986). Each estimate carries the largest of the errors that the assumptions may cause.
    """
    member = job.member
    expectation = TotalProbability(
        job, ConditionalCurve(member, partial(failure_by_crossing, member, model=model), job.damage_only)
    )
    yield from expectation.survey()
    law = "Poisson" if model == "poisson" else "a two-state Markov process"
    approximation = f"Crossings are taken as {law}, given all that does not vary with them."
    if not has_flat_barriers(member):
        approximation += " The loads' barrier is taken as flat at its nearest point."
    errors = [] if job.damage_only else list(_approximation_errors(expectation, law))
    approximation_error = max((size for size, _ in errors), default=0.0)
    warnings = [sentence for size, sentence in errors if size > APPROXIMATION_TOLERANCE]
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
    handles=BASIC | SMOOTH | DECISIONS | LOAD_CHANGE,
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
