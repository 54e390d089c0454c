"""Functions that each add some kinds of entry, at random, to a project from `random_mixes`."""

from guirel.compute.probability.families import law_of
from guirel.model.quantity import SHIFTABLE, Distribution
from tests.support.mechanisms import mechanism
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


def with_mechanisms(data, rng):
    """One more deterioration, which takes a real share within the period. A lone member may also fail by its margin."""
    members, speed = data["structure"]["components"], 40 / data["period"]
    bars = {"bars": pick(rng, ["uniform", "pitting"]), "rate": q("lognormal", 0.02 * speed, 0.5)}
    ranges = pick(rng, [{"stress": 40.0}, {"ranges": "weibull", "stress": 22.0}]) | {"cycles": 1e6 * speed}
    choices = {
        "carbonation": bars | {"cover": q("normal", 24, 0.25), "driving_rain": pick(rng, [0, 0.05])},
        "chloride_ingress": bars | {"cover": q("normal", 45, 0.2), "convection": q("uniform", 8, 0.4)},
        "atmospheric_corrosion": {"exposure": pick(rng, ["first_year", "climate"]), "thickness": 6.0},
        "miner_fatigue": ranges | {"slopes": pick(rng, [1, 2]), "knee": 45.0, "weakening": pick(rng, [1, 4])},
        "crack_growth": ranges | {"cycles": 1.5e5 * speed, "exponent": pick(rng, [2.88, q("normal", 2.8, 0.03)])},
    }
    kind = pick(rng, list(choices))
    entry = mechanism(kind, **choices[kind], name="mechanism", component=members[0]["name"])
    if len(members) == 1 and kind != "atmospheric_corrosion" and rng.random() < 0.4:
        loads = " - ".join(["R", *(load["name"] for load in data["loads"])])
        members = [members[0] | {"limit_state": f"min({members[0].get('limit_state', loads)}, mechanism_margin)"}]
    structure = data["structure"] | {"components": members}
    return data | {"structure": structure, "deterioration": [*data["deterioration"], entry]}


def with_limits(data, rng):
    """Truncates or shifts about half of the random quantities, and ties those that are drawn once into one group."""

    def limited(entry, key):
        stated = entry.get(key)
        if not isinstance(stated, dict) or stated["family"] == "unknown" or rng.random() < 0.4:
            return entry
        whole = law_of(Distribution(**stated))
        low, high = (float(whole.from_score(z)) for z in (rng.uniform(-3.5, -0.5), rng.uniform(1.5, 4.5)))
        options = [{"truncate": ends} for ends in ([low, None], [None, high], [low, high])]
        options += [{"lower": stated["mean"] * rng.uniform(-0.5, 0.5)}] * 2 * (stated["family"] in SHIFTABLE)
        return entry | {key: stated | pick(rng, options)}

    members = [limited(member, "resistance") for member in data["structure"]["components"]]
    loads = [limited(load, "intensity") for load in data["loads"]]
    losses = [limited(limited(loss, "loss"), "damage") for loss in data["deterioration"]]
    names = [f"{member['name']}.resistance" for member in members if isinstance(member.get("resistance"), dict)]
    names += [load["name"] for load in loads if load["kind"] == "permanent" and isinstance(load["intensity"], dict)]
    sized = [loss for loss in losses if isinstance(loss.get("loss"), dict) and loss["loss"]["family"] != "unknown"]
    names += [f"{loss['name']}.loss" for loss in sized]
    correlation = data.get("correlation", [])
    if len(names) > 2:
        correlation = [entry for entry in correlation if entry["kind"] != "variables"]
        correlation.append({"kind": "variables", "between": names, "rho": rng.uniform(0.1, 0.5)})
    structure = data["structure"] | {"components": members}
    return data | {"structure": structure, "loads": loads, "deterioration": losses, "correlation": correlation}


def with_observations(data, rng):
    """One to three measurements, bounds and detections, of a resistance, a loss or a curved mix, that are plausible."""
    if any(isinstance(one.get("loss"), dict) and one["loss"]["family"] == "unknown" for one in data["deterioration"]):
        return data  # it takes no evidence
    part, time = data["structure"]["components"][0], data["period"] * pick(rng, [0.0, 0.2, 0.3, 0.6])
    resistance = part["resistance"]["mean"] if isinstance(part["resistance"], dict) else part["resistance"]
    lost = " + ".join(["0", *(loss["name"] for loss in data["deterioration"])])
    share, found = f"R/{resistance!r}", bool(rng.random() < 0.5)
    options = [
        {"kind": "measurement", "of": share, "values": rng.normal(0.95, 0.05, 3).tolist(), "error": 0.15},
        {"kind": "measurement", "of": lost, "values": [0.04], "error": 0.05},
        {"kind": "measurement", "of": f"({share})^2*(1 - ({lost}))", "values": [0.85], "error": 0.15},
        {"kind": "bound", "of": share, "above": 0.75, "below": pick(rng, [None, 1.1])},
        {"kind": "bound", "of": lost, "below": 0.2},
        {"kind": "detection", "chance": f"1 - 0.9*exp(-10*({lost}))", "found": found},
        {"kind": "detection", "chance": f"1/(1 + ({share})^8)", "found": found},
    ]
    seen = [pick(rng, options) | {"time": time, "component": part["name"]} for _ in range(rng.integers(1, 4))]
    return data | {"evidence": [*data.get("evidence", ()), *seen]}
