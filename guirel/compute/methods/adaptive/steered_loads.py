"""Loads that are drawn as ever, and then made unusual at one moment of each life."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from guirel.compute.methods.adaptive.aims import AimTable
from guirel.compute.methods.adaptive.moments import DrawnEvents, DrawnLoads, PeakNoise, peak_moments
from guirel.compute.processes.lasting import Lasting
from guirel.compute.processes.paths import LEAD, Paths, PathSet
from guirel.compute.processes.tracks import add_triggered, all_starts, in_order_of_time, marks_for
from guirel.compute.simulation.noise import Noise
from guirel.compute.support.arrays import Floats, Ints, quiet


def _add(table: AimTable, load: Lasting, starts: dict[str, Floats], added: Floats, rng: np.random.Generator) -> None:
    """One more event in each life, or none where that is inf. It brings along its cluster, and what it triggers."""
    columns, member = [added[:, None]], table.steering.member
    for direction in (-1, 1) if load.clusters else ():
        last = added
        while load.clusters and np.isfinite(last).any():
            goes_on = rng.random(last.size) < 1 - 1 / load.clusters.size
            last = np.where(goes_on, last + direction * load.clusters.gap * rng.standard_exponential(last.size), np.inf)
            columns.append(last[:, None])
    new = in_order_of_time(np.hstack(columns), member.period)
    starts[load.name] = in_order_of_time(np.hstack([starts[load.name], new]), member.period)
    add_triggered(member.event_loads, member.ties, starts, load.name, new, rng)


def _starts(table: AimTable, points: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    steering = table.steering
    loads = tuple(load for load, drawn in zip(steering.channels.loads, steering.drawn, strict=True) if drawn)
    starts = all_starts(loads, steering.member.ties, rng, len(points))
    for name, events in steering.axes.counted.items():
        at_once = np.where(starts[name][:, :1] == 0, 0.0, np.inf)
        starts[name] = in_order_of_time(
            np.hstack([at_once, steering.axes.starts(events, points, rng)]), steering.member.period
        )
    return starts


def _picked(table: AimTable, labels: Ints, starts: Floats, rng: np.random.Generator) -> Floats:
    """One of each life's starts, by its aim's density; inf where none lies in the window."""
    odds = np.cumsum(table.density[labels[:, None], table.steering.cells(starts)], axis=1)
    picked = (odds > rng.random((labels.size, 1)) * odds[:, -1:]).argmax(axis=1)
    return np.where(odds[:, -1] > 0, starts[np.arange(labels.size), picked], np.inf)


def _moments(table: AimTable, labels: Ints, starts: dict[str, Floats], rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Each life's anchor and moment, which is inf where it stays plain. `starts` gains the anchors that are added."""
    steering, loads = table.steering, table.steering.channels.loads
    anchors = (np.cumsum(table.anchors[labels], axis=1) < rng.random((labels.size, 1))).sum(axis=1)
    moments = np.where(table.windows[labels] < 0, np.inf, table.times(labels, rng))
    rows = np.flatnonzero(anchors == len(loads))
    moments[rows] = steering.instants[np.searchsorted(steering.borders[1:-1], moments[rows])]
    for index, load in enumerate(loads):
        if not (rows := np.flatnonzero(anchors == index)).size:
            continue
        if steering.insertable[index]:
            _add(table, load, starts, np.where(anchors == index, moments, np.inf), rng)
            continue
        moments[rows] = _picked(table, labels[rows], starts[load.name][rows], rng)
    return anchors, moments


def _shift_events(
    table: AimTable, events: dict[int, DrawnEvents], shifts: Floats, anchors: Ints, moments: Floats
) -> None:
    """Each score moves by its covariance with the shifted one."""
    channels = table.steering.channels
    for index, own in events.items():
        rows = np.flatnonzero(np.isfinite(moments))
        if index in channels.sums:
            own.marks.scores[rows] += shifts[rows, channels.sums[index], None] * own.shares[rows]
        causes = [cause for cause, effect in channels.triggers if effect == index]
        latest = own.steered(rows, moments[rows], np.isin(anchors[rows], causes))
        rows, latest = rows[latest >= 0], latest[latest >= 0]
        shift = shifts[rows, index, None]
        if index in channels.sizes and own.marks.sizes is not None:
            own.marks.sizes[rows, latest] += shifts[rows, channels.sizes[index]]
        if series := own.load.events.sizes:
            lags = np.abs(np.arange(own.starts.shape[1]) - latest[:, None])
            own.marks.scores[rows] += shift * series.score_rho[np.minimum(lags, series.score_rho.size - 1)]
            continue
        own.marks.scores[rows, latest] += shift[:, 0]
        for *pair, cause in (one for one in channels.causes if index in one[:2]):
            for other in pair:
                near = np.exp(-np.abs(events[other].starts[rows] - own.starts[rows, latest, None]) / cause.lasts)
                if other == index:
                    near[np.arange(rows.size), latest] = 0.0
                rho = abs(cause.score_rho) if other == index else cause.score_rho
                events[other].marks.scores[rows] += shift * rho * near


