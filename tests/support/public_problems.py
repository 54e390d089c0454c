"""The 26 reliability problems of otbenchmark 0.2.1, each with the pf that it states or that a closed form gives.

Some stated values are themselves a few per cent off.
"""

import json
from pathlib import Path

from scipy import special, stats

import guirel
from tests.support.projects import q
from tests.support.static_problems import HARD, static

_CASES = Path(__file__).parent.parent / "validation" / "cases"


def _saved(name):
    case = json.loads((_CASES / f"{name}.json").read_text())
    return guirel.Project.from_dict(case["project"]), case["expected"][0]["pf"][0]


def _laws(family, *moments):
    return {f"x{n + 1}": q(family, mean, std=std) for n, (mean, std) in enumerate(moments)}


def _tenths(family, *means):
    return _laws(family, *((mean, mean / 10) for mean in means))


PUBLIC = {
    "R - S": (static("x1 - x2", _laws("normal", (4, 1), (2, 1))), stats.norm.sf(2**0.5)),
    "axial beam": (
        static("x1 - x2/(100*pi)", {"x1": q("lognormal", 300, std=30), "x2": q("normal", 75_000, std=5000)}),
        0.029198,
    ),
    **{name: _saved(name) for name in ("four-branch", "rp8", "rp14", "rp22", "rp28", "rp53", "rp63", "rp75")},
    "rp24": (static("2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)^4", _laws("normal", (10, 3), (10, 3))), 0.00286),
    "rp25": (static("max(x1^2 - 8*x2 + 16, 32 - 16*x1 + x2)", 2), 4.1486e-5),
    "rp31": (static("2 - x2 + 256*x1^4", 2), 3.2267e-3),
    "rp33": (static("min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", 3), 0.00257),
    "rp35": (static("min(2 - x2 + exp(-0.1*x1^2) + (0.2*x1)^4, 4.5 - x1*x2)", 2), 3.4789e-3),
    "rp38": (
        static(
            "155900 - x1*x2^3/(2*x3^3) * (x4^2 - 4*x5*x6*x7^2 + x4*(x6 + 4*x5 + 2*x6*x7)) "
            "/ (x4*x5*(x4 + x6 + 2*x6*x7))",
            _tenths("normal", 350, 50.8, 3.81, 173, 9.38, 33.1, 0.036),
        ),
        0.0081,
    ),
    "rp54": (HARD["sum of 20 exponentials"][0], special.gammainc(20, 8.951)),
    "rp55": (
        static(
            "min(0.2 + 0.6*(x1 - x2)^4 - abs(x1 - x2)/sqrt(2), 5/sqrt(2) - 2.2 - abs(x1 - x2))",
            _laws("uniform", (0, 3**-0.5), (0, 3**-0.5)),
        ),
        0.56001,
    ),
    "rp57": (static("min(max(3 - x1^2 + x2^3, 2 - x1 - 8*x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)", 2), 0.0284),
    "rp60": (
        static(
            "min(x1 - x5, max(min(x2, x3, x4) - x5/2, max(x4, min(x2, x3)) - x5))",
            _tenths("lognormal", 2200, 2100, 2300, 2000) | {"x5": q("lognormal", 1200, std=480)},
        ),
        0.0456,
    ),
    "rp77": (static("(x1 - x2 - x3 if x3 <= 5 else x3 - x2)", _laws("normal", (10, 0.5), (0, 1), (4, 1))), 2.87e-7),
    "rp89": (static("min(8 - x1^2 - x2, 6 - x1/5 - x2)", 2), 0.00543),
    "rp91": (
        static(
            "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2^2 + 0.11*x3^2 + 7/378*x4^2 - x2*x3 - 0.106*x2*x4"
            " - 0.11*x3*x4, 84000*x1/sqrt(x3^2 + x4^2 - x3*x4 + 3*x5^2) - 1, 84000*x1/abs(x4) - 1)",
            _laws("normal", (0.07433, 0.005), (0.1, 0.01), (13, 60), (4751, 48), (-684, 11)),
        ),
        0.000697,
    ),
    "rp107": HARD["plane in 10 variables"],
    "rp110": (
        static("min((0.85 - 0.1*x1 if x1 <= 3.5 else 4 - x1), (2.3 - x2 if x2 <= 2 else 0.5 - 0.1*x2))", 2),
        HARD["a steep and a shallow plane"][1],
    ),
    "rp111": HARD["four hyperbolas"],
}
