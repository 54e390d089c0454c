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
