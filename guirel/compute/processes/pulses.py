"""A pulse load: when its events come and how large they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.series import RUN, Series
from guirel.compute.support.arrays import Floats, Ints, Real, quiet

_SPARE_STDS, _SPARE_EVENTS = 5, 4
"""How far the busiest life lies above the mean count: stds of a Poisson count, and events for when it is small."""
_BUNCHING = 4
"""The allowance for correlated gaps, which spread the count far more than Poisson events do."""


@dataclass(frozen=True)
class Events:
    """A run of successive events in each of some lives; `counts` and `scores` are (events, lives)."""

    lives: Ints
    counts: Floats
    """When each comes, in expected-count time."""
    scores: Floats
    """The normal score of each one's effect."""


@dataclass(frozen=True)
class Pulses:
    """A Poisson process of instantaneous events, with the rate λ(t) = λ₀ + λ′·t a year.

    Events are drawn in expected-count time Λ(t) = λ₀·t + λ′·t²/2, where their gaps are exponential with mean 1, and
    `time_of` takes them back to years. `sizes` and `gaps` hold the serial correlation of the intensities and of the
    gaps; with the latter the process is no longer Poisson.
    """

    name: str
    intensity: Intensity
    initial_rate: float
    rate_trend: float
    sizes: Series | None = None
    gaps: Series | None = None

    def rate(self, t: Real) -> Floats:
        return np.maximum(self.initial_rate + self.rate_trend * t, 0.0)

    def count(self, t: Real) -> Floats:
        """Λ(t): the expected number of events up to t."""
        return np.multiply(t, self.initial_rate + 0.5 * self.rate_trend * t)

    @quiet
    def time_of(self, count: Floats) -> Floats:
        """The inverse of `count`; inf beyond the period."""
        root = np.sqrt(np.maximum(self.initial_rate**2 + 2 * self.rate_trend * count, 0.0))
        return np.where(count < self.per_life, 2 * count / np.maximum(self.initial_rate + root, 1e-300), np.inf)

    @property
    def per_life(self) -> float:
        """The expected number of events in the whole period."""
        return float(self.count(self.intensity.period))

    @property
    def most_events(self) -> int:
        """About as many as the busiest of many lives has."""
        return int(self.per_life + _SPARE_STDS * np.sqrt(self.per_life) + _SPARE_EVENTS) * (
            _BUNCHING if self.gaps else 1
        )

    def run_length(self, longest: int) -> int:
        """How many events to draw at a time for each life: enough for most lives, where they fit."""
        if self.sizes or self.gaps:
            return RUN
        return max(1, min(longest, int(self.per_life + np.sqrt(self.per_life)) + 1))

    def _arrival_runs(self, rng: np.random.Generator, ends: Floats, run_length: int) -> Iterator[tuple[Ints, Floats]]:
        """The lives still short of their end, and their next arrivals in expected-count time: (events, lives)."""
        active, clock, gap_scores = np.arange(ends.size), np.zeros(ends.size), None
        while active.size:
            if self.gaps:
                gap_scores = self.gaps.next_run(rng.standard_normal((run_length, active.size)), gap_scores)
                counts = -log_ndtr(-gap_scores)
            else:
                counts = rng.standard_exponential((run_length, active.size))
            counts[0] += clock
            np.cumsum(counts, axis=0, out=counts)
            yield active, counts
            going = counts[-1] < ends[active]
            active, clock = active[going], counts[-1, going]
            gap_scores = None if gap_scores is None else gap_scores[:, going]

    def events(self, rng: np.random.Generator, lives: int, run_length: int) -> Iterator[Events]:
        """Draw events, with no time grid, until every life has passed the end of the period."""
        carried = None
        for active, counts in self._arrival_runs(rng, np.full(lives, self.per_life), run_length):
            noise = rng.standard_normal(counts.shape)
            scores = self.sizes.next_run(noise, carried) if self.sizes else noise
            yield Events(active, counts, scores)
            carried = scores[:, counts[-1] < self.per_life] if self.sizes else None

    def arrivals(self, rng: np.random.Generator, speed: Floats) -> Floats:
        """All the events of each life at once, in expected-count time: (lives, events), inf after a life's last.

        A life's events come `speed` times as often as the load says.
        """
        runs = []
        for active, counts in self._arrival_runs(rng, self.per_life * speed, self.run_length(1 << 30)):
            runs.append(np.full((speed.size, len(counts)), np.inf))
            runs[-1][active] = counts.T / speed[active, None]
        counts = np.hstack(runs)
        counts[counts >= self.per_life] = np.inf
        return counts[:, : max(1, int(np.isfinite(counts).any(axis=0).sum()))]

    def scores_from(self, noise: Floats) -> Floats:
        """The scores of all of a life's events from independent ones: (lives, events)."""
        return self.sizes.whole(noise) if self.sizes else noise
