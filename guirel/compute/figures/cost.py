"""The expected life-cycle cost."""

import numpy as np

from guirel.compute.support.arrays import Floats
from guirel.model.analysis import Decision


def failure_weights(decision: Decision, times: Floats) -> Floats:
    """The discounted chance of failure is the sum of pf at these times with these weights, by summation by parts."""
    middles = np.append(0.0, 0.5 * (times[1:] + times[:-1]))
    return -np.diff((1 + decision.costs.discount) ** -middles, append=0.0)


def cost_parts(decision: Decision, times: Floats, pf: Floats) -> dict[str, float]:
    """The parts of the expected life-cycle cost, discounted to year 0 at the rate r. `times` and `pf` are (times,).

        cost = initial + Σ costᵢ·(1 + r)^−tᵢ + failure·∫ (1 + r)^−t dpf(t)

    A failure within a step is discounted from its middle. Every planned cost counts, whether or not the structure has
    failed by then.
    """
    costs = decision.costs
    return {
        "initial": costs.initial,
        "maintenance": sum(
            (action.cost * (1 + costs.discount) ** -action.time for action in decision.maintenance), 0.0
        ),
        "failure": costs.failure * float(pf @ failure_weights(decision, times)),
    }
