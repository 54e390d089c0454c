"""The first zero of a function of time, by narrowing the stretch that its bounds cannot clear."""

from collections.abc import Callable

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.support.arrays import Floats

_PARTS = np.linspace(0, 1, 9)[:, None]
"""Where a stretch is divided. With fewer parts more of the time goes to Python, and with more to arithmetic."""
_PRECISION = 1e-6
"""The share of the period to which a zero is found."""
_LEAST_NARROWING = 0.7
"""Bounds that leave more of a stretch than this are too loose to go on with."""

Along = Callable[[Draws, Floats], Floats]


def narrowed_first_zero(draws: Draws, nodes: Floats, after: Floats, value: Along, least: Along | None) -> Floats:
    """When each life's `value` first falls to 0 from `after` on: (lives,). Never is inf, and undecided is NaN.

    `value(draws, times)` is (lives, k + 1), and `least(draws, times)` a lower bound between the times, (lives, k). A
    value that only falls between the `nodes` needs no bound. The nodes span the period, and hold both sides of each
    jump at a fixed time. The first zero always lies between the start of the first part that is not cleared and the
    first time that is seen to fail. The latter is returned, so that no failure comes before the jump that causes it.
    """
    found, rows = np.full(draws.lives, np.inf), np.arange(draws.lives)
    # The lives run along the contiguous axis, where NumPy's loops are long.
    times, width, precision = np.maximum(nodes[:, None], after), np.full(rows.size, np.inf), _PRECISION * nodes[-1]
    while rows.size:
        failed = np.broadcast_to(value(draws, times.T).T <= 0, times.shape)
        unclear = failed[1:] if least is None else failed[1:] | ~(least(draws, times.T).T > 0)
        first, parts, lives = _leading(~unclear), len(unclear), np.arange(rows.size)
        first[failed[0]] = 0
        last = _leading(~failed)
        seen, possible = last <= parts, first < parts
        if least is not None:
            last = np.where(seen, last, parts - _leading(~unclear[::-1]))
        start, end = times[first, lives], times[np.minimum(last, parts), lives]
        ended = (end - start <= precision) | (end - start > _LEAST_NARROWING * width)
        done = np.flatnonzero(possible & ended)
        found[rows[done]] = np.where(seen[done] & (end - start <= precision)[done], end[done], np.nan)
        if not (going := possible & ~ended).all():
            kept = np.flatnonzero(going)
            rows, draws, start, end = rows[kept], draws.take(kept), start[kept], end[kept]
        times, width = start + _PARTS * (end - start), end - start
        times[-1] = end
    return found


def _leading(flags: Floats) -> Floats:
    """How many of each column's first flags are set."""
    run, count = flags[0].copy(), flags[0].astype(np.int16)
    for row in flags[1:]:
        run &= row
        count += run
    return count
