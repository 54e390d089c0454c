"""How near a structure comes to failure, from the limit states of its members."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.simulation.placed.lowest import Lowest, Search, Seen
from guirel.compute.simulation.placed.moments import State
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Ints

_Passed = Mapping[str, Floats]
"""The effect of each load that every standing member has taken over from those that failed: each (lives, 1)."""


class Members:
    """One member or several. Severities count after the time `now`, which is negative if there is no evidence."""

    def __init__(self, member: Member, now: float) -> None:
        self._member, self._now, structure = member, now, member.project.structure
        self._spare, self._shares_load = structure.spare, structure.sharing == "equal" and structure.spare > 0
        self._scales = np.ones((len(member.parts), 2))
        self.searches = len(member.parts) * (1 + self._shares_load * self._spare)
        """The limit states that are followed through each life."""

    def calibrate(self, seen: Seen) -> None:
        """Bring all ways to fail to one scale, lest the levels follow one that is near 0 but never reaches it."""
        for part, scales in zip(self._member.parts, self._scales, strict=True):
            for mode, found in enumerate(self._modes(seen, part, None, None)):
                size = float(np.median(np.abs(found.least)))
                scales[mode] = size if 0 < size < np.inf else 1.0

    def _modes(self, seen: Seen, part: Member, passed: _Passed | None, since: Floats | None) -> list[Lowest]:
        """One member's strength, and its damage limit if it has one."""
        course = seen.course

        def strength(rows: Ints | None) -> State:
            draws = course.draws if rows is None else course.draws.take(rows)
            if passed is None:
                return partial(part.state if part is self._member else part.state_under, draws)
            return partial(
                self._shared, part, draws, {n: one if rows is None else one[rows] for n, one in passed.items()}
            )

        def tolerance(_: Ints | None) -> State:
            return lambda times, _: part.tolerance(course.draws, times)

        found = [Search(course, part, strength, self._now, since).throughout(seen.others, seen.peaks)]
        if part.limit_name:
            found.append(Search(course, part, tolerance, self._now, since).at([course.line, *seen.others]))
        return found

    def _shared(
        self, part: Member, draws: Draws, passed: _Passed, times: Floats, loads: Mapping[str, Floats]
    ) -> Floats:
        state = part.resistance(draws, times)
        permanent = {load.name: load.effect(draws, times) for load in self._member.permanents}
        for name, value in (permanent | dict(part.changes.on_loads(draws, times, loads))).items():
            state = state - (part.component.effect_of(name) + passed[name]) * value
        return state

    def _each(self, seen: Seen, passed: _Passed | None = None, since: Floats | None = None) -> Floats:
        """The three fields of each member's `Lowest`, on one scale: (3, members, lives)."""
        found = []
        for part, scales in zip(self._member.parts, self._scales, strict=True):
            modes = self._modes(seen, part, passed, since)
            scaled = [Lowest(one.least / scale, one.when, one.first) for one, scale in zip(modes, scales, strict=False)]
            found.append(list(vars(scaled[0].lowered(scaled[1]) if scaled[1:] else scaled[0]).values()))
        return np.array(found).transpose(1, 0, 2)

    def fate(self, seen: Seen) -> tuple[Floats, Floats, Floats]:
        """The severity, and when the structure and each member fail: (lives,), (lives,) and (members, lives).

        With s members to spare it is the (s + 1)-th to fail that decides. Where they share load, they fail one by one,
        and the severity is that of the step that is farthest from happening. If no member fails in some step, the
        nearest one is taken to fail at its worst moment.
        """
        spare, (least, when, first) = self._spare, self._each(seen)
        if not self._shares_load:
            least = np.where(first <= self._now, -np.inf, least)
            return np.sort(least, axis=0)[spare], np.sort(first, axis=0)[spare], first
        project, lives = self._member.project, np.arange(least.shape[1])
        effects = {load.name: [c.effect_of(load.name) for c in project.structure.components] for load in project.loads}
        gone, failures, severity = (
            np.zeros(least.shape, bool),
            np.full(least.shape, np.inf),
            np.full(lives.size, -np.inf),
        )
        for step in range(spare + 1):
            least, first = np.where(gone, np.inf, least), np.where(gone, np.inf, first)
            fails = np.isfinite(first).any(axis=0)
            chosen = np.where(fails, first.argmin(axis=0), least.argmin(axis=0))
            time = np.where(fails, first[chosen, lives], when[chosen, lives])
            severity = np.maximum(severity, np.where(fails & (time <= self._now), -np.inf, least.min(axis=0)))
            gone[chosen, lives], failures[chosen, lives] = True, np.where(severity <= 0, time, np.inf)
            if step < spare:
                passed = {name: np.dot(own, gone)[:, None] / (len(gone) - step - 1) for name, own in effects.items()}
                least, when, first = self._each(seen, passed, time[:, None])
        return severity, failures[chosen, lives], failures
