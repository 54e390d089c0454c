"""The automatic choice on the corroded beam and on the static cases: python -m tests.benchmarks.methods"""

import json
from pathlib import Path

import guirel
from tests.benchmarks.timing import header, median_seconds, report

CASES = Path(__file__).parent.parent / "validation" / "cases"

if __name__ == "__main__":
    header()
    for path in sorted(CASES.glob("*.json")):
        data = json.loads(path.read_text())["project"]
        if "variables" in data["structure"] and (path.stem == "corroded-beam" or "loads" not in data):
            model = guirel.Project.from_dict(data)
            seconds = median_seconds(lambda: guirel.analyse(model))  # noqa: B023
            report(
                f"`auto`, {path.stem}", seconds, 0.3 if "loads" in data else 1.0, f"by `{guirel.analyse(model).method}`"
            )
