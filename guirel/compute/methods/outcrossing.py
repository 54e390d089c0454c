"""Rice's rate for continuous loads against a moving barrier, given the variables (Wang, Zhang and Beer)."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import ndtr

from guirel.compute.arrays import Floats, Real, quiet
from guirel.compute.barriers import barriers, has_flat_barrier, nearest_barrier
from guirel.compute.features import BASIC, DECISIONS, SMOOTH
from guirel.compute.member import Member
from guirel.compute.methods import incomplete
from guirel.compute.methods.conditioning import Conditioning
from guirel.compute.methods.given import Given
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.law import FARTHEST_SCORE, normal_pdf
from guirel.compute.probability.variables import Draws

Crossings = Literal["poisson", "discrete", "markov", "crowded", "vanmarcke"]
DOUBT_LIMIT = 0.025
"""Beyond this estimated effect of its assumptions, the method warns."""


def equivalent_resistances(member: Member, draws: Draws, times: Floats) -> tuple[list[Floats], Real]:
    """R*(t) = Φ⁻¹(F_S(margin(t))) (eq. 12), for each side on which the loads can fail the member: (lives, times).

    Also the std of the slope of the scores that must stay under it, in each step.
    """
    if len(member.continuous) > 1:
        barrier, slope_stds = nearest_barrier(member, draws, times)
        sides, slope_std = [barrier], 0.5 * (slope_stds[:, 1:] + slope_stds[:, :-1])
    else:
        upper, lower = barriers(member, member.continuous[0], draws, times)
        sides, slope_std = [upper] if lower is None else [upper, -lower], member.continuous[0].spectrum.slope_std
    return [np.clip(side, -FARTHEST_SCORE, FARTHEST_SCORE + 2) for side in sides], slope_std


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

    "markov" divides the rate by the chance of being safe (Ditlevsen 1986), and "crowded" by its square.
    """
    sides, slope_std = equivalent_resistances(member, draws, times)
    beyond = [ndtr(-side) for side in sides]
    counts = [
        crossings(side, above, np.diff(times), slope_std, moving=model != "discrete")
        * (_clumping(member, side) if model == "vanmarcke" else 1.0)
        for side, above in zip(sides, beyond, strict=True)
    ]
    count, above = sum(counts[1:], counts[0]), beyond[0] if len(sides) == 1 else np.minimum(beyond[0] + beyond[1], 1.0)
    if model in ("markov", "crowded"):
        count /= np.maximum(1 - 0.5 * (above[:, 1:] + above[:, :-1]), 1e-9) ** (1 if model == "markov" else 2)
    log_survival = np.empty(above.shape)
    log_survival[:, 0] = np.log1p(-above[:, 0])
    np.negative(count, out=log_survival[:, 1:])
    failure = -np.expm1(np.cumsum(log_survival, axis=1))
    # A barrier that sweeps through the load gives one crossing, which Poisson's law would leave a 37% chance.
    return np.maximum.accumulate(np.maximum(failure, above), axis=1)


def _doubt(conditioning: Conditioning) -> float:
    """How far pf may be off because crossings are not as assumed, as a share of it.

    At a low barrier a path that has not yet crossed is more likely to than the average path, which spends
    part of its time above. Dividing the rate by the square of the chance of being under the barrier
    matches simulation well enough to size that effect.
    """
    pilot, times = conditioning.pilot, conditioning.times
    crowded = replace(
        conditioning.given, by_loads=partial(failure_by_crossing, conditioning.job.member, model="crowded")
    )
    one, other = (pilot.mean(given.curve(pilot.draws, times)) for given in (crowded, conditioning.given))
    ratio = one / np.maximum(other, 1e-300)
    return max(float(ratio[times >= conditioning.job.earliest].max()) - 1, 0.0)


def by_crossings(job: Job, method: str, model: Crossings = "poisson") -> Run:
    member = job.member
    conditioning = Conditioning(job, Given(member, partial(failure_by_crossing, member, model=model), job.damage_only))
    yield from conditioning.survey()
    doubt, warnings = 0.0 if job.damage_only else _doubt(conditioning), []
    law = "Poisson" if model == "poisson" else "a two-state Markov process"
    approximation = f"Crossings are taken as {law}, given all that does not vary with them."
    if doubt > DOUBT_LIMIT:
        warnings.append(
            f"The barrier is low, so crossings are not {law}: pf may be off by about {doubt:.0%}, "
            "and not on the safe side. Check it by simulation."
        )
    if not has_flat_barrier(member):
        doubt, approximation = np.inf, f"{approximation} The loads' barrier is taken as flat at its nearest point."
        warnings.append(
            "These loads meet a curved barrier; taken as flat, it can put pf far off. Check it by simulation."
        )
    for estimate in incomplete.estimates(conditioning, method):
        yield estimate and replace(
            estimate, approximation=approximation, doubt=doubt, warnings=(*estimate.warnings, *warnings)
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
