"""Rice's rate for a continuous load against a moving barrier (Wang, Zhang and Beer)."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr

from guirel.compute.arrays import Floats, quiet
from guirel.compute.features import BASIC
from guirel.compute.member import Member
from guirel.compute.methods import incomplete
from guirel.compute.methods.conditioning import Conditioning
from guirel.compute.methods.given import Given
from guirel.compute.methods.method import Job, Method, Run
from guirel.compute.probability.law import FARTHEST_SCORE, normal_pdf
from guirel.compute.probability.variables import Draws

DOUBT_LIMIT = 0.025
"""Beyond this estimated effect of the Poisson assumption, the method warns."""


def equivalent_resistance(member: Member, draws: Draws, times: Floats) -> Floats:
    """R*(t) = Φ⁻¹(F_S(margin(t))), the barrier that the load's scores must stay under (eq. 12): (lives, times)."""
    score = member.continuous[0].intensity.law(times).to_score(member.margin(draws, times))
    return np.clip(score, -FARTHEST_SCORE, FARTHEST_SCORE + 2)


@quiet
def crossings(barrier: Floats, above: Floats, steps: Floats, slope_std: float, *, moving: bool = True) -> Floats:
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
    if not moving:
        return density * travel * normal_pdf(0.0)
    return density * travel * _mean_excess(fall / travel)


def _mean_excess(speed: Floats) -> Floats:
    """φ(s) + s·Φ(s): the mean positive part of s + N(0, 1). Its series is far quicker for a slow barrier."""
    square = speed * speed
    excess = 0.5 * speed + normal_pdf(0.0) * (1 + square * (1 / 2 - square * (1 / 24 - square / 240)))
    quick = square > 0.1
    if quick.any():
        excess[quick] = normal_pdf(speed[quick]) + speed[quick] * ndtr(speed[quick])
    return excess


@quiet
def failure_by_crossing(
    member: Member, draws: Draws, times: Floats, *, moving: bool = True, crowding: float = 0.0
) -> Floats:
    """1 − (1 − pf(0))·exp(−∫ν⁺) (eq. 10): (lives, times).

    `crowding` divides the rate by that power of the chance of being under the barrier; see `poisson_doubt`.
    """
    barrier = equivalent_resistance(member, draws, times)
    above = ndtr(-barrier)
    count = crossings(barrier, above, np.diff(times), member.continuous[0].spectrum.slope_std, moving=moving)
    if crowding:
        count /= np.maximum(1 - 0.5 * (above[:, 1:] + above[:, :-1]), 1e-9) ** crowding
    log_survival = np.empty(barrier.shape)
    log_survival[:, 0] = np.log1p(-above[:, 0])
    np.negative(count, out=log_survival[:, 1:])
    failure = -np.expm1(np.cumsum(log_survival, axis=1))
    # A barrier that sweeps through the load gives one crossing, which Poisson's law would leave a 37% chance.
    return np.maximum.accumulate(np.maximum(failure, above), axis=1)


def poisson_doubt(member: Member, conditioning: Conditioning) -> float:
    """How far pf may be off because crossings are not Poisson, as a share of it.

    At a low barrier a path that has not yet crossed is more likely to than the average path, which spends
    part of its time above. Dividing the rate by the square of the chance of being under the barrier
    matches simulation well enough to size that effect.
    """
    pilot, times = conditioning.pilot, conditioning.times
    loads, fallen = conditioning.given.parts(pilot.draws, times)
    plain = pilot.mean(np.maximum(loads, fallen))
    crowded = pilot.mean(np.maximum(failure_by_crossing(member, pilot.draws, times, crowding=2), fallen))
    return float(np.max(crowded / np.maximum(plain, 1e-300))) - 1


def by_crossings(job: Job, method: str) -> Run:
    conditioning = Conditioning(job, Given(job.member, partial(failure_by_crossing, job.member), job.damage_only))
    yield from conditioning.survey()
    doubt = 0.0 if job.damage_only else max(poisson_doubt(job.member, conditioning), 0.0)
    warning = (
        f"The barrier is low, so crossings are not Poisson: pf may be off by about {doubt:.0%}, "
        "and not on the safe side. Check it by simulation."
    )
    for estimate in incomplete.estimates(conditioning, method):
        yield estimate and replace(
            estimate,
            approximation="Crossings are taken as Poisson, given the resistance and the permanent loads.",
            doubt=doubt,
            warnings=estimate.warnings + (warning,) * (doubt > DOUBT_LIMIT),
        )


def _objection(member: Member) -> str | None:
    if not member.continuous:
        return "needs a continuous load with a random intensity"
    return "takes one continuous load only" if len(member.continuous) > 1 else None


OUTCROSSING = Method(
    id="outcrossing",
    title="Outcrossing rate",
    summary="Instant for one continuous load. An approximation, close unless the barrier is low.",
    handles=BASIC | {"continuous"},
    run=partial(by_crossings, method="outcrossing"),
    objection=_objection,
)
