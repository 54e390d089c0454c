"""A first, rough look at a conditional failure curve, to find which times it needs."""

from collections.abc import Callable, Generator

import numpy as np

from guirel.compute.arrays import Flags, Floats
from guirel.compute.probability.proposals import Proposal, negligible
from guirel.compute.probability.variables import Draws, Variables

Conditional = Callable[[Draws, Floats], Floats]
"""The chance of failure by each time of a grid that starts at 0, given the draws: -> (lives, times)."""

_MOST_ADDED_TIMES = 1500


def coarse_times(times: Floats) -> Floats:
    return times[np.unique(np.r_[0:3, 0 : times.size : max(times.size // 16, 1), -1] % times.size)]


class Pilot:
    """A few weighted draws that stand for the whole average."""

    def __init__(self, variables: Variables, proposal: Proposal, rng: np.random.Generator) -> None:
        each = 1 if not variables.names else 128 if len(variables) > 1 and len(proposal.patches) < 3 else 64
        points, self._weights = proposal.sample_all(each, rng)
        self.draws = variables.draw(points)

    def mean(self, values: Floats) -> Floats:
        """(draws, times) -> (times,)."""
        return np.einsum("n,nt->t", self._weights, values)

    def refine(
        self, curve: Conditional, times: Floats, tolerance: float
    ) -> Generator[None, None, tuple[Floats, Floats]]:
        """Halve the steps that the time integral, or reading between two times, needs.

        Returns the times, and the relative error that the time integral still has at each.
        """
        exact, asked = self.draws.lives == 1, times
        for level in range(30 if exact else 8):
            fine = np.sort(np.concatenate([times, 0.5 * (times[1:] + times[:-1])]))
            pf = self.mean(curve(self.draws, fine))[::2]
            gap = self.mean(curve(self.draws, times)) - pf
            scale = np.maximum(pf, negligible(pf))
            # With a rule of second order, three quarters of the error show in the gap.
            error = np.clip(np.abs(gap) / scale / 0.75, 1e-12, 1.0)
            rough = _rough_steps(
                gap, np.where(np.isin(times, asked), tolerance * (0.02 if exact else 1) * scale, np.inf)
            )
            steep = (pf[1:] > 3 * pf[:-1]) & (pf[1:] > 1e-9) & (level < (16 if exact else 3))
            halved = (rough | steep) & (np.diff(times) > 1e-12 * times[1:])
            if not halved.any() or times.size + halved.sum() > asked.size + _MOST_ADDED_TIMES:
                break
            previous, times = times, np.union1d(times, fine[1::2][halved])
            error = np.interp(times, previous, error)
            if not rough.any() and not exact:
                return _quartered(times, previous, halved, error)
            yield
        return times, error


def _quartered(times: Floats, previous: Floats, steep: Flags, error: Floats) -> tuple[Floats, Floats]:
    """Steps that are only steep need no second look: divide them further at once."""
    quarters = previous[:-1][steep, None] + np.diff(previous)[steep, None] * [0.25, 0.75]
    finer = np.union1d(times, quarters)
    return finer, np.interp(finer, times, error)


def _rough_steps(gap: Floats, allowed: Floats) -> Flags:
    """The steps that add most to the gap at the times where it is too wide."""
    added = np.abs(np.diff(gap))
    threshold = np.where(np.abs(gap[1:]) > allowed[1:], 0.25 * np.maximum.accumulate(added), np.inf)
    return added >= np.minimum.accumulate(threshold[::-1])[::-1]
