"""From all that was drawn for some lives to the times at which they fail, for any member or system."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.paths import Paths
from guirel.compute.processes.shocks import ShockLoss
from guirel.compute.processes.tracks import Track, tracks_from
from guirel.compute.simulation.crossing_search import BLOCK_ELEMENTS, LimitStatePaths, batches
from guirel.compute.simulation.lives import Block, Simulator, bounds, path_set, search_grid, steps_needed
from guirel.compute.simulation.noise import Noise
from guirel.compute.simulation.piece_search import PieceSearch
from guirel.compute.structure.evidence import log_likelihood, proof_load_likelihood
from guirel.compute.structure.member import Member
from guirel.compute.structure.system import System
from guirel.compute.support.arrays import Flags, Floats, quiet

_EVENT_WIDTH, _BASE_WIDTH = 2.5, 16
"""The numbers to allow for each event, which cuts the time line two or three times, and for any life."""
_ELEMENT_BYTES, _LOAD_BYTES, _ELEMENT_COST = 100, 20, 6
"""Rough allowances for each element of a block: its memory, more for each load, and its work in random numbers."""


def events_a_life(member: Member) -> float:
    own = {
        load.name: member.period / load.interval if load.interval else load.events.per_life
        for load in member.event_loads
    }
    return sum(own.values()) + sum(own[trigger.between[0]] * trigger.probability for trigger in member.ties.triggers)


@dataclass(frozen=True)
class Loading:
    """All that is random in some lives."""

    draws: Draws
    """With the histories of all losses, those of shocks too."""
    tracks: list[Track]
    """One for each of the whole member's `event_loads`, in that order, with the whole member's effects."""
    paths: list[Paths]
    noise: Noise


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

    @cached_property
    @quiet
    def inspected(self) -> Floats:
        """The likelihood of the inspections alone: (lives,)."""
        return np.exp(log_likelihood(self.course.member, self.course.draws))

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


class MemberFollower:
    """One member of a structure, under its own effects of the structure's loads."""

    def __init__(self, member: Member, whole: Member, grid: Floats) -> None:
        self.member, self.grid = member, grid if member.lasting else search_grid(member, grid.size - 1)
        self._pieces = PieceSearch(member, grid) if member.lasting else None
        self._scales = [
            own.intensity.effect / (load.intensity.effect or 1.0)
            for own, load in zip(member.event_loads, whole.event_loads, strict=True)
        ]

    def course(self, loading: Loading) -> LimitStatePaths:
        return LimitStatePaths(self.member, loading.draws, loading.paths, self.grid)

    def tracks(self, loading: Loading) -> list[Track]:
        return [
            replace(
                track,
                load=load,
                values=scale * track.values,
                stds=track.stds if track.stds is None else scale * track.stds,
            )
            for track, load, scale in zip(loading.tracks, self.member.event_loads, self._scales, strict=True)
        ]

    def failures(self, loading: Loading) -> tuple[Floats, Floats]:
        """When it fails in each life, and when it reaches its damage limit: (lives,) each, and inf for never."""
        member, course, tracks, noise = self.member, self.course(loading), self.tracks(loading), loading.noise
        if self._pieces:
            least, tolerance = member.worst(course.draws)
            damaged = course.damage_times(tolerance)
            return np.minimum(damaged, self._pieces.failures(course, tracks, least, noise)), damaged
        least, between, tolerance = bounds(member, course.draws, [paths.on_grid for paths in course.paths])
        damaged = course.damage_times(tolerance)
        failure = damaged.copy()
        for weak in batches(np.flatnonzero(between <= 0), BLOCK_ELEMENTS // self.grid.size):
            failure[weak] = np.minimum(failure[weak], course.first_failures(weak, noise))
        for track in tracks:
            lives, events = np.nonzero((track.values >= least) & (track.starts < failure[:, None]))
            for some in batches(np.arange(lives.size), BLOCK_ELEMENTS // 16):
                at = lives[some], events[some]
                fails = course.fails_under(at[0], track.starts[at], track.load.name, track.values[at], noise)
                np.minimum.at(failure, at[0][fails], track.starts[at][fails])
        return failure, damaged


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
        self._rounds = structure.spare * (structure.sharing == "equal")
        nodes = PieceSearch(member, self.grid).nodes.size if member.lasting else 0
        histories = sum(loss.width for loss in member.losses)
        width = _EVENT_WIDTH * events_a_life(member) + nodes + self.paths.width + histories + _BASE_WIDTH
        self.block_lives = max(1, int(BLOCK_ELEMENTS / 2 / width))
        element_bytes = _ELEMENT_BYTES + _LOAD_BYTES * len(member.event_loads)
        self.block_bytes = int(element_bytes * max(BLOCK_ELEMENTS / 2, width))
        work = _ELEMENT_COST * width if member.lasting else Simulator(member.parts[0]).cost
        self.cost = work * len(self.parts) * (1 + 2 * self._rounds)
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
        member, project = self.member, self.member.project
        members, worn = np.array([part.failures(loading) for part in self.parts]).transpose(1, 0, 2)
        for gone in range(self._rounds):
            members = self._with_shared_load(members, gone, loading)
        failure, damaged = (np.sort(times, axis=0)[project.structure.spare] for times in (members, worn))
        passed = np.ones(loading.draws.lives, bool)
        for entry in project.evidence:
            if entry.kind == "proof_load":
                passed &= members[member.parts.index(member.part(entry.component))] > entry.time
        course = LimitStatePaths(member, loading.draws, loading.paths, self.parts[0].grid)
        return SystemBlock(course, failure, damaged, members, passed)

    def _with_shared_load(self, members: Floats, gone: int, loading: Loading) -> Floats:
        """The first failures, up to number `gone` from 0, are final. The others are sought again under their load."""
        assert isinstance(self.member, System)
        latest, draws = np.sort(members, axis=0)[gone], loading.draws
        known = np.where(members <= latest, members, np.inf)
        found = members.copy()
        for index in range(len(members)):
            if (concerned := np.isfinite(latest) & np.isinf(known[index])).any():
                part = self.member.sharing(index, known, concerned)
                own = replace(loading, draws=replace(draws, values=draws.values | part.history))
                again, _ = MemberFollower(part, self.member, self.grid).failures(own)
                found[index, concerned] = np.maximum(again, latest)[concerned]
        return found
