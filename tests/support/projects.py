"""Short ways to write a project in a test."""

import guirel


def q(family, mean, cov=None, **more):
    return {"family": family, "mean": mean, **({} if cov is None else {"cov": cov}), **more}


def dead(intensity=1.0, name="dead", **more):
    return {"name": name, "kind": "permanent", "intensity": intensity, **more}


def pulse(intensity=None, rate=1.0, name="live", **more):
    intensity = q("gumbel", 0.6, 0.35) if intensity is None else intensity
    return {"name": name, "kind": "pulse", "rate": rate, "intensity": intensity, **more}


def sequence(intensity, interval, name="imposed", **more):
    return {"name": name, "kind": "sequence", "interval": interval, "intensity": intensity, **more}


def dynamic(intensity, rate, duration, name="wind", **fluctuation):
    return pulse(intensity, rate, name, kind="dynamic", duration=duration, fluctuation={"frequency": 5.0} | fluctuation)


def continuous(intensity=None, model="sextic", rho=0.3, lag=1.0, name="pressure", **more):
    return {
        "name": name,
        "kind": "continuous",
        "intensity": q("lognormal", 0.5, 0.5) if intensity is None else intensity,
        "autocorrelation": {"model": model, "rho": rho, "lag": lag},
        **more,
    }


def ageing(loss=0.2, after=50, name="ageing", **more):
    return {"name": name, "kind": "power_law", "loss": loss, "after": after, **more}


def between(first, second, rho):
    return {"kind": "variables", "between": [first, second], "rho": rho}


def data(resistance=3.0, loads=None, deterioration=None, period=50, member=None, **more):
    return {
        "format": "guirel-project",
        "version": 1,
        "period": period,
        "structure": {"components": [{"name": "member", "resistance": resistance, **(member or {})}]},
        "loads": [dead(), pulse()] if loads is None else loads,
        "deterioration": [ageing()] if deterioration is None else deterioration,
        **more,
    }


def member(name, resistance, **more):
    return {"name": name, "resistance": resistance, **more}


def system(members, loads, deterioration=(), period=20, required=None, sharing="none", **more):
    structure = {"components": members, "required": required, "sharing": sharing}
    return guirel.Project.from_dict(data(1, loads, list(deterioration), period, **more) | {"structure": structure})


def project(*args, **kwargs):
    return guirel.Project.from_dict(data(*args, **kwargs))


def sheet(limit_state, definitions=None, variables=None, loads=(), deterioration=(), period=50, **more):
    """A member with no resistance. Further keys are the structure's where it has them, and else the project's."""
    structure = {"components": [{"name": "member", "limit_state": limit_state}]}
    structure |= {"definitions": definitions or {}, "variables": variables or {}}
    structure |= {key: more.pop(key) for key in ("components", "required", "units", "descriptions") if key in more}
    return data(1, list(loads), list(deterioration), period, **more) | {"structure": structure}
