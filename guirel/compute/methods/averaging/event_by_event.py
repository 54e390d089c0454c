"""Failure event by event, where events depend on each other or damage the member.

Each event that a life reaches counts with its chance of failure given all before it, not with a 0 or a 1.
The sum of those chances has pf as its mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import logsumexp

from guirel.compute.methods.averaging.conditional_curve import ConditionalCurve, read_at
from guirel.compute.methods.averaging.event_tilts import DrawnEvents, Tilt, draw_events, tilts_for
from guirel.compute.probability.proposals import Proposal, importance_of
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.barriers import barriers, beyond
from guirel.compute.structure.falls import static_failure_times
from guirel.compute.structure.features import dependent_event_loads
from guirel.compute.support.arrays import Floats, quiet

_PLAIN_SHARE = 0.2
"""At least this share of lives is not tilted, which bounds every weight."""
_EARNED_SHARE, _EVEN_SHARE = 0.85, 0.15
"""The other lives go to the tilts by merit, and evenly, so that a tilt that was unlucky in one round can come back."""
_ADAPTING_ROUNDS, _NUMBERS_PER_ROUND = 3, 2e5
"""The effort that goes into the shares, in rounds and random numbers. These lives do not count towards pf."""


@dataclass(frozen=True)
class EventByEvent(ConditionalCurve):
    """An unbiased, noisy conditional curve for correlated or damaging events (the model of Wang and Zhang 2018).

        F(t) = w·Σₖ 1{tₖ ≤ t, and the life reaches event k}·P(event k fails it | the events before)

    The events are drawn from a mixture of `tilts`, and w is the true density over the mixture's. The curves are
    (lives, times). `by_loads` is the part of the other, independent pulse loads; `guide` takes all loads as
    independent.
    """

    guide: ConditionalCurve | None = None
    tilts: list[Tilt] = field(default_factory=list)
    shares: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        loads = dependent_event_loads(self.member)
        self.tilts[:] = [
            Tilt(loads[0].name),
            *(t for load in loads for t in tilts_for(load, self.member.shocks_of(load))),
        ]
        self._set_shares(np.ones(len(self.tilts)))

    @property
    def sampled(self) -> bool:
        return True

    @property
    def width(self) -> int:
        return super().width + sum(load.most_events for load in dependent_event_loads(self.member))

    @property
    def has_plain_step(self) -> bool:
        return False

    def _set_shares(self, merits: Floats) -> None:
        shares = (1 - _PLAIN_SHARE) * (_EARNED_SHARE * merits / merits.sum() + _EVEN_SHARE / merits.size)
        shares[0] += _PLAIN_SHARE
        self.shares[:] = shares

    def adapt(self, proposal: Proposal, times: Floats, rng: np.random.Generator) -> Iterator[None]:
        """Give each tilt the share of the lives that it earns on a few rounds of them."""
        proposal = proposal.for_noise()
        each = 1 << int(np.log2(np.clip(_NUMBERS_PER_ROUND / (self.width * len(proposal.patches)), 16, 1024)))
        for _ in range(_ADAPTING_ROUNDS if len(self.tilts) > 1 else 0):
            points, weights = proposal.sample_all(each, rng)
            curves, credit = self._lives(self.member.draw(points, rng), times, rng)
            parts = weights[:, None] * curves
            merits = importance_of(parts, parts.sum(axis=0)) @ credit
            if merits.sum() > 0:
                self._set_shares(merits)
            yield

    def curve(self, draws: Draws, times: Floats, rng: np.random.Generator | None = None) -> Floats:
        """Without random numbers it is the guide's curve: events independent, and shocks at their mean."""
        assert self.guide is not None
        return self._lives(draws, times, rng)[0] if rng else self.guide.curve(draws, times)

    def with_chances(
        self, draws: Draws, times: Floats, rng: np.random.Generator | None
    ) -> tuple[Floats, Floats, Floats | None]:
        """A life's curve is weighted and noisy, and so no chance of its own."""
        return (curve := self.curve(draws, times, rng)), np.zeros(curve.shape), None

    @quiet
    def _lives(self, draws: Draws, times: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The weighted curve of each life, and how much each tilt had to do with it: (lives, times), (lives, tilts)."""
        member = self.member
        chosen = rng.choice(len(self.tilts), draws.lives, p=self.shares)
        drawn = {
            load.name: draw_events(load, member.shocks_of(load), self.tilts, chosen, rng)
            for load in dependent_event_loads(member)
        }
        ratios = np.column_stack([drawn[tilt.load].log_ratio(tilt) for tilt in self.tilts]) + np.log(self.shares)
        log_density = logsumexp(ratios, axis=1, keepdims=True)
        for events in drawn.values():
            for shock in member.shocks_of(events.load):
                noise = events.damage_noise[shock.entry.name]
                draws = draws.with_history(shock.entry.name, shock.struck(draws, events.times, events.scores, noise))
        return self._unweighted(draws, times, list(drawn.values())) * np.exp(-log_density), np.exp(ratios - log_density)

    def _unweighted(self, draws: Draws, times: Floats, drawn: list[DrawnEvents]) -> Floats:
        overload, damage = static_failure_times(self.member, draws, times)
        fall = np.minimum(overload, damage)
        # A fall shows at the next time of the grid; events in that step look for themselves whether it has come.
        seen = np.append(times, np.inf)[np.searchsorted(times, fall)]
        when, chances, failed = (
            np.hstack(part) for part in zip(*(self._chances(draws, events, seen) for events in drawn), strict=True)
        )
        struck = np.where(failed, when, np.inf).min(axis=1, keepdims=True)
        fall = np.where(np.isfinite(struck), np.inf, fall[:, None])
        others = self.by_loads(draws, times) if self.by_loads else None
        if self.damage_only:
            when, chances = fall, 1.0 * (damage < overload)[:, None]
        else:
            when, chances = np.hstack([when, fall]), np.hstack([chances * (when <= struck), np.ones(fall.shape)])
        if others is not None:
            chances = chances * (1 - read_at(others, times, when))
        bins = np.searchsorted(times, when) + (times.size + 1) * np.arange(draws.lives)[:, None]
        curves = np.bincount(bins.ravel(), chances.ravel(), draws.lives * (times.size + 1)).reshape(draws.lives, -1)
        curves = np.cumsum(curves[:, :-1], axis=1)
        if others is None or self.damage_only:
            return curves
        return curves + np.minimum(others, read_at(others, times, np.minimum(struck, fall)))

    def _chances(self, draws: Draws, events: DrawnEvents, seen: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """When each event comes, its chance of failure given those before, and whether it did fail the member."""
        member, load = self.member, events.load
        when = np.minimum(events.times, member.period)
        reached = events.real & (member.margin(draws, when) > 0) & (when < seen[:, None])
        if member.limit_name:
            reached &= member.tolerance(draws, when) > 0
        upper, lower = barriers(member, load, draws, when)
        own = load.sizes.factor(when.shape[1]).diagonal() if load.sizes else 1.0
        mean = events.scores - own * events.noise
        chance = beyond((upper - mean) / own, None if lower is None else (lower - mean) / own)
        failed = (events.scores >= upper) | (lower is not None and events.scores <= lower)
        return events.times, np.where(reached, chance, 0.0), reached & failed
