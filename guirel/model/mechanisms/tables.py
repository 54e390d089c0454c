"""Published values for the mechanisms. Those of fib, DuraCrete, ISO and EN are as other programs quote them."""

from guirel.model.mechanisms.base import Presets, cited, law, lognormal

FIB, JCSS = "fib Bulletin 34", "JCSS Probabilistic Model Code"

_INVERSE_RESISTANCES = {
    "CEM I 42.5 R": {0.40: 3.1, 0.45: 5.2, 0.50: 6.8, 0.55: 9.8, 0.60: 13.4},
    "CEM I with fly ash": {0.40: 0.3, 0.45: 1.9, 0.50: 2.4, 0.55: 6.5, 0.60: 8.3},
    "CEM I with silica fume": {0.35: 3.5, 0.40: 5.5, 0.55: 16.5},
    "CEM III/B 42.5": {0.40: 8.3, 0.45: 16.9, 0.50: 26.6, 0.55: 44.3, 0.60: 80.0},
}
# CEM I at 0.55 and CEM III/B at 0.40 are left out: as quoted they break their rows, and could not be checked.
_MIGRATIONS = {
    "CEM I 42.5 R": {0.40: 8.9, 0.45: 10.0, 0.50: 15.8, 0.60: 25.0},
    "CEM I with fly ash": {0.40: 5.6, 0.45: 6.9, 0.50: 9.0, 0.55: 10.9, 0.60: 14.9},
    "CEM I with silica fume": {0.35: 4.4, 0.40: 4.8, 0.55: 5.3},
    "CEM III/B 42.5": {0.45: 1.9, 0.50: 2.8, 0.55: 3.0, 0.60: 3.4},
}


def _by_mix(table: dict[str, dict[float, float]]) -> dict[str, float]:
    return {f"{cement}, w/c {ratio:.2f}": mean for cement, row in table.items() for ratio, mean in row.items()}


INVERSE_RESISTANCE = cited(
    FIB, {mix: law("normal", m, round(0.69 * m**0.78, 3)) for mix, m in _by_mix(_INVERSE_RESISTANCES).items()}
)
MIGRATION = cited(FIB, {mix: {"family": "normal", "mean": m, "cov": 0.2} for mix, m in _by_mix(_MIGRATIONS).items()})
AGEING = cited(
    FIB,
    {
        "CEM I": law("beta", 0.30, 0.12),
        "at least 20% fly ash": law("beta", 0.60, 0.15),
        "CEM III/B": law("beta", 0.45, 0.20),
    },
)
RATE = cited(
    "DuraCrete",
    {
        "wet, rarely dry": law("weibull", 0.004, 0.006),
        "cyclic wet and dry, or airborne sea salt": law("weibull", 0.030, 0.040),
        "tidal": law("weibull", 0.070, 0.070),
    },
)
WET_SHARE = cited("DuraCrete", {"airborne sea salt": law("normal", 0.5, 0.12), "tidal": law("normal", 1.0, 0.25)})
PITTING = Presets(
    cited("DuraCrete", {"any bar": law("normal", 9.28, 4.04)}).cases
    | cited(
        "Stewart",
        {
            f"100 mm of a {bar} mm bar": {"family": "gumbel", "mean": mean, "cov": cov}
            for bar, mean, cov in ((10, 5.65, 0.22), (16, 6.2, 0.18), (27, 7.1, 0.17))
        },
    ).cases
)

_CATEGORIES = {"C1": (0, 1.3), "C2": (1.3, 25), "C3": (25, 50), "C4": (50, 80), "C5": (80, 200), "CX": (200, 700)}
FIRST_YEAR = cited(
    "Assumed uniform over the category of ISO 9223",
    {
        f"{name}, {low:g} to {high:g} µm": law("uniform", (low + high) / 2, round((high - low) / 12**0.5, 3))
        for name, (low, high) in _CATEGORIES.items()
    },
)
TIME_EXPONENT = Presets({"B1 of ISO 9224: 0.523": 0.523, "B2, the higher one: 0.575": 0.575})

STRESS_FACTOR = cited(JCSS, {"global stress": lognormal(1, 0.10), "stress concentration": lognormal(1, 0.20)})
GEOMETRY = cited(
    JCSS, {"uncertainty by hand": lognormal(1, 0.20), "uncertainty by finite elements": lognormal(1, 0.07)}
)
