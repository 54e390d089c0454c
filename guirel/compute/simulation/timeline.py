"""Plain simulation of whole lives under loads that last."""

from dataclasses import dataclass

import numpy as np

from guirel.compute.processes.tracks import Track, all_starts
from guirel.compute.simulation.following import Follower, events_a_life
from guirel.compute.simulation.forced_coincidences import force_coincidences, rare_pairs
from guirel.compute.simulation.lives import Block, draw_variables
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet

MOST_EVENTS = 100_000
"""All events of a life are held and sorted at once, so far fewer fit than of instantaneous pulses."""


def timeline_objection(member: Member) -> str | None:
    events = events_a_life(member)
    return (
        f"takes up to {MOST_EVENTS:,} events in a life where loads last, not {events:.3g}"
        if events > MOST_EVENTS
        else None
    )


@dataclass(frozen=True)
class TimelineBlock(Block):
    tracks: list[Track]
    weights: Floats


class Timeline:
    """Monte Carlo simulation of one member's lives, in which every event is drawn with its start and its end."""

    def __init__(self, member: Member) -> None:
        self.member, self.loads, self._follower = member, member.event_loads, (follower := Follower(member))
        self.grid = self.times = follower.grid
        self.block_lives, self.block_bytes, self.cost = follower.block_lives, follower.block_bytes, follower.cost
        self.approximation, self.forced = follower.approximation, rare_pairs(member)

    @quiet
    def block(self, rng: np.random.Generator, lives: int, *, force: bool = False) -> TimelineBlock:
        """Simulate so many independent lives. The block's `failure` and `weights` are (lives,).

        With `force`, rare coincidences are importance sampled; otherwise every weight is 1.
        """
        member = self.member
        draws = draw_variables(member, rng, lives)
        starts = all_starts(self.loads, member.ties, rng, lives)
        weights = force_coincidences(member, self.forced, starts, rng) if force else np.ones(lives)
        block = self._follower.follow(loading := self._follower.loading(rng, draws, starts))
        return TimelineBlock(block.course, block.failure, block.damaged, loading.tracks, weights)
