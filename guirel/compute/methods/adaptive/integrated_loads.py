"""The loads that are integrated out, given all else in a life. Each gives the cumulative hazard −ln(survival)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from guirel.compute.probability.law import Law
from guirel.compute.probability.variables import Draws
from guirel.compute.processes.lasting import Lasting
from guirel.compute.processes.tracks import Track
from guirel.compute.simulation.following import Loading
from guirel.compute.structure.barriers import beyond, continuous_effects, load_range
from guirel.compute.structure.features import dependent_event_loads
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Floats, Ints, Real, quiet

CERTAIN = 700.0
"""The hazard of a life that has surely failed."""
_MOST_MEMBERS = 4
"""Each member is looked at throughout the life. With more, it is quicker to follow the few events that matter."""
_DENSE = 3000
"""From so many events in a life, integrating a pulse load out is quicker whatever the limit state."""
_FEW_EVENTS = 220
"""Where several loads have more in a life, looking at each piece costs more than the noise that it removes."""
_SELDOM_IN_A_STEP, _PARTS_OF_A_STEP = 0.125, 4
"""Pulses that come more often in a step of a path feel the shape of its peaks, and the step is divided."""
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_SAME_TIME, _JUST_AFTER_THE_START = 1e-13, 1e-12
"""As shares of the period: a piece that is only rounding, and the end of the piece that stands for t = 0."""
_SEVERE = 4.5
"""The score at which the loads are compared, to find the one that leads."""


@quiet
def _tails(
    member: Member, name: str, law: Law, draws: Draws, times: list[Floats], others: Mapping[str, Real]
) -> tuple[Floats, Real]:
    """The chances that the load is too high, and too low, at any of these times, beside these other effects."""
    if member.formula is None:
        return law.sf(reduce(np.minimum, (member.state(draws, t, others) for t in times))), 0.0
    if not all(part.is_affine for part in member.parts):
        return beyond(*load_range(member, name, law, draws, times[0], others)), 0.0
    size = np.abs(law.from_score(1.0)) + np.abs(law.from_score(-1.0)) + 1e-100
    upper: Real = np.inf
    lower: Real = -np.inf
    for part in member.parts:
        for t in times:
            margin = part.state_under(draws, t, others)
            effect = margin - part.state_under(draws, t, {**others, name: size})
            limit = margin / effect * size
            if effect.min() <= 0:
                lower = np.maximum(lower, np.where(effect < 0, limit, -np.inf))
                limit = np.where(effect > 0, limit, np.where((effect == 0) & (margin <= 0), -np.inf, np.inf))
            upper = np.minimum(upper, limit)
    above = np.where(np.isinf(upper), np.less(upper, 0), law.sf(upper))
    return above, np.where(np.isinf(lower), np.greater(lower, 0), law.cdf(lower)) if np.ndim(lower) else 0.0


def _hazard_of(chance: Floats) -> Floats:
    return np.minimum(-np.log1p(-np.minimum(chance, 1.0)), CERTAIN)


class Cuts:
    """Each life cut at the nodes and wherever a load comes or goes. Arrays are (lives, pieces), or have one row."""

    def __init__(self, tracks: list[Track], nodes: Floats) -> None:
        alike = all(track.load.interval and (track.starts == track.starts[:1]).all() for track in tracks)
        rows, columns, owners = 1 if alike else len(tracks[0].starts), [], [0] * nodes.size
        self._gapless = [bool((track.ends[:, :-1] >= track.starts[:, 1:] * (1 - 1e-14)).all()) for track in tracks]
        for index, track in enumerate(tracks):
            self._gapless[index] &= bool((track.starts[:, 0] == 0).all() and (track.ends[:, -1] >= nodes[-1]).all())
            starts, ends = track.starts[:rows], track.ends[:rows]
            columns.append(starts if self._gapless[index] else np.stack([starts, ends], axis=2).reshape(rows, -1))
            owners += [index + 1] * columns[-1].shape[1]
        times = np.hstack([np.tile(nodes, (rows, 1)), *columns])
        order = np.argsort(times, axis=1, kind="stable")[:, : (times <= nodes[-1]).sum(axis=1).max()]
        times, self._owners = (
            np.minimum(np.take_along_axis(times, order, 1), nodes[-1]),
            np.array(owners, np.int8)[order],
        )
        self.starts, self.ends, self._tracks = times[:, :-1], times[:, 1:], tracks
        self._nodes = np.nonzero(self._owners == 0)[1].reshape(rows, -1)

    def events(self, index: int) -> tuple[Ints, Floats]:
        """The event of a load that began last, and whether it is on."""
        passed = np.cumsum(self._owners[:, :-1] == index + 1, axis=1)
        return (passed - 1, passed > 0) if self._gapless[index] else ((passed - 1) >> 1, passed & 1 > 0)

    def effects(self, without: int = -1) -> dict[str, Floats]:
        found = {}
        for index, track in enumerate(self._tracks):
            if index != without:
                event, on = self.events(index)
                found[track.load.name] = np.take_along_axis(track.values, event, 1) * on
        return found

    def at_nodes(self, hazards: Floats, columns: Ints) -> Floats:
        """The sum of the pieces' hazards up to some of the nodes."""
        return np.take_along_axis(np.pad(np.cumsum(hazards, axis=1), ((0, 0), (1, 0))), self._nodes[:, columns], 1)


