"""A project with some inputs changed, and the search for the value of one that meets the target."""

from collections.abc import Callable, Generator, Mapping
from typing import Any

import numpy as np

from guirel.compute.analysis import quick_result
from guirel.compute.decisions.curve import beta_of
from guirel.compute.result import Result
from guirel.model.errors import GuirelError
from guirel.model.inputs import inputs
from guirel.model.layout import Data, filed, listed
from guirel.model.project import Project

Number = Generator[None, None, float]


class StudyError(GuirelError):
    """A study has no answer for this model."""


def data_of(project: Project) -> Data:
    """Listed, and without the studies."""
    return listed(project.to_dict()) | {"studies": []}


def changed(project: Project, **sections: Any) -> Project:
    return Project.from_dict(filed(data_of(project) | sections))


def value_of(project: Project, name: str) -> float:
    return inputs(data := data_of(project))[name].value(data)


def varied(project: Project, values: Mapping[str, float], *, scaled: bool = False) -> Project:
    known = inputs(data := data_of(project))
    for name, value in values.items():
        known[name].put(data, float(value), scaled=scaled)
    return Project.from_dict(filed(data))


def governing_beta(result: Result) -> float:
    """The β that the target applies to: the last one, or that of the worst year."""
    annual = result.project.decision.target_basis == "annual" and result.kind != "point_in_time"
    return float(beta_of(result.annual_pf.max() if annual else result.pf.max()))


def beta_label(project: Project) -> str:
    return "Least annual β" if project.decision.target_basis == "annual" else f"β({project.period:g} years)"


class Runs:
    """Analyses with one seed, and so with common random numbers. It notes what must be said of them."""

    def __init__(self) -> None:
        self._results, self._unconverged = 0, 0
        self._remarks: dict[str, None] = {}

    def result(self, project: Project, target_cov: float | None = None) -> Generator[None, None, Result]:
        result = yield from quick_result(project, target_cov=target_cov)
        self._results, self._unconverged = self._results + 1, self._unconverged + (not result.converged)
        kind = "" if result.kind == "cumulative" else f"Each pf is only {result.kind.replace('_', ' ')}."
        self._remarks |= dict.fromkeys([kind, result.approximation, *result.warnings[:1]])
        return result

    def beta(self, project: Project, target_cov: float | None = None) -> Number:
        return governing_beta((yield from self.result(project, target_cov)))

    def note(self, words: str) -> str:
        rough = f"NOT CONVERGED: {self._unconverged} of {self._results} analyses." if self._unconverged else ""
        return " ".join(filter(None, [words, rough, *list(filter(None, self._remarks))[:2]]))


def solve(excess: Callable[[float], Number], start: float, tolerance: float = 1e-3) -> Number:
    """Where a function that rises or falls with x is 0. Raises `StudyError` if none lies within 200 times the start."""

    def at(scale: float) -> Number:
        return float(np.clip((yield from excess(start * np.exp(scale))), -20, 20))

    a, b = 0.0, 0.1
    at_a, at_b = (yield from at(a)), (yield from at(b))
    for _ in range(60):
        if abs(at_b) < tolerance or (at_a * at_b < 0 and abs(b - a) < 1e-5):
            return float(start * np.exp(b))
        step = -at_b * (b - a) / (at_b - at_a) if at_a != at_b else -2.5 * (b - a)
        new = b + (step if at_a * at_b < 0 else float(np.clip(step, -0.7, 0.7)))
        if abs(new) > 5.3:
            break
        at_new = yield from at(new)
        # Once the root is enclosed it stays so; an end that is kept counts half (the Illinois rule).
        a, at_a = (a, at_a / 2) if at_a * at_b < 0 and at_new * at_b > 0 else (b, at_b)
        b, at_b = new, at_new
    raise StudyError("No value of it meets the target")
