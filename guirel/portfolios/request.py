"""A whole portfolio in one call."""

import os
from pathlib import Path

from guirel.compute.support.cancelling import finish
from guirel.files.atomic import write_atomically
from guirel.files.data.options import Answers
from guirel.files.data.table import read_file
from guirel.model.errors import DataError
from guirel.model.project import Project
from guirel.portfolios.assessing import Assessed
from guirel.portfolios.running import ranking_file, run_portfolio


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
