"""Random losses that are made from a series of normal scores."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from guirel.compute.probability.families import FROM_MOMENTS, Normal, moments_of
from guirel.compute.probability.gamma_beta import Gamma
from guirel.compute.probability.law import Law
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.paths import PathMaker, autoregression, path_maker
from guirel.compute.processes.random_losses import STEPS, GridHistory, ProcessEntry, RandomLoss, accumulated
from guirel.compute.processes.spectra import Spectrum
from guirel.compute.support.arrays import Floats, Ints, Real
from guirel.model.deterioration import IncrementProcess, NoisyPowerLaw, NoisyRate

_LEAST_NEW_VARIANCE = 1e-3
"""An anchor gets a variable only if the earlier ones leave this share of its variance unexplained."""
_PEAK_SCORE, _LEAST_PEAK, _MOST_PEAKS, _STEERED_ENOUGH = 4.0, 0.06, 20, 0.35
"""A node gets a variable of its own where such a score could add such a share of the resistance to the loss, up to so
many nodes, unless the other variables leave less than the last of its std."""
_NOISE_STEPS, _LEAST_NOISE_STEPS = 20, 64
"""The steps in a correlation time, and in all, for straight lines to follow the peaks of a noisy loss."""
_RATE_STEPS = 4
"""The steps in a correlation time of a noisy rate. Fewer will do, because the loss is its integral."""
_END_WEIGHT_POWER = 6
"""The higher it is, the more a steering variable stands for the noise at its stretch's end alone."""


class _ScoreProcess(RandomLoss[ProcessEntry]):
    """A loss made from a stationary series of normal scores, whose weighted sums up to the anchors are steered."""

    @property
    @abstractmethod
    def _weights(self) -> Floats:
        """How much each score adds to the loss."""

    @abstractmethod
    def _correlation(self, lags: Floats) -> Floats:
        """Of scores so many nodes apart."""

    @abstractmethod
    def _free_scores(self, rng: np.random.Generator, lives: int) -> Floats: ...

    def _peaks(self, scores: Floats) -> Floats:
        """The loss that is added where one node alone has its score, if such nodes are to be steered."""
        return 0 * scores

    def _read_at(self, age: float) -> Floats:
        """The weights of the sum that best stands for the loss at one age."""
        return self._weights * np.clip((age - self._ages[:-1]) / self._ages[1], 0, 1)

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        """Weights of uncorrelated sums of unit variance, and each score's covariance with each sum."""
        size, span = self._weights.size, float(self._ages[-1])
        read = self.readings.ages(moments_of(self.entry.start)[0], span)
        kernel = self._correlation(np.abs(np.arange(1.0 - size, size)))
        sums: list[tuple[Floats, Floats]] = []

        def add(weights: Floats) -> None:
            links = np.convolve(kernel, weights, "valid")
            whole = weights @ links
            for earlier, earlier_links in sums:
                overlap = weights @ earlier_links
                weights, links = weights - overlap * earlier, links - overlap * earlier_links
            if (variance := weights @ links) > _LEAST_NEW_VARIANCE * whole:
                sums.append((weights / np.sqrt(variance), links / np.sqrt(variance)))

        for age in self._anchors(span):
            if age in read and (sums or not self.readings.whole_first):
                add(self._read_at(age))
            else:
                add(self._weights * (np.arange(size) < round(age / span * size, 9)))
        for _ in range(_MOST_PEAKS):
            unsteered = np.sqrt(np.maximum(1 - sum(links**2 for _, links in sums), 0.0))
            peaks = self._peaks(_PEAK_SCORE * unsteered) * (unsteered > _STEERED_ENOUGH)
            if peaks.max() > _LEAST_PEAK:
                add(1.0 * (np.arange(size) == peaks.argmax()))
        return np.array([weights for weights, _ in sums]), np.array([links for _, links in sums])

    def _own_laws(self) -> list[Law]:
        return [Normal(0.0, 1.0)] * len(self._sums[0])

    def _scores(self, steering: Floats, rng: np.random.Generator | None) -> Floats:
        """A free series, corrected so that its weighted sums equal `steering`: (lives, sums) -> (lives, nodes)."""
        weights, links = self._sums
        if rng is None:
            return steering @ links
        free = self._free_scores(rng, len(steering))
        return free + (steering - free @ weights.T) @ links


