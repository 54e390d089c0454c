"""The command line: `guirel [FILE]` opens the window, `guirel run FILE` computes without it."""

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Sequence

from guirel.compute.api import analyse
from guirel.compute.methods.catalogue import METHODS
from guirel.compute.result import Result
from guirel.files import summary, tables
from guirel.files.project_file import load
from guirel.model.errors import GuirelError
from guirel.model.numbers import parse_number
from guirel.version import VERSION

BAD_INPUT, NOT_TRUSTWORTHY, INTERRUPTED = 2, 3, 130


def _typed(read: Callable[[str], object]) -> Callable[[str], object]:
    """An argument type that passes on the parser's own reason."""

    def convert(text: str) -> object:
        try:
            return read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def _times(text: str) -> list[float]:
    return [parse_number(part) for part in text.split(",")]


def _run_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="guirel run",
        description="Compute a project's failure curve without the window.",
        epilog="Exit status: 0 with a result, 2 for bad input, 3 when no trustworthy result was reached.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="a project file")
    add("--method", metavar="ID", help=f"one of {', '.join(METHODS)}")
    add("--at", metavar="T,T", type=_typed(_times), help="the years to report, such as 10,25,50")
    add("--seed", metavar="N", help="the seed of the random numbers")
    add("--target-cov", metavar="C", help="the relative error of pf to stop at, such as 0.02")
    add("--max-samples", metavar="N", help="the most lives to simulate")
    add("--threads", metavar="N", type=int, help="threads for simulation; all cores by default")
    add("--details", action="store_true", help="add comparisons, fitted parameters and a sample life")
    add("--compare", action="store_true", help="add a comparison of every method that fits")
    add("--json", action="store_true", help="print one JSON object")
    return parser


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _as_text(result: Result, every_row: bool) -> str:
    lines = summary.answer(result)
    header, *rows = tables.cells(result)
    if not every_row:
        rows = [*rows[:-1:10], rows[-1]]
    lines += ["", *_aligned([header, *rows])]
    for chart in result.details:
        figures = [f"{name} = {value:.5g}" for name, value in chart.figures.items()]
        lines += ["", chart.title, *(f"  {line}" for line in (chart.note, *(_aligned(chart.table) or figures)) if line)]
    return "\n".join(lines)


def _run(arguments: Sequence[str]) -> int:
    options = vars(_run_parser().parse_args(arguments))
    file, as_json = options.pop("file"), options.pop("json")
    try:
        result = analyse(load(file), **options)
    except GuirelError as error:
        print("\n".join(f"{file}: {line}" for line in str(error).splitlines()), file=sys.stderr)
        return BAD_INPUT
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else _as_text(result, options["at"] is not None))
    sys.stdout.flush()
    if not result.converged:
        print(f"{file}: no trustworthy result was reached. {' '.join(result.warnings)}", file=sys.stderr)
        return NOT_TRUSTWORTHY
    return 0


def _window(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="guirel",
        usage="guirel [FILE]\n       guirel run FILE [options]",
        description="Open the Guirel window. To compute without it, see: guirel run --help",
    )
    parser.add_argument("file", metavar="FILE", nargs="?", help="a project file to open")
    parser.add_argument("--version", action="version", version=f"guirel {VERSION}")
    file = parser.parse_args(arguments).file

    from guirel.ui.launch import launch

    return launch(file)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console has no β
    try:
        return _run(arguments[1:]) if arguments[:1] == ["run"] else _window(arguments)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 0
