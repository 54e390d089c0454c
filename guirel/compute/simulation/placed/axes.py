"""What each axis of a life's point stands for, as far as a Markov chain needs to know."""

from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import gammainccinv, ndtr

from guirel.compute.support.arrays import Floats, Ints

_GAMMA_SCORES = np.linspace(-8, 8, 161)
"""Gamma variates, whose exact quantiles are slow, are read from a table at these scores."""


class Role(IntEnum):
    """Axes of one role bear steps of about one size."""

    MAIN = 0
    """The variables, and the sizes of the worst events."""
    SIZE = 1
    TIMING = 2


@dataclass
class Layout:
    """Hands out the axes of a point in turn."""

    roles: list[Role] = field(default_factory=list)
    telling: list[int] = field(default_factory=list)
    """Beside the main axes, those that may well tell failures from other lives: when each load's worst event comes."""
    ranks: list[Ints] = field(default_factory=list)
    """For each run of ranked events, the axes of their timing: (marks, events). Two columns may change places."""
    clock: list[int] = field(default_factory=list)
    """Those whose Φ is an event's place in time. Turning them all by one angle keeps the events together."""
    mildest: list[int] = field(default_factory=list)
    """Where a load's mild events are left out: the axes of the milder half of those that are drawn."""

    def add(self, count: int, role: Role, main: int = 0) -> Ints:
        """So many new axes, the first few of which may be main ones."""
        first, main = len(self.roles), min(main, count)
        self.roles += [Role.MAIN] * main + [role] * (count - main)
        return np.arange(first, first + count)

    def of(self, role: Role) -> Ints:
        return np.flatnonzero(np.array(self.roles, int) == role)

    def __len__(self) -> int:
        return len(self.roles)


@lru_cache(maxsize=16)
def _gamma_table(shapes: tuple[float, ...]) -> Floats:
    distinct, rows = np.unique(np.round(shapes, 10), return_inverse=True)
    return gammainccinv(distinct[:, None], ndtr(-_GAMMA_SCORES))[rows]


class AxesAsGenerator:
    """Hands out the columns of some points in the guise of a random number generator. Beyond the last, it gives 0."""

    def __init__(self, points: Floats) -> None:
        self._points, self.used = points, 0

    def standard_normal(self, shape: Any) -> Floats:
        width = int(np.prod(np.atleast_1d(shape)[1:]))
        self.used += width
        some = self._points[:, self.used - width : self.used]
        return (some if some.shape[1] == width else np.zeros((len(some), width))).reshape(shape)

    def random(self, shape: Any) -> Floats:
        return ndtr(self.standard_normal(shape))

    def standard_gamma(self, shapes: Floats, size: Any) -> Floats:
        """For shapes of at least 1, one for each column."""
        table, nodes = _gamma_table(tuple(shapes)), _GAMMA_SCORES
        place = np.clip((self.standard_normal(size) - nodes[0]) / (nodes[1] - nodes[0]), 0, nodes.size - 1.001)
        node = place.astype(np.intp)
        index = node + nodes.size * np.arange(shapes.size)
        before = table.take(index)
        return before + (place - node) * (table.take(index + 1) - before)
