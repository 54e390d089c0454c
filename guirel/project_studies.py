"""A project's studies, with the portfolio, which reads a file."""

from collections.abc import Generator
from dataclasses import replace

from guirel.compute.analysis import make_job
from guirel.compute.charts.details import decision_charts
from guirel.compute.result import Result
from guirel.compute.studies.catalogue import run_study
from guirel.compute.support.cancelling import silently
from guirel.compute.support.chart_data import Chart, Charts
from guirel.model.errors import GuirelError
from guirel.model.studies import BaseStudy, Portfolio
from guirel.portfolios.running import ranking_chart
from guirel.portfolios.study import ranking

NO_ANSWER = "No answer."


def study_charts(result: Result, study: BaseStudy) -> Charts:
    """A study that has no answer gives one chart, whose note says why."""
    try:
        if isinstance(study, Portfolio):
            return (ranking_chart((yield from ranking(result.project, study)), result.project),)
        return (yield from run_study(result, study))
    except GuirelError as error:
        return (no_answer(study, error),)


def no_answer(study: BaseStudy, error: GuirelError) -> Chart:
    return Chart(
        study.label,
        "",
        "",
        (),
        f"{NO_ANSWER} {str(error)[:1].upper()}{str(error)[1:].rstrip('.')}{'' if str(error).endswith('?') else '.'}",
    )


def with_studies(result: Result) -> Generator[None, None, Result]:
    """With the charts of a system, of evidence and of costs, and those of each study."""
    job, charts, known = make_job(result.project), [], {chart.title for chart in result.details}
    for title, make in decision_charts(job.member).items():
        charts += [] if title in known else [(yield from silently(make(job)))]
    found: list[Chart] = []
    for study in result.project.studies:
        found += yield from silently(study_charts(result, study))
    return replace(result, details=(*result.details, *charts), studies=tuple(found))
