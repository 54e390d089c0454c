"""Where a member's formula in t fails between the nodes of a grid that has its time scale."""

import numpy as np

from guirel.compute.formulas.troughs import Troughs
from guirel.compute.probability.variables import Draws
from guirel.compute.structure.member import Effects, Member
from guirel.compute.support.arrays import Floats, Ints
from guirel.model.formula import calls_own


def no_effects(rows: Ints, times: Floats) -> dict[str, Floats]:
    return {}


def search_by_intervals(
    member: Member, draws: Draws, effects: Effects, troughs: Troughs, starts: Floats, ends: Floats
) -> None:
    """Add to `troughs` the failures that interval arithmetic finds between `starts` and `ends`, which are (lives,).

    No maintenance may lie within a stretch. A formula that calls the user's function has no bounds, and is skipped.
    """
    for part in member.parts:
        if part.has_time_scale and part.formula and not calls_own(part.formula.steps):
            troughs.by_intervals(part.trajectories(draws, effects), starts, ends)


def hidden_failures(
    member: Member, draws: Draws, times: Floats, values: Floats, effects: Effects = no_effects
) -> Troughs:
    """The failures that lie between the nodes of the grid, earlier than the first that the nodes themselves show.

    `values` is the limit state at the nodes: (lives, times).
    """
    failed, turns = values <= 0, member.time_scale.turns
    # The step in which a formula that turns is seen to fail may hold an earlier and deeper failure.
    shown = times[np.maximum(failed.argmax(axis=1) - (not turns), 0)]
    troughs = Troughs.before(np.where(failed.any(axis=1), shown, np.inf), member.period)
    if turns:
        troughs.by_slopes(lambda rows, t: member.state(draws.take(rows), t, effects(rows, t)), times, values)
    edges = [0.0, *sorted(t for t in set(member.renewal_times) if t < times[-1]), times[-1]]
    for start, end in zip(edges[::2], edges[1::2], strict=False):
        search_by_intervals(member, draws, effects, troughs, np.full(draws.lives, start), np.full(draws.lives, end))
    return troughs
