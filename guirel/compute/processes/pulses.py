"""A pulse load: when its events come and how large they are."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from guirel.compute.arrays import Floats, Ints, Real, quiet
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.series import RUN, Series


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
        """The inverse of `count`."""
        root = np.sqrt(np.maximum(self.initial_rate**2 + 2 * self.rate_trend * count, 0.0))
        return np.where(count > 0, 2 * count / (self.initial_rate + root), 0.0)

    @property
    def per_life(self) -> float:
        return float(self.count(self.intensity.period))

    def run_length(self, longest: int) -> int:
        """How many events to draw at a time for each life: enough for most lives, where they fit."""
        if self.sizes or self.gaps:
            return RUN
        return max(1, min(longest, int(self.per_life + np.sqrt(self.per_life)) + 1))

    def events(self, rng: np.random.Generator, lives: int, run_length: int) -> Iterator[Events]:
        """Draw events, with no time grid, until every life has passed the end of the period."""
        active, clock = np.arange(lives), np.zeros(lives)
        scores = gap_scores = None
        while active.size:
            shape = (run_length, active.size)
            if self.gaps:
                gap_scores = self.gaps.next_run(rng.standard_normal(shape), gap_scores)
                counts = -log_ndtr(-gap_scores)
            else:
                counts = rng.standard_exponential(shape)
            counts[0] += clock
            np.cumsum(counts, axis=0, out=counts)
            noise = rng.standard_normal(shape)
            scores = self.sizes.next_run(noise, scores) if self.sizes else noise
            yield Events(active, counts, scores)
            going = counts[-1] < self.per_life
            active, clock = active[going], counts[-1, going]
            scores = scores[:, going] if self.sizes else None
            gap_scores = None if gap_scores is None else gap_scores[:, going]
