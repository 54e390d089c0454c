"""Lives of a system, or lives weighed by evidence. Each member is simulated with the same random numbers."""

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.simulation.lives import Block, Simulator, draw_variables
from guirel.compute.simulation.timeline import Timeline
from guirel.compute.structure.evidence import log_likelihood, proof_load_likelihood
from guirel.compute.structure.member import Member
from guirel.compute.structure.system import System
from guirel.compute.support.arrays import Floats, quiet


def member_simulator(member: Member) -> Simulator | Timeline:
    return Timeline(member) if member.lasting else Simulator(member)


@dataclass(frozen=True)
class SystemBlock(Block):
    members: Floats
    """When each member fails: (members, lives)."""
    inspected: Floats
    """The likelihood of the inspections alone: (lives,)."""
    weights: Floats

    @property
    def likelihood(self) -> Floats:
        return self.weights


class SystemSimulator:
    """Monte Carlo simulation of a k-out-of-n system, or of any structure with evidence.

    Every member replays the same random numbers, and so meets the same loads. With s members to spare, the system fails
    with the (s + 1)-th of them. By Bayes' rule, pf(t) = Σ wᵢ·1{Tᵢ ≤ t} / Σ wᵢ. The weight w is the likelihood of the
    inspections, or 0 for a life that failed a proof load or did not stand until the latest evidence.
    """

    def __init__(self, member: Member) -> None:
        self.member, self.simulators = member, [member_simulator(part) for part in member.parts]
        first, structure = self.simulators[0], member.project.structure
        self._rounds = structure.spare * (structure.sharing == "equal")
        self.block_lives, self.block_bytes, self.approximation = (
            first.block_lives,
            2 * first.block_bytes,
            first.approximation,
        )
        self.cost = sum(simulator.cost for simulator in self.simulators) * (1 + 2 * self._rounds)

    @quiet
    def block(self, rng: np.random.Generator, lives: int) -> SystemBlock:
        member, project = self.member, self.member.project
        (members, worn), spare = np.empty((2, len(self.simulators), lives)), project.structure.spare
        known = draw_variables(member, rng, lives)
        for index in reversed(range(len(members))):  # so that the first member's block is the one kept
            block = self.simulators[index].block(deepcopy(rng), lives, known=known)
            members[index], worn[index] = block.failure, block.damaged
        for gone in range(self._rounds):
            members = self._with_shared_load(members, gone, known, rng)
        failure, draws = np.sort(members, axis=0)[spare], block.course.draws
        damaged = np.sort(worn, axis=0)[spare]
        inspected, standing = np.exp(log_likelihood(member, draws)), (failure > project.now) | (not project.evidence)
        for entry in project.evidence:
            if entry.kind == "proof_load":
                standing &= members[member.parts.index(member.part(entry.component))] > entry.time
        weights = inspected * standing * proof_load_likelihood(member, draws)
        return SystemBlock(block.course, failure, damaged, members, inspected, weights)

    def _with_shared_load(self, members: Floats, gone: int, draws: Draws, rng: np.random.Generator) -> Floats:
        """The first failures, up to number `gone` from 0, are final. The others are sought again under their load."""
        assert isinstance(self.member, System)
        latest = np.sort(members, axis=0)[gone]
        known = np.where(members <= latest, members, np.inf)
        found = members.copy()
        for index in range(len(members)):
            if (concerned := np.isfinite(latest) & np.isinf(known[index])).any():
                part = self.member.sharing(index, known, concerned)
                own = replace(draws, values=draws.values | part.history)
                again = member_simulator(part).block(deepcopy(rng), draws.lives, known=own).failure
                found[index, concerned] = np.maximum(again, latest)[concerned]
        return found


AnySimulator = Simulator | Timeline | SystemSimulator


def simulator_for(member: Member) -> AnySimulator:
    return SystemSimulator(member) if len(member.parts) > 1 or member.project.evidence else member_simulator(member)
