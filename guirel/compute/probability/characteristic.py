"""From a characteristic value and its fractile to the mean, and back."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from guirel.compute.probability.families import law_of, law_with_moments
from guirel.compute.support.arrays import Floats, quiet
from guirel.model.quantity import FIXED_COV, Distribution

_REFINEMENTS, _REFINED_NODES = 3, 201
"""The scans for the root. Each after the first divides the bracket that the one before it found."""


def characteristic_value(distribution: Distribution, fractile: float) -> float:
    return float(law_of(distribution).from_score(ndtri(fractile)))


@lru_cache(maxsize=64)
@quiet
def mean_for(template: Distribution, value: float, fractile: float) -> float | None:
    """The mean at which the template, keeping its COV or its std, has this value at this fractile; None if none has.

    Where several have, it is the one nearest to the value.
    """
    cov = FIXED_COV.get(template.family, template.cov)
    if not (cov or template.std):
        return value
    if not template.cut[0] < value < template.cut[1]:
        return None

    def stds(means: Floats) -> Floats:
        return cov * np.abs(means) if cov else np.full(means.size, template.std)

    def misses(means: Floats) -> Floats:
        return law_with_moments(template, means, stds(means)).from_score(ndtri(fractile)) - value

    lower, upper = template.limits
    # A wide first scan: by stds about the value, by ratios of it, and between the limits of the family.
    spread = value + (template.std or 0) * np.linspace(-12, 12, 49)
    ratios = template.shift + (value - template.shift) * np.geomspace(1e-3, 1e4, 141)
    means = np.unique([*ratios, *spread, *np.linspace(lower, upper, 101)])
    means = means[[std > 0 and not template.objection(mean, std) for mean, std in zip(means, stds(means), strict=True)]]
    for _ in range(_REFINEMENTS):
        miss = misses(means) if means.size else means
        crossed = np.flatnonzero(np.sign(miss[:-1]) * np.sign(miss[1:]) <= 0)
        if crossed.size == 0:
            return None
        at = crossed[np.argmin(np.abs(means[crossed] - value))]
        root = means[at] - miss[at] * (means[at + 1] - means[at]) / (miss[at + 1] - miss[at])
        means = np.linspace(means[at], means[at + 1], _REFINED_NODES)
    return float(root)
