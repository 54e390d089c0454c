"""guirel portfolio"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from guirel.cli.common import NOT_TRUSTWORTHY, aligned, parser_for, refuse
from guirel.cli.fit import add_reading_flags
from guirel.files.project_file import load
from guirel.model.errors import DataError, GuirelError
from guirel.portfolios.request import portfolio
from guirel.portfolios.running import RANKS, ranking_chart


def main(arguments: Sequence[str]) -> int:
    parser = parser_for(
        "portfolio", "Rank many structures: each row of a table overrides inputs of a template.", "the template"
    )
    add = parser.add_argument
    add("table", metavar="TABLE", help="a CSV or xlsx file, with columns such as girder.resistance")
    add(
        "-o",
        "--output",
        metavar="OUT",
        help="a .csv or .xlsx file for the ranking; with it, an interrupted run resumes",
    )
    add("--rank", choices=RANKS, default="pf", help="by pf, remaining life or discounted risk")
    add("--workers", metavar="N", type=int, help="local processes; one for each core by default")
    add("--scheduler", metavar="ADDRESS", help="run on this dask.distributed cluster")
    add("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)
    options = vars(parser.parse_args(arguments))
    file, table, as_json = options.pop("file"), options.pop("table"), options.pop("json")
    try:
        ranked = portfolio(template := load(file), Path(table), **options)
    except GuirelError as error:
        return refuse(table if isinstance(error, DataError) else file, error)
    except OSError as error:
        return refuse(options["output"], f"the file cannot be written: {error.strerror or error}")
    chart = ranking_chart(ranked, template, 20)
    text = "\n".join([*aligned([row for row in chart.table if row[0] != "–"]), chart.note])
    print(json.dumps({"structures": [one._asdict() for one in ranked]}, allow_nan=False) if as_json else text)
    for one in (one for one in ranked if one.error):
        print(f"{table}: line {one.line} ({one.name}): {one.error}", file=sys.stderr)
    return 0 if all(one.converged for one in ranked) else NOT_TRUSTWORTHY
