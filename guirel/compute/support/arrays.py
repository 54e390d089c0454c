"""Array types, and the few array routines that several modules share."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

# NumPy's stubs lose the precision in most arithmetic, so the name alone says that these hold float64.
Floats = NDArray[Any]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Real = Floats | float

_Function = TypeVar("_Function", bound=Callable[..., Any])

# glibc gives freed arrays back to the system and faults each page in again, which costs as much as the
# arithmetic on them. Freeing one large array raises the size from which it does that.
np.empty(3 << 20)


def quiet(function: _Function) -> _Function:
    """Let a function overflow or divide by zero in silence, where ±inf is the right limit."""
    return np.errstate(all="ignore")(function)


def norm(parts: Floats) -> Floats:
    """The root of the sum of squares down the first axis, also where the squares would underflow."""
    size = np.maximum(np.abs(parts).max(axis=0), 1e-300)
    return size * np.linalg.norm(parts / size, axis=0)


def bisect(rising: Callable[[Floats], Real], level: Real, low: float, high: float, steps: int = 60) -> Floats:
    """Where a rising function meets each level. The default steps narrow the bracket to rounding.

    scipy.optimize would add a quarter of a second to start-up.
    """
    below, above = np.full(np.shape(level), low), np.full(np.shape(level), high)
    for _ in range(steps):
        middle = 0.5 * (below + above)
        under = rising(middle) < level
        below, above = np.where(under, middle, below), np.where(under, above, middle)
    return 0.5 * (below + above)


def lagrange_weights(offset: Floats, points: int) -> Floats:
    """Weights of the polynomial through the nodes 0, 1, ... points − 1, at each offset: (...) -> (..., points)."""
    weights, right = np.ones((points, *offset.shape)), np.ones(offset.shape)
    for node in range(1, points):
        weights[node] = weights[node - 1] * ((offset - (node - 1)) / node)
    for node in reversed(range(points - 1)):
        right *= (node + 1 - offset) / (points - 1 - node)
        weights[node] *= right
    return np.moveaxis(weights, 0, -1)


def simpson_nodes(times: Floats) -> Floats:
    """The times, then the middle of each step."""
    return np.concatenate([times, 0.5 * (times[1:] + times[:-1])])


def simpson_sums(rates: Floats, times: Floats) -> Floats:
    """The integral from 0 to each time of rates at `simpson_nodes`: -> (lives, times)."""
    ends, middles = rates[:, : times.size], rates[:, times.size :]
    integral = np.zeros(ends.shape)
    np.cumsum((ends[:, :-1] + 4 * middles + ends[:, 1:]) * (np.diff(times) / 6), axis=1, out=integral[:, 1:])
    return integral


def simpson(rate: Callable[[Floats], Floats], times: Floats) -> Floats:
    return simpson_sums(rate(simpson_nodes(times)), times)


def between_keys(values: Floats, keys: Floats, times: Floats) -> Floats:
    """Interpolate between the times `keys`, linearly in logarithms: (lives, keys) -> (lives, times)."""
    weights = np.array([np.interp(times, keys, unit) for unit in np.eye(keys.size)])
    logs = np.log(np.maximum(values, 1e-300)) @ weights
    return np.where(logs < -690, 0.0, np.exp(logs))
