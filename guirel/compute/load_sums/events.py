"""How likely loads that are on together are to reach a level (eq. 4.16, chapter 5)."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.special import log_ndtr, ndtr, roots_hermitenorm

from guirel.compute.load_sums.coincidence_rates import Group, coincidence_rate, joint_duration
from guirel.compute.load_sums.levels import Levels
from guirel.compute.probability.law import Fixed
from guirel.compute.probability.points import Points
from guirel.compute.probability.proposals import Patch, Proposal
from guirel.compute.processes.lasting import Lasting, crossing_rate
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Real, quiet

Mode = Literal["mean duration", "any duration", "rate"]
"""Of a dynamic response: the chance of a crossing in the mean duration or in an exponential one, or just the rate."""
_SHARES = (np.arange(16) + 0.5) / 16
"""The stages of an event over which an envelope is averaged, by the midpoint rule."""
_CENTRE, _WIDTH, _WIDTH_IN_MANY = 0.8, 1.5, 1.15
"""The proposal for normal scores leans towards the high loads that fail a member. Beyond two dimensions it is narrower,
for its weights multiply.
"""
_LEAST_WEIGHT = 1e-40
"""Points that weigh less are dropped: they lie beyond any pf of interest."""
_POINTS_A_LEVEL = 64
"""Static loads are counted into a histogram over the levels, which needs many points in each cell to be smooth."""
_LEVEL_STRIDE, _BLOCK_BITS = 8, 17
"""A tail that is costly but smooth is computed at every 8th level, in arrays of about 2¹⁷ numbers."""
_HARDLY_SAFE = 1e-12
"""Where the event before is safe less often than this, the next is taken to fail, in place of 0/0."""


def spread_points(dimensions: int, count: int) -> tuple[Floats, Floats]:
    """A fixed rule for normal scores that reaches far into every tail: (count, dimensions), (count,)."""
    if dimensions == 0:
        return np.zeros((1, 0)), np.ones(1)
    width = _WIDTH if dimensions <= 2 else _WIDTH_IN_MANY
    patch = Patch(np.full(dimensions, _CENTRE), np.eye(dimensions), np.full(dimensions, width))
    points, weights = Proposal((patch,)).sample(0, Points(dimensions, 1, np.random.default_rng(0)).next(count)[0])
    return points[weights > _LEAST_WEIGHT], weights[weights > _LEAST_WEIGHT] / count


def _duration_ratio(load: Lasting, scores: Floats) -> Real:
    """The mean duration of events with these scores, over that of all."""
    if not load.duration_rho:
        return 1.0
    (nodes, weights), grid = roots_hermitenorm(24), np.linspace(-10, 10, 81)
    means = -log_ndtr(-(load.duration_rho * grid[:, None] + np.sqrt(1 - load.duration_rho**2) * nodes)) @ weights
    return np.interp(scores, grid, means / weights.sum())


@dataclass
class GroupExceedance:
    """The conditional probability p(r) that a group's loads exceed each level r, given that they are on together at t.

    For static loads, p(r) = P(Σ Sᵢ ≥ r). Dynamic responses add the crossings of r − Σ Sᵢ within the coincidence (eq.
    4.16), with the variance Σσᵢ² and the frequency √(Σσᵢ²ωᵢ²/Σσᵢ²). In the mode "rate" it gives their crossing rate
    instead.
    """

    member: Member
    levels: Levels
    t: float
    mode: Mode = "mean duration"
    first: bool = False
    """For a load's first event, which follows no safe one."""
    _sums: dict[Group, Floats] = field(default_factory=dict)

    def sum_mass(self, group: Group) -> Floats:
        if group not in self._sums:
            own = self.levels.mass(group[-1].intensity.law(self.t))
            self._sums[group] = self.levels.add(self.sum_mass(group[:-1]), own) if len(group) > 1 else own
        return self._sums[group]

    def of(self, group: Group) -> Floats:
        """p at each level: (levels,). Dynamic or dependent loads go by quadrature, and the others by convolution."""
        names = {load.name for load in group}
        caused = {name for cause in self.member.ties.causes if set(cause.between) <= names for name in cause.between}
        special = tuple(
            load
            for load in group
            if load.response or load.name in caused or (load.duration_rho if len(group) > 1 else load.events.sizes)
        )
        plain = tuple(load for load in group if load not in special)
        if special:
            tail = self._on_points(special, group)
        else:
            last = max(plain, key=lambda load: load.intensity.random)
            law, plain = last.intensity.law(self.t), tuple(load for load in plain if load is not last)
            tail = (
                self.levels.exceedance(self.levels.mass(law)) if isinstance(law, Fixed) else law.sf(self.levels.values)
            )
        return self.levels.convolve_tail(tail, self.sum_mass(plain)) if plain else tail

    def _scores(self, special: Group, points: Floats) -> dict[str, Floats]:
        columns = iter(points.T)
        scores = {load.name: next(columns) if load.intensity.random else np.zeros(len(points)) for load in special}
        durations = {load.name: load.duration for load in special}
        for cause in self.member.ties.causes:
            if set(cause.between) <= set(scores):
                # Of two events that meet, one started earlier by an exponential time with the mean of its duration.
                lasts = np.array([durations[name] for name in cause.between])
                rho = cause.score_rho * (lasts / lasts.sum()) @ (1 / (1 + lasts / cause.lasts))
                first, second = cause.between
                scores[second] = rho * scores[first] + np.sqrt(1 - rho**2) * scores[second]
        return scores | {
            f"{load.name}\n": next(columns) if _has_size(load) else np.zeros(len(points)) for load in special
        }

    @quiet
    def _on_points(self, special: Group, group: Group) -> Floats:
        series = group[0].events.sizes if len(group) == 1 and self.mode != "rate" and not self.first else None
        own = sum(load.intensity.random + _has_size(load) for load in special)
        dynamic, dimensions = any(load.response for load in special), own * (2 if series else 1)
        count = (
            self.levels.size
            * ((1 if dimensions == 1 else 2 if dimensions == 2 else 4) if dynamic else _POINTS_A_LEVEL)
            // (2 if dynamic else 1)
        )
        points, weights = spread_points(dimensions, 1 << int(np.log2(count)))
        scores = self._scores(special, points)
        longer = {load.name: _duration_ratio(load, scores[load.name]) for load in special}
        if any(load.duration_rho for load in special) and len(group) > 1:
            # Each load is met in proportion to its length, by the starts of the others (eq. 5.4).
            lengths = [load.duration * longer.get(load.name, 1.0) + 0 * weights for load in group]
            weights = (
                weights
                * coincidence_rate([np.ones(weights.size)] * len(group), lengths)
                / coincidence_rate([1.0] * len(group), [load.duration for load in group])
            )
        duration = joint_duration([load.duration * longer.get(load.name, 1.0) for load in group])
        levels = (
            np.append(self.levels.values[:-1:_LEVEL_STRIDE], self.levels.values[-1])
            if dynamic or series
            else self.levels.values
        )
        if not (dynamic or series):
            total = sum(load.intensity.law(self.t).from_score(scores[load.name]) for load in special)
            position = np.clip(np.rint(total / self.levels.step) + self.levels.zero, 0, self.levels.size - 1)
            return self.levels.exceedance(np.bincount(position.astype(np.intp), weights, self.levels.size))
        if series:
            # Only an event that follows a safe one counts (eq. 5.10).
            earlier = self._scores(special, points[:, own:])
            rho = series.score_rho[1]
            earlier[group[0].name] = rho * scores[group[0].name] + np.sqrt(max(1 - rho**2, 0)) * earlier[group[0].name]
        tail = np.zeros(levels.size)
        for some in np.array_split(np.arange(levels.size), max(1, levels.size * weights.size >> _BLOCK_BITS)):
            chance = self._exceedance_given(special, scores, duration, levels[some, None])
            if series:
                safe = 1 - self._exceedance_given(special, earlier, duration, levels[some, None])
                mean_safe = (safe @ weights)[:, None]
                chance = chance * safe / np.maximum(mean_safe, _HARDLY_SAFE) + (mean_safe < _HARDLY_SAFE)
            tail[some] = chance @ weights
        return np.exp(np.interp(self.levels.values, levels, np.log(np.maximum(tail, 1e-300))))

    def _exceedance_given(self, special: Group, scores: dict[str, Floats], duration: Real, levels: Floats) -> Floats:
        """At each level and point: (levels, points)."""
        static = {load.name: load.intensity.law(self.t).from_score(scores[load.name]) for load in special}
        room = levels - sum(static.values())
        responses = [(load, load.response) for load in special if load.response]
        if not responses:
            return 1.0 * (room <= 0)
        stds = [response.std(static[load.name], scores[f"{load.name}\n"]) for load, response in responses]
        vanmarcke = self.member.project.analysis.crossings == "vanmarcke" and self.mode != "rate"
        # An envelope is averaged over the event. Where two meet, both are taken at the same stage, which is safe.
        stages = _SHARES if any(response.modulated for _, response in responses) else _SHARES[:1]
        rate, beyond = np.zeros((2, *room.shape))
        for stage in stages:
            parts = np.array(
                [
                    std**2 * r.variance_share(stage, load.duration)
                    for std, (load, r) in zip(stds, responses, strict=True)
                ]
            )
            variance = np.maximum(parts.sum(axis=0), 1e-300)
            frequency = np.sqrt(
                sum(r.frequency_at(std) ** 2 * part for (_, r), std, part in zip(responses, stds, parts, strict=True))
                / variance
            )
            bandwidth = [response.bandwidth for _, response in responses] @ parts / variance if vanmarcke else None
            rate += crossing_rate(room / np.sqrt(variance), frequency, bandwidth) / stages.size
            beyond += ndtr(-room / np.sqrt(variance)) / stages.size
        if self.mode == "rate":
            return rate * (room > 0)
        return np.where(room <= 0, 1.0, within_event(rate * duration, beyond, self.mode))


def within_event(count: Floats, beyond: Floats, mode: Mode) -> Floats:
    """The chance of failure in an event with so many crossings on average, and this chance of starting beyond.

    Eq. 4.16 has the crossings alone, which misses nearly all of a meeting that is shorter than a cycle.
    """
    return beyond + (1 - beyond) * (-np.expm1(-count) if mode == "mean duration" else count / (1 + count))


def _has_size(load: Lasting) -> bool:
    return load.response is not None and not isinstance(load.response.size_law, Fixed)