def _shift_paths(paths: list[Paths], covariances: Floats, shifts: Floats, moments: Floats) -> None:
    rows, nodes = np.flatnonzero(np.isfinite(moments) & shifts.any(axis=1)), covariances.shape[2]
    first = nodes - 1 - LEAD - np.rint(moments[rows] / paths[0].step).astype(np.intp)
    for source, target in zip(*np.nonzero(covariances[:, :, 0]), strict=True):
        both_ways = np.concatenate([covariances[source, target, :0:-1], covariances[source, target]])
        paths[target].scores[rows] += shifts[rows, source, None] * sliding_window_view(both_ways, nodes)[first]


@quiet
def steered_loads(
    table: AimTable, labels: Ints, points: Floats, maker: PathSet, rng: np.random.Generator
) -> DrawnLoads:
    """The varying loads of lives at these points, each steered by the aim in its row `labels` of the table.

    A host gets an event that began an exponential lag before the moment, and lasts beyond it. The scores z at the
    moment are then tilted by exp(a·z), which for a Gaussian history is a shift by its covariance with a·z.
    """
    steering, channels, lives = table.steering, table.steering.channels, labels.size
    starts = _starts(table, points, rng)
    anchors, moments = _moments(table, labels, starts, rng)
    added = {}
    for index in np.flatnonzero(table.hosts.any(axis=0)).tolist():
        load, hosted = channels.loads[index], table.hosts[labels, index] & (anchors != index)
        begins = moments - load.duration * rng.standard_exponential(lives)
        added[index] = np.where(hosted & (begins > 0), begins, np.inf)
        _add(table, load, starts, added[index], rng)
    drawn = {index: load for index, load in enumerate(channels.loads) if steering.drawn[index]}
    marks = marks_for(tuple(drawn.values()), starts, steering.member.ties, rng)
    events = {n: DrawnEvents(load, starts[load.name], own) for (n, load), own in zip(drawn.items(), marks, strict=True)}
    for index, begins in added.items():
        rows, lengths = np.flatnonzero(np.isfinite(begins)), events[index].marks.lengths
        assert lengths is not None
        lengths[rows, events[index].latest(rows, begins[rows])] += (moments - begins)[rows] / drawn[index].duration
    damages, most_damaging = {}, {}
    for shock in steering.axes.shocks:
        damages[shock], greatest = steering.axes.damage_scores(shock, starts[shock.load.name], points, rng)
        for index in (index for index, tied in steering.axes.tied.items() if tied is shock):
            most_damaging[index] = np.where(greatest, events[index].starts, np.inf)
            rows = np.flatnonzero((anchors == len(channels.loads) + 1 + index) & np.isfinite(moments))
            anchors[rows], moments[rows] = index, _picked(table, labels[rows], most_damaging[index][rows], rng)
    shifts = table.shifts[labels]
    _shift_events(table, events, shifts, anchors, moments)
    paths, covariance = maker.from_noise(rng.standard_normal((lives, maker.size))), np.zeros((0, 0))
    if paths:
        _shift_paths(paths, maker.covariances, shifts[:, channels.continuous], moments)
        covariance = maker.covariances[:, :, 0]
    seed = int(rng.integers(1 << 62))
    noise = Noise(seed)
    if channels.peak is not None:
        peaks = peak_moments(channels, events, anchors, np.arange(lives), np.minimum(moments, steering.member.period))
        noise = PeakNoise(seed, np.where(np.isfinite(moments), peaks, np.inf), shifts[:, channels.peak])
    return DrawnLoads(table, events, paths, covariance, noise, damages, most_damaging)
