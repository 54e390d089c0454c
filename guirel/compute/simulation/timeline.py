"""Whole lives under loads that last: the time line is cut wherever a load comes or goes, and each piece is searched."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from guirel.compute.formulas.troughs import Troughs
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.tracks import Track, all_starts, tracks_from
from guirel.compute.simulation.crossing_search import BLOCK_ELEMENTS, LimitStatePaths, batches, refined_first_zero
from guirel.compute.simulation.forced_coincidences import force_coincidences, rare_pairs
from guirel.compute.simulation.lives import ROUGH_SLACK, Block, draw_variables, path_set, steps_needed
from guirel.compute.simulation.noise import Noise
from guirel.compute.simulation.pieces import Pieces, cut
from guirel.compute.structure.between_nodes import search_by_intervals
from guirel.compute.structure.member import Member
from guirel.compute.structure.response_crossings import FARTHEST_PEAK, response_crossings
from guirel.compute.support.arrays import Floats, Ints, quiet

MOST_EVENTS = 100_000
"""All events of a life are held and sorted at once, so far fewer fit than of instantaneous pulses."""
_FRACTIONS = np.linspace(0, 1, 17)
"""Where a piece is looked at: often enough to follow a shaped pulse or an envelope."""
_PASSES = 2
"""Refinements of the time of failure within a piece, each 16 times finer."""
_MOST_SCREENED_RESPONSES = 4
"""Screening n dynamic responses takes 3ⁿ evaluations of a formula. With more, every piece is searched instead."""
_SCORE_STEP, _FARTHEST_SCORE = 0.1, 8
"""The finite difference in a load's normal score, and the limit that keeps the score of an extreme value finite."""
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
    """Monte Carlo simulation of one member's lives, under the load models of Pearce and Wen (1983).

    Within a piece of the time line the same events are on, and the member fails at the first zero of its limit state.
    Dynamic responses and rough paths are too quick to follow there. They give a cumulative hazard H(t), from the
    crossing rate or a Brownian bridge, and fail the piece once H passes a unit exponential variate: with the
    probability 1 − exp(−H).
    """

    def __init__(self, member: Member) -> None:
        self.member, self.loads = member, member.event_loads
        steps = steps_needed(member)
        self.grid = self.times = np.linspace(0, member.period, steps + 1)
        self._paths = path_set(member, steps)
        bends = any(loss.heals for loss in member.losses) or member.has_time_scale
        self._nodes = np.union1d(self.grid if member.continuous or bends else self.grid[[0, -1]], member.renewal_times)
        self._nodes = np.union1d(self._nodes, member.time_scale.nodes)
        width = (
            _EVENT_WIDTH * events_a_life(member)
            + self._nodes.size
            + self._paths.width
            + sum(loss.width for loss in member.losses)
            + _BASE_WIDTH
        )
        self.block_lives = max(1, int(BLOCK_ELEMENTS / 2 / width))
        self.block_bytes = int((_ELEMENT_BYTES + _LOAD_BYTES * len(self.loads)) * max(BLOCK_ELEMENTS / 2, width))
        self.cost = _ELEMENT_COST * width
        self.forced = rare_pairs(member)

    @property
    def approximation(self) -> str:
        law = "Poisson" if self.member.project.analysis.crossings == "poisson" else "Vanmarcke's"
        dynamic = sum(bool(load.response) for load in self.loads)
        flat = " Where several meet a curved limit state, it is taken as flat." * (
            dynamic > 1 and not self.member.is_affine
        )
        return f"Within an event, the crossings of a dynamic response are taken as {law}.{flat}" if dynamic else ""

    @quiet
    def block(
        self, rng: np.random.Generator, lives: int, *, known: Draws | None = None, force: bool = False
    ) -> TimelineBlock:
        """Simulate so many independent lives. The block's `failure` and `weights` are (lives,).

        With `force`, rare coincidences are importance sampled; otherwise every weight is 1.
        """
        member = self.member
        draws = known or draw_variables(member, rng, lives)
        starts = all_starts(self.loads, member.ties, rng, lives)
        weights = force_coincidences(member, self.forced, starts, rng) if force else np.ones(lives)
        tracks = tracks_from(self.loads, starts, member.ties, rng)
        for track in tracks:
            for shock in member.shocks_of(track.load.events):
                draws = draws.with_history(
                    shock.entry.name,
                    shock.struck(draws, track.ends, track.scores, rng.standard_normal(track.ends.shape)),
                )
        course = LimitStatePaths(
            member, draws, self._paths.from_noise(rng.standard_normal((lives, self._paths.size))), self.grid
        )
        (least, tolerance), noise = member.worst(draws), Noise(int(rng.integers(1 << 62)))
        damaged = course.damage_times(tolerance)
        failure, pieces = damaged.copy(), cut(course, tracks, self._nodes)
        if member.has_time_scale and not course.rough:
            np.minimum.at(failure, pieces.lives, self._hidden_failures(pieces))
        for some in batches(self._dangerous(pieces, least), BLOCK_ELEMENTS // (4 * _FRACTIONS.size)):
            np.minimum.at(failure, pieces.lives[some], self._failures(pieces.take(some), noise))
        return TimelineBlock(course, failure, damaged, tracks, weights)

    def _hidden_failures(self, pieces: Pieces) -> Floats:
        """In each piece, where a formula in t dips below 0 and comes back; inf if it does not."""
        member, troughs = self.member, Troughs.before(np.full(pieces.lives.size, np.inf), self.member.period)
        if not member.time_scale.turns:
            return troughs.times
        search_by_intervals(
            member,
            pieces.course.draws.take(pieces.lives),
            lambda rows, times: pieces.take(rows).effects(times),
            troughs,
            pieces.starts,
            pieces.ends,
        )
        return troughs.times

    def _dangerous(self, pieces: Pieces, least: Floats) -> Ints:
        """The pieces in which failure cannot be ruled out cheaply."""
        member, shaped = self.member, np.zeros(pieces.lives.size, bool)
        if member.formula is None:
            room = least
            for load, paths in zip(member.continuous, pieces.course.paths, strict=True):
                room = room - load.intensity.highest(paths.on_grid.max(axis=1, keepdims=True) + ROUGH_SLACK)
            room = room[pieces.lives]
            for index, track in enumerate(pieces.tracks):
                peaks = track.values if track.load.shape == "rectangular" else np.maximum(track.values, 0)
                room = room - pieces.of(index, peaks if track.stds is None else peaks + FARTHEST_PEAK * track.stds)
            return np.flatnonzero(room <= 0)
        if member.continuous or sum(bool(load.response) for load in self.loads) > _MOST_SCREENED_RESPONSES:
            return np.arange(pieces.lives.size)
        for events, lasting in zip(pieces.events, self.loads, strict=True):
            shaped |= (events >= 0) & (lasting.shape != "rectangular")
        turns = member.time_scale.turns
        times = pieces.starts[:, None] + (pieces.ends - pieces.starts)[:, None] * np.linspace(0, 1, 2 + turns)
        effects = pieces.effects(times)
        reach = {
            t.load.name: FARTHEST_PEAK * pieces.of(n, t.stds) for n, t in enumerate(pieces.tracks) if t.stds is not None
        }
        for signs in product((0, -1, 1), repeat=len(reach)):
            swung = {name: effects[name] + sign * reach[name] for name, sign in zip(reach, signs, strict=True)}
            state = pieces.state(times, effects | swung)
            shaped |= state.min(axis=1) <= (np.ptp(state, axis=1) if turns else 0)
        return np.flatnonzero(shaped)

    def _failures(self, pieces: Pieces, noise: Noise) -> Floats:
        """The time of failure within each piece; inf if there is none."""
        course, lengths = pieces.course, pieces.ends - pieces.starts
        fractions = (
            _FRACTIONS[[0, -1]]
            if course.rough and all(load.shape == "rectangular" and not load.response for load in self.loads)
            else _FRACTIONS
        )
        times = pieces.starts[:, None] + lengths[:, None] * fractions
        effects = pieces.effects(times, self._rough_noise(pieces, times, noise))
        state = pieces.state(times, effects)
        failure = refined_first_zero(
            lambda rows, when: pieces.take(rows).state(when), times, state, 0 if course.paths else _PASSES
        )
        hazard = self._response_hazard(pieces, times, effects, state)
        hazard = hazard + self._bridge_hazard(pieces, times, effects, state)
        hazard = np.cumsum(hazard + np.zeros((lengths.size, fractions.size - 1)), axis=1)
        reached = hazard > noise.exponential(2, pieces.lives, pieces.starts)[:, None]
        within = times[np.arange(lengths.size), reached.argmax(axis=1)]
        within += lengths * fractions[1] * noise.uniform(3, pieces.lives, pieces.starts)
        return np.minimum(failure, np.where(reached[:, -1], within, np.inf))

    @staticmethod
    def _rough_noise(pieces: Pieces, times: Floats, noise: Noise) -> Floats | None:
        """One number for a whole piece: its points lie too close together to be independent."""
        if not pieces.course.rough:
            return None
        return np.repeat(noise.normals(len(pieces.course.paths), pieces.lives, pieces.starts), times.shape[1], axis=1)

    def _bridge_hazard(
        self, pieces: Pieces, times: Floats, effects: dict[str, Floats], state: Floats
    ) -> Floats | float:
        """−ln of the chance that loads with no derivative stay clear between two times, by a Brownian bridge."""
        if not pieces.course.rough:
            return 0.0
        member, slopes = self.member, []
        for load in member.continuous:
            law = load.intensity.law(times)
            moved = law.from_score(
                np.clip(law.to_score(effects[load.name]), -_FARTHEST_SCORE, _FARTHEST_SCORE) + _SCORE_STEP
            )
            slopes.append(
                (pieces.state(times, effects | {load.name: moved}) - state)
                / _SCORE_STEP
                * np.sqrt(2 * load.spectrum.scale * load.spectrum.rough)
            )
        pace = np.einsum("ipk,ij,jpk->pk", slopes, member.coherence.gamma, slopes)
        ends = np.maximum(state[:, :1], 0) * np.maximum(state[:, -1:], 0)
        whole = -np.log1p(
            -np.exp(
                -np.nan_to_num(
                    2 * ends / (pace.mean(axis=1, keepdims=True) * (times[:, -1:] - times[:, :1])), nan=np.inf
                )
            )
        )
        return whole / (times.shape[1] - 1)

    def _response_hazard(
        self, pieces: Pieces, times: Floats, effects: dict[str, Floats], state: Floats
    ) -> Floats | float:
        """The mean crossings by the dynamic responses between two times, with the chance of starting beyond."""
        responses = [
            (index, track, track.load.response) for index, track in enumerate(pieces.tracks) if track.load.response
        ]
        if not responses:
            return 0.0
        stds = np.array([
            pieces.of(i, np.asarray(track.stds)) * np.sqrt(response.variance_share(*pieces.gone(i, times))) + 0 * times
            for i, track, response in responses
        ])  # fmt: skip

        def state_at(scores: Floats) -> Floats:
            moved = {
                t.load.name: effects[t.load.name] + std * z
                for (_, t, _), std, z in zip(responses, stds, scores, strict=True)
            }
            return pieces.state(times, effects | moved)

        frequencies = [response.frequency_at(pieces.of(i, np.asarray(track.stds))) for i, track, response in responses]
        rate, beyond = response_crossings(
            self.member, [response for *_, response in responses], frequencies, state, state_at
        )
        hazard = 0.5 * (rate[:, 1:] + rate[:, :-1]) * np.diff(times, axis=1)
        hazard[:, 0] -= np.log1p(-beyond[:, 0])
        return hazard
