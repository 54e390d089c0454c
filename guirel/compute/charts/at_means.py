"""A project's formulas with every input at its mean, as a hand calculation has them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from guirel.compute.probability.variables import Draws
from guirel.compute.processes.intensity import Intensity
from guirel.compute.processes.random_losses import RandomLoss
from guirel.compute.shares.inputs import stated_means
from guirel.compute.structure.member import Member
from guirel.compute.structure.preparation import prepare
from guirel.compute.support.arrays import Floats, quiet
from guirel.model.deterioration import PowerLaw
from guirel.model.formula import FormulaError, calls_own, symbol
from guirel.model.project import Project


def _with_mean_histories(project: Project) -> Project:
    """Each random process becomes the power law that is its mean."""
    entries = list(project.deterioration)
    for index, loss in enumerate(prepare(project).losses[: len(entries)]):
        if isinstance(loss, RandomLoss):
            kept = {key: getattr(loss.entry, key) for key in ("name", "component", "after", "exponent", "start")}
            entries[index] = PowerLaw(loss=loss.entry.mean, **kept)
    if entries == list(project.deterioration):
        return project
    return project.model_copy(update={"deterioration": tuple(entries), "correlation": (), "studies": ()})


@quiet
def mean_life(member: Member) -> Draws:
    """The one life in which each variable has its mean; a truncated one, that of what is left of its law."""
    draws, laws = member.variables.draw(np.zeros((1, len(member.variables)))), member.variables.laws
    values = {name: np.full((1, 1), mean) for name, mean in stated_means(member).items()}
    scores = {name: laws[name].to_score(value) for name, value in values.items()}
    return member.with_histories(replace(draws, values=draws.values | values, scores=draws.scores | scores), None)


def mean_loads(project: Project, times: Floats) -> dict[str, Floats]:
    """The mean intensity of each load that varies, while it acts."""
    varying = (load for load in project.loads if load.kind != "permanent")
    intensities = {load.name: Intensity(load.intensity, load.trend, 1.0, project.period) for load in varying}
    return {name: np.vectorize(one.moments, [float, float])(times)[0] for name, one in intensities.items()}


def at_the_means(project: Project, formulas: Iterable[str], component: str | None = None) -> list[Floats | None]:
    """Each formula at the start and the end of the period, before any evidence, with all loads acting at once.

    It is None for one that calls the user's function, or needs an R that this member does not give.
    """
    member, times = prepare(_with_mean_histories(project)), np.array([0.0, project.period])
    draws, loads, part = mean_life(member), mean_loads(project, times), member.part(component)
    found: list[Floats | None] = []
    for text in formulas:
        try:
            steps = project.scope.steps(text, component)
        except FormulaError:
            found.append(None)
        else:
            found.append(None if calls_own(steps) else part.value_of(steps, draws, times, loads)[0])
    return found


def definitions_at_the_means(project: Project, component: str | None = None) -> list[Floats | None]:
    return at_the_means(project, map(symbol, project.structure.definitions), component)
