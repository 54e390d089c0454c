"""Writes the table of docs/validation.md: python -m tests.validation.table"""

import json
from pathlib import Path

import guirel
from guirel.compute.support.words import percent_text
from tests.benchmarks.coverage import FOUR_BRANCH
from tests.support.projects import continuous, dynamic, project, q
from tests.support.shared_problems import AGEING, NORMAL, SEVERAL_MINIMA, run
from tests.support.static_problems import HARD, static
from tests.validation import test_incomplete_paper as incomplete
from tests.validation.test_spectrum_paper import wall

HERE = Path(__file__).parent
PAGE, HEADER = (
    HERE.parent.parent / "docs" / "validation.md",
    "| problem | source | expected | obtained | off by | method |",
)


def row(problem, source, expected, result, value=None):
    value = result.pf[-1] if value is None else value
    error = f" ± {percent_text(share)}" if (share := result.pf_error[-1] / result.pf[-1]) > 0.001 else ""
    calls = f", {result.evaluations} calls" if result.method == "kriging" else ""
    off = f"{value / expected - 1:+.1%}".replace("-0.0", "+0.0")
    return f"| {problem} | {source} | {expected:.3e} | {value:.3e}{error} | {off} | `{result.method}`{calls} |"


def cases():
    for path in sorted((HERE / "cases").glob("*.json")):
        case = json.loads(path.read_text())
        first = case["expected"][0]
        result = guirel.analyse(guirel.Project.from_dict(case["project"]), method=first["method"], at=first["at"])
        yield row(path.stem.replace("-", " "), first["how"], first["pf"][-1], result)


def papers():
    result = guirel.analyse(wall())
    later = (result.pf[-1] - result.pf[0]) / (1 - result.pf[0])
    yield row("earth pressure, after t = 0", "the equations of Wang, Zhang and Beer", 0.03590, result, later)
    result = guirel.analyse(incomplete.member(q("gamma", 0.2, 0.4)))
    yield row("gamma loss", "printed by Wang, Li, Pang and Zou; see below", 4.66e-3, result)
    for name, (model, truth) in HARD.items():
        yield row(name, "closed form", truth, guirel.analyse(model))


def against_simulation():
    yield row("four branch", "otbenchmark's stated value", 2.2228e-3, run(static(FOUR_BRANCH, 2), "kriging"))
    smooth = continuous(NORMAL, "gaussian", 0.3, 2)
    spectrum = {"model": "table", "spectrum": [{"omega": 1, "density": 7}, {"omega": 3, "density": 7}]}
    growing = continuous(q("lognormal", 0.5, 0.3), lag=4, trend={"mean": 0.005})
    shaking = [dynamic(NORMAL, 2, 0.002, name, ratio=ratio) for name, ratio in (("P", 0.1), ("M", 0.15))]
    for name, method, model, exact in (
        ("three variables and time", "kriging", SEVERAL_MINIMA, None),
        ("normal pulses, ageing", "saddlepoint", AGEING, None),
        ("normal pulses, ageing", "density_evolution", AGEING, None),
        ("normal pulses, ageing", "splitting", AGEING, None),
        ("smooth load, upper bound", "moment_bounds", project(1.9, [smooth], [], 20), None),
        (
            "paths by `eole`",
            "monte_carlo",
            project(1.9, [smooth], [], 20, analysis={"paths": "eole"}),
            project(1.9, [smooth], [], 20),
        ),
        ("chaos of order 4", "outcrossing", project(1.5, [growing | {"chaos": 4}], []), project(1.5, [growing], [])),
        ("spectrum from a table", "outcrossing", project(1.96, [smooth | {"autocorrelation": spectrum}], [], 20), None),
        (
            "dynamic loads, curved formula",
            "coincidence",
            project(3.3, shaking, [], 5, {"limit_state": "R - M - 0.5*P^2"}),
            None,
        ),
    ):
        truth = run(exact or model, "monte_carlo", 0.02 if method == "coincidence" else 0.01, seed=2)
        source = f"plain simulation, ± {percent_text(truth.pf_error[-1] / truth.pf[-1])}"
        yield row(name, source, truth.pf[-1], run(model, method))


if __name__ == "__main__":
    before, rest = PAGE.read_text("utf-8").split(HEADER)
    table = "\n".join([HEADER, "|---|---|---|---|---|---|", *papers(), *cases(), *against_simulation()])
    PAGE.write_text(before + table + rest[rest.index("\n\n") :], "utf-8")