class IncrementLoss(_ScoreProcess[IncrementProcess]):
    """Independent increments whose means and variances each follow their own power of age."""

    @property
    def random(self) -> bool:
        return True

    @cached_property
    def _ages(self) -> Floats:
        return self.entry.step * np.arange(np.ceil(self._span / self.entry.step) + 1)

    @cached_property
    def _weights(self) -> Floats:
        entry = self.entry
        return entry.mean * entry.cov * np.sqrt(np.diff((self._ages / entry.after) ** entry.variance_exponent))

    @cached_property
    def increments(self) -> tuple[Floats, Floats]:
        """The mean and the std of each."""
        return self.entry.mean * np.diff(self.growth(self._ages)), self._weights

    @cached_property
    def _law(self) -> Law:
        return FROM_MOMENTS[self.entry.family](*self.increments)

    @cached_property
    def _gamma_laws(self) -> list[tuple[Law, Ints]]:
        """For each distinct COV, the law with the mean 1 and the steps that have it."""
        covs = np.array([float(f"{cov:.10g}") for cov in self._weights / self.increments[0]])
        return [(Gamma.from_moments(1.0, cov), np.flatnonzero(covs == cov)) for cov in np.unique(covs)]

    def _increments_at(self, scores: Floats) -> Floats:
        if self.entry.family != "gamma":
            return self._law.from_score(scores)
        # Only a law with one shape has a table, and exact gamma quantiles are a hundred times slower.
        found = np.empty(scores.shape)
        for law, steps in self._gamma_laws:
            found[:, steps] = law.from_score(scores[:, steps])
        return found * self.increments[0]

    @cached_property
    def _leaps(self) -> bool:
        """Whether the increments are so skewed that a great loss comes in one of them."""
        high, low = (self._increments_at(np.full((1, self._weights.size), z)) for z in (_PEAK_SCORE, _PEAK_SCORE / 2))
        return (
            self._weights.size > 1 and not self.readings.whole_first and bool((high - 2 * low).max() > _LEAST_PEAK / 2)
        )

    def _own_laws(self) -> list[Law]:
        """Where it leaps, two more variables give the score of the greatest increment and its place."""
        return super()._own_laws() + [Normal(0.0, 1.0)] * 2 * self._leaps

    def _correlation(self, lags: Floats) -> Floats:
        return 1.0 * (lags == 0)

    def _free_scores(self, rng: np.random.Generator, lives: int) -> Floats:
        return rng.standard_normal((lives, self._weights.size))

    def _history(self, steering: Floats, rng: np.random.Generator | None) -> GridHistory:
        scores = self._scores(steering[:, : len(self._sums[0])], rng)
        if self._leaps:
            # The greatest of n scores has Φ(z)ⁿ = Φ(u), and the others are normal below it.
            logs, steps = log_ndtr(scores), scores.shape[1]
            logs[np.arange(len(logs)), np.minimum(ndtr(steering[:, -1]) * steps, steps - 1).astype(np.intp)] = 0.0
            scores = ndtri_exp(logs + log_ndtr(steering[:, -2:-1]) / steps)
        return GridHistory(self._ages, accumulated(self._increments_at(scores)))

    def loss(self, draws: Draws, t: Real) -> Floats:
        return draws.history_at(self.entry.name, self.age(draws, t))


