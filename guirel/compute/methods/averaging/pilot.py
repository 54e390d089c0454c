"""A first, rough look at a conditional failure curve, to find which times it needs."""

from collections.abc import Generator

import numpy as np

from guirel.compute.figures.curve import Curve
from guirel.compute.methods.averaging.conditional_curve import FailureByLoads
from guirel.compute.probability.proposals import Proposal, negligible
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats, norm

_MOST_ADDED_TIMES = 1500
"""Every later point pays for each time, so refinement stops here, or at four times a long grid."""
_COARSE_STEPS = 16
"""About so many steps show a search where failures lie, early and late."""
_MOST_HALVINGS, _MOST_HALVINGS_EXACT = 8, 30
"""With nothing random to average over (`exact`), one curve is the whole cost, and refinement can go much further."""
_EXACT_TOLERANCE = 0.02
"""The share of the usual tolerance that such a single curve is held to."""
_SMOOTH_RISE, _SHORT_STEP = 1.5, 0.1
"""Interpolation is trusted where pf rises by at most this factor, in a step under this share of its time."""
_LIFE_RESOLUTION, _LIFE_RESOLUTION_EXACT = 2e-3, 1e-6
"""A step this short, as a share of its time, fixes the service life closely enough however pf jumps in it."""
_ROUGH_SHARE = 0.25
"""A step is halved if it adds this share of what the worst one adds. A lower one means fewer rounds but more times."""
_MOST_EVEN_TIMES = 3500
"""Beyond so many, sampling whole lives is quicker."""
_SCATTER, _WELL_SAMPLED = 2.5, 0.3
"""A gap within so many standard errors is noise; and so is any before pf has this share of its final value."""


def coarse_times(times: Floats) -> Floats:
    return times[np.unique(np.r_[0:3, 0 : times.size : max(times.size // _COARSE_STEPS, 1), -1] % times.size)]


class Pilot:
    """A small importance sample from the proposal, which stands for the whole average wherever a rough mean will do.

    Two curves that are compared on it share their draws, so their difference is far less noisy than either.
    """

    def __init__(self, member: Member, proposal: Proposal, rng: np.random.Generator, *, quick: bool = False) -> None:
        dimensions = proposal.dimensions
        each = 1 if dimensions == 0 else 128 if dimensions > 1 and len(proposal.patches) < 3 and not quick else 64
        points, self.weights = proposal.sample_all(each, rng)
        self._decision, self._now = member.project.decision, member.project.now
        self.draws = member.draw(points, rng)
        # The roughness of a random history averages out, and is no reason for finer steps.
        self._smooth = member.draw(points) if member.has_histories else self.draws

    def mean(self, values: Floats) -> Floats:
        """(draws, times) -> (times,)."""
        return np.einsum("n,nt->t", self.weights, values)

    def refine(
        self, curve: FailureByLoads, times: Floats, tolerance: float
    ) -> Generator[None, None, tuple[Floats, Floats]]:
        """Halve the steps that the time integral needs, and divide the one in which the target is missed.

        Returns the times, and the relative error that the time integral still has at each.
        """
        exact, asked = self.draws.lives == 1, times
        for _ in range(_MOST_HALVINGS_EXACT if exact else _MOST_HALVINGS):
            fine = np.sort(np.concatenate([times, 0.5 * (times[1:] + times[:-1])]))
            pf = self.mean(curve(self._smooth, fine))[::2]
            gap = self.mean(curve(self._smooth, times)) - pf
            scale = np.maximum(pf, negligible(pf))
            # With a rule of second order, three quarters of the error show in the gap.
            error = np.clip(np.abs(gap) / scale / 0.75, 1e-12, 1.0)
            allowed = np.where(np.isin(times, asked), tolerance * (_EXACT_TOLERANCE if exact else 1) * scale, np.inf)
            halved = _rough_steps(gap, allowed) & (np.diff(times) > 1e-12 * times[1:])
            added = np.concatenate([fine[1::2][halved], self._about_the_target(Curve(times, np.minimum(pf, 1)), exact)])
            if added.size == 0 or times.size + added.size > max(asked.size + _MOST_ADDED_TIMES, 4 * asked.size):
                break
            previous, times = times, np.union1d(times, added)
            error = np.interp(times, previous, error)
            yield
        return times, error

    def refine_evenly(
        self, curve: FailureByLoads, times: Floats, tolerance: float, *, unbiased: bool
    ) -> Generator[None, None, tuple[Floats, float]]:
        """Halve every step, for jumps that come at other times in other lives. Returns the times and their error.

        Halving only where these lives jump would suit them alone. Where a rule is `unbiased` across a jump at a
        random time, only what exceeds the scatter of the gaps counts; the average takes care of the rest.
        """
        while True:
            fine = np.union1d(times, 0.5 * (times[1:] + times[:-1]))
            curves = curve(self._smooth, fine)[:, np.searchsorted(fine, times)]
            pf, gaps = self.mean(curves), curve(self._smooth, times) - curves
            gap = np.abs(self.mean(gaps)) - unbiased * _SCATTER * norm(self.weights[:, None] * gaps)
            # Across a jump a rule is of first order, and half the error shows in the gap.
            error = float(np.clip(2 * gap / np.maximum(pf, 1e-300), 0, 1)[pf >= _WELL_SAMPLED * pf[-1]].max())
            if error <= tolerance or fine.size > _MOST_EVEN_TIMES:
                return times, error
            times = fine
            yield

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
        smooth = values[1] <= _SMOOTH_RISE * values[0] and end - start < _SHORT_STEP * end
        if smooth or end - start < (_LIFE_RESOLUTION_EXACT if exact else _LIFE_RESOLUTION) * end:
            return np.zeros(0)
        inner = np.linspace(start, end, 9)[1:-1]
        return np.concatenate([inner, inner[inner > 1] - 1]) if decision.target_basis == "annual" else inner


def _rough_steps(gap: Floats, allowed: Floats) -> Flags:
    """The steps that add most to the gap at the times where it is too wide."""
    added = np.abs(np.diff(gap))
    threshold = np.where(np.abs(gap[1:]) > allowed[1:], _ROUGH_SHARE * np.maximum.accumulate(added), np.inf)
    return added >= np.minimum.accumulate(threshold[::-1])[::-1]
