"""What the commands share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from guirel.api import analyse
from guirel.compute.formulas.own_function import allowed
from guirel.compute.methods.catalogue import METHODS
from guirel.compute.result import Result
from guirel.files.function_file import find_code, load_function, read_code
from guirel.files.named_paths import network_allowed
from guirel.files.project_file import load
from guirel.model.errors import GuirelError
from guirel.model.project import Project

BAD_INPUT, NOT_TRUSTWORTHY = 2, 3


def typed(read: Callable[[str], object]) -> Callable[[str], object]:
    """An argument type that passes on the parser's own reason."""

    def convert(text: str) -> object:
        try:
            return read(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


def parser_for(command: str, description: str, file: str = "a project file") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=f"guirel {command}",
        description=description,
        epilog="Exit status: 0 with a result, 2 for bad input, 3 when no trustworthy result was reached.",
        allow_abbrev=False,
    )
    parser.add_argument("file", metavar="FILE", help=file)
    return parser


def add_analysis_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", metavar="ID", help=f"one of {', '.join(METHODS)}")
    add("--seed", metavar="N", help="the seed of the random numbers")
    add("--target-cov", metavar="C", help="the relative error of pf to stop at, such as 0.02")
    add("--max-samples", metavar="N", help="the most lives to simulate")
    add("--threads", metavar="N", type=int, help="threads for simulation; all cores by default")
    add("--allow-code", action="store_true", help="run the Python function that the project names")
    add("--allow-network", action="store_true", help="open the files that the project names on the network")
    add("--details", action="store_true", help="add comparisons, fitted parameters and a sample life")
    add("--plot", metavar="NAME", action="append", help="add a definition or a formula over time; may be repeated")
    add("--compare", action="store_true", help="add a comparison of every method that fits")


def analysed(file: str, *, allow_code: bool, allow_network: bool, **options: Any) -> Result:
    with network_allowed(project := load(file), allow_network):
        return _with_its_function(project, Path(file).parent, allow_code, options)


def _with_its_function(project: Project, folder: Path, allow_code: bool, options: dict[str, Any]) -> Result:
    if not (project.structure.runs_code and (source := project.structure.function)):
        return analyse(project, **options)
    if not allow_code:
        raise GuirelError(
            f"structure.function: this project runs the Python file {source.file}. If you trust it, add --allow-code"
        )
    path = find_code(source.file, folder)
    # What the function prints must not end up in the JSON.
    with redirect_stdout(sys.stderr), allowed(load_function(source, path, read_code(path), options["threads"])):
        return analyse(project, **options)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def refuse(file: str, error: object) -> int:
    print("\n".join(f"{file}: {line}" for line in str(error).splitlines()), file=sys.stderr)
    return BAD_INPUT


def status_of(file: str, result: Result) -> int:
    sys.stdout.flush()
    if result.second_opinion and result.second_opinion.verdict == "disagrees":
        print(f"{file}: {result.second_opinion.sentence}", file=sys.stderr)
        return NOT_TRUSTWORTHY
    if result.converged:
        return 0
    print(f"{file}: no trustworthy result was reached. {' '.join(result.warnings)}", file=sys.stderr)
    return NOT_TRUSTWORTHY
