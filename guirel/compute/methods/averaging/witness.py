"""The lives that an average sees fail, kept for the shares of the uncertainty."""

from collections.abc import Sequence

from guirel.compute.methods.method import Job
from guirel.compute.probability.averaging import Average
from guirel.compute.probability.proposals import Proposal
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.failures import Failures, concatenated, greatest_losses
from guirel.compute.support.arrays import Floats

_ENOUGH_POINTS, _MOST_POINTS = 1000, 16_000
"""Effective ones, which are evenly spread and so need be fewer than random lives; and all, which bounds the cost."""


class Witness:
    """Looks on while the averages over one proposal take their first rounds, and evaluates nothing itself.

    Its lives come from all the patches qₖ, nₖ from each, so one has the weight F(horizon | u)·φ(u) / Σₖ nₖ·qₖ(u).
    """

    def __init__(self, job: Job) -> None:
        self._job, self.is_open = job, False
        self._averages: Sequence[Average] = ()
        self._seen: dict[bytes, Failures] = {}
        """So far with points for scores, and without the proposal's weights."""
        self.failures: Failures | None = None

    def watch(self, proposal: Proposal, averages: Sequence[Average]) -> None:
        """With one average for each patch."""
        self._proposal, self._averages, self.is_open = proposal, averages, self._job.explains

    def see(self, points: Floats, draws: Draws, values: Floats, conditional: Floats | None) -> None:
        """A batch, from any thread: its points on all axes, their lives, and each one's curve at the horizon."""
        losses = greatest_losses(self._job.member, draws, self._job.horizon) if draws.histories else {}
        conditional = None if conditional is None else conditional.copy()  # a view would keep the whole curves
        self._seen[points[:1].tobytes()] = Failures(points, values.copy(), conditional, losses=losses)

    def end_round(self, *, last: bool = False) -> None:
        """Gathers the `failures`, once they may be enough or no more will come."""
        if not (self.is_open and self._seen):
            return
        counts = [average.evaluations for average in self._averages]
        if last or sum(counts) >= 2 * _ENOUGH_POINTS:
            # In an order that does not depend on the threads.
            seen = concatenated([self._seen[key] for key in sorted(self._seen)])
            weights = seen.weights * self._proposal.weights(seen.scores[:, : self._proposal.dimensions], counts)
            known = {"conditional": seen.conditional, "losses": seen.losses}
            self.failures = Failures.at_points(self._job.member, seen.scores, weights, **known)
            self.is_open = self.failures.effective < _ENOUGH_POINTS and sum(counts) < _MOST_POINTS
