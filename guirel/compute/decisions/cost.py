"""The expected life-cycle cost."""

import numpy as np

from guirel.compute.arrays import Floats
from guirel.model.analysis import Decision


def cost_parts(decision: Decision, times: Floats, pf: Floats) -> dict[str, float]:
    """Discounted to year 0. Every planned cost counts, whether or not the structure has failed by then."""
    costs, middles = decision.costs, np.append(0.0, 0.5 * (times[1:] + times[:-1]))
    return {
        "initial": costs.initial,
        "maintenance": sum(
            (action.cost * (1 + costs.discount) ** -action.time for action in decision.maintenance), 0.0
        ),
        "failure": costs.failure * float(np.diff(pf, prepend=0.0) @ (1 + costs.discount) ** -middles),
    }
