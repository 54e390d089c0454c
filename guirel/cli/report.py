"""guirel report"""

import sys
from collections.abc import Sequence
from pathlib import Path

from guirel.cli.common import add_analysis_flags, analysed, parser_for, refuse, status_of
from guirel.model.errors import GuirelError
from guirel.project_studies import NO_ANSWER
from guirel.publishing import FORMATS, check_format, report
from guirel.reports.formats import WHOLE


def main(arguments: Sequence[str]) -> int:
    parser = parser_for("report", "Compute a project and write its calculation report, a table, a plot or a script.")
    parser.add_argument("-o", "--output", metavar="OUT", required=True, help=f"ending in {', '.join(FORMATS)}")
    add_analysis_flags(parser)
    options = vars(parser.parse_args(arguments))
    file, output = options.pop("file"), options.pop("output")
    try:
        check_format(Path(output))
        whole = Path(output).suffix.lower() in WHOLE
        result = analysed(file, studies=whole, verify=whole, **options)
        report(result, output)
    except GuirelError as error:
        return refuse(file, error)
    except OSError as error:
        return refuse(output, f"the file cannot be written: {error.strerror or error}")
    for chart in result.studies:
        if chart.note.startswith(NO_ANSWER):
            print(f"{file}: {chart.title}: {chart.note}", file=sys.stderr)
    return status_of(file, result)
