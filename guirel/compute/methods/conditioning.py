"""The failure curve as the mean, over the time-invariant variables, of the curve given them.

The average is taken outside the exponent: pf(t) = E[1 − exp(−H(t | x))] (Mori and Ellingwood 1993).
"""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass

import numpy as np

from guirel.compute.arrays import Floats, quiet
from guirel.compute.methods.method import Estimate, Job
from guirel.compute.methods.standing import fall_probability, has_closed_form, has_fallen
from guirel.compute.methods.weak_points import weak_points
from guirel.compute.probability.points import Points
from guirel.compute.probability.averaging import Average, Proposal, locate, negligible
from guirel.compute.probability.variables import Draws

Conditional = Callable[[Draws, Floats], Floats]
"""The chance that the varying loads have caused failure by each time of a grid from 0: -> (lives, times)."""

AIM = 3e-4
"""The relative standard error that is sought while points are cheap, so that the curve is good to 0.1%."""
_CHEAP_POINTS = 1 << 15
_MOST_POINTS = 1 << 21
_MOST_TIMES = 1500


@dataclass(frozen=True)
class Pilot:
    """A few weighted draws that stand for the whole average."""

    draws: Draws
    weights: Floats

    def mean(self, values: Floats) -> Floats:
        return np.einsum("n,nt->t", self.weights, values)


