"""Loads that last, simulated straight from their definitions. Shares no code with Guirel.

A history is (starts, ends, values), each (lives, events), with the starts rising.
"""

import numpy as np

LIVES = 60_000


def poisson_times(rng, rate, period):
    count = rate * period
    return np.cumsum(rng.exponential(1 / rate, (LIVES, int(count + 6 * np.sqrt(count) + 4))), axis=1)


def renewals(rng, rate, duration, period, draw):
    """Every renewal is drawn, the empty ones too."""
    ends = poisson_times(rng, 1 / duration, period)
    starts = np.pad(ends[:, :-1], ((0, 0), (1, 0)))
    return starts, ends, draw(ends.shape) * (rng.random(ends.shape) < rate * duration)


def value_at(history, times, profile=np.ones_like):
    starts, ends, values = history
    shift = 1e4 * np.arange(len(starts))[:, None]
    index = np.searchsorted((np.minimum(starts, 5e3) + shift).ravel(), np.minimum(times, 4e3) + shift, "right") - 1
    start, end = starts.take(index), ends.take(index)
    on = (index // starts.shape[1] == np.arange(len(starts))[:, None]) & (times < end)
    return np.where(on, values.take(index) * profile(np.clip((times - start) / (end - start), 0, 1)), 0.0)


def chance(failed):
    """The share of lives that failed, and its standard error."""
    return failed.mean(), failed.std() / np.sqrt(failed.size)


def chance_of_reaching(histories, level, period):
    """That the sum of rectangular loads reaches a level."""
    times = np.hstack([starts for starts, _, _ in histories])
    total = sum(value_at(history, times) for history in histories)
    return chance(((total >= level) & (times < period)).any(axis=1))
