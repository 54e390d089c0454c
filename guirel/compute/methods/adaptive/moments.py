"""How much likelier each aim makes the loads of a life than they are by themselves."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from guirel.compute.methods.adaptive.aims import AimTable
from guirel.compute.methods.adaptive.channels import Channels
from guirel.compute.processes.lasting import Lasting
from guirel.compute.processes.paths import Paths
from guirel.compute.processes.shocks import ShockLoss
from guirel.compute.processes.tracks import AFTER, Marks
from guirel.compute.simulation.noise import Noise
from guirel.compute.support.arrays import Flags, Floats, Ints, Real, quiet

PEAK_PURPOSE = 2
"""Under which the follower looks up the variate that decides whether a dynamic response fails a piece."""
_LARGEST_EXPONENT = 65.0
"""It keeps a ratio within single precision. A life with more stands for a chance under 1e-28."""


@dataclass(frozen=True)
class PeakNoise(Noise):
    """Noise whose variate for the response's peak is shifted at one moment of each life."""

    moments: Floats
    shifts: Floats

    def uniform(self, purpose: int, lives: Floats, times: Real) -> Floats:
        plain = super().uniform(purpose, lives, times)
        if purpose == PEAK_PURPOSE:
            aimed = np.broadcast_to(times == self.moments[lives], plain.shape)
            shifts = np.broadcast_to(self.shifts[lives], plain.shape)[aimed]
            plain[aimed] = np.minimum(ndtr(ndtri(plain[aimed]) + shifts), 1 - 2.0**-53)
        return plain


class Times:
    """Rising times in each life, (lives, events), laid end to end so that one search serves all lives."""

    def __init__(self, times: Floats, period: float) -> None:
        self._period, self._width = period, times.shape[1]
        self._keys = (np.minimum(times, 1.5 * period) + 2 * period * np.arange(len(times))[:, None]).ravel()

    def count(self, lives: Ints, until: Floats) -> Ints:
        """How many lie at or before each time."""
        return np.searchsorted(self._keys, until * AFTER**3 + 2 * self._period * lives, "right") - lives * self._width


@dataclass(frozen=True)
class DrawnEvents:
    load: Lasting
    starts: Floats
    marks: Marks

    @cached_property
    def _starts(self) -> Times:
        return Times(self.starts, self.load.intensity.period)

    def latest(self, lives: Ints, moments: Floats) -> Ints:
        """The event that began last, or −1."""
        return self._starts.count(lives, moments) - 1

    def steered(self, lives: Ints, moments: Floats, triggered: Flags | bool) -> Ints:
        """The latest event, or the next where the anchor is its trigger; −1 for none."""
        found = self.latest(lives, np.where(triggered, moments / AFTER**5, moments)) + triggered
        return np.where(found < np.isfinite(self.starts).sum(axis=1)[lives], found, -1) if np.any(triggered) else found

    @property
    def shares(self) -> Floats:
        """Of each of a life's n events in the standard normal sum of their scores: 1/√n."""
        exists = np.isfinite(self.starts)
        return exists / np.sqrt(np.maximum(exists.sum(axis=1, keepdims=True), 1))

    @cached_property
    def summed(self) -> Floats:
        """That sum, and 1/√n or 0: (2, lives)."""
        return np.array([((shares := self.shares) * self.marks.scores).sum(axis=1), shares[:, 0]])

    @cached_property
    def _ends(self) -> Floats:
        """As far as the events' own lengths go, which the next event may cut short."""
        assert self.marks.lengths is not None
        return self.starts + self.load.duration * self.marks.lengths

    @cached_property
    def _reach(self) -> Floats:
        """The latest end among the first so many events."""
        return np.pad(np.maximum.accumulate(self._ends, axis=1), ((0, 0), (1, 0)))

    @cached_property
    @quiet
    def _coverage(self) -> tuple[Floats, Times, Floats]:
        load, period = self.load, self.load.intensity.period
        rates = np.maximum(load.events.rate(np.minimum(self.starts, period)), 1e-12 * load.events.per_life / period)
        odds, ends = (self.starts > 0) / (rates * load.duration), self._ends
        order = np.argsort(ends, axis=1, kind="stable")
        begun, over = (
            np.pad(np.cumsum(v, axis=1), ((0, 0), (1, 0))) for v in (odds, np.take_along_axis(odds, order, 1))
        )
        return begun, Times(np.take_along_axis(ends, order, 1), period), over

    def host_ratio(self, lives: Ints, moments: Floats, latest: Ints) -> Floats:
        """The likelihood ratio of adding an event that is on at the moment s: Σ 1/(λμ) over those that are, + e^(−s/μ).

        The last term is the chance that the added event would have begun before t = 0, and so was left out.
        """
        covering, near = np.zeros(lives.size), np.flatnonzero(self._reach[lives, latest + 1] > moments)
        if near.size:
            (begun, ends, over), some = self._coverage, lives[near]
            covering[near] = np.maximum(
                begun[some, latest[near] + 1] - over[some, ends.count(some, moments[near])], 0.0
            )
        return covering + np.exp(-np.minimum(moments / self.load.duration, _LARGEST_EXPONENT))


