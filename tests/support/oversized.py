"""Files past each stated limit, with words that their refusal must have."""

from tests.support.projects import continuous, data, dead, member, pulse, q


def _with_variables(count):
    found = data()
    found["structure"]["variables"] = {f"x{n}": q("normal", 1, 0.1) for n in range(count)}
    return found


OVERSIZED = {
    "file size": (lambda: data(notes="x" * 21_000_000), "over 20 MB"),
    "nesting of the file": (lambda: "[" * 500_000, "nested too deeply"),
    "nesting of a formula": (lambda: data(member={"limit_state": "(" * 51 + "R" + ")" * 51}), "50"),
    "length of a formula": (lambda: data(member={"limit_state": "R" + " + 1" * 10**5}), "10,000"),
    "variables": (lambda: _with_variables(50_000), "at most 500"),
    "loads": (lambda: data(loads=[dead(name=f"d{n}") for n in range(50_000)]), "at most 100"),
    "members": (lambda: data() | {"structure": {"components": [member(f"m{n}", 3) for n in range(50_000)]}}, "most 30"),
    "events in a life": (lambda: data(loads=[pulse(rate=1e9)]), "10,000,000 events"),
    "lasting events in a life": (lambda: data(loads=[pulse(rate=1e6, duration=1e-9)]), "100,000 events"),
    "time steps in a life": (lambda: data(loads=[continuous(lag=1e-9)]), "1,000,000 time steps"),
}
