"""Checks of what Kriging assumes: that its instants are close enough, and that its surrogate is the limit state."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from guirel.compute.methods.convergence.batches import LEAST_EFFECTIVE
from guirel.compute.methods.surrogate.learning import Learner, lives_at_once, spread_out
from guirel.compute.support.arrays import Floats, Ints

_NEAR, _FAR = 8, 4
"""The fresh calls of one check: near the surrogate's surface, and far from every earlier call."""
SURFACE_CALLS = _NEAR + _FAR
_MOST_EFFECTIVE = 250
"""The effective failures that a trial seeks at most. It compares the same lives, so it needs fewer than pf does."""
_FRUITLESS = 100_000
"""A trial gives up when none of so many lives fails."""
_ALL_KEPT = 100_000
"""Beyond so many lives only those near failure are kept, which bounds the memory."""
_BAND = 0.25
"""Lives are near the surface if moving it to them would change pf by less than this share."""
_MOST_CANDIDATES = 20_000
"""The lives among which the far calls are chosen. Each is measured against every known point."""


@dataclass(frozen=True)
class Trial:
    """Fresh lives on the surrogate, up to each of the times at which it is judged."""

    weights: Floats
    """Each life's share of the probability."""
    least: Floats
    """(lives, times)."""
    finer: Floats
    """The same, on finer instants."""
    points: Floats
    """Where each life is least: (lives, times, point)."""
    error_scales: Floats
    is_enough: bool
    """Whether so many of the lives fail that it can judge anything."""

    @property
    def gaps(self) -> Floats:
        """The share of pf at each time that only the finer instants find."""
        return np.abs(self.weights @ ((self.finer <= 0) * 1.0 - (self.least <= 0))) / self.error_scales

    @property
    def clear_gap(self) -> float:
        """The largest gap, less its standard error."""
        noise = np.sqrt(self.weights**2 @ ((self.finer <= 0) != (self.least <= 0))) / self.error_scales
        return float((self.gaps - noise).max())

    @property
    def telling(self) -> Ints:
        """The times at which pf is not negligible."""
        return np.flatnonzero(self.weights @ (self.finer <= 0) >= self.error_scales * (1 - 1e-9))

    def below(self, values: Floats, column: int) -> Floats:
        """pf at one time, if failure were at these values and not at 0."""
        order = np.argsort(self.least[:, column])
        return np.append(0, np.cumsum(self.weights[order]))[self.least[order, column].searchsorted(values, "right")]

    def effect(self, errors: Floats, column: int) -> Floats:
        """The share by which pf would change if the surrogate were off by so much in all lives."""
        change = (self.below(np.abs(errors), column) - self.below(-np.abs(errors), column)) / 2
        return np.minimum(change / self.error_scales[column], 1.0)


def trial_of(learner: Learner) -> Generator[None, None, Trial]:
    space, surrogate, times, settings = learner.space, learner.surrogate, learner.times, learner.job.settings
    finer, parts = space.finer(), []
    wanted = np.clip(0.25 / settings.target_cov**2, LEAST_EFFECTIVE, _MOST_EFFECTIVE)
    lives, total, squares = 0, 0.0, 1e-300
    while total**2 / squares < wanted and lives < (
        settings.max_samples / 4 if total else min(_FRUITLESS, settings.max_samples)
    ):
        yield
        population = finer.draw(learner.rng, lives_at_once(finer))
        prediction = surrogate.predict(space.thinned(population))
        least, points = prediction.least_so_far(times), np.stack([prediction.worst(until) for until in times], axis=1)
        closer = surrogate.predict(population).least_so_far(times) if finer.grid.size > 1 else least
        failed = population.weights[closer[:, learner.horizon] <= 0]
        lives, total, squares = lives + len(least), total + failed.sum(), squares + failed @ failed
        share = 1 if lives < _ALL_KEPT else min(3 * np.mean(least[:, -1] <= 0) + 0.01, 1)
        kept = (least[:, -1] <= np.quantile(least[:, -1], share)) | (closer[:, -1] <= 0)
        parts.append((population.weights[kept], least[kept], closer[kept], points[kept]))
    weights, least, closer, points = map(np.concatenate, zip(*parts, strict=True))
    error_scales = learner.error_scales(weights @ (closer <= 0) / lives)
    return Trial(weights / lives, least, closer, points, error_scales, total**2 / squares >= LEAST_EFFECTIVE)


def near_surface(trial: Trial, column: int, count: int, rng: np.random.Generator) -> Floats:
    """Points of lives on both sides of the surface, each as likely as its share of pf."""
    least, weights = trial.least[:, column], trial.weights
    off = np.abs(trial.below(least, column) - weights @ (least <= 0)) / trial.error_scales[column]
    near = np.flatnonzero((off < _BAND) & (np.abs(least) <= np.quantile(np.abs(least), 0.5)))
    near = near if near.size >= count else np.argsort(np.abs(least))[:count]
    order = np.argsort(rng.standard_exponential(near.size) / np.maximum(weights[near], 1e-300))
    return trial.points[near[order[:count]], column]


def surface_error(learner: Learner, trial: Trial) -> float:
    """The share of pf that true calls at fresh points show to be on the wrong side. The surrogate learns them too."""
    surrogate, others = learner.surrogate, [int(column) for column in trial.telling if column != learner.horizon]
    each = _NEAR // 2 // max(len(others), 1) or 1
    counts = {learner.horizon: _NEAR - each * len(others)} | dict.fromkeys(others, each)
    near = [near_surface(trial, column, count, learner.rng) for column, count in counts.items()]
    # A region of failure that no call came near would matter among lives as likely as those that are known to fail.
    failing = trial.weights[trial.least[:, learner.horizon] <= 0]
    likely = trial.points[trial.weights >= (failing @ failing / failing.sum() / 10 if failing.size else 0), -1][
        :_MOST_CANDIDATES
    ]
    far = likely[spread_out(surrogate.axes.of(likely), surrogate.known, _FAR)]
    points = np.vstack([*near, far])
    predicted, true = surrogate.at(points), surrogate.call(points)
    surrogate.train(points, true)
    *errors, _ = np.split(true - predicted, np.cumsum([len(some) for some in near]))
    effects = [trial.effect(some, column) for some, column in zip(errors, counts, strict=True)]
    surprises = (true - predicted)[-_FAR:] * ((true <= 0) != (predicted <= 0))[-_FAR:]
    return float(max(np.concatenate(effects).mean(), trial.effect(surprises, learner.horizon).max()))
