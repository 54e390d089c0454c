"""Time-invariant problems of the kinds that defeat reliability methods, each with an answer from a closed form."""

import numpy as np
from scipy import integrate, special, stats

import guirel
from tests.support.projects import q


def static(formula, variables, **more):
    if isinstance(variables, int):
        variables = {f"x{n + 1}": q("normal", 0, std=1) for n in range(variables)}
    structure = {"variables": variables, "components": [{"name": "member", "limit_state": formula}]}
    return guirel.Project.from_dict(
        {"format": "guirel-project", "version": 1, "period": 1, "structure": structure, **more}
    )


def total(count, term="x{}", first=1):
    return " + ".join(term.format(n) for n in range(first, count + 1))


def over_normal(function, low=-12, high=12, points=None):
    return integrate.quad(lambda x: stats.norm.pdf(x) * function(x), low, high, points=points, epsabs=0, limit=200)[0]


sf = stats.norm.sf
HARD = {
    "plane in 10 variables": (static(f"5 * sqrt(10) - ({total(10)})", 10), sf(5)),
    "plane in 60 variables": (static(f"4 * sqrt(60) - ({total(60)})", 60), sf(4)),
    "sum of 20 exponentials": (
        static(f"{total(20)} - 8.951", {f"x{n + 1}": q("exponential", 1) for n in range(20)}),
        special.gammainc(20, 8.951),
    ),
    "four hyperbolas": (static("12.5 - abs(x1 * x2)", 2), 4 * over_normal(lambda x: sf(12.5 / x), 0.1)),
    "a steep and a shallow plane": (
        static("min(0.85 - 0.1*x1 if x1 <= 3.5 else 4 - x1, 2.3 - x2 if x2 <= 2 else 0.5 - 0.1*x2)", 2),
        sf(4) + sf(5) - sf(4) * sf(5),
    ),
    "a step with no gradient": (static("-1 if x1 + x2 > 6 else 1", 2), sf(6 / np.sqrt(2))),
    "a region behind a step": (
        static("5.2 - x1 if x3 < 4.6 else -1", 3),
        sf(5.2) + sf(4.6) - sf(5.2) * sf(4.6),
    ),
    "the outside of a sphere": (static(f"36 - ({total(5, 'x{}^2')})", 5), stats.chi2.sf(36, 5)),
    "a corner of three planes": (static("max(2.5 - x1, 2.5 - x2, 2.5 - x3)", 3), sf(2.5) ** 3),
    "a narrow parabola": (static("3 - x2 + (4 * x1)^4", 2), over_normal(lambda x: sf(3 + (4 * x) ** 4), -1, 1)),
    "a parabola towards the origin": (
        static("8 - x1^2 - x2 + 10", 2),
        over_normal(lambda x: sf(18 - x**2), points=[-4.2, 4.2]),
    ),
    "a small ball": (static("(x1 - 3)^2 + (x2 - 3)^2 - 0.25", 2), stats.ncx2.cdf(0.25, 2, 18)),
    "any of 30 parts": (
        static(f"4.5 - max({total(30).replace(' +', ',')})", 30),
        -np.expm1(30 * stats.norm.logcdf(4.5)),
    ),
    "a paraboloid in 40 variables": (
        static(f"4 + 0.02 * ({total(40, 'x{}^2', 2)}) - x1", 40),
        integrate.quad(lambda s: stats.chi2.pdf(s, 39) * sf(4 + 0.02 * s), 0, 200, epsabs=0)[0],
    ),
    "far in the tail": (static("9 - (x1 + x2) / sqrt(2)", 2), sf(9)),
}