@dataclass(frozen=True, eq=False)
class Integrated:
    """No load at all; the subclasses have some. `followed` is what is left for the follower."""

    member: Member
    loads: tuple[Lasting, ...] = ()
    has_events = True
    """Whether the timing of their events is still drawn."""
    approximation = ""

    @property
    def followed(self) -> Member | None:
        member, names = self.member, {load.name for load in self.loads}
        lasting = tuple(load for load in member.lasting if load.name not in names)
        pulses = tuple(load for load in member.pulses if load.name not in names)
        return replace(member, lasting=lasting, pulses=pulses) if names else member

    def hazard(self, loading: Loading, nodes: Floats, times: Floats) -> Floats | None:
        """Up to each of the `times`, which are among the `nodes`: (lives, times)."""
        return None


class PoissonPulses(Integrated):
    """H(t) = Σ ∫ λ(s)·P(failure by a pulse at s | the other loads at s) ds, piece by piece."""

    has_events = False

    def _parts_of_a_step(self, step: float) -> int:
        return 1 if _events_a_year(self.loads) * step < _SELDOM_IN_A_STEP else _PARTS_OF_A_STEP

    def hazard(self, loading: Loading, nodes: Floats, times: Floats) -> Floats:
        member, paths = self.member, loading.paths
        if paths:
            parts = self._parts_of_a_step(step := paths[0].step)
            nodes = np.union1d(nodes, np.arange(step / 2, member.period, step / parts))
        cuts = Cuts(loading.tracks, nodes)
        lengths, others, hazards = cuts.ends - cuts.starts, cuts.effects(), np.zeros(())
        for share in (shares := [0.5] if paths else _GAUSS):
            t = cuts.starts + share * lengths
            others |= continuous_effects(member, t, [self._scores(loading, n, t) for n in range(len(paths))])
            for load in self.loads:
                above, below = _tails(member, load.name, load.intensity.law(t), loading.draws, [t], others)
                hazards = hazards + load.events.rate(t) * lengths / len(shares) * np.minimum(above + below, 1.0)
        return cuts.at_nodes(hazards + np.zeros((loading.draws.lives, 1)), np.searchsorted(nodes, times))

    def _scores(self, loading: Loading, index: int, t: Floats) -> Floats:
        paths, lives = loading.paths[index], loading.draws.lives
        if paths.decay or self._parts_of_a_step(paths.step) == 1:
            return np.take_along_axis(paths.on_grid, np.rint(t / paths.step).astype(np.intp), 1)
        every = np.broadcast_to(t, (lives, t.shape[1]))
        return paths.at(np.repeat(np.arange(lives), t.shape[1]), every.ravel()).reshape(every.shape)


class InstantEvents(Integrated):
    """The only varying load, given when its events come: H(t) = −Σ ln P(event i is survived), up to t."""

    @quiet
    def hazard(self, loading: Loading, nodes: Floats, times: Floats) -> Floats:
        starts, load = loading.tracks[0].starts, self.loads[0]
        t = np.minimum(starts, self.member.period)
        above, below = _tails(self.member, load.name, load.intensity.law(t), loading.draws, [t], {})
        slots = np.searchsorted(times, starts) + (times.size + 1) * np.arange(len(starts))[:, None]
        hazards = np.bincount(slots.ravel(), _hazard_of(above + below).ravel(), len(starts) * (times.size + 1))
        return np.cumsum(hazards.reshape(len(starts), -1)[:, :-1], axis=1)


