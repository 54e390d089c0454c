"""The mean of a curve over standard normal variables, by randomised quadrature on a proposal."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from guirel.compute.arrays import Floats
from guirel.compute.parallel import in_order
from guirel.compute.probability.points import Points
from guirel.compute.probability.proposals import Integrand, Proposal

REPLICATES = 8
_STUDENT = 1.2
"""Widens an error found from so few replicates, so that 1.96 errors still cover 95%."""
_CACHE_SIZED = 1 << 16
_BATCH_BYTES = 128 * _CACHE_SIZED
_POINT_COST = 20
"""Making a point costs about as much as this many values of the curve."""


class Average:
    """A running mean over one patch of a proposal, with its standard error."""

    def __init__(
        self, integrand: Integrand, proposal: Proposal, patch: int, times: int, rng: np.random.Generator
    ) -> None:
        self._integrand, self._proposal, self._patch = integrand, proposal, patch
        self._points = Points(proposal.dimensions, REPLICATES, rng)
        self._batch = 1 << (max(_CACHE_SIZED // (REPLICATES * (times + _POINT_COST)), 1).bit_length() - 1)
        self._sums = np.zeros((REPLICATES, times))
        self._each = 0

    @property
    def evaluations(self) -> int:
        return self._each * REPLICATES

    @property
    def work(self) -> int:
        """The cost so far, in values of the curve."""
        return self.evaluations * (self._sums.shape[1] + _POINT_COST)

    @property
    def mean(self) -> Floats:
        return self._sums.mean(axis=0) / self._each

    @property
    def error(self) -> Floats:
        size = np.maximum(np.abs(self._sums).max(axis=0), 1e-300)  # squares of tiny sums would underflow
        return _STUDENT * size * (self._sums / size).std(axis=0, ddof=1) / (self._each * np.sqrt(REPLICATES))

    def double(self, threads: int | None) -> Iterator[None]:
        """Take as many points again, pausing between batches."""
        dimensions = self._proposal.dimensions
        if dimensions == 0:
            self._sums[:], self._each = self._integrand(np.zeros((1, 0))), 1
            return
        wanted = self._each or (64 if dimensions == 1 else 128)
        batch = min(wanted, self._batch)
        uniform = self._points.next(wanted)

        def total(index: int, check: object) -> Floats:
            some = uniform[:, index * batch : (index + 1) * batch].reshape(-1, dimensions)
            points, weights = self._proposal.sample(self._patch, some)
            values = self._integrand(points).reshape(REPLICATES, batch, -1)
            return np.einsum("rn,rnt->rt", weights.reshape(REPLICATES, batch), values)

        with closing(in_order(total, wanted // batch, threads, _BATCH_BYTES)) as totals:
            for found in totals:
                self._sums += 0.0 if found is None else found
                yield
        self._each += wanted
