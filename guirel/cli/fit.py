"""guirel fit"""

import argparse
import json
from collections.abc import Sequence

from guirel.cli.common import aligned, parser_for, refuse, typed
from guirel.files.data.options import CHOICES
from guirel.fit_request import KINDS, fit
from guirel.model.errors import GuirelError
from guirel.model.numbers import parse_duration, parse_number


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where the table is ambiguous").add_argument
    for key, choices in CHOICES.items():
        add(f"--{key.replace('_', '-')}", choices=choices)
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--missing", metavar="X", help="a number that marks a missing value, or none")
    add("--sheet", metavar="NAME")


def main(arguments: Sequence[str]) -> int:
    parser = parser_for("fit", "Fit distributions, a load or a deterioration to data.", "a CSV, TSV, text or xlsx file")
    add, number = parser.add_argument, typed(parse_number)
    add("--column", metavar="NAME", help="the values, by name or by number")
    add("--family", metavar="F", help="fit only this family")
    add("--kind", choices=KINDS, default="sample", help="what the data are")
    add("--time", metavar="NAME", help="the column of dates or times")
    add("--trend", action="store_true", help="let the mean change linearly with time")
    add("--origin", metavar="YEAR", type=number, help="the time that is year 0")
    add("--threshold", metavar="X", type=number, help="of peaks")
    add("--gap", metavar="T", type=typed(parse_duration), help="the least time between two events, such as 2d")
    add("--unit-column", metavar="NAME", help="of inspections: the column that names each unit")
    add("--percent", action="store_true", help="the losses are in per cent")
    add("--initial", metavar="X", type=number, help="the inspections give what is left of this value")
    add("--json", action="store_true", help="print one JSON object")
    add_reading_flags(parser)
    options = vars(parser.parse_args(arguments))
    file, as_json = options.pop("file"), options.pop("json")
    try:
        fitting = fit(file, **options)
    except GuirelError as error:
        return refuse(file, error)
    best = fitting.fits[0]
    levels = [line for chart in best.charts if chart.table for line in ("", *aligned(chart.table))]
    warnings = [f"Warning: {warning}" for warning in (best.remark, *fitting.warnings) if warning]
    lines = [f"Fitted to {fitting.source}", "", *aligned(fitting.cells()), *levels, *warnings]
    print(json.dumps(fitting.to_dict(), allow_nan=False) if as_json else "\n".join(lines))
    return 0
