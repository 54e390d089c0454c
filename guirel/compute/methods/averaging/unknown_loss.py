"""A loss of unknown family: pf is tabulated against the size of the loss, and then averaged over any law of it."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.methods.averaging.family_choice import FamilyStudy, candidate_weights
from guirel.compute.methods.averaging.pilot import coarse_times
from guirel.compute.methods.averaging.total_probability import AIM, TotalProbability
from guirel.compute.methods.convergence.figures import beyond_the_limit, roughest_figure
from guirel.compute.methods.method import Estimate, Run
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import fit_proposal, negligible
from guirel.compute.probability.two_moments import Discrete, largest_mean
from guirel.compute.structure.failures import Failures
from guirel.compute.support.arrays import Floats, lagrange_weights, quiet
from guirel.model.quantity import mean_of, std_of

_FINE_SIZES = 1500
"""Even sizes from 0 to 1, on which the bounding laws may put their atoms. More make the linear programme slower."""
_MOST_EXACT_ATOMS = 1000
"""Up to so many atoms of the weight-free law become sizes themselves; more are shared between their neighbours."""
_FIRST_SIZES, _MOST_SIZES = 16, 256
"""The steps in size at which pf is averaged. They are doubled while interpolating between them errs too much."""
_CHEAP_WORK, _MOST_WORK = 6e6, 3e8
"""Budgets in points times the size of the table: for a table that is good at all times, and in all."""
_TARGET_MARGIN = 0.6
"""Once the table is expensive, its noise and its misfit may each be this share of the target COV."""
_EXPLAINING_POINTS = 256
"""Of each patch, for the shares of the uncertainty: a few per cent of what the table takes."""


def estimates(expectation: TotalProbability, method: str) -> Run:
    """The estimates of a surveyed average, with bounds where a loss is of unknown family."""
    loss = expectation.job.member.unknown_loss
    return _LossTable(expectation, loss.variable("loss")).estimates(method) if loss else expectation.estimates(method)


class _LossTable:
    """pf for a loss known only by its mean and its variance (Wang, Li, Pang and Zou 2016).

        pf(t) = Σⱼ wⱼ·pf(t | loss = sⱼ)

    The table of pf(t | sⱼ), (sizes, times), is averaged over the other variables once. The weights w of the weight-free
    law (their eq. 18) give the estimate. The least and the greatest sum, over all w with those two moments, are the
    bounds: a linear programme at each time.
    """

    def __init__(self, expectation: TotalProbability, name: str) -> None:
        self._expectation, self._name, self._member = expectation, name, expectation.job.member
        self._axis = self._member.variables.names.index(name)
        law, loss = self._member.variables.laws[name], self._member.unknown_loss
        assert isinstance(law, Discrete) and loss is not None
        self._law, self._mean, self._std = law, mean_of(loss.entry.loss), std_of(loss.entry.loss)
        self._sizes = self._fine_sizes()

    def _fine_sizes(self) -> Floats:
        mean, variance = self._mean, self._std**2
        near = [mean + variance / mean, mean - variance / (1 - mean), *mean + self._std * np.linspace(-8, 8, 400)]
        likely = self._law.atoms[self._law.weights > 1e-30]
        atoms = likely if likely.size <= _MOST_EXACT_ATOMS else likely[:0]
        sizes = np.unique(np.clip([*np.linspace(0, 1, _FINE_SIZES), *near, *atoms], 0, 1))
        # Nodes that all but coincide would make the linear programme singular.
        return np.union1d(sizes[(np.diff(sizes, prepend=0) > 1e-9) & (np.abs(sizes - mean) > 1e-9)], [0.0, mean, 1.0])

    def _rows(self, points: Floats, rng: np.random.Generator | None, sizes: Floats, times: Floats) -> Floats:
        """pf at each size and time given the other variables: (points, variables − 1) -> (points, sizes·times)."""
        draws = self._member.draw(np.insert(points, self._axis, 0.0, axis=1), rng)
        draws = draws.take(np.repeat(np.arange(draws.lives), sizes.size))
        draws = replace(draws, values=draws.values | {self._name: np.tile(sizes, len(points))[:, None]})
        return self._expectation.conditional.curve(draws, times, rng).reshape(len(points), -1)

    def estimates(self, method: str) -> Run:
        expectation, times = self._expectation, self._expectation.times
        target = expectation.job.settings.target_cov
        weights = candidate_weights(self._law, self._sizes)
        if len(self._member.variables) == 1 and not expectation.conditional.sampled:
            table = self._rows(np.zeros((1, 0)), None, self._sizes, times).reshape(self._sizes.size, -1)
            error, samples = np.zeros(times.size), self._sizes.size
        else:
            table, error, samples = yield from self._averaged_table(weights)
        table = np.maximum.accumulate(np.clip(table, 0, 1), axis=1)
        pf = weights @ table
        error = np.hypot(error, expectation.time_error)
        upper, atoms, shares = largest_mean(self._sizes, table.T, self._mean, self._std)
        yield None
        lower = -largest_mean(self._sizes, -table.T, self._mean, self._std)[0] + 0.0
        bounds = np.minimum(np.maximum.accumulate(lower), pf), np.clip(np.maximum.accumulate(upper), pf, 1)
        study = FamilyStudy(self._member, times, self._sizes, table, pf, bounds, (atoms[-1], shares[-1]))
        estimate = Estimate(
            method,
            times,
            pf,
            error * pf,
            samples,
            converged=bool(self._worst(error, pf, np.inf) <= target),
            progress=1.0,
            warnings=(study.verdict(),),
            bounds=bounds,
            charts=study.charts(),
            failures=self._failures() if expectation.job.explains else None,
        )
        yield beyond_the_limit(expectation.job, estimate) if expectation.conditional.sampled else estimate

    def _failures(self) -> Failures:
        """Under the weight-free law. The table has no lives of that law, so a few are drawn, at a few times."""
        job, conditional, rng = self._expectation.job, self._expectation.conditional, self._expectation.job.rng(14)
        proposal, times = self._expectation.proposal.for_noise(), coarse_times(self._expectation.times)
        points, weights = proposal.sample_all(_EXPLAINING_POINTS, rng)
        draws = self._member.draw(points, rng)
        curve, _, chances = conditional.with_chances(draws, np.append(times[times < job.horizon], job.horizon), rng)
        chance = None if chances is None else chances[:, -1]
        return Failures.of(self._member, draws, weights * curve[:, -1], chance, horizon=job.horizon)

    def _worst(self, error: Floats, pf: Floats, work: float) -> float:
        """While the table is cheap it is to be good at all times; beyond that, at the horizon and in its figures."""
        job, times = self._expectation.job, self._expectation.times
        cheap = work < _CHEAP_WORK and not self._expectation.conditional.sampled
        figure_cov = roughest_figure(job, Estimate("", times, np.clip(pf, 0, 1), error * pf, 0, False, 0.0))[1]
        return max(float(error[np.isin(times, job.times[1:]) if cheap else times == job.horizon].max()), figure_cov)

    def _averaged_table(self, weights: Floats) -> Generator[None, None, tuple[Floats, Floats, int]]:
        """The table, the relative error of pf, and the points used. Averaging makes it smooth in the size."""
        expectation, times = self._expectation, self._expectation.times
        target, sampled = expectation.job.settings.target_cov, expectation.conditional.sampled
        wanted = target / 2 if sampled else min(4 * AIM, target / 2)
        rough = partial(self._rows, sizes=np.linspace(0, 1, 7) ** 2, times=coarse_times(times)[::3])
        proposal = fit_proposal(rough, np.delete(expectation.candidates, self._axis, axis=1), expectation.rng)
        proposal, steps = proposal.for_noise() if sampled else proposal, _FIRST_SIZES
        while True:
            sizes = np.linspace(0, 1, steps + 1) ** 2
            integrand = partial(self._rows, sizes=sizes, times=times)
            averages = [
                Average(integrand, proposal, patch, sizes.size * times.size, expectation.rng, sampled=sampled, first=16)
                for patch in range(len(proposal.patches))
            ]
            while True:
                yield from self._double(averages)
                coarse = sum(average.mean for average in averages).reshape(sizes.size, -1)  # type: ignore[union-attr]
                table = self._interpolated(coarse)
                pf = weights @ table
                scale = np.maximum(pf, negligible(pf))
                spread = np.linalg.norm([average.error for average in averages], axis=0).reshape(coarse.shape)
                noise = (weights @ self._interpolated(coarse + spread) - pf) / scale
                # A cubic through every second size errs about sixteen times as much; eight is allowed for.
                misfit = np.abs(weights @ self._interpolated(coarse[::2]) - pf) / scale / 8
                work = sum(average.work for average in averages)
                wanted = max(wanted, _TARGET_MARGIN * target) if work > _CHEAP_WORK else wanted
                samples = sum(average.evaluations for average in averages)
                spent = work > _MOST_WORK or (sampled and 2 * samples > expectation.job.settings.max_samples)
                if self._worst(noise, pf, work) <= wanted or spent:
                    break
            if self._worst(misfit, pf, work) <= wanted or steps >= _MOST_SIZES or work > _MOST_WORK:
                return table, np.hypot(noise, misfit), samples
            steps *= 2

    def _double(self, averages: list[Average]) -> Iterator[None]:
        for average in averages:
            yield from average.double(self._expectation.job.threads)

    @quiet
    def _interpolated(self, coarse: Floats) -> Floats:
        """From sizes that are evenly spaced in their root to the fine ones, by cubics in the reliability index."""
        scores = np.clip(ndtri(np.clip(coarse, 0, 1)), -38.5, 8.3)
        position = np.sqrt(self._sizes) * (len(coarse) - 1)
        first = np.clip(position - 1, 0, len(coarse) - 4).astype(np.intp)
        matrix = np.zeros((self._sizes.size, len(coarse)))
        np.put_along_axis(matrix, first[:, None] + np.arange(4), lagrange_weights(position - first, 4), axis=1)
        step = np.minimum(position.astype(np.intp), len(coarse) - 2)
        ends = scores[step], scores[step + 1]
        return ndtr(np.clip(matrix @ scores, np.minimum(*ends), np.maximum(*ends)))
