"""A project as plain data, in the layout of the file or `listed`, as the window and the studies edit it."""

from collections.abc import Iterator
from typing import Any, get_args

from guirel.model.base import Part
from guirel.model.correlation import Correlation
from guirel.model.deterioration import Deterioration
from guirel.model.errors import Place
from guirel.model.evidence import Evidence
from guirel.model.loads import Load
from guirel.model.maintenance import Maintenance
from guirel.model.structure import Component, Variable
from guirel.model.studies import Study

Data = dict[str, Any]
COMPONENTS: Place = ("structure", "components")


def _kinds(union: Any) -> dict[str, type[Part]]:
    choices = get_args(union)[0]
    return {choice.model_fields["kind"].default: choice for choice in get_args(choices) or (choices,)}


KINDS = {"loads": _kinds(Load), "deterioration": _kinds(Deterioration), "correlation": _kinds(Correlation)}
KINDS |= {"variables": {"variable": Variable}, "evidence": _kinds(Evidence)}
KINDS |= {"maintenance": _kinds(Maintenance), "studies": _kinds(Study)}
"""For each list in a project, the class of each kind of entry."""


def listed(data: Data) -> Data:
    """The file's layout, with every list at the top, and the variables as named entries like any other."""
    structure = dict(data["structure"])
    variables = [
        {"kind": "variable", "name": name, "value": value} for name, value in structure.pop("variables", {}).items()
    ]
    decision = dict(data.get("decision", {}))
    lists = {"variables": variables, "maintenance": decision.pop("maintenance", [])}
    return {"evidence": [], "studies": []} | data | {"structure": structure, "decision": decision} | lists


def filed(data: Data) -> Data:
    """The reverse of `listed`."""
    variables = {entry["name"].strip(): entry["value"] for entry in data["variables"]}
    return {key: value for key, value in data.items() if key not in ("variables", "maintenance")} | {
        "structure": data["structure"] | {"variables": variables},
        "decision": data["decision"] | {"maintenance": data["maintenance"]},
    }


def value_at(data: Any, place: Place, default: Any = None) -> Any:
    try:
        for step in place:
            if not isinstance(data, dict | list):
                return default
            data = data[step]  # type: ignore[index]
    except (KeyError, IndexError, TypeError):
        return default
    return data


def entries(data: Data) -> Iterator[tuple[Place, Data, type[Part]]]:
    """Each component and every entry of every list, with its place and class."""
    for index, component in enumerate(value_at(data, COMPONENTS, ())):
        yield (*COMPONENTS, index), component, Component
    for section, kinds in KINDS.items():
        for index, entry in enumerate(data.get(section, ())):
            yield (section, index), entry, kinds[entry["kind"]]


class RefusedName(str):
    """A typed name that is empty or taken. References keep the `previous` one until it is mended."""

    previous: str


def name_in_use(entry: Data) -> str:
    """The name by which other entries refer to this one."""
    name = entry["name"]
    return name.previous if isinstance(name, RefusedName) else name.strip()
