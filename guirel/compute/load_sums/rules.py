"""The rules by which codes combine the maxima of loads (section 4.5), and the second-moment estimate (eq. 2.9)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy.special import ndtr

from guirel.compute.load_sums.crossing_rates import instant_masses, upcrossing_rates
from guirel.compute.load_sums.events import GroupExceedance
from guirel.compute.load_sums.levels import Levels, trend_times
from guirel.compute.load_sums.sequences import begun
from guirel.compute.probability.extremes import Gumbel
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, quiet
from guirel.compute.support.cancelling import checkpoint

_TREND_POINTS = 32
"""Of the midpoint rule that averages a rate over time, between the few times at which it is tabulated."""
_SRSS_STRIDE = 4
"""The root of a sum of squares is no convolution, and costs levels² to find. It is computed at every 4th level."""
_PEAK_SCORES = (-6, 9, 1501)
"""The grid on which the moments of a normal square wave's maximum are summed. It reaches farther up than down."""
_LEVELS, _FINER_LEVELS = 512, 1024
"""On the two grids. A convolution costs the square of their number."""


@dataclass
class Maxima:
    """The law of each load's maximum over [0, t], and the combination rules that are built on them (section 4.5).

    Each rule takes t, and gives the probability that its combined effect exceeds each level: (levels,).
    """

    member: Member
    levels: Levels

    @cached_property
    def _rates(self) -> dict[str, Floats]:
        """How often each load alone passes each level, at each of the trend's times."""
        rows: dict[str, list[Floats]] = {}
        for t in trend_times(self.member):
            checkpoint()
            rates, chances = upcrossing_rates(self.member, self.levels, t), GroupExceedance(self.member, self.levels, t)
            for load in self.member.event_loads:
                chance = chances.of((load,))
                rates[load.name] = (
                    -np.log1p(-np.minimum(load.on(t) * chance, 1 - 1e-16))
                    if load.interval
                    else load.events.rate(t) * chance
                )
            for name, rate in rates.items():
                rows.setdefault(name, []).append(rate)
        return {name: np.array(some) for name, some in rows.items()}

    def own(self, t: float) -> dict[str, Floats]:
        """The exceedance probability of each load's own maximum up to t: (levels,) for each name.

        It is 1 − (1 − G(r))·exp(−N(r)), with G that of the load at the start and N the mean number of later
        exceedances.
        """
        checkpoint()
        times, levels, tails = trend_times(self.member), self.levels, {}
        shares = np.interp(t * (np.arange(_TREND_POINTS) + 0.5) / _TREND_POINTS, times, np.arange(times.size))
        weights = np.maximum(1 - np.abs(shares[:, None] - np.arange(times.size)), 0).mean(axis=0)
        intervals = {load.name: load.interval for load in self.member.lasting}
        for name, mass in instant_masses(self.member, levels, 0.0).items():
            count = (begun(t, intervals[name]) - 1 if intervals.get(name) else t) * (weights @ self._rates[name])
            at_start = levels.exceedance(mass)
            tails[name] = np.maximum.accumulate((at_start + (1 - at_start) * -np.expm1(-count))[::-1])[::-1]
        return tails

    def _mass(self, tail: Floats) -> Floats:
        return -np.diff(np.r_[1.0, np.sqrt(tail[1:] * tail[:-1]), 0.0]).clip(max=0)

    def turkstra(self, t: float) -> Floats:
        """Each maximum in turn with the others at an arbitrary instant; the worst of these governs."""
        masses, levels = instant_masses(self.member, self.levels, t), self.levels
        checkpoint()
        cases = [
            reduce(levels.convolve_tail, [m for other, m in masses.items() if other != name], tail)
            for name, tail in self.own(t).items()
        ]
        return np.max(cases, axis=0)

    def load_reduction(self, t: float) -> Floats:
        """The reduced sum of all the maxima, or any one of them whole."""
        first, *others = tails = list(self.own(t).values())
        total, values = reduce(self.levels.convolve_tail, map(self._mass, others), first), self.levels.values
        reduced = _read(values / self.member.project.analysis.load_reduction, values, total)
        return np.maximum(reduced, np.minimum(np.sum(tails, axis=0), 1.0) if others else first)

    def srss(self, t: float) -> Floats:
        """The square root of the sum of the squares of the independent maxima."""
        values = self.levels.values

        def both(first: Floats, second: Floats) -> Floats:
            mass = self._mass(second)
            kept = mass > 1e-300
            rest = np.maximum(values[::_SRSS_STRIDE, None], 0) ** 2 - np.maximum(values[kept], 0) ** 2
            return _read(
                values,
                values[::_SRSS_STRIDE],
                np.where(rest > 0, _read(np.sqrt(np.abs(rest)), values, first), 1.0) @ mass[kept],
            )

        return reduce(both, self.own(t).values())

    @quiet
    def second_moment(self, t: float) -> Floats:
        """The sum is taken as a normal square wave with its moments at an instant; its maximum as Gumbel."""
        values, loads = self.levels.values, {load.name: load for load in self.member.lasting}
        mean, variances, paces = 0.0, [], []
        for name, mass in instant_masses(self.member, self.levels, t).items():
            mean += mass @ values
            variances.append(mass @ values**2 - (mass @ values) ** 2)
            paces.append(1 / loads[name].duration if name in loads and loads[name].duration else 0.0)
        scores, variance = np.linspace(*_PEAK_SCORES), max(sum(variances), 1e-300)
        chances = np.diff(ndtr(scores) * np.exp(-t * np.dot(variances, paces) / variance * ndtr(-scores)), prepend=0)
        peak = chances @ scores
        spread = np.sqrt(variance * (chances @ (scores - peak) ** 2))
        return Gumbel.from_moments(mean + peak * np.sqrt(variance), spread).sf(values)


def _read(at: Floats, values: Floats, tail: Floats) -> Floats:
    return np.exp(np.interp(at, values, np.log(np.maximum(tail, 1e-300))))


RULES: dict[str, tuple[str, Callable[[Maxima, float], Floats]]] = {
    "turkstra": ("Turkstra's rule", Maxima.turkstra),
    "srss": ("SRSS rule", Maxima.srss),
    "load_reduction": ("Load reduction rule", Maxima.load_reduction),
    "second_moment": ("Second-moment estimate", Maxima.second_moment),
}


def rule_levels(member: Member, finer: bool) -> Levels:
    """A reduced sum must be followed beyond the largest margin."""
    levels = Levels.for_member(member, _FINER_LEVELS if finer else _LEVELS)
    return Levels(levels.step / member.project.analysis.load_reduction, levels.zero, levels.size)
