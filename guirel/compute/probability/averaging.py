"""The mean of a curve over standard normal variables, by randomised quadrature on a proposal."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from guirel.compute.probability.points import Points
from guirel.compute.probability.proposals import Integrand, Proposal
from guirel.compute.support.arrays import Floats, Real, norm
from guirel.compute.support.threads import in_order

REPLICATES = 8
"""Independent randomisations of the points. More give a surer error; fewer give a better rule for the same work."""
_STUDENT = 1.2
"""Widens an error found from so few replicates, so that 1.96 errors still cover 95%."""
_CACHE_SIZED = 1 << 16
"""The values in one batch, so that its arrays stay in the processor's cache."""
_BATCH_BYTES = 128 * _CACHE_SIZED
"""The memory that a batch is taken to need, with its temporary arrays. It limits the number of threads."""
_MOST_AT_ONCE = 1 << 13
"""The points of each replicate that are made at a time, to bound the memory."""
_POINT_COST = 20
"""Making a point costs about as much as this many values of the curve."""
_FIRST_POINTS, _FEWER_FIRST_POINTS = 128, 64
"""Where each replicate starts; with fewer for one variable, which needs few, and for a costly sampled integrand."""


class Average:
    """Importance sampling by randomised quasi-Monte Carlo over one patch of a proposal, with its standard error.

        mean = (1/n)·Σᵢ f(uᵢ)·φ(uᵢ) / Σₖ qₖ(uᵢ)

    The uᵢ follow this patch's density, and k runs over all the patches, so their means add up to E[f]. `mean` and
    `error` are (times,); the error comes from the spread of the replicates. `double` refines both. A `sampled`
    integrand takes random numbers of its own, and is averaged on scrambled Sobol points.
    """

    def __init__(
        self,
        integrand: Integrand,
        proposal: Proposal,
        patch: int,
        times: int,
        rng: np.random.Generator,
        *,
        sampled: bool = False,
        cost: int = 0,
        first: int = _FIRST_POINTS,
    ) -> None:
        """`cost` is the size of any further arrays for one point, and `first` the first points of each replicate."""
        self._integrand, self._proposal, self._patch, self._sampled = integrand, proposal, patch, sampled
        self._exact = proposal.dimensions == 0 and not sampled
        self._first = min(first, _FEWER_FIRST_POINTS) if proposal.dimensions == 1 or sampled else first
        self._rng, self._points = rng, Points(proposal.dimensions, REPLICATES, rng, sobol=sampled)
        self._cost = times + _POINT_COST + cost
        self._batch = 1 << (max(_CACHE_SIZED // (REPLICATES * self._cost), 1).bit_length() - 1)
        self._sums, self._largest = np.zeros((REPLICATES, times)), np.zeros(times)
        self._each = 0

    @property
    def evaluations(self) -> int:
        return int(self._exact) or self._each * REPLICATES

    @property
    def work(self) -> int:
        """The cost so far, in values of the curve."""
        return self.evaluations * self._cost

    @property
    def mean(self) -> Floats:
        return self._sums.mean(axis=0) / self._each

    @property
    def deviations(self) -> Floats:
        """How each replicate differs from the mean, scaled so that their norm is the standard error."""
        return (self._sums / self._each - self.mean) * (_STUDENT / np.sqrt(REPLICATES * (REPLICATES - 1)))

    @property
    def error(self) -> Floats:
        """The standard error. If sampled, it is at least the weightiest point's part, which the next may bring too."""
        return np.maximum(norm(self.deviations), self._largest / self.evaluations)

    def double(self, threads: int | None) -> Iterator[None]:
        """Take as many points again, pausing between batches."""
        if self._exact:
            self._sums[:], self._each = self._integrand(np.zeros((1, 0)), None), 1
            return
        wanted = self._each or self._first
        for _ in range(-(-wanted // _MOST_AT_ONCE)):
            yield from self._add(self._points.next(min(wanted, _MOST_AT_ONCE)), threads)
        self._each += wanted

    def _add(self, uniform: Floats, threads: int | None) -> Iterator[None]:
        batch, seed = min(uniform.shape[1], self._batch), int(self._rng.integers(1 << 62))

        def total(index: int) -> tuple[Floats, Real]:
            some = uniform[:, index * batch : (index + 1) * batch].reshape(REPLICATES * batch, -1)
            points, weights = self._proposal.sample(self._patch, some)
            rng = np.random.Generator(np.random.SFC64([seed, index])) if self._sampled else None
            parts = self._integrand(points, rng) * weights[:, None]
            return parts.reshape(REPLICATES, batch, -1).sum(axis=1), np.abs(parts).max(axis=0) if self._sampled else 0.0

        with closing(in_order(total, uniform.shape[1] // batch, threads, _BATCH_BYTES)) as totals:
            for found in totals:
                if found:
                    self._sums += found[0]
                    self._largest = np.maximum(self._largest, found[1])
                yield
