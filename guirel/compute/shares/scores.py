"""The failed lives in a standard normal space whose axes belong to the inputs, with or without evidence."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.shares.strengths import clear_errors
from guirel.compute.structure.evidence import Posterior
from guirel.compute.structure.failures import Failures, greatest_losses
from guirel.compute.structure.member import Member
from guirel.compute.structure.seen_losses import reads
from guirel.compute.support.arrays import Flags, Floats, Ints

_LIVES_BEYOND, _FARTHEST_KNOT, _KNOTS = 10, 2.6, 9
"""A posterior's quantiles are read at even scores, as far out as leaves so many effective lives beyond them."""
_POSTERIOR_LIVES = 8000
"""A larger sample of the posterior is resampled to so many, for it has to be sorted."""
_NOT_NORMAL = 6.0
"""For a normal law that statistic is χ² with two degrees of freedom, and exceeds this one time in twenty."""
_THINNEST = 0.03
"""No direction of a posterior counts as having less variance. A thinner one would magnify every error of its fit."""


@dataclass(frozen=True)
class Scores:
    """Each array has a column for each of `names`: a variable, or with a line break after it a history as a whole."""

    names: list[str]
    standard: Floats
    """Uncorrelated and standard normal, but for failure: (lives, names)."""
    updated: Flags
    """Whether the evidence has changed its distribution."""
    centres: Floats
    """Where it is changed: the posterior median of its prior score, or of the history's loss."""
    means: Floats
    """And the posterior mean of its value."""
    effective: float = np.inf
    """The lives that the posterior is known from."""