class LeadingLoad(Integrated):
    """One load that lasts, given its timing and the other loads: H(t) = −Σ ln F(the least margin in event i so far).

    While it is off, a life fails surely or not at all. The least margin of a piece lies at one of its ends.
    """

    @property
    def followed(self) -> None:
        return None

    @quiet
    def hazard(self, loading: Loading, nodes: Floats, times: Floats) -> Floats:
        member, load, draws = self.member, self.loads[0], loading.draws
        index, first = member.event_loads.index(load), _JUST_AFTER_THE_START * member.period
        cuts = Cuts(loading.tracks, nodes := np.union1d(nodes, first))
        (event, on), others, ends = cuts.events(index), cuts.effects(index), [cuts.starts, cuts.ends]
        real = cuts.ends - cuts.starts > _SAME_TIME * member.period
        began = np.take_along_axis(loading.tracks[index].starts, event, 1) if load.intensity.drifts else 0.0
        tails = _tails(member, load.name, load.intensity.law(np.minimum(began, member.period)), draws, ends, others)
        # Complex numbers are ordered by their real part first, so this maximum starts anew with each event.
        so_far = [np.maximum.accumulate(event + 1j * (one * (on & real)), axis=1).imag for one in tails if np.ndim(one)]
        within = _hazard_of(sum(so_far[1:], so_far[0]))
        hazards = np.array(within)
        hazards[:, 1:] -= within[:, :-1] * (event[:, 1:] == event[:, :-1])
        if (bare := real & ~on).any():
            hazards += CERTAIN * (bare & (np.minimum(*(member.state(draws, t, others) for t in ends)) <= 0))
        return cuts.at_nodes(hazards, np.searchsorted(nodes, np.maximum(times, first)))


def _events_a_year(loads: tuple[Lasting, ...]) -> float:
    return sum(float(load.events.rate(np.array([0, load.intensity.period])).max()) for load in loads)


def _has_independent_sizes(member: Member, load: Lasting) -> bool:
    shared = any(load.name in cause.between for cause in member.ties.causes)
    damaging = any(shock.load_tau for shock in member.shocks_of(load.events))
    return load.intensity.random and not (load.events.sizes or load.duration_rho or shared or damaging)


@quiet
def _margin_under(member: Member, load: Lasting) -> float:
    draws, t = member.draw(np.zeros((1, len(member.variables)))), member.period / 2
    return float(
        member.state(draws, t, {load.name: load.intensity.law(t).from_score(_SEVERE * np.array([-1, 1]))}).min()
    )


def integrated_loads(member: Member, path_step: float) -> Integrated:
    """The most that can be integrated out exactly: all Poisson pulses, or else the sizes of one load's events."""
    loads, dependent = member.event_loads, dependent_event_loads(member)
    simple = len(member.parts) <= _MOST_MEMBERS and all(part.is_affine for part in member.parts)
    if member.project.structure.spare or any(load.response or load.shape != "rectangular" for load in loads):
        return Integrated(member)
    poisson = tuple(load for load in loads[len(member.lasting) :] if load.events not in dependent)
    resolved = not member.continuous or _events_a_year(poisson) * path_step < _SELDOM_IN_A_STEP
    if poisson and ((simple and resolved) or sum(load.events.per_life for load in poisson) > _DENSE):
        return PoissonPulses(member, poisson)
    able = [load for load in loads if _has_independent_sizes(member, load)]
    if not (simple and able) or member.continuous:
        return Integrated(member)
    if len(loads) == 1 and not loads[0].duration:
        return InstantEvents(member, loads)
    scale = member.written_time_scale
    few = len(loads) == 1 or sum(load.events.per_life for load in loads) < _FEW_EVENTS
    if few and all(load.duration for load in loads) and not (scale.turns or scale.moving):
        return LeadingLoad(member, (min(able, key=lambda load: _margin_under(member, load)),))
    return Integrated(member)
