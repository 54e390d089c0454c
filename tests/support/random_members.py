"""Functions that each add some kinds of entry, at random, to a project from `random_mixes`."""

from tests.support.projects import q
from tests.support.random_mixes import pick


def with_actions(data, rng):
    """Two to four changes, protections and partial repairs. Some fall at one time, or at that of other entries."""
    structure, decision = data["structure"], data.get("decision", {})
    names = [f"{part['name']}.resistance" for part in structure["components"] if "resistance" in part]
    names += [*structure.get("variables", ()), *[load["name"] for load in data["loads"]] * 2]
    actions = list(decision.get("maintenance", ()))
    for _ in range(rng.integers(2, 5)):
        mean, time = rng.uniform(0.7, 1.35), data["period"] * pick(rng, [0.3, 0.55, *rng.uniform(0.1, 0.9, 3)])
        change = {"kind": "change", "of": pick(rng, names), "factor": pick(rng, [mean, q("lognormal", mean, 0.1)])}
        others = [{"kind": "protect"}, {"kind": "repair", "share": rng.uniform(0.2, 0.8)}]
        actions.append(pick(rng, [change] * 3 + others) | {"time": float(time)})
    return data | {"decision": decision | {"maintenance": actions}}
