"""Running a conditional curve that has a grid of its own, whose error is found by comparing two of them."""

from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve, FailureByLoads
from guirel.compute.methods.averaging.total_probability import TotalProbability
from guirel.compute.methods.method import Job
from guirel.compute.probability.variables import Draws
from guirel.compute.support.arrays import Floats, between_keys, quiet

_KEY_STEPS, _KEY_STEPS_TIGHT, _TIGHT_COV = 25, 75, 0.008
"""About how many steps are solved for; more at a target COV so tight that interpolating would use it up."""


def surveyed(
    job: Job, on_grid: Callable[[bool], FailureByLoads], *, refine: bool = True, expensive: bool = False
) -> Generator[None, None, TotalProbability]:
    """`on_grid(finer)` gives the curve. The finer one is averaged, and half their difference counts as its error."""
    fine = on_grid(True)
    yield
    expectation = TotalProbability(job, ConditionalCurve(job.member, fine, job.damage_only), expensive=expensive)
    yield from expectation.survey(refine=refine)
    pilot, times = expectation.pilot, expectation.times
    one, other = (
        pilot.mean(replace(expectation.conditional, by_loads=curve).curve(pilot.draws, times))
        for curve in (fine, on_grid(False))
    )
    expectation.time_error = np.hypot(expectation.time_error, np.abs(one - other) / np.maximum(one, 1e-30) / 2)
    return expectation


def on_fewer_times(job: Job, curve: FailureByLoads, finer: bool) -> FailureByLoads:
    """For an expensive curve with variables: only some times are solved for, and the mean hazard is read between them.

    That is (H(t) − H(0))/t, with the cumulative hazard H = −ln(1 − F). It varies far less than F does.
    """
    member = job.member
    steps = _KEY_STEPS if job.settings.target_cov > _TIGHT_COV else _KEY_STEPS_TIGHT
    stride = max(1, job.times.size // steps) * (1 if finer else 2)

    @quiet
    def between(draws: Draws, times: Floats) -> Floats:
        if times.size < 3:
            return curve(draws, times)
        some = times[np.unique(np.r_[0:3, 0 : times.size : stride, -1] % times.size)]
        keys = np.union1d(
            some, [t for t in (*member.kinks(), member.project.now, job.horizon, *job.wanted) if t < times[-1]]
        )
        hazard = -np.log1p(-np.minimum(curve(draws, keys), 1 - 1e-16))
        mean = between_keys((hazard[:, 1:] - hazard[:, :1]) / keys[1:], keys[1:], times)
        return np.maximum.accumulate(-np.expm1(-hazard[:, :1] - mean * times), axis=1)

    return between


def surveyed_on_fewer_times(
    job: Job, on_grid: Callable[[bool], FailureByLoads]
) -> Generator[None, None, TotalProbability]:
    """On fewer times, unless that shows too large an error."""
    if job.member.variables.names:
        sparse = yield from surveyed(
            job, lambda finer: on_fewer_times(job, on_grid(finer), finer), refine=False, expensive=True
        )
        if sparse.time_error[sparse.matters(sparse.pilot_pf)].max(initial=0) <= job.settings.target_cov / 2:
            return sparse
    return (yield from surveyed(job, on_grid, expensive=True))
