"""Lives drawn without regard to the evidence, against which that is set."""

from functools import lru_cache

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.simulation.lives import draw_members, history_width
from guirel.compute.structure.member import Member

_NUMBERS, _LEAST_LIVES, _MOST_LIVES = 2e6, 10, 20_000
"""The random numbers, and the bounds on the lives. The most see a chance of 0.1% twenty times. Every run pays this."""


@lru_cache(maxsize=1)
def prior_lives(member: Member, most: int = _MOST_LIVES) -> Draws:
    """The same each time: the variables, and the histories of all losses."""
    member = member.with_instant_events()
    lives = int(np.clip(_NUMBERS / (history_width(member) + len(member.variables) + 1), _LEAST_LIVES, most))
    return draw_members(member, np.random.default_rng(0), lives)[0]
