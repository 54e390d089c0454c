"""A figure is read from one curve by the method, by its check and for the result. It is worked out once."""

from collections.abc import Callable
from functools import wraps
from operator import is_
from typing import TypeVar

from guirel.compute.methods.method import Estimate
from guirel.model.project import Project

_Figure = TypeVar("_Figure")


def remembered(read: Callable[[Project, Estimate], _Figure]) -> Callable[[Project, Estimate], _Figure]:
    """Keeps the last answer, for as long as the project and the estimate's arrays are the very same objects."""
    last: tuple[tuple[object, ...], _Figure] | None = None

    @wraps(read)
    def reading(project: Project, estimate: Estimate) -> _Figure:
        nonlocal last
        curve = (estimate.times, estimate.pf, estimate.is_limit, estimate.kind)
        errors = (estimate.error, estimate.deviations, estimate.step_variances, estimate.counted, estimate.samples)
        key, known = (project, *curve, *errors), last
        if known is None or not all(map(is_, key, known[0])):
            last = known = key, read(project, estimate)
        return known[1]

    return reading
