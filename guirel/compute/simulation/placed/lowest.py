"""The least value of one member's limit state in each life, and when it first fails."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from guirel.compute.simulation.placed.arrivals import exponential
from guirel.compute.simulation.placed.moments import BRIEF, Course, Moments
from guirel.compute.structure.member import Member
from guirel.compute.structure.response_crossings import response_crossings
from guirel.compute.support.arrays import Flags, Floats, Ints

State = Callable[[Floats, Mapping[str, Floats]], Floats]
"""A limit state of some lives, at their times and under these effects."""
StateOf = Callable[[Ints | None], State]
"""That of these lives, or of all."""

_QUARTERS, _PASSES = np.array([0.25, 0.5, 0.75]), 12
"""Each pass at least halves the stretch that holds a trough."""
_DIP = 0.5
"""A trough within a piece lies no further below its ends than this share of the largest change over any piece."""
_SCORE_STEP = 0.2
"""The difference in a rough load's score that gives the limit state's slope: about the way that is left to failure."""
_IN_AN_EVENT = np.linspace(0, 1, 17)
"""Where a dynamic response is looked at within a piece, unless nothing changes in it."""
_LEAST_BARRIER = 1e-3


@dataclass
class Lowest:
    """Each array is (lives,)."""

    least: Floats
    """The least limit state after the latest evidence."""
    when: Floats
    """About when that is."""
    first: Floats
    """The first time of failure; inf if there is none."""

    def lowered(self, other: "Lowest") -> "Lowest":
        when = np.where(other.least < self.least, other.when, self.when)
        return Lowest(np.minimum(self.least, other.least), when, np.minimum(self.first, other.first))


def lowest_of(times: Floats, values: Floats, now: float, counts: Flags | None = None) -> Lowest:
    """Of values at some moments, (lives, moments), of which only those that `count` are real."""
    values = values if counts is None else np.where(counts, values, np.inf)
    rows, times = np.arange(len(values)), np.broadcast_to(times, values.shape)
    first, failed = np.full(rows.size, np.inf), np.flatnonzero(values.min(axis=1) <= 0)
    first[failed] = np.where(values[failed] <= 0, times[failed], np.inf).min(axis=1)
    values = np.where(times > now, values, np.inf) if now >= 0 else values
    worst = values.argmin(axis=1)
    return Lowest(values[rows, worst], times[rows, worst], first)


class Search:
    """Follows one limit state through some lives. Moments before `since`, (lives, 1), do not count."""

    def __init__(self, course: Course, part: Member, state_of: StateOf, now: float, since: Floats | None) -> None:
        self._course, self._part, self._state_of, self._now, self._since = course, part, state_of, now, since
        self._lives = course.draws.lives

    def _values(self, moments: Moments) -> Floats:
        values = self._state_of(None)(moments.times, moments.effects)
        return np.broadcast_to(values, (self._lives, moments.times.shape[1]))

    def _lowest(self, times: Floats, values: Floats, real: Flags | None = None) -> Lowest:
        if self._since is not None:
            real = times >= self._since if real is None else real & (times >= self._since)
        return lowest_of(times, values, self._now, real)

    def at(self, groups: Sequence[Moments]) -> Lowest:
        """At these moments alone."""
        found = self._lowest(groups[0].times, self._values(groups[0]), groups[0].real)
        for moments in groups[1:]:
            found = found.lowered(self._lowest(moments.times, self._values(moments), moments.real))
        return found

    def throughout(self, others: Sequence[Moments]) -> Lowest:
        """Along the line, within its pieces, and at these other moments."""
        plan, line = self._course.plan, self._course.line
        found = self._lowest(line.times, values := self._values(line))
        found = found.lowered(self.at(others)) if others else found
        if not plan.ordered or line.times.shape[1] < 2:
            return found
        lengths = np.diff(line.times, axis=1)
        real = lengths > 1.5 * plan.instant
        if plan.rough or plan.dynamic:
            # A piece fails at a random time within it, which the last digits of its noise give.
            within = line.times[:, :-1] + lengths * (1 - 1e4 * self._course.noise[0, :, :-1] % 1)
            if plan.rough:
                found = found.lowered(self._lowest(within, self._bridged(values, lengths), real))
            if plan.dynamic:
                found = found.lowered(self._lowest(within, self._at_peaks(real)))
        if plan.searches:
            self._search_troughs(found, values, real)
        return found

    def _bridged(self, values: Floats, lengths: Floats) -> Floats:
        """The least value of a Brownian bridge of variance v between a and b: ½·(a + b − √((b − a)² + 2vE))."""
        course, member = self._course, self._course.plan.member
        moved = course.plan.continuous_effects(course.line.times, [z + _SCORE_STEP for z in course.scores])
        slopes = np.zeros((len(moved), *values.shape))
        for slope, load in zip(slopes, member.continuous, strict=True):
            if load.spectrum.rough:
                shifted = Moments(course.line.times, course.line.effects | {load.name: moved[load.name]})
                slope[:] = (self._values(shifted) - values) * np.sqrt(2 * load.spectrum.scale) / _SCORE_STEP
        pace = np.sqrt(np.abs((np.tensordot(member.coherence.gamma, slopes, 1) * slopes).sum(axis=0)))
        noise = exponential(-course.noise[int(course.plan.dynamic), :, :-1])
        before, after = values[:, :-1], values[:, 1:]
        reach = np.sqrt((after - before) ** 2 + 2 * pace[:, :-1] * pace[:, 1:] * lengths * noise)
        return np.fmin(0.5 * (before + after - reach), after)

    def _at_peaks(self, real: Flags) -> Floats:
        """The limit state at the peak of the dynamic responses in each piece; inf where none acts.

        A piece fails if its hazard H passes a unit exponential E. With the barrier β, in stds, ln H is nearly a
        constant less β²/2. So the peak ξ = √(β² + 2·ln(H/E)) hardly depends on β, and passes it if H > E.
        """
        course, times = self._course, self._course.line.times
        dynamic = [(events, events.load.response) for events in course.events.values() if events.load.response]
        latest = [events.latest(np.arange(self._lives), times[:, :-1]) for events, _ in dynamic]
        found = np.full(real.shape, np.inf)
        rows, pieces = np.nonzero(real & np.any([since < 0 for _, since in latest], axis=0))
        if not rows.size:
            return found
        start, end = times[rows, pieces, None], times[rows, pieces + 1, None]
        when = start + (end - start) * (_IN_AN_EVENT[[0, -1]] if self._is_steady() else _IN_AN_EVENT)
        effects, state = course.effects_at(rows, when), self._state_of(rows)
        if course.plan.rough:
            for load in course.plan.member.continuous:
                ends = (course.line.effects[load.name][rows, pieces + side, None] for side in (0, 1))
                effects[load.name] = next(ends) * (end - when) / (end - start) + next(ends) * (when - start) / (
                    end - start
                )
        stds, frequencies = [], []
        for (events, response), (index, since) in zip(dynamic, latest, strict=True):
            own = index[rows, pieces, None]
            std = np.where(since[rows, pieces, None] < 0, np.asarray(events.stds).take(own), 0.0)
            stds.append(std * np.sqrt(response.variance_share(*events.share_gone(own, when))) + 0 * when)
            frequencies.append(response.frequency_at(std))

        def state_at(scores: Floats) -> Floats:
            names = (events.load.name for events, _ in dynamic)
            swung = {name: effects[name] + std * z for name, std, z in zip(names, stds, scores, strict=True)}
            return state(when, effects | swung) + 0 * when

        at_rest = state_at(np.zeros(len(dynamic)))
        rate, beyond = response_crossings(self._part, [one for _, one in dynamic], frequencies, at_rest, state_at)
        hazard = np.trapezoid(rate, when, axis=1) - np.log1p(-beyond[:, 0]) * course.at_a_change[rows, pieces]
        barrier = np.maximum(-ndtri(beyond.max(axis=1)), _LEAST_BARRIER)
        peak = np.sqrt(barrier**2 + 2 * np.log(hazard / exponential(course.noise[0, rows, pieces])))
        least = at_rest.min(axis=1)
        found[rows, pieces] = least - np.abs(least) * np.nan_to_num(peak / barrier, posinf=2.0)
        return found

    def _is_steady(self) -> bool:
        """Whether nothing changes much within a dynamic event."""
        member = self._course.plan.member
        longest = max(load.duration for load in member.lasting if load.response)
        shaped = any(
            load.shape != "rectangular" or (load.response and load.response.modulated) for load in member.lasting
        )
        return longest <= BRIEF * member.period and not (shaped or member.time_scale.turns)

    def _search_troughs(self, found: Lowest, values: Floats, real: Flags) -> None:
        """Narrow down on the least value of each piece that comes near 0 before the life has failed."""
        course = self._course
        times, lower = np.broadcast_to(course.line.times, values.shape), np.minimum(values[:, :-1], values[:, 1:])
        reach = _DIP * np.where(real, np.abs(np.diff(values, axis=1)), 0.0).max(axis=1, keepdims=True)
        near = real & (lower <= reach) & (lower > 0) & (times[:, :-1] < found.first[:, None])
        rows, pieces = np.nonzero(near if self._since is None else near & (times[:, 1:] > self._since))
        ends = pieces[:, None] + np.arange(2)
        edges, outer = times[rows[:, None], ends], values[rows[:, None], ends]
        if self._since is not None:
            edges = np.maximum(edges, self._since[rows])
        for _ in range(_PASSES):
            if not rows.size:
                return
            when = edges[:, :1] + np.diff(edges, axis=1) * _QUARTERS
            inner = self._state_of(rows)(when, course.effects_at(rows, when)) + 0 * when
            np.minimum.at(found.first, rows, np.where(inner <= 0, when, np.inf).min(axis=1))
            np.minimum.at(found.least, rows, np.where(when > self._now, inner, np.inf).min(axis=1))
            when = np.column_stack([edges[:, 0], when, edges[:, 1]])
            seen = np.column_stack([outer[:, 0], inner, outer[:, 1]])
            least, bend = seen.min(axis=1), np.abs(np.diff(seen, 2, axis=1)).max(axis=1)
            going = np.flatnonzero((least > 0) & (least <= bend) & (when[:, 0] < found.first[rows]))
            about = np.clip(seen[going].argmin(axis=1)[:, None] + np.array([-1, 1]), 0, seen.shape[1] - 1)
            rows, edges, outer = rows[going], when[going[:, None], about], seen[going[:, None], about]
