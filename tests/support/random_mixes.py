"""Valid projects that mix every kind of load, deterioration, correlation, system and evidence at random."""

import numpy as np

import guirel
from guirel.compute.methods.sampling.monte_carlo import MONTE_CARLO
from guirel.compute.simulation.whole_lives import simulator_for
from guirel.compute.structure.preparation import prepare
from tests.support.projects import between, continuous, data, dead, dynamic, member, pulse, q, sequence
from tests.support.random_projects import GRADUAL_KINDS, LOAD_FAMILIES, quantity, random_loss

LOAD_KINDS = ["pulse", "pulse", "continuous", "lasting", "lasting", "sequence", "dynamic"]
# Most free mixes leave only simulation. From this seed on, the loads are of kinds that a formula takes together.
FIRST_MATCHED = 500
MATCHED_KINDS = [
    ["pulse"],
    ["continuous"],
    ["continuous"],
    ["sequence", "pulse"],
    ["lasting", "lasting", "dynamic", "pulse"],
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def _load(rng, kind, name, unit, matched):
    intensity = quantity(rng, LOAD_FAMILIES, unit * rng.uniform(0.3, 0.7), rng.uniform(0.15, 0.45))
    trend = {"mean": unit * rng.uniform(0, 0.004)} if rng.random() < 0.3 else {}
    rate = 10 ** rng.uniform(-1.2, 0.2)
    if kind == "continuous":
        model = pick(rng, ["sextic", "gaussian", "sinc", "exponential"])
        return continuous(intensity, model, rng.uniform(0.2, 0.9), 10 ** rng.uniform(0.2, 0.9), name, trend=trend)
    if kind == "sequence":
        return sequence(intensity, pick(rng, [1, 2, 7.5]), name, probability=pick(rng, [1, 0.4]), trend=trend)
    if kind == "dynamic":
        duration = 10 ** rng.uniform(-7, -2)
        return dynamic(intensity, rate, duration, name, ratio=rng.uniform(0.05, 0.3), frequency=pick(rng, [5, 1e-4]))
    if kind == "lasting":
        on, shape = pick(rng, [1, 0.3, 0.03, 0.003]), pick(rng, ["rectangular"] * 3 + ["triangular", "sine"])
        on, shape = (pick(rng, [1, 0.003, 0.003, 0.001]), "rectangular") if matched else (on, shape)
        return pulse(intensity, rate, name, duration=on / rate, shape=shape, trend=trend)
    return pulse(intensity, rate, name, trend=trend | ({"rate": rate * 0.02} if rng.random() < 0.3 else {}))


def _load_correlations(rng, loads, kinds):
    options = []
    for load, kind in zip(loads, kinds, strict=True):
        own = {"load": load["name"], "rho": rng.uniform(0.1, 0.6)}
        options += [{"kind": "intensities", **own}] * (kind != "continuous")
        options += [{"kind": "intervals", **own}] * (kind == "pulse")
        if kind == "lasting" and load["rate"] * load["duration"] < 0.1:
            options += [{"kind": "duration_intensity", **own}]
            options += [{"kind": "clusters", "load": load["name"], "size": 3, "gap": 0.05 / load["rate"]}]
    pair = {"between": [load["name"] for load in loads[:2]]}
    if kinds[:2] == ["continuous"] * 2:
        options += [{"kind": "processes", **pair, "rho": 0.2}] * 3
    if kinds[:2] == ["lasting"] * 2:
        options += [{"kind": "load_intensities", **pair, "rho": 0.4, "lasts": 1}] * 2
        options += [{"kind": "trigger", **pair, "probability": 0.3, "lag": 0.01}] * 2
    if len(kinds) == 3 and {*kinds} <= {"lasting", "pulse", "dynamic"} and rng.random() < 0.5:
        lag = pick(rng, [0, 1e-4, 0.01])
        return [{"kind": "trigger", "between": ["load0", f"load{n}"], "probability": 0.4, "lag": lag} for n in (1, 2)]
    return [pick(rng, options)] if options and rng.random() < 0.4 else []


def _mix(rng, strength, unit, matched, limit):
    palette = pick(rng, MATCHED_KINDS) if matched else LOAD_KINDS
    kinds = [pick(rng, palette) for _ in range(pick(rng, [0, 1, 1, 1, 1, 2, 2, 2, 2, 3]))]
    kinds = ["continuous"] if palette == ["continuous"] else kinds
    loads = [_load(rng, kind, f"load{index}", unit, matched) for index, kind in enumerate(kinds)]
    correlation, period = _load_correlations(rng, loads, kinds), pick(rng, [10, 20, 40])
    members = [
        member(name, quantity(rng, ["lognormal", "normal", "weibull"], unit * strength, rng.uniform(0.06, 0.16)))
        for name in "abc"[: pick(rng, [1, 1, 1, 1, 1, 1, 2, 3])]
    ]
    if kinds and len(members) == 1 and rng.random() < 0.3:
        members[0]["resistance"] = unit * strength
    own = {"component": "a"} if len(members) > 1 else {}
    losses = [random_loss(rng, pick(rng, GRADUAL_KINDS), "gradual") | own] * (rng.random() < 0.85)
    if "pulse" in kinds and rng.random() < 0.3:
        load = loads[kinds.index("pulse")]
        damage = q("lognormal", min(0.1 / (period * load["rate"]), 0.05), 0.8)
        losses.append({"name": "shocks", "kind": "shock", "load": load["name"], "damage": damage} | own)
        tie = {"deterioration": "shocks", "copula": pick(rng, ["gaussian", "clayton", "gumbel", "frank"])}
        correlation += [{"kind": "shock_damage", "tau": 0.4, **tie}] * (rng.random() < 0.5)
    if losses and rng.random() < 0.15:
        members[0]["damage_limit"] = q("lognormal", limit, 0.2)
    if len(members) > 1 and rng.random() < 0.5:
        correlation.append(between("a.resistance", "b.resistance", 0.5))
    if len(members) == 1 and rng.random() < 0.2:
        terms = [f"{load['name']}" for load in loads] or ["0"]
        terms[0] = pick(rng, [terms[0], f"{terms[0]}*abs({terms[0]})/{unit!r}", f"{terms[0]}*(1 + t/200)"])
        members[0]["limit_state"] = " - ".join(["R", "dead", *terms])
    structure = {"components": members}
    if len(members) > 1:
        structure |= {"required": int(rng.integers(1, len(members) + 1)), "sharing": pick(rng, ["none", "equal"])}
    seen = [
        {"kind": "survived", "time": 0.3 * period},
        {"kind": "proof_load", "time": 0.2 * period, "effect": 0.4 * unit * (strength - 0.8)} | own,
        {"kind": "inspection", "time": 0.3 * period, "loss": 0.03, "error": 0.03} | own,
    ]
    action = {"kind": pick(rng, ["repair", "replace"]), "time": 0.55 * period}
    return data(
        1,
        [dead(pick(rng, [0.8 * unit, q("normal", 0.8 * unit, 0.1)])), *loads],
        losses,
        period,
        correlation=correlation,
        evidence=[pick(rng, seen)] * (rng.random() < 0.25),
        decision={"maintenance": [action] * (rng.random() < 0.15), "target_beta": 3.8},
        analysis={"target_cov": 0.03, "max_samples": 200_000},
    ) | {"structure": structure}


def random_mix(seed, strength=2.6, unit=1.0, limit=0.45):
    """One seed gives one model, whatever its strength and its unit. Mixes that Guirel refuses are drawn again."""
    rng = np.random.default_rng(seed)
    while True:
        found = _mix(rng, strength, unit, seed >= FIRST_MATCHED, limit)
        try:
            project = guirel.Project.from_dict(found)
            if not MONTE_CARLO.refusal(prepare(project)):
                return project
        except guirel.ProjectError:
            continue


def countable_mix(seed):
    """With a strength at which a few per cent of the lives fail, as far as a few short simulations tell."""
    weak, strong = 0.9, 6.0
    for _ in range(7):
        project = random_mix(seed, strength := (weak * strong) ** 0.5)
        simulator = simulator_for(prepare(project))
        block = simulator.block(np.random.default_rng(0), int(np.clip(1e5 / simulator.cost, 120, 1000)))
        weight = block.likelihood.sum()
        pf = block.likelihood @ (block.failure <= project.period) / weight if weight else 1.0
        if 0.02 < pf < 0.15:
            break
        weak, strong = (strength, strong) if pf > 0.1 else (weak, strength)
    # Crossings are Poisson only at a higher barrier.
    return (
        random_mix(seed, 1.12 * strength)
        if prepare(project).continuous and not prepare(project).event_loads
        else project
    )
