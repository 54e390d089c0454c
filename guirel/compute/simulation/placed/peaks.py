"""The peaks of the dynamic responses, in the pieces of time between two changes of the loads that last."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from guirel.compute.processes.lasting import Response
from guirel.compute.simulation.placed.arrivals import INSTANT, exponential
from guirel.compute.simulation.placed.axes import Layout, Role
from guirel.compute.simulation.placed.events import PlacedLoads, of_slots
from guirel.compute.simulation.placed.moments import Course, StateOf, is_brief, random_share
from guirel.compute.structure.member import Member
from guirel.compute.structure.response_crossings import response_crossings
from guirel.compute.support.arrays import Flags, Floats, Ints, Real

_STEADY, _CHANGING, _MODULATED = np.array([0.5]), np.linspace(0, 1, 5), np.linspace(0, 1, 17)
"""Where a piece is looked at: if nothing changes in it, if only slow things do, and under a shape or an envelope."""
_WITHIN_A_SHAPE = 0.005
"""A shaped pulse hardly changes during an event that is shorter than this share of it."""
_LEAST_BARRIER = 1e-3


@dataclass(frozen=True)
class Peaks:
    """The pieces in which some dynamic load acts, in one flat list: each array is (pieces,) or (pieces, moments)."""

    times: Floats
    """When each piece fails, if it does, by life and place: (lives, places)."""
    rows: Ints
    places: Ints
    when: Floats
    weights: Floats
    """Of the moments, in an integral over the piece."""
    effects: dict[str, Floats]
    responses: dict[str, Response]
    stds: list[Floats]
    frequencies: list[Real]
    at_a_change: Flags
    """Where a piece begins as a load comes or goes, and the response may be beyond the limit state at once."""
    allowed: Floats
    """A unit exponential variate E."""

    def least(self, part: Member, state_of: StateOf) -> Floats:
        """The limit state at the peak in each piece, and inf where there is none: (lives, places).

        A piece fails if its hazard H passes E. With the barrier β, in stds, ln H is nearly a constant less β²/2. So the
        peak ξ = √(β² + 2·ln(H/E)) hardly depends on β, and passes it just when H > E.
        """
        state, effects = state_of(self.rows), self.effects

        def state_at(scores: Floats) -> Floats:
            swung = {n: effects[n] + std * z for n, std, z in zip(self.responses, self.stds, scores, strict=True)}
            return np.broadcast_to(state(self.when, effects | swung), self.when.shape)

        at_rest, responses = state_at(np.zeros(len(self.stds))), list(self.responses.values())
        rate, beyond = response_crossings(part, responses, self.frequencies, at_rest, state_at)
        hazard = (rate * self.weights).sum(axis=1) - np.log1p(-beyond[:, 0]) * self.at_a_change
        barrier, least = np.maximum(-ndtri(beyond.max(axis=1)), _LEAST_BARRIER), at_rest.min(axis=1)
        peak, found = np.sqrt(barrier**2 + 2 * np.log(hazard / self.allowed)), np.full(self.times.shape, np.inf)
        found[self.rows, self.places] = least - np.abs(least) * np.nan_to_num(peak / barrier, posinf=2.0)
        return found


class PeakAxes:
    """An axis for each piece, by the start, the end or the node that begins it. Brief events need no `nodes`."""

    def __init__(self, member: Member, loads: PlacedLoads, layout: Layout, nodes: Floats, end: float) -> None:
        self._responses = {load.name: load.response for load in member.lasting if load.response}
        brief = all(is_brief(member, load) for load in member.lasting if load.response)
        longest = max(load.duration for load in member.lasting if load.response)
        shaped = any(
            load.shape != "rectangular" and longest > _WITHIN_A_SHAPE * load.duration for load in member.lasting
        )
        modulated = shaped or any(one.modulated for one in self._responses.values())
        self._shares = _MODULATED if modulated else _STEADY if brief else _CHANGING
        self._nodes, self._end, self._instant = nodes[: 0 if brief else None], end, INSTANT * member.period
        self._node_axes = layout.add(self._nodes.size, Role.SIZE)
        self._axes = {
            name: [layout.add(load.slots, Role.SIZE) for _ in range(1 if load.is_always_on else 2)]
            for name, load in loads.by_name.items()
            if load.load.duration
        }
        layout.telling += [int(self._axes[name][0][0]) for name in self._responses]
        self.width = self._shares.size * (self._nodes.size + sum(self._axes[name][0].size for name in self._responses))
        """About the moments of one life."""

    def __call__(self, course: Course, points: Floats) -> Peaks | None:
        lives, events = np.arange(len(points)), course.events
        edges, noise = [np.tile(self._nodes, (lives.size, 1))], [points[:, self._node_axes]]
        for name, axes in self._axes.items():
            edges += [events[name].starts, events[name].ends][: len(axes)]
            noise += [of_slots(points, one, events[name].slots) for one in axes]
        order = np.argsort(times := np.minimum(np.hstack(edges), self._end), axis=1, kind="stable")
        times = np.take_along_axis(times, order, axis=1)
        lengths = np.diff(times, axis=1, append=self._end)
        latest = [events[name].latest(lives, times) for name in self._responses]
        acts = (lengths > 1.5 * self._instant) & np.any([since < 0 for _, since in latest], axis=0)
        rows, places = np.nonzero(acts)
        if not rows.size:
            return None
        start, length, origin = times[acts][:, None], lengths[acts][:, None], order[acts]
        when, own, stds, frequencies = (
            start + (length - self._instant) * self._shares,
            np.hstack(noise)[rows, origin],
            [],
            [],
        )
        for (name, response), (index, since) in zip(self._responses.items(), latest, strict=True):
            event = index[acts][:, None]
            std = np.where(since[acts][:, None] < 0, np.asarray(events[name].stds).take(event), 0.0)
            share = response.variance_share(*events[name].share_gone(event, when)) if response.modulated else 1.0
            stds.append(std * np.sqrt(share) + 0 * when)
            frequencies.append(response.frequency_at(std))
        weights = np.where(self._shares % 1, 1.0, 0.5)
        failing = np.full((lives.size, acts.sum(axis=1).max()), self._end)
        places = np.arange(rows.size) - np.searchsorted(rows, rows)
        failing[rows, places] = start[:, 0] + length[:, 0] * random_share(own)
        return Peaks(
            failing,
            rows,
            places,
            when,
            length * (weights / weights.sum()),
            course.effects_within(rows, when),
            self._responses,
            stds,
            frequencies,
            origin >= self._nodes.size,
            exponential(own),
        )
