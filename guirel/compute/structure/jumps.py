"""Where a formula jumps just as a sequence changes."""

import numpy as np

from guirel.compute.formulas.trajectories import INSTANT
from guirel.compute.structure.member import Member
from guirel.compute.support.arrays import Flags, Floats


def within_a_shared_jump(member: Member, starts: Floats, ends: Floats) -> Flags:
    """The slivers of time between such a jump and that change, which are to be left out.

    The two come at once. In a sliver, one interval's value would meet the limit state of the other interval too.
    """
    found, switches, near = np.zeros(starts.shape, bool), member.time_scale.switches, INSTANT * member.period
    for interval in {load.interval for load in member.lasting if load.interval and switches.size}:
        counts = np.rint(switches / interval)
        met, nodes = np.unique(counts[np.abs(switches - counts * interval) < near], return_counts=True)
        # Three nodes stand for a condition that holds at that instant alone.
        jumps, count = met[(met > 0) & (nodes <= 2)], np.rint(starts / interval)
        found |= np.isin(count, jumps) & (starts > count * interval - near) & (ends < count * interval + near)
    return found
