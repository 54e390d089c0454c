"""Where to call the limit state next: in the lives whose sign the surrogate is least sure of."""

from collections.abc import Generator

import numpy as np
from scipy.special import ndtr

from guirel.compute.methods.method import Job
from guirel.compute.methods.surrogate.axes import Axes
from guirel.compute.methods.surrogate.emulator import Surrogate
from guirel.compute.methods.surrogate.key_instants import KeyInstants, Population
from guirel.compute.probability.law import normal_pdf
from guirel.compute.support.arrays import Floats
from guirel.compute.support.cancelling import checkpoint

_LOADED_INSTANTS, _UNLOADED_INSTANTS = 100_000, 2_000_000
"""Of the lives that are drawn at once. An unloaded instant costs far less."""
_AT_A_TIME = 4
"""The least calls between two fits while far from the target. They can run at once, but each is less well chosen."""
_SETTLED_ROUNDS = 3
"""The fresh populations in a row that must meet the criterion, since one alone may miss the lives that do not."""
_MOST_JUDGED = 4
"""The times at which pf is judged, beside the end of the period. Each needs its own part of the surface learnt."""
_NEGLIGIBLE = 0.01
"""A pf under this share of that at the horizon is too rare for its own COV to be sought."""
_KNOWN_PER_NEW = 12
"""A round adds one call for so many known points: a fit of many takes long, and one more changes little."""
_FIRST_CALLS, _FIRST_CALLS_PER_AXIS = 10, 3
"""The initial design: enough to fit a length for each axis, while most calls are left for the surface."""
_THINNING = 7
"""One loaded instant in so many is a candidate for the initial design; neighbours are much alike."""
_OUTERMOST = 0.03
"""The share of the lives, the least likely, that the initial design leaves out. It would otherwise go to them first."""
_WEIGHT_POWER = 0.3
"""How far a life's weight counts in choosing calls: 1 would chase the likeliest errors, and 0 the least certain."""
_LEAST_SCALE = 1e-9
"""Errors are measured against no smaller pf, so that a surrogate with no failure yet can be judged."""


def lives_at_once(space: KeyInstants) -> int:
    most = min(_LOADED_INSTANTS / max(space.width, 1), _UNLOADED_INSTANTS / space.grid.size)
    return int(np.clip(most, 200, 20_000)) // 4 * 4


def spread_out(coordinates: Floats, known: Floats, count: int) -> list[int]:
    """Rows that are each as far as can be from the known ones and from those before."""
    distance, chosen = np.full(len(coordinates), np.inf), list[int]()
    for index in range(len(known) + count - 1):
        checkpoint()
        latest = known[index] if index < len(known) else coordinates[chosen[-1]]
        distance = np.minimum(distance, np.linalg.norm(coordinates - latest, axis=1))
        chosen += [int(distance.argmax())] * (index >= len(known) - 1)
    return chosen


def _judged_times(job: Job) -> Floats:
    period = job.member.period
    if job.member.is_time_invariant:
        return np.array([period])
    asked = np.unique(job.wanted or (job.earliest, period / 2))
    some = asked[np.linspace(0, asked.size - 1, _MOST_JUDGED - 1).round().astype(int)]
    return np.unique([*some, job.horizon, period])


