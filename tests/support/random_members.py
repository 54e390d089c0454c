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


def with_definitions(data, rng):
    """Each limit state as a sheet of about the same strength, which names the losses and uses the further functions."""
    structure, definitions = data["structure"], {}
    if structure.get("sharing", "none") != "none":
        return data
    variables = {"model": q("lognormal", 1, 0.05)} | structure.get("variables", {})
    losses, components = [loss["name"] for loss in data["deterioration"]], []
    definitions["lost"] = " + ".join(["0", *losses])
    definitions["demand"] = " + ".join(["0", *(load["name"] for load in data["loads"])])
    shapes = [
        "1 - lost/4", "erfc(lost/4)", "1 - lost*(0.3 - lost)", "1 - 0.02*floor(20*lost)", "1 - gammainc(2, lost)",
        "acos(min(lost, 1)/3)/asin(1)", "gamma(1 + min(lost, 1)/3)", "1 - atan(lost)*log10(1 + t/9)",
        "1 - 0.03*floor(t/7) + lost/9",
    ]  # fmt: skip
    for part in structure["components"]:
        definitions[own := f"left_{part['name']}"] = pick(rng, shapes)
        strength = "R" if "resistance" in part else "1"
        margin = pick(rng, ["{0}*{1}*model - demand", "{0}*min({1}, {1}^2) - model*demand"]).format(strength, own)
        components.append({key: value for key, value in part.items() if key != "effects"} | {"limit_state": margin})
    return data | {
        "structure": structure | {"components": components, "variables": variables, "definitions": definitions}
    }
