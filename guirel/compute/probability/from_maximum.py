"""The intensity of one event that gives a known maximum over some years (Pearce and Wen 1983, section 6.2)."""

import numpy as np
from scipy.special import log_ndtr, ndtri

from guirel.compute.probability.families import law_with_moments
from guirel.compute.probability.law import normal_pdf
from guirel.compute.support.arrays import Floats, bisect, quiet
from guirel.model.quantity import FIXED_COV, Distribution

_SCORES = np.linspace(-7, 8, 1501)
"""The scores over which the maximum's moments are summed. They reach further up, where its long tail is."""
_LEAST_COV, _LARGEST_COV, _BISECTIONS = 1e-3, 3.0, 30
"""The bracket of one event's COV, and the halvings that give it eight digits."""


@quiet
def maximum_moments(template: Distribution, cov: float, events: float, *, chance: float | None) -> tuple[float, float]:
    """The mean and COV of the maximum, for events of mean 1. With no event it is 0.

        F_max = exp(−n·(1 − F)) for Poisson events, or (1 − p·(1 − F))ⁿ for a sequence

    n is `events`: a Poisson mean, or a number of intervals in each of which the load acts with the `chance` p.
    """
    rarity = -log_ndtr(_SCORES) / events
    tail = rarity if chance is None else -np.expm1(-rarity) / chance
    values = law_with_moments(template, 1.0, cov).from_score(-ndtri(np.clip(tail, 1e-300, 1 - 1e-12)))
    weights: Floats = normal_pdf(_SCORES) / normal_pdf(_SCORES).sum()
    values = np.where(tail < 1, np.maximum(values, 0), 0.0)
    mean = float(weights @ values)
    return mean, float(np.sqrt(weights @ (values - mean) ** 2)) / mean


def event_moments(
    template: Distribution, mean: float, cov: float, events: float, chance: float | None = None
) -> tuple[float, float]:
    """The mean and COV of one event of the template's family. Raises ValueError if none gives this maximum."""
    if template.family in ("beta", "inverse_lognormal"):
        raise ValueError("this family has fixed limits and cannot be scaled to a maximum; choose another")
    if template.truncate or template.shift:
        raise ValueError("a law with fixed limits cannot be scaled to a maximum; take its limits away first")
    if events <= 0 or mean <= 0:
        raise ValueError("the load needs events, and the maximum a mean above 0")
    own = FIXED_COV.get(template.family)
    if own is None:
        least, most = (maximum_moments(template, size, events, chance=chance)[1] for size in (_LEAST_COV, _LARGEST_COV))
        if not least <= cov <= most:
            raise ValueError(
                f"with {events:.3g} such events, the COV of the maximum lies between {least:.1%} and {most:.1%}"
            )
        own = float(
            np.exp(
                bisect(
                    lambda size: maximum_moments(template, float(np.exp(size)), events, chance=chance)[1],
                    cov,
                    np.log(_LEAST_COV),
                    np.log(_LARGEST_COV),
                    _BISECTIONS,
                )
            )
        )
    return mean / maximum_moments(template, own, events, chance=chance)[0], own
