"""Lives that are too strong for any path of the continuous loads are counted as lasting, and get no path."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from guirel.compute.simulation.crossing_search import BLOCK_ELEMENTS, batches
from guirel.compute.simulation.lives import Block, Simulator, draw_variables, life_width
from guirel.compute.simulation.whole_lives import AnySimulator
from guirel.compute.support.cancelling import checkpoint

_MISSED = 1e-13
"""The most that this takes from pf: a tenth of one life in the longest run that a project can ask for."""
_MOST_BLOCKS = 16
"""So many of the simulator's blocks are screened at once, so that the few lives that pass still fill a block."""


class Screen:
    """Draws lives for counting failures, and simulates paths only for those that could fail.

    By the union bound, the scores of m loads at n nodes all stay within ±z but for a probability of 2mn·Φ(−z), which is
    set to `_MISSED`. A life that survives those extremes needs no path. Where there are no paths to spare, the
    simulator's blocks are passed on.
    """

    def __init__(self, simulator: AnySimulator) -> None:
        member, self._simulator, self.block_lives = simulator.member, simulator, simulator.block_lives
        self._sifted = (
            simulator if isinstance(simulator, Simulator) and member.continuous and not member.pulses else None
        )
        if self._sifted:
            self.block_lives *= max(1, min(_MOST_BLOCKS, BLOCK_ELEMENTS // (life_width(member) * self.block_lives)))
            self._farthest = -float(ndtri(_MISSED / (2 * self._sifted.grid.size * len(member.continuous))))

    def blocks(self, rng: np.random.Generator, lives: int) -> Iterator[Block]:
        """Of so many lives, at least all that fail."""
        if self._sifted is None:
            yield self._simulator.block(rng, lives)
            return
        draws = draw_variables(self._sifted.member, rng, lives)
        for some in batches(np.flatnonzero(self._sifted.may_fail(draws, self._farthest)), self._sifted.block_lives):
            checkpoint()
            yield self._sifted.block(rng, some.size, known=draws.take(some))
