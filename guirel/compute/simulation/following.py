"""From all that was drawn for some lives to the times at which they fail, for any member or system."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.shocks import ShockLoss
from guirel.compute.processes.tracks import Track, tracks_from
from guirel.compute.simulation.cells import Cells
from guirel.compute.simulation.crossing_search import BLOCK_ELEMENTS, LimitStatePaths
from guirel.compute.simulation.lives import Block, Simulator, path_set, steps_needed
from guirel.compute.simulation.member_following import Loading, MemberFollower
from guirel.compute.simulation.noise import Noise
from guirel.compute.simulation.piece_search import PieceSearch
from guirel.compute.simulation.pieces import at_instants
from guirel.compute.structure.evidence import log_likelihood, proof_load_likelihood
from guirel.compute.structure.member import Member
from guirel.compute.structure.system import FAILURES, System
from guirel.compute.support.arrays import Flags, Floats, Ints, quiet

__all__ = ["Follower", "Loading", "SystemBlock", "events_a_life", "with_shocks"]

_EVENT_WIDTH, _BASE_WIDTH = 2.5, 16
"""The numbers to allow for each event, which cuts the time line two or three times, and for any life."""
_EVENTS_IN_A_CELL, _STEPS_IN_A_CELL, _LEAST_CELLS = 2, 8, 8
"""Finer cells clear more of a life, but each has its own bound to compute."""
_BLOCK = 2 * BLOCK_ELEMENTS
"""Few of a block's events are looked at closely, so it must be large for Python's share of the time to be small."""
_ELEMENT_BYTES, _LOAD_BYTES, _ELEMENT_COST = 50, 10, 6
"""Rough allowances for each element of a block: its memory, more for each load, and its work in random numbers."""


def events_a_life(member: Member) -> float:
    own = {
        load.name: member.period / load.interval if load.interval else load.events.per_life
        for load in member.event_loads
    }
    return sum(own.values()) + sum(own[trigger.between[0]] * trigger.probability for trigger in member.ties.triggers)


def with_shocks(
    member: Member, draws: Draws, tracks: list[Track], noise_of: Callable[[ShockLoss, tuple[int, ...]], Floats]
) -> Draws:
    """With the damage that these events do. `noise_of(shock, shape)` gives each event's own normal score of damage."""
    for track in tracks:
        for shock in member.shocks_of(track.load.events):
            history = shock.struck(draws, track.ends, track.scores, noise_of(shock, track.ends.shape))
            draws = draws.with_history(shock.entry.name, history)
    return draws


@dataclass(frozen=True)
class SystemBlock(Block):
    members: Floats
    """When each member fails: (members, lives). One that outlasts the system may have any later time."""
    passed: Flags
    """Whether the members that were proof-loaded still stood at their tests: (lives,)."""
    level: float = 0.0
    """Taken off each log-likelihood, lest the weights underflow."""

    @classmethod
    def of(cls, course: LimitStatePaths, members: Floats, worn: Floats) -> "SystemBlock":
        """From when each member fails and when it reaches its damage limit: (members, lives) each."""
        member, project = course.member, course.member.project
        failure, damaged = (np.sort(times, axis=0)[project.structure.spare] for times in (members, worn))
        passed = np.ones(failure.size, bool)
        for entry in project.evidence:
            if entry.kind == "proof_load":
                passed &= members[member.parts.index(member.part(entry.component))] > entry.time
        return cls(course, failure, damaged, members, passed)

    @cached_property
    def log_likelihood(self) -> Floats:
        return log_likelihood(self.course.member, self.course.draws)

    @cached_property
    @quiet
    def inspected(self) -> Floats:
        """The likelihood of all but survival and proof loads, over exp(`level`): (lives,)."""
        return np.exp(self.log_likelihood - self.level)

    @cached_property
    @quiet
    def weights(self) -> Floats:
        """That of all the evidence: 0 for a life that failed a proof load or did not stand until the latest."""
        member = self.course.member
        standing = self.passed & ((self.failure > member.project.now) | (not member.project.evidence))
        return self.inspected * standing * proof_load_likelihood(member, self.course.draws)

    @property
    def likelihood(self) -> Floats:
        return self.weights


