"""The portfolio that a project asks for. It can name any file, so only a valid table is ever quoted."""

from collections.abc import Generator
from pathlib import Path

from guirel.compute.studies.variants import data_of
from guirel.files.data.options import Ambiguous, Answers
from guirel.files.data.table import read_file
from guirel.files.named_paths import PathError, ordinary_file
from guirel.model.errors import DataError
from guirel.model.inputs import inputs
from guirel.model.project import Project
from guirel.model.studies import Portfolio
from guirel.portfolios.assessing import Assessed
from guirel.portfolios.rows import ColumnError, structures
from guirel.portfolios.running import run_portfolio

_QUESTIONS = {
    "sheet": "the workbook has several sheets. Name one in the study, under Sheet",
    "decimal": "a number in the table can be read in two ways. Choose the study's decimal mark",
    "separator": "the table's commas may part columns or be decimal marks. Save it with semicolons, or as xlsx",
}
_DETAILS = "The command “guirel portfolio” says more"


def table_path(study: Portfolio) -> Path:
    if not study.table:
        raise DataError("Choose a table, with a column for each input that differs, such as member.resistance")
    try:
        return ordinary_file(study.table)
    except PathError as error:
        raise DataError(f"the table's file {error}") from None


def _unquoted(error: DataError, project: Project, study: Portfolio) -> str:
    if isinstance(error, ColumnError):
        return f"{error.unquoted}. {_DETAILS}"
    if isinstance(error, Ambiguous) and error.key in _QUESTIONS:
        return _QUESTIONS[error.key]
    sheet = f", on the sheet “{study.sheet}”" if study.sheet else ""
    return (
        f"the file is no portfolio table. That is a CSV or xlsx file with a header of inputs, such as "
        f"{next(iter(inputs(data_of(project))))}, above rows of numbers{sheet}. {_DETAILS}"
    )


def ranking(
    project: Project, study: Portfolio, journal: Path | None = None
) -> Generator[float | None, None, list[Assessed]]:
    path, decimal = table_path(study), None if study.decimal == "auto" else study.decimal
    try:
        table = yield from read_file(path, Answers(decimal=decimal, sheet=study.sheet or None, missing="none"))
        with_values = {row.line for row in (yield from structures(project, table)) if row.values}
    except DataError as error:
        raise DataError(_unquoted(error, project, study)) from None
    ranked = yield from run_portfolio(project, table, study.rank, journal)
    if not any(one.line in with_values and not one.error for one in ranked):
        raise DataError(f"no row of the table gives inputs that can be assessed. {_DETAILS}")
    return ranked
