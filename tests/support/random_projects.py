"""Valid projects drawn at random."""

from tests.support.projects import ageing, between, continuous, data, dead, pulse, q

LOAD_FAMILIES = [
    "normal", "lognormal", "gumbel", "gumbel_min", "frechet", "weibull", "gamma",
    "exponential", "rayleigh", "uniform", "beta", "gev",
]  # fmt: skip


def quantity(rng, families, mean, cov):
    family = str(rng.choice(families))
    more = {"beta": {"lower": 0, "upper": 5 * mean}, "gev": {"shape": rng.uniform(-0.3, 0.2)}}.get(family, {})
    return q(family, mean, None if family in ("exponential", "rayleigh") else cov, **more)


def varying_load(rng, kind, name):
    intensity = quantity(rng, LOAD_FAMILIES, rng.uniform(0.3, 0.7), rng.uniform(0.15, 0.45))
    trend = {"mean": rng.uniform(-0.001, 0.004)} if rng.random() < 0.3 else {}
    if "cov" in intensity and rng.random() < 0.15:
        trend["std"] = rng.uniform(0, 0.001)
    if kind == "continuous":
        model = str(rng.choice(["sextic", "gaussian", "sinc"]))
        return continuous(intensity, model, rng.uniform(0.1, 0.9), 10 ** rng.uniform(-0.5, 0.7), name, trend=trend)
    rate = 10 ** rng.uniform(-1.5, 0.7)
    if rng.random() < 0.3:
        trend["rate"] = rate * rng.uniform(-0.01, 0.03)
    return pulse(intensity, rate, name, trend=trend)


def random_data(rng, kinds=("pulse",), variables=None, strength=(2.4, 4.0)):
    """A project with one varying load of each of `kinds` and this many random variables, at most five."""
    variables = rng.integers(0, 6) if variables is None else variables
    random = set(rng.choice(5, variables, replace=False, p=[0.4, 0.2, 0.2, 0.1, 0.1]))

    def maybe(slot, families, mean, cov):
        return quantity(rng, families, mean, cov) if slot in random else mean

    resistance = maybe(
        0, ["lognormal", "lognormal", "normal", "weibull"], rng.uniform(*strength), rng.uniform(0.05, 0.16)
    )
    loads = [
        dead(maybe(1, ["normal", "lognormal", "uniform"], 0.8, rng.uniform(0.05, 0.15))),
        dead(maybe(3, ["normal", "gamma", "gumbel"], 0.2, 0.25), "finishes"),
        *(varying_load(rng, kind, f"{kind} {index}") for index, kind in enumerate(kinds)),
    ]
    loss = maybe(2, ["beta", "gamma", "lognormal", "normal", "uniform"], rng.uniform(0.05, 0.2), rng.uniform(0.2, 0.5))
    start = maybe(4, ["lognormal", "weibull", "uniform"], rng.uniform(3, 20), 0.4)
    losses = [
        ageing(
            loss,
            40,
            exponent=float(rng.choice([0.5, 1, 1, 2])),
            start=start if rng.random() < 0.5 or 4 in random else 0,
        )
    ]
    correlation = []
    if {0, 2} <= random and rng.random() < 0.4:
        correlation.append(between("member.resistance", "ageing.loss", rng.uniform(-0.6, 0.3)))
    return data(resistance, loads, losses, correlation=correlation, decision={"target_beta": 3.0})


def random_loss(rng, kind, name):
    mean, timing = rng.uniform(0.05, 0.25), {"after": 40, "exponent": float(rng.choice([0.5, 1, 2]))}
    timing["start"] = [0, 8.3, q("lognormal", 8, 0.5)][rng.integers(3)]
    spread = {"mean": mean, "cov": rng.uniform(0.1, 0.6)}
    keys = {
        "power_law": {"loss": quantity(rng, ["beta", "gamma", "unknown"], mean * 0.8, 0.4), **timing},
        "gamma_process": spread | timing,
        "increment_process": spread
        | timing
        | {
            "family": str(rng.choice(["lognormal", "weibull"])),
            "step": 2.5,
            "variance_exponent": 1.5 * timing["exponent"],
        },
        "noisy_power_law": spread | timing | {"correlation_time": rng.uniform(2, 30)},
        "noisy_rate": {"mean": mean, "noise": rng.uniform(0.2, 1), "correlation_time": rng.uniform(2, 30), **timing},
        "hull": {"thinning": q("lognormal", mean / 20, 0.3), "strength": 0.5, "start": timing["start"]},
        "table": {
            "points": [{"time": 17.2, "loss": mean / 5}, {"time": 60, "loss": mean}],
            "factor": q("gamma", 1, 0.3),
        },
        "corrosion": {
            "cover": q("normal", 45, 0.15),
            "diffusion": q("lognormal", 60, 0.4),
            "surface": q("lognormal", 2, 0.4),
            "threshold": 0.9,
            "diameter": 20,
            "rate": q("lognormal", 0.04, 0.3),
            "ageing": rng.choice([0, 0.1]),
        },
    }[kind]
    return {"name": name, "kind": kind, **keys}


GRADUAL_KINDS = [
    "power_law",
    "gamma_process",
    "increment_process",
    "noisy_power_law",
    "noisy_rate",
    "hull",
    "table",
    "corrosion",
]


def random_ageing_data(rng, kind=None):
    """A project with any kind of deterioration, and often shocks, a damage limit and correlated events."""
    loads = [["pulse"], ["pulse"], ["pulse", "pulse"], ["continuous"], []][rng.integers(5)]
    found = random_data(rng, loads, rng.integers(0, 3), strength=(2.2, 3.0) if loads else (1.3, 1.6))
    found["deterioration"] = [random_loss(rng, kind or str(rng.choice(GRADUAL_KINDS)), "gradual")]
    correlation, member = [], found["structure"]["components"][0]
    if rng.random() < 0.3:
        found["loads"][0]["intensity"] = q("gumbel", 0.7, 0.4)
    if rng.random() < 0.4:
        member["damage_limit"] = [0.35, q("lognormal", 0.4, 0.2)][rng.integers(2)]
    if "pulse" in loads:
        events = 50 * found["loads"][2]["rate"]
        correlation += [
            {"kind": series, "load": "pulse 0", "rho": rng.uniform(-0.2, 0.85)}
            for series in ("intensities", "intervals")
            if rng.random() < 0.3
        ]
        if rng.random() < 0.6:
            damage = quantity(rng, ["lognormal", "gamma"], min(0.1 / events, 0.05), rng.uniform(0.3, 1.5))
            found["deterioration"].append({"name": "shocks", "kind": "shock", "load": "pulse 0", "damage": damage})
            copula = str(rng.choice(["gaussian", "clayton", "gumbel", "frank"]))
            correlation.append(
                {"kind": "shock_damage", "deterioration": "shocks", "copula": copula, "tau": rng.uniform(0, 0.8)}
            )
            if rng.random() < 0.4 and "unknown" not in str(found):
                correlation.append(
                    {"kind": "gradual_shock", "deterioration": "shocks", "gradual": "gradual", "tau": 0.4}
                )
    return found | {"correlation": correlation}
