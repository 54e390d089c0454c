"""The maxima of a model's varying loads on their own, apart from its resistance."""

import numpy as np

from guirel.compute.load_sums.rules import Maxima, rule_levels
from guirel.compute.structure.member import Member
from guirel.compute.structure.preparation import prepare
from guirel.model.project import Project

LIVES_A_LEVEL, _TARGET_COV = 10_000, 0.05
"""The effort at each level. It is small, for a chart needs many levels and little precision."""
_HIGH_SCORE, _STATIC_REACH, _RESPONSE_REACH = 3.0, 3, 6
"""The levels reach so many times the loads at this normal score, and so many stds of their responses, in order to hold
the tail of a lifetime maximum.
"""


def against_level(member: Member, level: float, unit_effects: bool = False) -> Project:
    """The varying loads alone, against a fixed resistance."""
    data = member.project.to_dict()
    component = data["structure"]["components"][0]
    varying = {load.name for loads in (member.event_loads, member.continuous) for load in loads}
    data["loads"] = [load for load in data["loads"] if load["name"] in varying]
    effects = {
        load["name"]: 1.0 if unit_effects else member.component.effect_of(load["name"]) for load in data["loads"]
    }
    data["structure"] = {"components": [{"name": component["name"], "resistance": level, "effects": effects}]}
    data["correlation"] = [
        c for c in data["correlation"] if "deterioration" not in c and set(c.get("between", [c.get("load")])) <= varying
    ]
    data["analysis"] |= {"max_samples": LIVES_A_LEVEL, "target_cov": _TARGET_COV, "checking": "exact"}
    return Project.from_dict(data | {"deterioration": [], "decision": {}, "evidence": [], "studies": []})


def varying_maxima(member: Member, *, unit_effects: bool = False) -> Maxima:
    """Of the varying loads alone, on levels that reach far into their tails."""
    member = prepare(against_level(member, 1.0, unit_effects))
    reach = _STATIC_REACH * sum(
        np.abs(load.intensity.law(0.0).from_score(_HIGH_SCORE))
        for loads in (member.lasting, member.pulses, member.continuous)
        for load in loads
    )
    reach += _RESPONSE_REACH * sum(
        load.response.std(load.intensity.law(0.0).from_score(_HIGH_SCORE), _HIGH_SCORE)
        for load in member.lasting
        if load.response
    )
    alone = prepare(against_level(member, float(reach)))
    return Maxima(alone, rule_levels(alone, True))
