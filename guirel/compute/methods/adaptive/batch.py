"""Some lives drawn from a proposal, with their weights; and the curve that many such batches add up to."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.methods.adaptive.lives import Lives
from guirel.compute.methods.adaptive.proposal import UNIT, Proposal
from guirel.compute.probability.variables import Draws
from guirel.compute.support.arrays import Floats, Ints, quiet

GROUPS = 128
"""The error is the spread of so many independent groups of lives, and so is itself known to 6%."""


@dataclass(frozen=True)
class Weighted:
    """Some of a batch's lives, each with its term in one of the two sums of Bayes' rule."""

    rows: Ints
    points: Floats
    """In the frame of the posterior: (lives, axes)."""
    parts: Floats
    """Each component's part in the density of each life: (lives, components)."""
    inspected: Floats
    """The importance weight times the likelihood of the inspections: (lives,)."""
    weights: Floats
    """That, times the chance of having stood."""


@dataclass(frozen=True)
class Batch:
    draws: Draws
    unit: int
    failing: Weighted
    """The lives that can fail after now, for the numerator."""
    failed: Floats
    """Their chance of failing by each time, given that they stood: (lives, times)."""
    scores: Floats | None
    """Their channels' scores at the moments that each aim favours: (lives, components, channels)."""
    standing: Weighted
    """The lives of the components with no aim, which alone serve the denominator."""


@quiet
def draw_batch(
    lives: Lives, proposal: Proposal, count: int, level: float, rng: np.random.Generator, *, with_scores: bool
) -> Batch:
    """About `count` lives. `level` is taken off the log weights, so that unlikely evidence does not underflow."""
    unit = min(UNIT, count)
    labels = proposal.labels(count // unit, unit, rng)
    points = proposal.gaussians.sample(labels, rng)
    plain, log_priors = proposal.frame.placed(points)
    outcome = lives.outcome(plain, proposal.table, labels, rng)

    def weighted(rows: Ints, ratios: Floats) -> Weighted:
        log_weights, parts = proposal.weigh(points[rows], ratios)
        inspected = np.nan_to_num(np.exp(log_weights + log_priors[rows] + outcome.log_likelihood[rows] - level))
        return Weighted(rows, points[rows], parts, inspected, inspected * outcome.standing[rows])

    rows = np.flatnonzero(outcome.standing * outcome.failed[:, -1] > 0)
    ratios, scores = outcome.loads.ratios(rows, with_scores=with_scores)
    standing = weighted(np.flatnonzero(~proposal.aimed[labels]), 1.0 * ~proposal.aimed)
    return Batch(outcome.draws, unit, weighted(rows, ratios), outcome.failed[rows], scores, standing)


class Sums:
    """The numerator N(t) and the denominator D of Bayes' rule, in independent groups g of lives.

        pf(t) = Σ N_g(t) / Σ D_g,  with the error √(Σ (N_g − pf·D_g)²) / Σ D_g

    With no evidence D is simply the number of lives.
    """

    def __init__(self, times: int, *, updated: bool) -> None:
        self._updated, self._units = updated, 0
        self._failed, self._stood = np.zeros((GROUPS, times)), np.zeros(GROUPS)
        self._largest = np.zeros(times)
        self.lives = 0

    def add(self, batch: Batch) -> None:
        terms, units = batch.failing.weights[:, None] * batch.failed, batch.draws.lives // batch.unit
        failed, owners = np.zeros((units, terms.shape[1])), batch.failing.rows // batch.unit
        if (firsts := np.flatnonzero(np.diff(owners, prepend=-1))).size:
            failed[owners[firsts]] = np.add.reduceat(terms, firsts)
        stood = np.bincount(batch.standing.rows // batch.unit, batch.standing.weights, units)
        stood = stood if self._updated else np.full(units, batch.unit)
        for first in range(0, units, GROUPS):
            groups = (self._units + np.arange(first, min(first + GROUPS, units))) % GROUPS
            self._failed[groups] += failed[first : first + GROUPS]
            self._stood[groups] += stood[first : first + GROUPS]
        self._largest = np.maximum(self._largest, terms.max(axis=0, initial=0.0))
        self._units, self.lives = self._units + units, self.lives + batch.draws.lives

    @property
    def denominator(self) -> float:
        return float(self._stood.sum())

    @property
    def groups(self) -> int:
        return min(self._units, GROUPS)

    @property
    def pf(self) -> Floats:
        return self._failed.sum(axis=0) / max(self.denominator, 1e-300)

    @property
    def deviations(self) -> Floats:
        """Each group's part in the error: (groups, times)."""
        parts = (self._failed - self._stood[:, None] * self.pf)[: self.groups] / max(self.denominator, 1e-300)
        return parts * np.sqrt(self.groups / max(self.groups - 1, 1))

    @property
    def largest_share(self) -> Floats:
        """Of a single life in pf at each time."""
        return self._largest / np.maximum(self._failed.sum(axis=0), 1e-300)