def peak_moments(
    channels: Channels, events: dict[int, DrawnEvents], anchors: Ints | int, lives: Ints, moments: Floats
) -> Floats:
    """The start of the piece whose peak is steered: the moment, or that at which an event that it triggers joins in."""
    found = moments
    for cause, effect in sorted(channels.triggers):
        event = events[effect].steered(lives, moments, True)
        joins = np.where(event >= 0, events[effect].starts[lives, event], np.inf)
        found = np.where((anchors == cause) & (joins < moments + 2 * channels.loads[cause].duration), joins, found)
    return found


class Moments(NamedTuple):
    """All that one anchor offers in some lives. The first four arrays have an entry for each moment."""

    load: int
    rows: Ints
    times: Floats
    events: Ints
    columns: Ints
    chances: Floats
    """Of each aim, in each column."""
    rates: Floats | None
    """Of the load at each moment, where its events are added and not picked."""


@dataclass(frozen=True)
class DrawnLoads:
    """The varying loads of some lives. `events` is by the load's place, for those that are drawn."""

    table: AimTable
    events: dict[int, DrawnEvents]
    paths: list[Paths]
    path_covariance: Floats
    noise: Noise
    damages: dict[ShockLoss, Floats]
    """Each event's own score of damage."""
    most_damaging: dict[int, Floats]
    """The starts of the events with the greatest such score in their stretch, and inf for the others."""

    def _terms(
        self, anchor: int, lives: Ints, moments: Floats, own: Ints, rows: Ints, every: bool
    ) -> tuple[Floats, Floats]:
        """The features of each moment, (features, moments), and their factors in the log ratio of these aims.

        The scores of the channels come first. Those that no aim shifts are left at 0, unless `every` one is wanted.
        """
        table, channels = self.table, self.table.steering.channels
        shifts, hosts = table.shifts[rows], table.hosts[rows]
        scores, features, factors, began = np.zeros((channels.count, lives.size)), [], [], {}
        for index, events in self.events.items():
            size = channels.sizes.get(index)
            squares = shifts[:, index] ** 2 + (0 if size is None else shifts[:, size] ** 2)
            hosted = index != anchor and hosts[:, index].any()
            if not (
                hosted
                or squares.any()
                or channels.causes
                or index in channels.sums
                or (every and not table.steering.fixed[index])
            ):
                continue
            latest = own if index == anchor else events.steered(lives, moments, (anchor, index) in channels.triggers)
            exists, flat = latest >= 0, lives * events.starts.shape[1] + latest
            scores[index] = events.marks.scores.take(flat) * exists
            if size is not None and events.marks.sizes is not None:
                scores[size] = events.marks.sizes.take(flat) * exists
            features.append(exists)
            factors.append(-0.5 * squares)
            if (total := channels.sums.get(index)) is not None:
                scores[total], inverse_root = events.summed[:, lives]
                features += [inverse_root > 0, inverse_root * exists]
                factors += [-0.5 * shifts[:, total] ** 2, -shifts[:, total] * shifts[:, index]]
            if hosted:
                features.append(np.log(events.host_ratio(lives, moments, latest)))
                factors.append(hosts[:, index])
            if channels.causes:
                began[index] = np.where(exists, events.starts.take(flat), np.nan)
        for i, j, cause in channels.causes:
            features.append(np.nan_to_num(cause.score_rho * np.exp(-np.abs(began[i] - began[j]) / cause.lasts)))
            factors.append(-shifts[:, i] * shifts[:, j])
        along = shifts[:, channels.continuous]
        constant = -0.5 * np.einsum("ki,ij,kj->k", along, self.path_covariance, along)
        for channel, paths in enumerate(self.paths, channels.continuous.start):
            scores[channel] = paths.on_grid[lives, np.rint(moments / paths.step).astype(np.intp)]
        if channels.peak is not None:
            peaks = peak_moments(channels, self.events, anchor, lives, moments)
            scores[channels.peak] = ndtri(self.noise.uniform(PEAK_PURPOSE, lives, peaks))
            constant -= 0.5 * shifts[:, channels.peak] ** 2
        stacked = np.vstack([scores, *features, np.ones(lives.size)], dtype=np.float32)
        return stacked, np.column_stack([shifts, *factors, constant]).astype(np.float32)

    def _moments(self, anchor: int, wanted: Ints) -> Moments:
        table, steering, loads = self.table, self.table.steering, len(self.table.steering.channels.loads)
        if anchor == loads:
            rows, columns = np.divmod(np.arange(wanted.size * steering.instants.size), steering.instants.size)
            return Moments(anchor, rows, steering.instants[columns], columns, columns, table.at_instants, None)
        load = anchor % (loads + 1)
        starts = (self.most_damaging[load] if anchor > loads else self.events[load].starts)[wanted]
        added = anchor == load and steering.insertable[load]
        rows, own = np.nonzero(np.isfinite(starts) & ((starts > 0) | (not added)))
        times = starts[rows, own]
        rates = np.maximum(self.events[load].load.events.rate(times), 1e-12) if added else None
        return Moments(load, rows, times, own, steering.cells(times), table.density, rates)

    @quiet
    def ratios(self, wanted: Ints, *, with_scores: bool) -> tuple[Floats, Floats | None]:
        """Each aim's likelihood ratio in these lives, (lives, aims), and the scores that it favours, (…, channels).

            r = Σₛ π(s)·exp(a·z(s) − ½·aᵀΣa)·Π hosts' ratios

        The sum is over all moments s that the aim could have chosen. Where it adds an event, π is its density over
        the load's rate (Campbell's theorem); where it picks one, π is its share among those of the life.
        """
        table, steering, count = self.table, self.table.steering, self.table.steering.channels.count
        ratios = np.tile(1.0 * (table.windows < 0), (wanted.size, 1))
        sums = np.zeros((*ratios.shape, count * with_scores))
        for anchor in np.flatnonzero(table.anchors.any(axis=0)).tolist():
            load, lives, moments, own, columns, chances, rates = self._moments(anchor, wanted)
            picked = load in self.events and rates is None
            for window in np.unique(table.windows[table.anchors[:, anchor] > 0]):
                rows = np.flatnonzero((table.windows == window) & (table.anchors[:, anchor] > 0))
                some, share = np.flatnonzero(chances[rows].max(axis=0)[columns]), table.anchors[rows, anchor]
                if picked:  # a life with no event to pick stays plain
                    ratios[:, rows] += share * (np.bincount(lives[some], minlength=wanted.size) == 0)[:, None]
                if not some.size:
                    continue
                features, factors = self._terms(load, wanted[lives[some]], moments[some], own[some], rows, with_scores)
                firsts = np.flatnonzero(np.diff(lives[some], prepend=-1))
                at = np.ix_(wanted_rows := lives[some[firsts]], rows)
                chance = chances[rows].astype(np.float32).take(columns[some], axis=1)
                # Single precision is ample for a weight, and several times as quick.
                terms = chance * np.exp(np.minimum(factors @ features, _LARGEST_EXPONENT))
                if rates is not None:
                    terms /= rates[some].astype(np.float32)
                scale = share / (np.add.reduceat(chance, firsts, axis=1).T if picked else 1.0)
                ratios[at] += scale * np.add.reduceat(terms, firsts, axis=1).T
                for channel in np.flatnonzero(~steering.fixed) if with_scores else ():
                    sums[wanted_rows[:, None], rows, channel] += (
                        scale * np.add.reduceat(terms * features[channel], firsts, axis=1).T
                    )
        return ratios, sums / np.maximum(ratios, 1e-300)[:, :, None] if with_scores else None