class Learner:
    """Active learning (Echard et al. 2011): trains the surrogate until little of pf is likely to be misclassified."""

    def __init__(self, job: Job) -> None:
        self.job, self.rng, self.times = job, job.rng(11), _judged_times(job)
        """The surrogate is judged by pf at these times."""
        self.space = KeyInstants(job.member, job.grid, np.union1d(job.wanted, self.times))
        self.surrogate = Surrogate(Axes(job.member, self.space.finer().grid))
        self.horizon = int(np.searchsorted(self.times, job.horizon))
        self.misclassified_pf = np.ones(self.times.size)
        """The expected probability of the lives whose sign the surrogate has wrong, at each time."""
        self.misclassified_share = np.inf
        """The expected share of pf that is misclassified, at the time where that is greatest."""

    def error_scales(self, pf: Floats) -> Floats:
        """What an error of pf at each time is measured against."""
        return np.maximum(pf, max(_NEGLIGIBLE * pf[self.horizon], _LEAST_SCALE))

    def _draw(self) -> Population:
        return self.space.draw(self.rng, lives_at_once(self.space))

    def start(self) -> None:
        """With points that are spread over all but the outermost lives."""
        population, axes = self._draw(), self.surrogate.axes
        loaded, lives = population.loaded, np.arange(len(population.scores))
        points = np.column_stack([population.scores[loaded.lives], loaded.effects, loaded.times])[::_THINNING]
        owners = loaded.lives[::_THINNING]
        if population.unloaded.size:
            idle, times = np.zeros((lives.size, loaded.effects.shape[1])), self.rng.choice(self.space.grid, lives.size)
            points = np.vstack([points, np.column_stack([population.scores, idle, times])])
            owners = np.append(owners, lives)
        points = points[population.weights[owners] >= np.quantile(population.weights, _OUTERMOST)]
        coordinates = axes.of(points)
        middle = int(np.linalg.norm(coordinates - coordinates.mean(axis=0), axis=1).argmin())
        count = min(_FIRST_CALLS + _FIRST_CALLS_PER_AXIS * coordinates.shape[1], self.surrogate.calls_left)
        self._ask(points[[middle, *spread_out(coordinates, coordinates[[middle]], count - 1)]])

    def _ask(self, points: Floats) -> None:
        self.surrogate.train(points, self.surrogate.call(points))

    def assess(self) -> tuple[Floats, Floats]:
        """Updates the misclassified pf on fresh lives. Returns points to call, (n, point), and the merit of each, (n,).

            misclassified pf = (1/N)·Σ wᵢ·P(the sign of life i is wrong)

        A life fails with the probability Φ(−μ/σ), from the surrogate's mean and std at its worst instant, or at a
        random one if that gives more. Of the two, the one with the greater expected improvement on the life's minimum
        is its point to call (Hu and Du 2015).
        """
        prediction, process = self.surrogate.predict(population := self._draw()), self.surrogate.process
        weights, rows = population.weights, np.arange(len(population.weights))
        misclassified, pf, candidates = [], [], []
        for until in self.times:
            # One instant at random lets a minimum show that the surrogate knows nothing of.
            points = np.array(
                [prediction.worst(until), *[prediction.at_random(self.rng, until)] * (self.space.grid.size > 1)]
            )
            coordinates = self.surrogate.axes.of(np.vstack(list(points)))
            means, stds = (of(coordinates).reshape(len(points), -1) for of in (process.mean, process.std))
            fails, gain = ndtr(-means / stds).max(axis=0), (means[0] - means) / stds
            improvement = stds * (gain * ndtr(gain) + normal_pdf(gain))
            misclassified.append(np.where(means[0] <= 0, 1 - fails, fails))
            pf.append(weights @ (means[0] <= 0) / rows.size)
            candidates.append(points[improvement.argmax(axis=0), rows])
        self.misclassified_pf, error_scales = (
            np.array(misclassified) @ weights / rows.size,
            self.error_scales(np.array(pf)),
        )
        self.misclassified_share = float((self.misclassified_pf / error_scales).max())
        # The likeliest errors, and then the least certain of the rarer lives, which guards against a hidden region.
        return np.vstack(candidates), np.ravel(np.array(misclassified) * weights**_WEIGHT_POWER / error_scales[:, None])

    def learn(self, spare: int) -> Generator[None, None, None]:
        """Until the misclassified share stays under half the target COV, or only the `spare` calls are left."""
        surrogate, settled = self.surrogate, 0
        while True:
            yield
            points, merit = self.assess()
            settled = settled + 1 if self.misclassified_share < self.job.settings.target_cov / 2 else 0
            if settled == _SETTLED_ROUNDS or surrogate.calls_left <= spare:
                return
            count = 1 if settled else max(_AT_A_TIME, len(surrogate.known) // _KNOWN_PER_NEW)
            coordinates, chosen = surrogate.axes.of(points), []
            for _ in range(min(count, surrogate.calls_left - spare)):
                chosen.append(int(merit.argmax()))
                merit = merit * (1 - surrogate.process.likeness(coordinates, coordinates[chosen[-1]])) ** 2
            self._ask(points[chosen])
