"""A formula along time in some lives: its value at instants, and bounds on it between them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from guirel.compute.formulas.formula import Formula
from guirel.compute.formulas.intervals import Range, enclosures
from guirel.compute.support.arrays import Floats, Ints, Real, quiet
from guirel.compute.support.cancelling import checkpoint
from guirel.model.formula import Step

INSTANT = 1e-8
"""A step shorter than this share of the period is a jump. Nothing is sought within it."""
PARTS = np.array([0, 0.118, 0.236, 0.382, 0.5, 0.618, 0.764, 0.882, 1])
"""Where a step is divided. They are uneven, so that no periodic term can keep in time with them."""


@dataclass(frozen=True)
class Trajectories:
    formula: Formula
    lives: int
    words: Callable[[Ints, Floats], dict[str, Real]]
    """The value of each of the formula's names: (n,) lives, (n or 1, k) times -> each broadcasts to (n, k)."""
    changing: frozenset[str]
    """The names that change with time."""

    def with_steps(self, steps: tuple[Step, ...]) -> "Trajectories":
        """One term of the formula, in the same lives."""
        return replace(self, formula=replace(self.formula, steps=steps))

    def values(self, rows: Ints, times: Floats) -> Floats:
        checkpoint()
        return np.broadcast_to(self.formula.evaluate(self.words(rows, times)), (rows.size, times.shape[1]))

    def terms(self, rows: Ints, times: Floats) -> Iterator[Real]:
        """The value of each step of the formula."""
        checkpoint()
        return self.formula.terms(self.words(rows, times))

    def bounds(self, rows: Ints, times: Floats) -> Iterator[Range]:
        """On each step of the formula, between each two times: (n, k − 1). A name is taken as monotone there."""
        checkpoint()
        return enclosures(self.formula, {word: _between(value) for word, value in self.words(rows, times).items()})


def _between(value: Real) -> Range:
    if not isinstance(value, np.ndarray) or value.shape[-1:] in ((), (1,)):
        return value, value
    return np.minimum(value[..., :-1], value[..., 1:]), np.maximum(value[..., :-1], value[..., 1:])


def divided(starts: Floats, ends: Floats) -> Floats:
    """(n,), (n,) -> (n, parts + 1)."""
    return starts[:, None] * (1 - PARTS) + ends[:, None] * PARTS


@quiet
def slope_reach(times: Floats, values: Floats, instant: float) -> Floats:
    """How far the steepest of a step's own slope and its neighbours' would carry in it: (..., k) -> (..., k − 1).

    A trough, a kink or a sawtooth that the nodes have seen coming goes no further beyond the step's ends.
    """
    lengths = np.diff(times, axis=-1)
    own = np.where(lengths > instant, np.abs(np.diff(values, axis=-1)) / lengths, 0.0)
    steepest = own.copy()
    np.fmax(steepest[..., 1:], own[..., :-1], out=steepest[..., 1:])
    np.fmax(steepest[..., :-1], own[..., 1:], out=steepest[..., :-1])
    return steepest * lengths
