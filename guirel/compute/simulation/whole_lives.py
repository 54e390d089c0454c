"""Plain simulation of any structure: which simulator takes it, and the one for a system or for evidence."""

import numpy as np

from guirel.compute.processes.tracks import all_starts
from guirel.compute.simulation.following import Follower, Loading, SystemBlock
from guirel.compute.simulation.lives import Simulator, draw_variables
from guirel.compute.simulation.timeline import Timeline
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import quiet


class SystemSimulator:
    """Monte Carlo simulation of a k-out-of-n system, or of any structure with evidence.

    By Bayes' rule, pf(t) = Σ wᵢ·1{Tᵢ ≤ t} / Σ wᵢ, with the `weights` w of its blocks.
    """

    def __init__(self, member: Member) -> None:
        self.member, self.follower = member, (follower := Follower(member))
        self.streamed = Simulator(member) if len(member.parts) == 1 and not member.lasting else None
        """One member needs no record of its instantaneous events, and is several times quicker without."""
        sized = self.streamed or follower
        self.block_lives, self.block_bytes, self.cost = sized.block_lives, sized.block_bytes, sized.cost
        self.approximation = follower.approximation

    @quiet
    def loading(self, rng: np.random.Generator, lives: int) -> Loading:
        member = self.member
        draws = draw_variables(member, rng, lives)
        return self.follower.loading(rng, draws, all_starts(member.event_loads, member.ties, rng, lives))

    def block(self, rng: np.random.Generator, lives: int) -> SystemBlock:
        if self.streamed:
            block = self.streamed.block(rng, lives)
            return SystemBlock.of(block.course, block.failure[None], block.damaged[None])
        return self.follower.follow(self.loading(rng, lives))


AnySimulator = Simulator | Timeline | SystemSimulator


def simulator_for(member: Member) -> AnySimulator:
    if len(member.parts) > 1 or member.project.evidence:
        return SystemSimulator(member)
    return Timeline(member) if member.lasting else Simulator(member)
