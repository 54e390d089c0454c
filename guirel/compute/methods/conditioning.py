"""The failure curve as the mean, over the time-invariant variables, of the curve given them.

The average is taken outside the exponent: pf(t) = E[1 − exp(−H(t | x))] (Mori and Ellingwood 1993).
"""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from guirel.compute.arrays import Floats, quiet
from guirel.compute.methods.method import Estimate, Job, Run
from guirel.compute.methods.pilot import Conditional, Pilot, coarse_times
from guirel.compute.methods.standing import fall_probability, has_closed_form, has_fallen
from guirel.compute.methods.weak_points import weak_points
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import Integrand, Proposal, locate, negligible
from guirel.compute.probability.variables import Draws

AIM = 5e-4
"""The relative standard error that is sought while points are cheap, so that the curve is good to 0.1%."""
# Budgets for one average, in points times the length of its curve.
_CHEAP_WORK = 1.5e6
_MOST_WORK = 1e8


@dataclass(frozen=True)
class _Term:
    """An average over the first times of the curve, and the share of it that counts at each."""

    average: Average
    share: Floats

    def spread_over(self, values: Floats, length: int) -> Floats:
        return np.pad(self.share * values, (0, length - self.share.size))


class Conditioning:
    """`conditional` gives the chance that the varying loads have caused failure; None if there are none.

    Where `standing` is set, the permanent loads alone can also fail the member.
    """

    def __init__(self, job: Job, conditional: Conditional | None, *, standing: bool) -> None:
        self._job, self._member = job, job.member
        self._conditional, self._standing = conditional, standing
        self._smoothable = standing and has_closed_form(job.member)
        self._rng = job.rng(0)
        self._aim = min(AIM, job.settings.target_cov / 2)
        self.times = np.union1d(job.times, job.member.kinks())

    def estimates(self, method: str) -> Run:
        variables, target = self._member.variables, self._job.settings.target_cov
        self._candidates = weak_points(self._member)
        coarse = coarse_times(self.times)
        proposal = locate(lambda points: self._at_points(points, coarse)[:, 1:], self._candidates, self._rng)
        yield None
        self.pilot = Pilot(variables, proposal, self._rng)
        self.times, time_error = yield from self.pilot.refine(self._curve, self.times, self._aim / 2)
        terms = unsettled = [*self._start_terms(), *self._later_terms(proposal)]
        asked, length = np.isin(self.times, self._job.times), self.times.size
        while unsettled:
            for term in unsettled:
                yield from term.average.double(self._job.threads)
            pf = np.sum([term.spread_over(term.average.mean, length) for term in terms], axis=0)
            pf = np.clip(np.maximum.accumulate(pf), 0, 1)
            scale = np.maximum(pf, negligible(pf))
            errors = [term.spread_over(term.average.error, length) / scale for term in terms]
            error = np.hypot(np.linalg.norm(errors, axis=0), time_error)
            unsettled = [t for t, e in zip(terms, errors, strict=True) if e[asked].max() > self._wanted(t.average)]
            worst, samples = float(error[asked].max()), sum(term.average.evaluations for term in terms)
            yield Estimate(
                method,
                self.times,
                pf,
                np.where(pf > 0, error * scale, 0.0),
                samples if variables.names else 1,
                converged=not unsettled and worst <= target,
                progress=min(self._aim / worst, 0.99) if unsettled else 1.0,
            )

    def _wanted(self, average: Average) -> float:
        """The relative error to go on for: the aim while points are cheap, then the project's target."""
        if average.work < _CHEAP_WORK:
            return self._aim
        return 0.7 * self._job.settings.target_cov if average.work < _MOST_WORK else np.inf

    def _split(self, draws: Draws, times: Floats) -> tuple[Floats, Floats | None]:
        """The chance of failure by the varying loads, and whether the permanent ones alone have caused it."""
        loads = self._conditional(draws, times) if self._conditional else np.zeros((draws.lives, times.size))
        if not self._standing:
            return loads, None
        fallen = np.zeros(loads.shape)
        weak = self._member.least_margin(draws)[:, 0] <= 0
        if weak.any():
            fallen[weak] = has_fallen(self._member.margin(draws.take(weak), times))
        return loads, fallen

    def _curve(self, draws: Draws, times: Floats) -> Floats:
        loads, fallen = self._split(draws, times)
        return loads if fallen is None else np.maximum(loads, fallen)

    def _at_points(self, points: Floats, times: Floats, step: Floats | None = None) -> Floats:
        """The curve at standard normal points, less this share of its step where the member falls."""
        loads, fallen = self._split(self._member.variables.draw(points), times)
        if fallen is None:
            return loads
        return np.maximum(loads, fallen) if step is None else np.maximum(loads, fallen) - step * fallen

    def _terms(self, integrand: Integrand, proposal: Proposal, share: Floats) -> Iterator[_Term]:
        for patch in range(len(proposal.patches)):
            yield _Term(Average(integrand, proposal, patch, share.size, self._rng), share)

    def _falls(self, share: Floats) -> Iterator[_Term]:
        share = np.trim_zeros(share, "b")
        times = self.times[: share.size]
        rough = partial(fall_probability, self._member, times=np.union1d(0, coarse_times(times[share > 0])))
        first = int(share[0] == 0)
        proposal = locate(lambda points: rough(points)[:, first:], self._candidates[:, :-1], self._rng)
        return self._terms(partial(fall_probability, self._member, times=times), proposal, share)

    def _start_terms(self) -> Iterator[_Term]:
        """Failure at t = 0 lies elsewhere than the rest, and with no time integral it is cheap on its own."""
        if self._smoothable:
            return self._falls(np.ones(1))
        integrand = partial(self._at_points, times=self.times[:1])
        return self._terms(integrand, locate(integrand, self._candidates, self._rng), np.ones(1))

    def _later_terms(self, proposal: Proposal) -> Iterator[_Term]:
        """The chance of falling under the permanent loads is a control variate.

        The part of its step that the varying loads have not already climbed is taken out of the integrand,
        and added back in closed form.
        """
        later = 1.0 * (self.times > 0)
        step = later * self._step_heights() if self._smoothable else 0 * later
        if step.any():
            yield from self._falls(step)
        if self._conditional or not self._smoothable:
            integrand = partial(self._at_points, times=self.times, step=step if step.any() else None)
            yield from self._terms(integrand, proposal, later)

    @quiet
    def _step_heights(self) -> Floats:
        """At each time, the typical chance of having survived the varying loads among the lives that fall."""
        if not self._conditional:
            return np.ones(self.times.size)
        loads, fallen = self._split(self.pilot.draws, self.times)
        assert fallen is not None
        step, falls, pf = (self.pilot.mean(v) for v in (fallen * (1 - loads), fallen, np.maximum(loads, fallen)))
        # A step that is a small part of the curve is not worth its cost.
        return np.where(step > 0.01 * pf, step / falls, 0.0)


def last_estimate(run: Iterator[Estimate | None]) -> Generator[None, None, Estimate]:
    """Run a method to its end, passing on its signs of life."""
    last = None
    for estimate in run:
        last = estimate or last
        yield
    assert last is not None
    return last