class Follower:
    """Follows lives that are already drawn, and draws nothing itself.

    Every member meets the same loads. With s members to spare, the structure fails with the (s + 1)-th of them.

    A dynamic response fails a piece of the time line by the variate `noise.exponential(2, lives, start)`. `lives` are
    rows of the loading, and a piece starts exactly at the start or the end of an event, or at a node.
    """

    def __init__(self, member: Member) -> None:
        self.member, steps, structure = member, steps_needed(member), member.project.structure
        self.grid, self.paths = np.linspace(0, member.period, steps + 1), path_set(member, steps)
        self.parts = [MemberFollower(part, member, self.grid) for part in member.parts]
        shares = bool(structure.spare) and structure.sharing == "equal"
        sharing = member.sharing_parts if shares and isinstance(member, System) else ()
        self._sharing = [MemberFollower(part, member, self.grid) for part in sharing]
        formulas = member.pulses and any(part.component.limit_state for part in member.parts)
        cells = events_a_life(member) / _EVENTS_IN_A_CELL + steps * bool(member.continuous) / _STEPS_IN_A_CELL
        self._cells = max(int(cells), _LEAST_CELLS) if member.lasting or formulas else 1
        nodes = PieceSearch(member, self.grid).nodes.size if member.lasting else 0
        histories = sum(loss.width for loss in member.losses)
        width = (
            _EVENT_WIDTH * events_a_life(member)
            + nodes
            + self.paths.width
            + histories
            + len(member.variables)
            + _BASE_WIDTH
        )
        self.block_lives = max(1, int(_BLOCK / width))
        element_bytes = _ELEMENT_BYTES + _LOAD_BYTES * len(member.event_loads)
        self.block_bytes = int(element_bytes * max(_BLOCK, width))
        work = _ELEMENT_COST * width if member.lasting else Simulator(member.parts[0]).cost
        self.cost = work * len(self.parts) * (1 + shares)
        """Roughly the work of one life, in random numbers."""

    @property
    def approximation(self) -> str:
        law = "Poisson" if self.member.project.analysis.crossings == "poisson" else "Vanmarcke's"
        dynamic = sum(bool(load.response) for load in self.member.lasting)
        flat = " Where several meet a curved limit state, it is taken as flat." * (
            dynamic > 1 and not all(part.is_affine for part in self.member.parts)
        )
        return f"Within an event, the crossings of a dynamic response are taken as {law}.{flat}" if dynamic else ""

    def loading(self, rng: np.random.Generator, draws: Draws, starts: dict[str, Floats]) -> Loading:
        """Lives with these variables and these starts of their events. All the rest is drawn at random."""
        member = self.member
        tracks = tracks_from(member.event_loads, starts, member.ties, rng)
        draws = with_shocks(member, draws, tracks, lambda _, shape: rng.standard_normal(shape))
        paths = self.paths.from_noise(rng.standard_normal((draws.lives, self.paths.size)))
        return Loading(draws, tracks, paths, Noise(int(rng.integers(1 << 62))))

    @quiet
    def follow(self, loading: Loading) -> SystemBlock:
        """When each life fails, and each of its members."""
        member = self.member
        cells = Cells(member, loading.tracks, loading.paths, self._cells)
        worn = np.array([part.damage_times(loading) for part in self.parts])
        members = self._sharing_load(loading, cells, worn) if self._sharing else self._apart(loading, cells, worn)
        return SystemBlock.of(LimitStatePaths(member, loading.draws, loading.paths, self.parts[0].grid), members, worn)

    @quiet
    def alone(self, index: int, loading: Loading) -> Block:
        """The lives of one member under its own load, whatever becomes of the others."""
        part, cells = self.parts[index], Cells(self.member, loading.tracks, loading.paths, self._cells)
        damaged = part.damage_times(loading)
        failure = np.minimum(damaged, part.failures(loading, cells, np.zeros(damaged.size), damaged))
        return Block(part.course(loading), failure, damaged)

    def _apart(self, loading: Loading, cells: Cells, worn: Floats) -> Floats:
        """When each member fails under its own load: (members, lives). None is followed beyond the system's failure."""
        project, members = self.member.project, worn.copy()
        tested = max((entry.time for entry in project.evidence if entry.kind == "proof_load"), default=0.0)
        start, earliest = np.zeros(loading.draws.lives), np.sort(worn, axis=0)[: project.structure.spare + 1]
        for part, own in zip(self.parts, members, strict=True):
            until = np.minimum(np.maximum(earliest[-1], tested), own)
            found = part.failures(loading, cells, start, until)
            # A member that has a time among the earliest already must not be counted twice.
            new = np.where(np.isinf(own), found, np.inf)
            np.minimum(own, found, out=own)
            for row in earliest:
                row[:], new = np.minimum(row, new), np.maximum(row, new)
        return members

    def _sharing_load(self, loading: Loading, cells: Cells, worn: Floats) -> Floats:
        """When each member fails if it leaves its load to the rest: (members, lives).

        Each round finds the next failure among those that stand, from the latest one on, as in a series system.
        """
        draws, spare = loading.draws, self.member.project.structure.spare
        members, parts = np.full(worn.shape, np.inf), self.parts
        latest, going = np.zeros(draws.lives), np.ones(draws.lives, bool)
        loading = replace(loading, draws=replace(draws, values=draws.values | {FAILURES: members.T}))
        while going.any():
            standing = going & np.isinf(members)
            found = np.where(standing, worn, np.inf)
            until = found.min(axis=0)
            for part, own, stands in zip(parts, found, standing, strict=True):
                np.minimum(own, part.failures(loading, cells, latest, np.where(stands, until, -np.inf)), out=own)
                np.minimum(until, own, out=until)
            going &= np.isfinite(until)
            np.copyto(members, until, where=going & (found <= until))
            latest, parts = until, self._sharing
            self._cascade(loading, members, np.flatnonzero(going), latest)
            going &= np.isfinite(members).sum(axis=0) <= spare
        return members

    def _cascade(self, loading: Loading, members: Floats, lives: Ints, latest: Floats) -> None:
        """Fail at once the members that cannot take the load left to them, which spares a round for each.

        It needs the loads at that instant, which a dynamic response or a rough path does not tell.
        """
        member, times = self.member, latest[lives, None]
        course = LimitStatePaths(member, loading.draws, loading.paths, self.grid)
        if course.rough or any(load.response for load in member.lasting) or not lives.size:
            return
        draws, components = loading.draws.take(lives), member.project.structure.components
        loads = at_instants(course, loading.tracks, lives, times[:, 0]).effects(times)
        loads = {name: member.changes.applied(name, draws, times, effect) for name, effect in loads.items()}
        loads |= {load.name: load.effect(draws, times) for load in member.permanents}
        own = np.array(
            [sum((c.effect_of(name) * value for name, value in loads.items()), 0 * times) for c in components]
        )[..., 0]
        room = np.array([part.resistance(draws, times) for part in member.parts])[..., 0] - own
        gone, spare = np.isfinite(members[:, lives]), member.project.structure.spare
        for _ in range(spare):
            failed = gone.sum(axis=0)
            gone |= (failed <= spare) & (room <= (own * gone).sum(axis=0) / (len(gone) - failed))
        members[:, lives] = np.where(gone, np.minimum(members[:, lives], times.T), np.inf)
