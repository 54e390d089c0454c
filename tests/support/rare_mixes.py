"""Random mixes at a strength at which failure is rare."""

from contextlib import suppress

import numpy as np
from scipy.special import ndtri

import guirel
from guirel.compute.analysis import steps
from guirel.compute.structure.preparation import prepare
from guirel.model.analysis import Analysis
from tests.support.random_members import with_actions, with_definitions, with_limits, with_mechanisms, with_observations
from tests.support.random_mixes import random_mix

FIRST_MEMBER = 2000
"""From this seed on, a mix also has mechanisms, limits, definitions, observations and actions."""
_ROUGH = Analysis(method="adaptive")


def strong_mix(seed, strength):
    """Its damage limit rises with its strength, and it has the default accuracy."""
    found = random_mix(seed % FIRST_MEMBER, strength, limit=min(strength / 6, 1.0)).to_dict() | {"analysis": {}}
    additions = with_mechanisms, with_limits, with_definitions, with_observations, with_actions
    for index, add in enumerate(additions if seed >= FIRST_MEMBER else ()):
        if (rng := np.random.default_rng([seed, index])).random() < 0.6:
            with suppress(guirel.ProjectError):  # such as a correlation that the truncated laws cannot have
                prepare(guirel.Project.from_dict(more := add(found, rng)))
                found = more
    return guirel.Project.from_dict(found)


def rare_strength(seed, pf=1e-6):
    """That at which `strong_mix` has about this pf, from a few rough analyses. Some losses leave no strength enough."""
    aim, tried = -ndtri(pf), [(np.log(1.3), 0.0)]
    for step in range(6):
        (before, beta_before), (last, beta_last) = tried[max(step - 1, 0)], tried[step]
        slope = np.clip((beta_last - beta_before) / (last - before), 1.0, 12.0) if step else 4.5
        strength = max(float(np.exp(last + np.clip((aim - beta_last) / slope, -0.5, 1.2))), 1.0 + step / 100)
        model = strong_mix(seed, strength).model_copy(update={"analysis": _ROUGH})
        rough = next(step for step in steps(model, threads=1) if step and step.estimate.progress)
        found = 1e-16 if rough.estimate.is_limit[-1] else rough.estimate.pf[-1]
        tried.append((np.log(strength), float(-ndtri(min(found, 0.999)))))
        if abs(tried[-1][1] - aim) < 0.25 or strength > 15:
            break
    return round(strength, 3)
