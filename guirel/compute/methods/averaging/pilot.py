"""A first, rough look at a conditional failure curve, to find which times it needs."""

from collections.abc import Generator

import numpy as np

from guirel.compute.figures.curve import Curve
from guirel.compute.methods.averaging.conditional_curve import FailureByLoads
from guirel.compute.probability.proposals import Proposal, negligible
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats

_MOST_ADDED_TIMES = 1500


def coarse_times(times: Floats) -> Floats:
    return times[np.unique(np.r_[0:3, 0 : times.size : max(times.size // 16, 1), -1] % times.size)]


class Pilot:
    """A few weighted draws that stand for the whole average."""

    def __init__(self, member: Member, proposal: Proposal, rng: np.random.Generator, *, quick: bool = False) -> None:
        dimensions = proposal.dimensions
        each = 1 if dimensions == 0 else 128 if dimensions > 1 and len(proposal.patches) < 3 and not quick else 64
        points, self._weights = proposal.sample_all(each, rng)
        self._decision, self._now = member.project.decision, member.project.now
        self.draws = member.draw(points, rng)
        # The roughness of a random history averages out, and is no reason for finer steps.
        self._smooth = member.draw(points) if member.has_histories else self.draws

    def mean(self, values: Floats) -> Floats:
        """(draws, times) -> (times,)."""
        return np.einsum("n,nt->t", self._weights, values)

    def refine(
        self, curve: FailureByLoads, times: Floats, tolerance: float
    ) -> Generator[None, None, tuple[Floats, Floats]]:
        """Halve the steps that the time integral needs, and divide the one in which the target is missed.

        Returns the times, and the relative error that the time integral still has at each.
        """
        exact, asked = self.draws.lives == 1, times
        for _ in range(30 if exact else 8):
            fine = np.sort(np.concatenate([times, 0.5 * (times[1:] + times[:-1])]))
            pf = self.mean(curve(self._smooth, fine))[::2]
            gap = self.mean(curve(self._smooth, times)) - pf
            scale = np.maximum(pf, negligible(pf))
            # With a rule of second order, three quarters of the error show in the gap.
            error = np.clip(np.abs(gap) / scale / 0.75, 1e-12, 1.0)
            allowed = np.where(np.isin(times, asked), tolerance * (0.02 if exact else 1) * scale, np.inf)
            halved = _rough_steps(gap, allowed) & (np.diff(times) > 1e-12 * times[1:])
            added = np.concatenate([fine[1::2][halved], self._about_the_target(Curve(times, np.minimum(pf, 1)), exact)])
            if added.size == 0 or times.size + added.size > max(asked.size + _MOST_ADDED_TIMES, 4 * asked.size):
                break
            previous, times = times, np.union1d(times, added)
            error = np.interp(times, previous, error)
            yield
        return times, error

    def _about_the_target(self, curve: Curve, exact: bool) -> Floats:
        """More times in the step where the service life ends, if reading between its ends could be wrong."""
        decision, times = self._decision, curve.times
        beta, now = decision.target_beta, self._now
        life = None if beta is None else curve.service_life(beta, decision.target_basis, now)
        if life is None or life == now:
            return np.zeros(0)
        after = int(np.searchsorted(times, life))
        start, end = times[after - 1 : after + 1]
        values = curve.on_basis(decision.target_basis, np.array([start, end]))
        if (values[1] <= 1.5 * values[0] and end - start < 0.1 * end) or end - start < (1e-6 if exact else 2e-3) * end:
            return np.zeros(0)
        inner = np.linspace(start, end, 9)[1:-1]
        return np.concatenate([inner, inner[inner > 1] - 1]) if decision.target_basis == "annual" else inner


def _rough_steps(gap: Floats, allowed: Floats) -> Flags:
    """The steps that add most to the gap at the times where it is too wide."""
    added = np.abs(np.diff(gap))
    threshold = np.where(np.abs(gap[1:]) > allowed[1:], 0.25 * np.maximum.accumulate(added), np.inf)
    return added >= np.minimum.accumulate(threshold[::-1])[::-1]
