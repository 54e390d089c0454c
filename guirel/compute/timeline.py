"""Whole lives under loads that last: the time line is cut wherever a load comes or goes, and each piece is searched."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from guirel.compute.arrays import Flags, Floats, Ints, quiet
from guirel.compute.combination.shaking import FARTHEST_PEAK, response_crossings
from guirel.compute.crossing_search import BLOCK_ELEMENTS, Course, batches, closing_in
from guirel.compute.lives import Block, path_set, steps_needed
from guirel.compute.member import Member
from guirel.compute.noise import Noise
from guirel.compute.processes.tracks import Track, all_starts, tracks_from, with_one_more

MOST_EVENTS = 100_000
_RARE_COINCIDENCE = 0.05
"""Two loads that meet less often than this in a life are made to meet."""
_FRACTIONS = np.linspace(0, 1, 17)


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
class Lives(Block):
    tracks: list[Track]
    weights: Floats


@dataclass(frozen=True)
class Pieces:
    """Stretches of time in which no load comes or goes. `events` is (loads, pieces): the one that is on, or −1."""

    course: Course
    tracks: list[Track]
    lives: Ints
    starts: Floats
    ends: Floats
    events: Ints

    def take(self, rows: Ints | Flags) -> "Pieces":
        return Pieces(
            self.course, self.tracks, self.lives[rows], self.starts[rows], self.ends[rows], self.events[:, rows]
        )

    def of(self, load: int, values: Floats) -> Floats:
        """A property of the load's event in each piece, as a column; 0 where it is off."""
        event = self.events[load]
        return np.where(event >= 0, values.take(self.lives * values.shape[1] + event), 0.0)[:, None]

    @quiet
    def gone(self, load: int, times: Floats) -> tuple[Floats, Floats]:
        """The share of its event that has passed, and that event's length."""
        start, end = self.of(load, self.tracks[load].starts), self.of(load, self.tracks[load].ends)
        return np.clip(np.nan_to_num((times - start) / (end - start)), 0, 1), end - start

    def effects(self, times: Floats, noise: Floats | None = None) -> dict[str, Floats]:
        """Of every varying load, without the dynamic responses: (pieces, k) each."""
        found = self.course.effects_at(self.lives, times, noise)
        for index, track in enumerate(self.tracks):
            shaped = track.load.shape != "rectangular"
            found[track.load.name] = self.of(index, track.values) * (
                track.load.profile(self.gone(index, times)[0]) if shaped else 1.0
            )
        return found

    def state(self, times: Floats, effects: dict[str, Floats] | None = None) -> Floats:
        return self.course.member.state(self.course.draws.take(self.lives), times, effects or self.effects(times))


def cut(course: Course, tracks: list[Track], nodes: Floats) -> Pieces:
    """`nodes` are further times at which to cut; they include 0 and the end of the period."""
    period, lives = course.member.period, course.draws.lives
    columns = [(np.tile(nodes, (lives, 1)), 0)]
    for index, track in enumerate(tracks):
        # In a tie, an event's end must come after its own start and before the next one's.
        columns.append((np.stack([track.starts, track.ends], axis=2).reshape(lives, -1), index + 1))
        if track.load.shape != "rectangular":
            columns.append((0.5 * (track.starts + track.ends), 0))
    times = np.hstack([block for block, _ in columns])
    owners = np.concatenate([np.full(block.shape[1], owner, np.int8) for block, owner in columns])
    order = np.argsort(times, axis=1, kind="stable")
    times, owners = np.minimum(np.take_along_axis(times, order, axis=1), period), owners[order]
    passed = [np.cumsum(owners == index + 1, axis=1, dtype=np.int32)[:, :-1] for index in range(len(tracks))]
    # Loads that change together change at once: a piece of no length counts only for an instantaneous event.
    real = times[:, 1:] - times[:, :-1] > 1e-14 * times[:, 1:]
    for track, count in zip(tracks, passed, strict=True):
        if not track.load.duration:
            real |= (count & 1 > 0) & (times[:, 1:] < period)
    rows, pieces = np.nonzero(real)
    counts = np.array([count[real] for count in passed])
    return Pieces(
        course, tracks, rows, times[rows, pieces], times[rows, pieces + 1], np.where(counts & 1, counts >> 1, -1)
    )


