"""The axes of a surrogate of the limit state. A point is the variables' scores, each load's effect, and the time."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from guirel.compute.formulas.terms import term_starts
from guirel.compute.probability.law import Fixed
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.continuous import Continuous
from guirel.compute.processes.pulses import Pulses
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet
from guirel.model.formula import Step, calls_own, names_in, symbol

_HALF_RANGE = 1.5
"""Of an axis of time, which makes it about as wide as a score's."""
_MOST_TERMS = 4
"""The terms in time that become axes. Each adds a length to fit, and so needs more calls."""
_HUGE = 1e100
"""A term that grows beyond this is not finite, and cannot be scaled to an axis."""
_NEW_TERM = 1e-3
"""A term is no new axis if the others give it, linearly, to within this share of its range."""
_PULSE_SIZE = 0.3
"""A pulse's axis is scaled by at least this share of its median, so that 0 lies within a few units."""

_TimeTerm = Callable[[Floats], Floats]


def _terms(steps: tuple[Step, ...]) -> Iterator[slice]:
    """Where each term of a formula is among its steps, the outermost first."""
    return reversed([slice(start, last + 1) for last, start in enumerate(term_starts(steps))])


def _terms_in_time(member: Member) -> Iterator[tuple[Member, slice, tuple[Step, ...]]]:
    for part in member.parts:
        steps = part.formula.steps if part.formula else ()
        yield from ((part, term, steps[term]) for term in _terms(steps) if "t" in names_in(steps[term]))


def _course(part: Member, term: tuple[Step, ...], draws: Draws, effects: dict[str, Floats], times: Floats) -> Floats:
    """A term of a member's formula along time, in one life whose loads stay as they are."""
    life = part.trajectories(draws, lambda *_: effects).with_steps(term)
    return life.values(np.zeros(1, int), times[None])[0]


def hides_time(member: Member) -> bool:
    """Whether the user's function is given the time, and so may change with it in any way."""
    return any(steps[-1].operation == "own" for _, _, steps in _terms_in_time(member))


class Axes:
    """Each term of the formula in time alone is an axis too: along it, a sine or a jump is smooth."""

    def __init__(self, member: Member, times: Floats) -> None:
        """`times` are close enough to show all that the formula's terms do."""
        self.member, self._times = member, times
        self._loads: list[Continuous | Pulses] = [*member.continuous, *member.pulses]
        laws = [load.intensity.law(member.period / 2) for load in self._loads]
        self._middles = np.array([float(law.from_score(0.0)) for law in laws])
        spreads = np.array([float(np.ptp(law.from_score(np.array([-3.0, 3])))) / 6 for law in laws])
        # A pulse load is also 0, between its events.
        is_pulse = np.arange(len(laws)) >= len(member.continuous)
        self._sizes = np.maximum(np.maximum(spreads, _PULSE_SIZE * np.abs(self._middles) * is_pulse), 1e-100)
        self.has_time = bool(
            member.losses or member.uses_time or any(load.intensity.drifts for load in member.permanents)
        )
        self._time_terms: list[tuple[_TimeTerm, float, float]] = []
        for time_term in self._candidates():
            self._keep_if_new(time_term)

    def _candidates(self) -> Iterator[_TimeTerm]:
        member = self.member
        typical = member.draw(np.zeros((1, len(member.variables))))
        certain = {"t", "pi"} | {symbol(name) for name, law in member.variables.laws.items() if isinstance(law, Fixed)}
        taken: list[tuple[Member, slice]] = []
        for part, term, steps in _terms_in_time(member):
            within = any(part is other and outer.start <= term.start < outer.stop for other, outer in taken)
            if not (within or calls_own(steps)) and names_in(steps) <= certain:
                taken.append((part, term))
                yield partial(_course, part, steps, typical, {})
        yield from (partial(part.loss, typical) for part in member.parts if part.stages[0].kinks())

    @quiet
    def _keep_if_new(self, time_term: _TimeTerm) -> None:
        values = np.ravel(time_term(self._times))
        if len(self._time_terms) == _MOST_TERMS or not (np.abs(values).max() < _HUGE and np.ptp(values) > 0):
            return
        scaled = (values - values.min()) / np.ptp(values)
        known = np.column_stack([np.ones(values.size), self.of_time(self._times)])
        if np.abs(known @ np.linalg.lstsq(known, scaled)[0] - scaled).max() > _NEW_TERM:
            self._time_terms.append((time_term, float(values.min()), float(np.ptp(values))))

    def of_life(self, scores: Floats, effects: Floats) -> Floats:
        return np.hstack([scores, (effects - self._middles) / self._sizes])

    @quiet
    def of_time(self, times: Floats) -> Floats:
        """(n,) -> (n, axes of time)."""
        shares = [times / self.member.period]
        shares += [
            ((np.ravel(time_term(times)) - least) / span).clip(-1, 2) for time_term, least, span in self._time_terms
        ]
        return _HALF_RANGE * (2 * np.column_stack(shares)[:, : len(shares) * self.has_time] - 1)

    def of(self, points: Floats) -> Floats:
        """The coordinates of points, all of about unit size."""
        size = len(self.member.variables)
        return np.hstack([self.of_life(points[:, :size], points[:, size:-1]), self.of_time(points[:, -1])])

    def _read(self, points: Floats) -> tuple[Draws, dict[str, Floats]]:
        size = len(self.member.variables)
        effects = {load.name: points[:, [size + index]] for index, load in enumerate(self._loads)}
        return self.member.draw(points[:, :size]), effects

    @quiet
    def state(self, points: Floats) -> Floats:
        """The true limit state at each point."""
        (draws, effects), t = self._read(points), points[:, -1:]
        return self.member.with_damage_limit(draws, t, self.member.state(draws, t, effects))[:, 0]

    @quiet
    def turning_times(self, point: Floats, times: Floats) -> Floats:
        """Those of the times at which a written term has its deepest trough or highest peak, in this point's life."""
        draws, effects = self._read(point[None])
        found = []
        for part, _, steps in _terms_in_time(self.member):
            if not calls_own(steps) and part.formula and steps != part.formula.steps:
                values = _course(part, steps, draws, effects, times)
                found += [values.argmin(), values.argmax()]
        return times[np.setdiff1d(np.array(found, int), [0, times.size - 1])]
