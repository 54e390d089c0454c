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
_AT_A_TIME, _CALM_ROUNDS, _MOST_JUDGED = 4, 3, 4
_NEGLIGIBLE = 0.01
"""A pf under this share of that at the horizon is too rare for its own COV to be sought."""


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
    def __init__(self, job: Job) -> None:
        self.job, self.rng, self.times = job, job.rng(11), _judged_times(job)
        """The surrogate is judged by pf at these times."""
        self.space = KeyInstants(job.member, job.grid, np.union1d(job.wanted, self.times))
        self.surrogate = Surrogate(Axes(job.member, self.space.finer().grid))
        self.horizon = int(np.searchsorted(self.times, job.horizon))
        self.undecided = np.ones(self.times.size)
        """The probability that the surrogate may still have on the wrong side, at each time."""
        self.doubt = np.inf
        """The most that this is as a share of pf."""

    def yardsticks(self, pf: Floats) -> Floats:
        """What an error of pf at each time is measured against."""
        return np.maximum(pf, max(_NEGLIGIBLE * pf[self.horizon], 1e-9))

    def _draw(self) -> Population:
        return self.space.draw(self.rng, lives_at_once(self.space))

    def start(self) -> None:
        """With points that are spread over all but the outermost lives."""
        population, axes = self._draw(), self.surrogate.axes
        loaded, lives = population.loaded, np.arange(len(population.scores))
        points = np.column_stack([population.scores[loaded.lives], loaded.effects, loaded.times])[::7]
        owners = loaded.lives[::7]
        if population.unloaded.size:
            idle, times = np.zeros((lives.size, loaded.effects.shape[1])), self.rng.choice(self.space.grid, lives.size)
            points = np.vstack([points, np.column_stack([population.scores, idle, times])])
            owners = np.append(owners, lives)
        points = points[population.weights[owners] >= np.quantile(population.weights, 0.03)]
        coordinates = axes.of(points)
        middle = int(np.linalg.norm(coordinates - coordinates.mean(axis=0), axis=1).argmin())
        count = min(10 + 3 * coordinates.shape[1], self.surrogate.calls_left)
        self._ask(points[[middle, *spread_out(coordinates, coordinates[[middle]], count - 1)]])

    def _ask(self, points: Floats) -> None:
        self.surrogate.teach(points, self.surrogate.call(points))

    def assess(self) -> tuple[Floats, Floats]:
        """Updates the doubts on fresh lives. Gives points to call, and the merit of each."""
        look, process = self.surrogate.look_at(population := self._draw()), self.surrogate.process
        weights, rows = population.weights, np.arange(len(population.weights))
        wrong, pf, candidates = [], [], []
        for until in self.times:
            # One instant at random lets a minimum show that the surrogate knows nothing of.
            points = np.array([look.worst(until), *[look.at_random(self.rng, until)] * (self.space.grid.size > 1)])
            coordinates = self.surrogate.axes.of(np.vstack(list(points)))
            means, stds = (of(coordinates).reshape(len(points), -1) for of in (process.mean, process.std))
            fails, gain = ndtr(-means / stds).max(axis=0), (means[0] - means) / stds
            improvement = stds * (gain * ndtr(gain) + normal_pdf(gain))
            wrong.append(np.where(means[0] <= 0, 1 - fails, fails))
            pf.append(weights @ (means[0] <= 0) / rows.size)
            candidates.append(points[improvement.argmax(axis=0), rows])
        self.undecided, yardsticks = np.array(wrong) @ weights / rows.size, self.yardsticks(np.array(pf))
        self.doubt = float((self.undecided / yardsticks).max())
        # The likeliest errors, and then the least certain of the rarer lives, which guards against a hidden region.
        return np.vstack(candidates), np.ravel(np.array(wrong) * weights**0.3 / yardsticks[:, None])

    def learn(self, spare: int) -> Generator[None, None, None]:
        """Until some fresh populations in a row leave no doubt, or only the spare calls are left."""
        surrogate, calm = self.surrogate, 0
        while True:
            yield
            points, merit = self.assess()
            calm = calm + 1 if self.doubt < self.job.settings.target_cov / 2 else 0
            if calm == _CALM_ROUNDS or surrogate.calls_left <= spare:
                return
            # A fit takes long once there are many points, and one point more then changes little.
            count = 1 if calm else max(_AT_A_TIME, len(surrogate.known) // 12)
            coordinates, chosen = surrogate.axes.of(points), []
            for _ in range(min(count, surrogate.calls_left - spare)):
                chosen.append(int(merit.argmax()))
                merit = merit * (1 - surrogate.process.likeness(coordinates, coordinates[chosen[-1]])) ** 2
            self._ask(points[chosen])