class Timeline:
    def __init__(self, member: Member) -> None:
        self.member, self.loads = member, member.event_loads
        steps = steps_needed(member)
        self.grid = self.times = np.linspace(0, member.period, steps + 1)
        self._paths = path_set(member, steps)
        bends = any(loss.heals for loss in member.losses) or member.uses_time
        self._nodes = np.union1d(self.grid if member.continuous or bends else self.grid[[0, -1]], member.renewal_times)
        width = (
            2.5 * events_a_life(member)
            + self._nodes.size
            + self._paths.width
            + sum(loss.width for loss in member.losses)
            + 16
        )
        self.block_lives = max(1, int(BLOCK_ELEMENTS / 2 / width))
        self.block_bytes = int((100 + 20 * len(self.loads)) * max(BLOCK_ELEMENTS / 2, width))
        self.cost = 6 * width
        self.forced = self._rare_pairs()

    @property
    def approximation(self) -> str:
        law = "Poisson" if self.member.project.analysis.crossings == "poisson" else "Vanmarcke's"
        dynamic = sum(bool(load.response) for load in self.loads)
        flat = " Where several meet a curved limit state, it is taken as flat." * (
            dynamic > 1 and not self.member.is_affine
        )
        return f"Within an event, the crossings of a dynamic response are taken as {law}.{flat}" if dynamic else ""

    def _rare_pairs(self) -> list[tuple[int, int]]:
        """Loads whose events seldom start within those of another: (the host, the guest), of plain Poisson loads."""
        ties = self.member.ties
        tied = {name for cause in ties.causes for name in cause.between} | {
            name for t in ties.triggers for name in t.between
        }
        plain = [
            (index, load)
            for index, load in enumerate(self.loads)
            if not (
                load.interval
                or load.clusters
                or load.events.gaps
                or load.events.sizes
                or load.duration_rho
                or load.name in tied
            )
        ]
        middle = self.member.period / 2
        pairs = [
            (i, j)
            for (i, host), (j, guest) in permutations(plain, 2)
            if 0 < guest.events.per_life * host.on(middle) < _RARE_COINCIDENCE
        ]
        # Where some loads meet often anyway, forcing the others would only thin out the lives that matter.
        often = sum(guest.events.per_life * host.on(middle) for host, guest in permutations(self.loads, 2))
        return pairs if often < 20 * _RARE_COINCIDENCE else []

    @quiet
    def block(
        self, rng: np.random.Generator, lives: int, watcher: Callable[..., None] | None = None, *, force: bool = False
    ) -> Lives:
        member = self.member
        starts = all_starts(self.loads, member.ties, rng, lives)
        weights = self._force_coincidences(starts, rng) if force else np.ones(lives)
        tracks = tracks_from(self.loads, starts, member.ties, rng)
        draws = member.draw(rng.standard_normal((lives, len(member.variables))), rng)
        for track in tracks:
            for shock in member.shocks_of(track.load.events):
                draws = draws.with_history(
                    shock.entry.name,
                    shock.struck(draws, track.ends, track.scores, rng.standard_normal(track.ends.shape)),
                )
        course = Course(
            member, draws, self._paths.from_noise(rng.standard_normal((lives, self._paths.size))), self.grid
        )
        (least, tolerance), noise = member.worst(draws), Noise(int(rng.integers(1 << 62)))
        damaged = course.damage_times(tolerance)
        failure, pieces = damaged.copy(), cut(course, tracks, self._nodes)
        for some in batches(self._dangerous(pieces, least), BLOCK_ELEMENTS // (4 * _FRACTIONS.size)):
            np.minimum.at(failure, pieces.lives[some], self._failures(pieces.take(some), noise))
        return Lives(course, failure, damaged, tracks, weights)

    def _force_coincidences(self, starts: dict[str, Floats], rng: np.random.Generator) -> Floats:
        """In half the lives, add an event of a guest soon after the start of one of its host's. Returns the weights.

        The lag has a density h, so the odds of a life against a plain one are Σ h(lag)/λ over its guest's events.
        """
        period, lives = self.member.period, len(next(iter(starts.values())))
        chosen = rng.integers(2 * len(self.forced), size=lives)
        for index, pair in enumerate(self.forced):
            host, guest = (self.loads[side] for side in pair)
            rows = np.flatnonzero(chosen == index)
            counts = np.isfinite(starts[host.name][rows]).sum(axis=1)
            when = starts[host.name][
                rows, (rng.random(rows.size) * counts).astype(np.intp)
            ] + host.duration * rng.standard_exponential(rows.size)
            starts[guest.name] = with_one_more(starts[guest.name], rows, when, period)
        odds = np.zeros(lives)
        for pair in self.forced:
            host, guest = (self.loads[side] for side in pair)
            hosts, guests = starts[host.name], starts[guest.name]
            count, density = np.isfinite(hosts).sum(axis=1), np.zeros(lives)
            for event in hosts.T:
                lag = np.nan_to_num((guests - event[:, None]) / host.duration, nan=-1.0)
                rows, later = np.nonzero((lag > 0) & (lag < 40))
                np.add.at(
                    density, rows, np.exp(-lag[rows, later]) / host.duration / guest.events.rate(guests[rows, later])
                )
                # An added event that falls beyond the period leaves the life as it was.
                density += np.where(np.isfinite(event), np.exp((event - period) / host.duration), 0.0)
            odds += np.where(count > 0, density / np.maximum(count, 1), 1.0) / len(self.forced)
        return 2 / (1 + odds)

    def _dangerous(self, pieces: Pieces, least: Floats) -> Ints:
        """The pieces in which failure cannot be ruled out cheaply."""
        member, shaped = self.member, np.zeros(pieces.lives.size, bool)
        if member.formula is None:
            room = least
            for load, paths in zip(member.continuous, pieces.course.paths, strict=True):
                room = room - load.intensity.highest(paths.on_grid.max(axis=1, keepdims=True) + 0.9)
            room = room[pieces.lives]
            for index, track in enumerate(pieces.tracks):
                peaks = track.values if track.load.shape == "rectangular" else np.maximum(track.values, 0)
                room = room - pieces.of(index, peaks if track.stds is None else peaks + FARTHEST_PEAK * track.stds)
            return np.flatnonzero(room <= 0)
        if member.continuous or sum(bool(load.response) for load in self.loads) > 4:
            return np.arange(pieces.lives.size)
        for events, lasting in zip(pieces.events, self.loads, strict=True):
            shaped |= (events >= 0) & (lasting.shape != "rectangular")
        times = np.column_stack([pieces.starts, pieces.ends])
        effects = pieces.effects(times)
        reach = {
            t.load.name: FARTHEST_PEAK * pieces.of(n, t.stds) for n, t in enumerate(pieces.tracks) if t.stds is not None
        }
        for signs in product((0, -1, 1), repeat=len(reach)):
            swung = {name: effects[name] + sign * reach[name] for name, sign in zip(reach, signs, strict=True)}
            shaped |= pieces.state(times, effects | swung).min(axis=1) <= 0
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
        failure = closing_in(lambda rows, when: pieces.take(rows).state(when), times, state, 0 if course.paths else 2)
        hazard = self._shaking(pieces, times, effects, state) + self._touching(pieces, times, effects, state)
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

    def _touching(self, pieces: Pieces, times: Floats, effects: dict[str, Floats], state: Floats) -> Floats | float:
        """−ln of the chance that loads with no derivative stay clear between two times, by a Brownian bridge."""
        if not pieces.course.rough:
            return 0.0
        member, slopes = self.member, []
        for load in member.continuous:
            law = load.intensity.law(times)
            moved = law.from_score(np.clip(law.to_score(effects[load.name]), -8, 8) + 0.1)
            slopes.append(
                (pieces.state(times, effects | {load.name: moved}) - state)
                / 0.1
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

    def _shaking(self, pieces: Pieces, times: Floats, effects: dict[str, Floats], state: Floats) -> Floats | float:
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
