"""What a new measurement, bound or detection starts with: something that the model itself expects."""

import numpy as np

from guirel.compute.structure.preparation import prepare
from guirel.model.formula import symbol
from guirel.model.layout import Data
from guirel.model.project import Project
from guirel.model.quantity import mean_of, std_of


def first_observation(project: Project, kind: str, time: float) -> Data:
    """Of the first random variable, or else of R. A detection starts with a chance that tells nothing."""
    if kind == "detection":
        return {"chance": "0.5", "found": False}
    first, components = project.structure.components[0], project.structure.components
    variables = [(name, value) for name, value in project.structure.variables.items() if std_of(value)]
    if variables:
        entry, mean, std = {"of": symbol(variables[0][0])}, mean_of(variables[0][1]), std_of(variables[0][1])
    elif first.resistance is not None:
        member = prepare(project).parts[0]
        entry = {"of": "R"} | ({"component": first.name} if len(components) > 1 else {})
        mean = float(member.value_of("R", member.draw(np.zeros((1, len(member.variables)))), time)[0, 0])
        std = std_of(first.resistance) or 0.1 * mean_of(first.resistance)
    else:
        entry, mean, std = {"of": "t"}, time, 1.0
    if kind == "bound":
        return entry | {"above": float(f"{mean - 2 * std:.3g}")}
    return entry | {"values": [float(f"{mean:.3g}")], "error": float(f"{std:.1g}")}