class Conditioning:
    """Iterate `estimates`. Where `standing` is set, the permanent loads alone can also fail the member."""

    def __init__(self, job: Job, conditional: Conditional | None, *, standing: bool) -> None:
        self._job, self._member = job, job.member
        self._conditional, self._standing = conditional, standing
        self._rng = job.rng(0)
        self._aim = min(AIM, job.settings.target_cov / 2)
        self.times = np.union1d(job.times, job.member.kinks())

    def estimates(self, method: str) -> Generator[Estimate | None, None, None]:
        variables = self._member.variables
        candidates = weak_points(self._member)
        coarse = self.times[np.unique(np.r_[0:4, 0 : self.times.size : max(self.times.size // 16, 1), -1] % self.times.size)]
        proposal = locate(lambda u: self._curve(variables.draw(u), coarse)[:, 1:], candidates, self._rng)
        yield None
        self.pilot = self._pilot(proposal)
        time_error = yield from self._refine_times()
        parts = self._parts(proposal, candidates, coarse)
        asked = np.isin(self.times, self._job.times)
        unsettled = list(parts)
        while True:
            for average, _ in unsettled:
                yield from average.double()
            pf = np.clip(np.maximum.accumulate(sum(share * average.mean for average, share in parts)), 0, 1)
            scale = np.maximum(pf, negligible(pf))
            errors = [(share * average.error / scale) for average, share in parts]
            error = np.hypot(np.linalg.norm(errors, axis=0), time_error)
            worst = float(error[asked].max())
            samples = sum(average.evaluations for average, _ in parts)
            cheap = samples < _CHEAP_POINTS
            wanted = self._aim if cheap else self._job.settings.target_cov / 2
            unsettled = [part for part, e in zip(parts, errors, strict=True) if e[asked].max() > wanted]
            done = not unsettled or samples >= _MOST_POINTS
            converged = done and worst <= self._job.settings.target_cov
            progress = 1.0 if done else min(wanted / worst, 0.99)
            yield Estimate(method, self.times, pf, np.where(pf > 0, error * scale, 0.0), samples, converged, progress)
            if done:
                return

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

    def _pilot(self, proposal: Proposal) -> Pilot:
        dimensions = len(self._member.variables)
        if dimensions == 0:
            return Pilot(self._member.variables.draw(np.zeros((1, 0))), np.ones(1))
        points, weights = proposal.sample(Points(dimensions, 1, self._rng).next(64 << min(dimensions - 1, 2))[0])
        return Pilot(self._member.variables.draw(points), weights / weights.size)

    @quiet
    def _refine_times(self) -> Generator[None, None, Floats]:
        """Halve the steps that the time integral or the reading of the curve needs. Returns the relative error."""
        exact = self.pilot.draws.lives == 1
        tolerance = self._aim * (1e-2 if exact else 0.5)
        for level in range(30 if exact else 8):
            fine = np.sort(np.concatenate([self.times, 0.5 * (self.times[1:] + self.times[:-1])]))
            pf = self.pilot.mean(self._curve(self.pilot.draws, fine))[::2]
            gap = self.pilot.mean(self._curve(self.pilot.draws, self.times)) - pf
            scale = np.maximum(pf, negligible(pf))
            # With a rule of second order, three quarters of the error show in the gap.
            error = np.minimum(np.abs(gap) / scale / 0.75, 1.0)
            rough = self._rough_steps(gap, np.where(np.isin(self.times, self._job.times), tolerance * scale, np.inf))
            steep = (pf[1:] > 3 * pf[:-1]) & (pf[1:] > 1e-9) & (level < (16 if exact else 4))
            halved = (rough | steep) & (np.diff(self.times) > 1e-12 * self.times[1:])
            if not halved.any() or self.times.size + halved.sum() > _MOST_TIMES + self._job.times.size:
                break
            previous, self.times = self.times, np.union1d(self.times, fine[1::2][halved])
            error = np.interp(self.times, previous, error)
            yield
        return np.maximum(error, 1e-12)

    @staticmethod
    def _rough_steps(gap: Floats, allowed: Floats) -> Floats:
        """The steps that add most to the gap at the times where it is too wide."""
        added = np.abs(np.diff(gap))
        threshold = np.where(np.abs(gap[1:]) > allowed[1:], 0.25 * np.maximum.accumulate(added), np.inf)
        return added >= np.minimum.accumulate(threshold[::-1])[::-1]

    @quiet
    def _parts(self, proposal: Proposal, candidates: Floats, coarse: Floats) -> list[tuple[Average, Floats | float]]:
        """The averages whose weighted sum is the curve.

        The chance of falling under the permanent loads is a control variate: the part of the step that the
        varying loads have not already climbed is taken out of the integrand, and added back in closed form.
        """
        member, times, rng = self._member, self.times, self._rng
        if not (self._standing and has_closed_form(member)):
            return [(Average(lambda u: self._curve(member.variables.draw(u), times), proposal, times.size, rng), 1.0)]
        share = self._step_heights()
        used = share > 0

        def remainder(points: Floats) -> Floats:
            loads, fallen = self._split(member.variables.draw(points), times)
            assert fallen is not None
            return np.maximum(loads, fallen) - share * fallen

        def falls(points: Floats) -> Floats:
            chance = np.zeros((len(points), times.size))
            chance[:, :last] = fall_probability(member, points, times[:last])
            return chance

        last = int(np.flatnonzero(used)[-1]) + 1
        key_times = coarse[coarse <= times[last - 1]]
        around = locate(lambda u: fall_probability(member, u, key_times), candidates[:, :-1], rng, pilot=128)
        parts: list[tuple[Average, Floats | float]] = [(Average(falls, around, times.size, rng), share)]
        if self._conditional:
            parts.append((Average(remainder, proposal, times.size, rng), 1.0))
        return parts

    def _step_heights(self) -> Floats:
        """At each time, the typical chance of having survived the varying loads among the lives that fall."""
        if not self._conditional:
            return np.ones(self.times.size)
        loads, fallen = self._split(self.pilot.draws, self.times)
        assert fallen is not None
        heights = np.nan_to_num(self.pilot.mean(fallen * (1 - loads)) / self.pilot.mean(fallen))
        # A step that is a negligible part of the curve is not worth its cost.
        heights[self.pilot.mean(fallen * (1 - loads)) < 3e-3 * self.pilot.mean(np.maximum(loads, fallen))] = 0.0
        heights[0] = 1.0
        return heights


def last_estimate(run: Iterator[Estimate | None]) -> Generator[None, None, Estimate]:
    """Run a method to its end, passing on its signs of life."""
    last = None
    for estimate in run:
        last = estimate or last
        yield
    assert last is not None
    return last
