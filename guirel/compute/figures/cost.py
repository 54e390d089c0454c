"""The expected life-cycle cost."""

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.model.analysis import Decision


def failure_weights(decision: Decision, times: Floats) -> Floats:
    """The discounted chance of failure is the sum of pf at these times with these weights, by summation by parts."""
    middles = np.append(0.0, 0.5 * (times[1:] + times[:-1]))
    return -np.diff((1 + decision.costs.discount) ** -middles, append=0.0)


def cost_parts(decision: Decision, times: Floats, pf: Floats) -> dict[str, float]:
    """Discounted to year 0. Every planned cost counts, whether or not the structure has failed by then."""
    costs = decision.costs
    return {
        "initial": costs.initial,
        "maintenance": sum(
            (action.cost * (1 + costs.discount) ** -action.time for action in decision.maintenance), 0.0
        ),
        "failure": costs.failure * float(pf @ failure_weights(decision, times)),
    }
