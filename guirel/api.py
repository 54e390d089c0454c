"""A whole analysis, or a whole portfolio, in one call."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from inspect import signature
from itertools import count
from pathlib import Path
from typing import Any

from guirel.compute.analysis import steps
from guirel.compute.own_function import OwnFunction, allowed
from guirel.compute.result import Result
from guirel.compute.running import finish
from guirel.compute.studies.details import all_details
from guirel.compute.studies.method_comparison import compare_methods
from guirel.files.atomic import write_atomically
from guirel.files.data.options import Answers
from guirel.files.data.table import read_file
from guirel.files.portfolio.assessing import Assessed
from guirel.files.portfolio.running import ranking_file, run_portfolio
from guirel.files.studies import with_studies
from guirel.model.errors import DataError, ProjectError
from guirel.model.formula import calls_own, parse
from guirel.model.layout import Data
from guirel.model.project import Project
from guirel.model.structure import Function

_NUMBERS = count(1)


def _bind(data: Data, function: Callable[..., Any], vectorised: bool) -> Function:
    """Unless a formula calls own(…) already, the function is the limit state, and its parameters name its inputs."""
    components, name = data["structure"]["components"], getattr(function, "__name__", "function")
    source = Function(file=f"<script {next(_NUMBERS)}>", name=name, vectorised=vectorised)
    data["structure"]["function"] = source.model_dump()
    if not any(calls_own(parse(component.get("limit_state", "0"))) for component in components):
        needed = [
            key
            for key, one in signature(function).parameters.items()
            if one.default is one.empty and one.kind <= one.POSITIONAL_OR_KEYWORD
        ]
        if len(components) > 1 or not needed:
            raise ProjectError.at(("limit_state",), "write own(…), with the function's inputs, in a member's formula")
        components[0]["limit_state"] = f"own({', '.join(needed)})"
    return source


def analyse(
    project: Project,
    *,
    method: str | None = None,
    at: Sequence[float] | None = None,
    seed: int | None = None,
    target_cov: float | None = None,
    max_samples: int | None = None,
    threads: int | None = None,
    details: bool = False,
    compare: bool = False,
    studies: bool = False,
    limit_state: Callable[..., Any] | None = None,
    vectorised: bool = False,
) -> Result:
    """Compute a project's failure curve. Options that are given override the project's `analysis` section.

    `at` picks the times to report; `details` adds the charts that explain the result, and `compare`
    one of every method that fits. `studies` runs the project's studies. `limit_state` is your own function, of
    single numbers or, if `vectorised`, of arrays. Raises `ProjectError`
    for a wrong model or option and `MethodError` for a method that cannot take the model. A result that
    did not reach its target is returned with `converged` false.
    """
    options = {"method": method, "seed": seed, "target_cov": target_cov, "max_samples": max_samples}
    data = project.to_dict()
    data["analysis"] |= {key: value for key, value in options.items() if value is not None}
    if limit_state is not None:
        function = OwnFunction(limit_state, _bind(data, limit_state, vectorised), threads)
        with allowed(function):
            return analyse(
                Project.from_dict(data), at=at, threads=threads, details=details, compare=compare, studies=studies
            )
    last = None
    for step in steps(Project.from_dict(data), at, threads):
        last = step or last
    assert last is not None
    result = last.result()
    more = (all_details(last.job, {chart.title for chart in result.details}) if details else ()) + (
        (finish(compare_methods(last.job)),) if compare else ()
    )
    result = replace(result, details=result.details + more)
    return finish(with_studies(result)) if studies else result


def portfolio(
    template: Project,
    table: str | os.PathLike[str],
    *,
    rank: str = "pf",
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **reading: str | None,
) -> list[Assessed]:
    """Assess one structure for each row of a table, and rank them. The options are the flags of `guirel portfolio`.

    It starts processes, so a script must call it under `if __name__ == "__main__"`.
    """
    path = Path(output) if output else None
    if path and (path.suffix.lower() not in (".csv", ".xlsx") or path.resolve() == Path(table).resolve()):
        raise DataError("the output must be another file, ending in .csv or .xlsx")
    journal = path and path.with_name(f"{path.name}.progress")
    rows = finish(read_file(Path(table), Answers(**reading | {"missing": reading.get("missing") or "none"})))
    ranked = finish(run_portfolio(template, rows, rank, journal, workers, scheduler))
    if path and journal:
        write_atomically(path, ranking_file(ranked, path.suffix))
        journal.unlink()
    return ranked
