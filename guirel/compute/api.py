"""`analyse`: a whole analysis in one call."""

from collections.abc import Generator, Sequence
from dataclasses import replace

from guirel.compute.analysis import steps
from guirel.compute.result import Result
from guirel.compute.running import finish
from guirel.compute.studies.details import all_details
from guirel.compute.studies.method_comparison import compare_methods
from guirel.model.project import Project


def with_studies(result: Result) -> Generator[None, None, Result]:
    yield
    return result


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
) -> Result:
    """Compute a project's failure curve. Options that are given override the project's `analysis` section.

    `at` picks the times to report; `details` adds the charts that explain the result, and `compare`
    one of every method that fits. Raises `ProjectError`
    for a wrong model or option and `MethodError` for a method that cannot take the model. A result that
    did not reach its target is returned with `converged` false.
    """
    options = {"method": method, "seed": seed, "target_cov": target_cov, "max_samples": max_samples}
    data = project.to_dict()
    data["analysis"] |= {key: value for key, value in options.items() if value is not None}
    last = None
    for step in steps(Project.from_dict(data), at, threads):
        last = step or last
    assert last is not None
    result = last.result()
    more = (all_details(last.job, {chart.title for chart in result.details}) if details else ()) + (
        (finish(compare_methods(last.job)),) if compare else ()
    )
    return replace(result, details=result.details + more)
