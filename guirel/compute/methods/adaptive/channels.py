"""The normal scores that say how large the varying loads are at one moment."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import log_ndtr

from guirel.compute.probability.law import Fixed
from guirel.compute.probability.variables import NUGGET
from guirel.compute.processes.lasting import CommonCause, Lasting
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats, quiet

Scenario = frozenset[int]
"""The intermittent loads that act at a moment, by their places among the member's `event_loads`."""

_MOSTLY_ON = 0.8
"""A load that is on for this share of the time is met often enough without being steered to."""
_MOST_SCENARIOS, _MOST_TRIED = 32, 2000
"""The likeliest so many are explored. Any other is still met where chance brings it about."""
_LEAST_COINCIDENCES = 1e-14
"""Loads that meet less often than this in a life are not made to meet."""
_FIRST_PEAK = 0.15
"""A response that starts beyond the barrier counts about as this many cycles."""
_SLOWEST_RATE = 4.0
"""The margin's drift counts as so many changes in the period."""


@dataclass(frozen=True, eq=False)
class Channels:
    """One channel for the latest event of each of the `event_loads`, and then one for each continuous load.

    A dynamic load whose response has a random size adds a channel for that, and all dynamic loads share one for the
    height of the response's peak. A load whose damage depends on its intensity adds one for the sum of all its scores.
    """

    member: Member

    @property
    def loads(self) -> tuple[Lasting, ...]:
        return self.member.event_loads

    @cached_property
    def continuous(self) -> slice:
        return slice(len(self.loads), len(self.loads) + len(self.member.continuous))

    @cached_property
    def sizes(self) -> dict[int, int]:
        """By the load's place."""
        sized = [n for n, one in enumerate(self.loads) if one.response and not isinstance(one.response.size_law, Fixed)]
        return {load: self.continuous.stop + n for n, load in enumerate(sized)}

    @cached_property
    def peak(self) -> int | None:
        return self.continuous.stop + len(self.sizes) if any(load.response for load in self.loads) else None

    @cached_property
    def sums(self) -> dict[int, int]:
        """By the load's place. Only independent scores are summed."""
        shared = {name for cause in self.member.ties.causes for name in cause.between}
        tied = [
            index
            for index, load in enumerate(self.loads)
            if any(shock.load_tau for shock in self.member.shocks_of(load.events))
            and not (load.events.sizes or load.name in shared)
        ]
        return {
            load: self.continuous.stop + len(self.sizes) + (self.peak is not None) + n for n, load in enumerate(tied)
        }

    @property
    def count(self) -> int:
        return self.continuous.stop + len(self.sizes) + (self.peak is not None) + len(self.sums)

    @cached_property
    def causes(self) -> list[tuple[int, int, CommonCause]]:
        names = [load.name for load in self.loads]
        return [(names.index(one.between[0]), names.index(one.between[1]), one) for one in self.member.ties.causes]

    @cached_property
    def triggers(self) -> set[tuple[int, int]]:
        """The places of each cause and its effect."""
        names = [load.name for load in self.loads]
        return {(names.index(one.between[0]), names.index(one.between[1])) for one in self.member.ties.triggers}

    @cached_property
    def correlation(self) -> Floats:
        """Of the scores at a typical moment."""
        found = (1 + NUGGET) * np.eye(self.count)
        found[self.continuous, self.continuous] += self.member.coherence.correlation - np.eye(
            len(self.member.continuous)
        )
        for i, j, cause in self.causes:
            apart = max(self.loads[i].duration, self.loads[j].duration)
            found[i, j] = found[j, i] = cause.score_rho * cause.lasts / (cause.lasts + apart)
        return found

    @cached_property
    def _mean_rates(self) -> Floats:
        rates = {load.name: load.events.per_life / self.member.period for load in self.loads}
        for trigger in self.member.ties.triggers:
            rates[trigger.between[1]] += trigger.probability * rates[trigger.between[0]]
        return np.array(list(rates.values()))

    @cached_property
    def shares_on(self) -> Floats:
        """The share of the time for which each load is on."""
        return np.minimum(self._mean_rates * [load.duration for load in self.loads], 1.0)

    def acting(self, scenario: Scenario) -> list[int]:
        return [n for n, share in enumerate(self.shares_on) if n in scenario or share >= _MOSTLY_ON]

    def active(self, scenario: Scenario) -> Flags:
        """The channels that count in a scenario."""
        found, acting = np.zeros(self.count, bool), self.acting(scenario)
        found[self.continuous] = True
        found[[*acting, *self.sums.values(), *(self.sizes[n] for n in acting if n in self.sizes)]] = True
        if self.peak is not None:
            found[self.peak] = any(self.loads[n].response for n in acting)
        return found

    @cached_property
    def drift_rate(self) -> float:
        """How often in a year the limit state changes, if no load comes or goes."""
        return max([_SLOWEST_RATE / self.member.period, *(load.spectrum.pace for load in self.member.continuous)])

    def moments_a_year(self, scenario: Scenario) -> float:
        """Roughly how many separate chances to fail the scenario gives."""
        acting = self.acting(scenario)
        instants = [n for n in acting if not self.loads[n].duration]
        if len(instants) > 1:
            return 0.0
        changes = self.drift_rate + sum(1 / self.loads[n].duration for n in acting if n not in instants)
        shares = {n: self.shares_on[n] for n in acting if n not in instants}
        names = {self.loads[n].name: n for n in acting}
        for trigger in (one for one in self.member.ties.triggers if set(one.between) <= set(names)):
            cause, effect = (names[name] for name in trigger.between)
            lasts = self.loads[cause].duration or (not trigger.lag) * self.loads[effect].duration
            host = cause if cause in shares else effect
            shares[host] = max(shares[host], trigger.probability * lasts / (lasts + trigger.lag or 1.0) / len(shares))
        return float((self._mean_rates[instants[0]] if instants else changes) * np.prod(list(shares.values())))

    def scenarios(self) -> list[Scenario]:
        """Each load alone, and the sets of loads that meet most often."""
        intermittent = np.flatnonzero(self.shares_on < _MOSTLY_ON).tolist()
        alone = [Scenario(), *(Scenario([n]) for n in intermittent)]
        every = (
            Scenario(some) for size in range(2, len(intermittent) + 1) for some in combinations(intermittent, size)
        )
        rates = {one: self.moments_a_year(one) for one, _ in zip(every, range(_MOST_TRIED), strict=False)}
        met = [one for one, rate in rates.items() if rate * self.member.period > _LEAST_COINCIDENCES]
        return alone + sorted(met, key=lambda one: -rates[one])[:_MOST_SCENARIOS]

    @quiet
    def effects(self, scores: Floats, on: Flags, t: Floats, side: float = 1.0) -> dict[str, Floats]:
        """Of the varying loads, each (n, k), from `scores` (n, k, channels) and `on` (n, k, loads).

        A dynamic response is at the peak of its event, on that `side` of the static part.
        """
        found, stds = {}, {}
        for index, load in enumerate(self.loads):
            found[load.name] = effect = np.where(on[..., index], load.intensity.effect_at(t, scores[..., index]), 0.0)
            if load.response:
                size = scores[..., self.sizes[index]] if index in self.sizes else 0.0
                stds[load] = load.response.std(effect, size) * on[..., index]
        together = np.sqrt(sum(std**2 for std in stds.values())) + 1e-300
        for load, std in stds.items():
            cycles = (load.response.frequency if load.response else 0.0) * load.duration / (2 * np.pi) + _FIRST_PEAK
            height = np.sqrt(2 * np.maximum(np.log(cycles / -log_ndtr(scores[..., self.peak])), 0.0))
            found[load.name] = found[load.name] + side * height * std**2 / together
        for channel, one in enumerate(self.member.continuous, self.continuous.start):
            found[one.name] = one.intensity.effect_at(t, scores[..., channel])
        return found