class NoisyLoss(_ScoreProcess[NoisyPowerLaw]):
    """The mean loss times max(0, 1 + COV·ε(t)), with ε a Gaussian process (after Melchers 2003)."""

    heals = True

    @property
    def random(self) -> bool:
        return self.entry.cov > 0

    @property
    def _steps(self) -> int:
        return max(_LEAST_NOISE_STEPS, int(_NOISE_STEPS * self.period / self.entry.correlation_time))

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum("gaussian", 1 / self.entry.correlation_time)

    @cached_property
    def _maker(self) -> PathMaker:
        return path_maker(self._spectrum, self._ages[1], self._steps)

    @cached_property
    def _weights(self) -> Floats:
        # Each stretch counts most near its end, where the loss is largest.
        return (self._ages / self._ages[-1]) ** _END_WEIGHT_POWER

    def _read_at(self, age: float) -> Floats:
        return np.maximum(1 - np.abs(self._ages - age) / self._ages[1], 0.0)

    def _peaks(self, scores: Floats) -> Floats:
        return self.entry.mean * self.entry.cov * self.growth(np.minimum(self._ages, self.period)) * scores

    def _correlation(self, lags: Floats) -> Floats:
        return self._spectrum.correlation(lags * self._ages[1])

    def _free_scores(self, rng: np.random.Generator, lives: int) -> Floats:
        return self._maker.draw(rng, lives).on_grid

    def _history(self, steering: Floats, rng: np.random.Generator | None) -> GridHistory:
        return GridHistory(
            self._ages, self.entry.mean * np.maximum(1 + self.entry.cov * self._scores(steering, rng), 0)
        )

    def loss(self, draws: Draws, t: Real) -> Floats:
        age = self.age(draws, t)
        return self.growth(age) * (draws.history_at(self.entry.name, age) if self.random else self.entry.mean)

    def most_by(self, draws: Draws, t: Real) -> Real:
        history, age = draws.histories.get(self.entry.name), self.age(draws, t)
        if not isinstance(history, GridHistory):
            return self.entry.mean * self.growth(age)
        return history.peaks.at(draws.rows_in(self.entry.name), age) * self.growth(age)

    def kinks(self) -> list[float]:
        """A loss that heals can fail the member between two times that it passes, so those must be close."""
        close = self.period / 100 <= self.entry.correlation_time / _NOISE_STEPS or not self.random
        return super().kinks() + ([] if close else list(np.linspace(0, self.period, self._steps + 1)))


class NoisyRateLoss(_ScoreProcess[NoisyRate]):
    """The mean rate times exp(η − σ²/2), with η an Ornstein-Uhlenbeck process (Bhattacharya et al. 2008)."""

    @property
    def random(self) -> bool:
        return self.entry.noise > 0

    @property
    def _steps(self) -> int:
        """exp(η) forgets more quickly than η does, the more so the larger the noise."""
        return max(STEPS, int(_RATE_STEPS * (1 + self.entry.noise**2) * self.period / self.entry.correlation_time))

    @cached_property
    def _weights(self) -> Floats:
        return self.entry.mean * np.diff(self.growth(self._ages))

    def _peaks(self, scores: Floats) -> Floats:
        noise, steps = self.entry.noise, min(self.entry.correlation_time / self._ages[1], self._steps)
        return self._weights * steps * np.expm1(noise * scores - noise**2 / 2) / (1 + noise * scores)

    def _correlation(self, lags: Floats) -> Floats:
        return np.exp(-lags * self._ages[1] / self.entry.correlation_time)

    def _free_scores(self, rng: np.random.Generator, lives: int) -> Floats:
        return autoregression(rng.standard_normal((lives, self._steps)), self._ages[1] / self.entry.correlation_time)

    def _history(self, steering: Floats, rng: np.random.Generator | None) -> GridHistory:
        noise = self.entry.noise
        factors = np.exp(noise * self._scores(steering, rng) - noise**2 / 2)
        return GridHistory(self.growth(self._ages), accumulated(self._weights * factors))
