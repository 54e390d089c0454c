"""A result written out in any format. Qt is loaded only for those that must be painted."""

import os
from pathlib import Path

from guirel.compute.charts.result_charts import main_charts
from guirel.compute.result import Result
from guirel.files.atomic import write_atomically
from guirel.model.errors import GuirelError
from guirel.reports.formats import UNPAINTED, Writers
from guirel.ui.launch import painted

FORMATS: Writers = {
    ".pdf": lambda result: painted().report_pdf(result),
    **UNPAINTED,
    ".png": lambda result: painted().chart_png(main_charts(result)[0]),
}


def check_format(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise GuirelError(f"“{path.name}” must end in one of {', '.join(FORMATS)}")


def report(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result's calculation report (.pdf, .html), its tables (.xlsx, .csv), its plot or its script (.py).

    Raises `OSError` if that fails, and an earlier file then stays whole.
    """
    check_format(Path(path))
    write_atomically(Path(path), FORMATS[Path(path).suffix.lower()](result))
