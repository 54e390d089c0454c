"""Pydantic's findings, turned into places in the file and plain causes."""

import re

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from guirel.model.base import Invalid, suggestion
from guirel.model.errors import Place, Problem
from guirel.model.layout import KINDS
from guirel.model.quantity import FIXED_TAG, RANDOM_TAG

_CAUSES = {
    "missing": "this key is needed",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "string_type": "text in quotes is needed",
    "string_unicode": "this text holds a broken character",
    "tuple_type": "a list in [ ] is needed",
    "dict_type": "an object in {{ }} is needed",
    "model_type": "an object in {{ }} is needed",
    "model_attributes_type": "an object in {{ }} is needed",
    "too_short": "needs at least {min_length} entry",
    "too_long": "can hold at most {max_length} entries",
    "union_tag_not_found": "this key is needed",
}


def problems_from(error: ValidationError) -> list[Problem]:
    findings = error.errors()
    # A list whose entries are wrong is also reported as too short, which only misleads.
    findings = [finding for finding in findings if finding["type"] != "too_short"] or findings
    return [Problem(_place(finding), _cause(finding)) for finding in findings]


def _place(finding: ErrorDetails) -> Place:
    steps = [step for step in finding["loc"] if step not in (FIXED_TAG, RANDOM_TAG)]
    if len(steps) > 2 and steps[0] in KINDS:
        del steps[2]  # the kind, which pydantic counts as a step
    elif steps[:2] == ["decision", "maintenance"]:
        del steps[3:4]
    if finding["type"].startswith("union_tag"):
        steps.append("kind")
    cause = finding.get("ctx", {}).get("error")
    return (*steps, *cause.place) if isinstance(cause, Invalid) else tuple(steps)


def _cause(finding: ErrorDetails) -> str:
    kind, context = finding["type"], finding.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind in ("literal_error", "union_tag_invalid"):
        expected = context.get("expected") or context["expected_tags"]
        given, known = str(context.get("tag", finding["input"]))[:40], re.findall(r"'([^']*)'", expected)
        return f"“{given}” is not known to this version. {suggestion(given, known)}" if known else f"must be {expected}"
    return _CAUSES[kind].format(**context) if kind in _CAUSES else finding["msg"]