def resampled(weights: Floats, count: int) -> Ints:
    """So many rows of equal weight, by systematic resampling."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) * (weights.sum() / count))


def weighted_quantiles(values: Floats, weights: Floats, levels: Floats) -> Floats:
    order = np.argsort(values)
    return np.interp(levels, (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum(), values[order])


def uncorrelated(scores: Floats, correlation: Floats, least_variance: float = 1e-12) -> Floats:
    """u = C^(−1/2)·z, by the symmetric root. Of all such maps it keeps each u nearest its own z, and knows no order."""
    variances, axes = np.linalg.eigh(correlation)
    return scores @ (axes / np.sqrt(np.maximum(variances, least_variance)) @ axes.T)


def prior_scores(member: Member, failures: Failures) -> Scores:
    variables, scores, zeros = member.variables, failures.scores, np.zeros(len(member.variables))
    standard = uncorrelated(scores, variables.factor @ variables.factor.T) if variables.correlated else scores
    return Scores(variables.names, standard, zeros > 0, zeros, zeros)


def posterior_scores(member: Member, failures: Failures, posterior: Posterior, pf: float, horizon: float) -> Scores:
    """The Nataf model of the posterior: each input's score under its own updated law, and those made uncorrelated.

    An input keeps its exact prior score unless the posterior's sample clearly differs from that. An inspected history
    is one column, its loss by the horizon, since the inspections tie its steering variables to a curved ridge.
    """
    variables, now = member.variables, member.project.now
    inspected = any(
        entry.kind == "inspection" or any(reads(member.project, entry, loss) for loss in member.project.deterioration)
        for entry in member.project.evidence
    )
    begun = {loss.entry.name for part in member.parts for s in part.stages if s.start < now for loss in s.losses}
    histories = [name for name in failures.losses if inspected and name in begun]
    axes = [axis for axis, name in enumerate(variables.names) if name.partition("\n")[0] not in histories]
    names = [variables.names[axis] for axis in axes]
    reference, weights = _sample(member, posterior, names, histories, horizon)
    failed = np.column_stack([failures.scores[:, axes], *(failures.losses[name] for name in histories)])
    effective = 1 / float(weights @ weights)
    noise = clear_errors(2 * len(names)) / np.sqrt(effective)
    updated = (np.abs(weights @ reference) > noise) | (np.abs(weights @ reference**2 - 1) > np.sqrt(2) * noise)
    updated[len(names) :] = True

    edge = float(np.clip(-ndtri(min(_LIVES_BEYOND / effective, 0.5)), 1.0, _FARTHEST_KNOT))
    knots, (centres, means) = np.linspace(-edge, edge, _KNOTS), np.zeros((2, updated.size))
    for column in np.flatnonzero(updated):
        own = reference[:, column]
        quantiles = _quantiles(own, weights, knots)
        centres[column] = quantiles[_KNOTS // 2]
        means[column] = weights @ (variables.laws[names[column]].from_score(own) if column < len(names) else own)
        reference[:, column] = _continued(own, quantiles, knots)
        failed[:, column] = _within_reach(_continued(failed[:, column], quantiles, knots), edge, failures, pf)

    correlation = np.eye(updated.size)
    correlation[: len(axes), : len(axes)] = (variables.factor @ variables.factor.T)[np.ix_(axes, axes)]
    least = min(_THINNEST, float(np.linalg.eigvalsh(correlation).min(initial=1.0)))
    centred = reference - weights @ reference
    centred /= np.maximum(np.sqrt(weights @ centred**2), 1e-300)
    seen = (centred.T * weights) @ centred
    # An input that is only narrowed a little can still be tied to one that is narrowed much.
    tied = (updated[:, None] | updated) & (np.abs(seen - correlation) > noise * (1 - np.abs(correlation)))
    correlation = np.where(tied | (updated[:, None] & updated), seen, correlation)
    standard = uncorrelated(failed, correlation, max(least, 1e-12))
    return Scores([*names, *(f"{name}\n" for name in histories)], standard, updated, centres, means, effective)


def _sample(
    member: Member, posterior: Posterior, names: list[str], histories: list[str], horizon: float
) -> tuple[Floats, Floats]:
    """The scores and losses of some lives of the posterior, and weights that add up to 1: (n, columns), (n,)."""
    weights = posterior.weights
    if np.count_nonzero(weights) > _POSTERIOR_LIVES:
        weights = np.bincount(resampled(weights, _POSTERIOR_LIVES), minlength=weights.size) * 1.0
    parts, starts = [], np.cumsum([0, *(draws.lives for draws in posterior.samples)])
    for draws, start in zip(posterior.samples, starts, strict=False):
        if (rows := np.flatnonzero(weights[start : start + draws.lives])).size:
            losses = greatest_losses(member, draws.take(rows), horizon) if histories else {}
            columns = [*(draws.scores[name][rows, 0] for name in names), *(losses[name] for name in histories)]
            parts.append(np.array(columns).reshape(-1, rows.size).T)
    return np.vstack(parts), weights[weights > 0] / weights.sum()


def _quantiles(values: Floats, weights: Floats, knots: Floats) -> Floats:
    """At these scores. Those of a normal law, which are far less noisy, unless the skewness or kurtosis denies it."""
    mean = weights @ values
    std = float(np.sqrt(weights @ (values - mean) ** 2))
    squares = (standard := (values - mean) / max(std, 1e-300)) ** 2
    skewness, excess = weights @ (squares * standard), weights @ squares**2 - 3
    is_normal = (skewness**2 / 6 + excess**2 / 24) / (weights @ weights) < _NOT_NORMAL
    return mean + std * knots if is_normal else weighted_quantiles(values, weights, ndtr(knots))


def _continued(values: Floats, quantiles: Floats, knots: Floats) -> Floats:
    """The scores of values, along straight lines through the quantiles, which go on beyond the outer ones."""
    low, high = (knots[2] - knots[0]) / np.maximum([quantiles[2] - quantiles[0], quantiles[-1] - quantiles[-3]], 1e-9)
    beyond = low * np.minimum(values - quantiles[0], 0) + high * np.maximum(values - quantiles[-1], 0)
    return np.interp(values, quantiles, knots) + beyond if quantiles[-1] > quantiles[0] else 0 * values


def _within_reach(scores: Floats, edge: float, failures: Failures, pf: float) -> Floats:
    """A straight line overshoots in a heavy tail. The failed lives hold it back, for they are part of that tail.

    P(X > x) ≥ pf·E[1{X > x}/p | failure], where p is each life's chance of failing
    """
    chances = 1.0 if failures.conditional is None else np.maximum(failures.conditional, 1e-300)
    order = np.argsort(scores)
    masses = (pf * failures.weights / failures.weights.sum() / chances)[order]
    below, above = (np.cumsum(masses[::way])[::way] - masses / 2 for way in (1, -1))
    least, most = (np.maximum(-ndtri(np.clip(tail, 1e-300, 0.5)), edge) for tail in (below, above))
    found = np.empty(scores.size)
    found[order] = np.clip(scores[order], -least, most)
    return found
