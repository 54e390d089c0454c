"""The lives that an average sees fail, kept for the shares of the uncertainty."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from guirel.compute.methods.method import Job
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import Proposal
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.failures import ENOUGH_LIVES, Failures, concatenated
from guirel.compute.support.arrays import Floats


class Witness:
    """Looks on while the averages over one proposal take their first rounds, and evaluates nothing itself.

    Its lives come from all the patches qₖ, nₖ from each, so one has the weight F(horizon | u)·φ(u) / Σₖ nₖ·qₖ(u).
    """

    def __init__(self, job: Job) -> None:
        self._job, self.is_open = job, False
        self._averages: Sequence[Average] = ()
        self._seen: dict[bytes, tuple[Floats, Failures]] = {}
        self._counts: list[int] = []

    def watch(self, proposal: Proposal, averages: Sequence[Average]) -> None:
        """With one average for each patch."""
        self._proposal, self._averages, self.is_open = proposal, averages, self._job.explains

    def see(self, points: Floats, draws: Draws, values: Floats, conditional: Floats | None) -> None:
        """A batch, from any thread: its points, their lives, and each one's curve at the horizon."""
        lives = Failures.of(self._job.member, draws, values, conditional, horizon=self._job.horizon)
        self._seen[points[:1].tobytes()] = points[values > 0], lives

    def end_round(self) -> None:
        if self.is_open:
            self._counts = [average.evaluations for average in self._averages]
            self.is_open = sum(len(points) for points, _ in self._seen.values()) < ENOUGH_LIVES

    @cached_property
    def failures(self) -> Failures | None:
        """To be read only once it has closed, or the averages have ended."""
        if not self._seen:
            return None
        # In an order that does not depend on the threads.
        points, batches = zip(*(self._seen[key] for key in sorted(self._seen)), strict=True)
        lives = concatenated(batches)
        return replace(lives, weights=lives.weights * self._proposal.weights(np.vstack(points), self._counts))
