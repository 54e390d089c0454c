"""Names that refer to other entries, found and kept in step on data in the layout of the file.

The variables are `listed`. These work on plain data because the window must rename and remove while other
fields hold wrong values.
"""

from collections.abc import Iterator
from typing import Any, get_args

from guirel.model.base import Part, PerEvent, Refers
from guirel.model.correlation import Correlation
from guirel.model.deterioration import Deterioration
from guirel.model.errors import Place
from guirel.model.formula import renamed, symbol
from guirel.model.loads import Load
from guirel.model.quantity import distribution_class
from guirel.model.structure import Component, Variable

Data = dict[str, Any]
COMPONENT: Place = ("structure", "components", 0)


def _kinds(union: Any) -> dict[str, type[Part]]:
    choices = get_args(union)[0]
    return {choice.model_fields["kind"].default: choice for choice in get_args(choices) or (choices,)}


KINDS = {"loads": _kinds(Load), "deterioration": _kinds(Deterioration), "correlation": _kinds(Correlation)}
KINDS["variables"] = {"variable": Variable}
"""For each list in a project, the class of each kind of entry."""


def listed(data: Data) -> Data:
    """The file's layout, with the variables as a list of named entries like every other."""
    structure = dict(data["structure"])
    variables = [
        {"kind": "variable", "name": name, "value": value} for name, value in structure.pop("variables", {}).items()
    ]
    return data | {"structure": structure, "variables": variables}


def filed(data: Data) -> Data:
    """The reverse of `listed`."""
    variables = {entry["name"].strip(): entry["value"] for entry in data["variables"]}
    return {key: value for key, value in data.items() if key != "variables"} | {
        "structure": data["structure"] | {"variables": variables}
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
    """The component and every entry of every list, with its place and class."""
    yield COMPONENT, value_at(data, COMPONENT), Component
    for section, kinds in KINDS.items():
        for index, entry in enumerate(data.get(section, ())):
            yield (section, index), entry, kinds[entry["kind"]]


def invariant_keys(part: type[Part]) -> list[str]:
    """The keys of an entry's quantities that are drawn once for a life."""
    fields = part.model_fields.items()
    return [key for key, field in fields if distribution_class(field.annotation) and PerEvent() not in field.metadata]


def invariant_places(data: Data) -> list[tuple[str, Place]]:
    """The name and place of each quantity that is drawn once for a life."""
    found: list[tuple[str, Place]] = []
    for place, entry, part in entries(data):
        if place[0] == "variables":
            found.append((name_in_use(entry), (*place, "value")))
        elif place[0] != "loads":
            keys = [key for key in invariant_keys(part) if key in entry or part.model_fields[key].default is not None]
            found += [(f"{name_in_use(entry)}.{key}", (*place, key)) for key in keys]
        elif entry["kind"] == "permanent":
            found.append((name_in_use(entry), (*place, "intensity")))
    return found


def targets(data: Data) -> dict[str, list[str]]:
    """The names that each kind of reference can take."""
    loads, losses = data.get("loads", ()), data.get("deterioration", ())
    return {
        "component": [name_in_use(value_at(data, COMPONENT))],
        "load": [name_in_use(load) for load in loads],
        "load of events": [name_in_use(load) for load in loads if load["kind"] in ("pulse", "dynamic")],
        "continuous load": [name_in_use(load) for load in loads if load["kind"] == "continuous"],
        "shock": [name_in_use(loss) for loss in losses if loss["kind"] == "shock"],
        "gradual loss": [name_in_use(loss) for loss in losses if loss["kind"] != "shock"],
        "variable": [name for name, _ in invariant_places(data)],
    }


def symbols(data: Data) -> list[tuple[str, Place]]:
    """The words that a formula can use, each with the place of the name that gives it. pi is there unless taken."""
    found: list[tuple[str, Place]] = [
        (word, ()) for word in ("tR" if "resistance" in value_at(data, COMPONENT) else "t")
    ]
    for section in ("loads", "variables"):
        found += [
            (symbol(name_in_use(entry)), (section, index, "name")) for index, entry in enumerate(data.get(section, ()))
        ]
    return found


def references(data: Data) -> Iterator[tuple[Place, str]]:
    """The place of each reference that is set, and the kind of thing it names."""
    for place, entry, part in entries(data):
        for key, field in part.model_fields.items():
            for mark in field.metadata:
                if isinstance(mark, Refers) and entry.get(key) is not None:
                    yield (*place, key), mark.target


class RefusedName(str):
    """A typed name that is empty or taken. References keep the `previous` one until it is mended."""

    previous: str


def name_in_use(entry: Data) -> str:
    """The name by which other entries refer to this one."""
    name = entry["name"]
    return name.previous if isinstance(name, RefusedName) else name.strip()


def rename(data: Data, place: Place, typed: str) -> None:
    """Give the entry at `place` a new name, and update whatever refers to it."""
    entry = value_at(data, place)
    others = [other for other in value_at(data, place[:-1]) if other is not entry]
    before = targets(data)
    previous = name_in_use(entry)
    entry["name"] = typed
    variables, formula = targets(data)["variable"], value_at(data, (*COMPONENT, "limit_state"))
    in_formula = formula is not None and place[0] in ("loads", "variables")
    spelt_alike = in_formula and [name for name, _ in symbols(data)].count(symbol(typed)) > 1
    if (
        not typed.strip()
        or typed.strip() in map(name_in_use, others)
        or len(set(variables)) < len(variables)
        or spelt_alike
    ):
        entry["name"] = RefusedName(typed)
        entry["name"].previous = previous
        return
    after = targets(data)
    if in_formula:
        value_at(data, COMPONENT)["limit_state"] = renamed(formula, previous, typed)
    for at, target in list(references(data)):
        new = dict(zip(before[target], after[target], strict=True))
        holder, value = value_at(data, at[:-1]), value_at(data, at)
        if isinstance(value, dict):
            holder[at[-1]] = {new.get(name, name): item for name, item in value.items()}
        else:
            holder[at[-1]] = new.get(value, value) if isinstance(value, str) else [new.get(n, n) for n in value]


def remove(data: Data, place: Place) -> None:
    """Take an entry from its list, with its load effect and the entries that cannot do without it."""
    before = targets(data)
    del value_at(data, place[:-1])[place[-1]]
    while True:
        gone = {target: set(before[target]) - set(names) for target, names in targets(data).items()}
        for at, target in list(references(data)):
            value = value_at(data, at)
            if isinstance(value, dict):
                value_at(data, at[:-1])[at[-1]] = {
                    name: item for name, item in value.items() if name not in gone[target]
                }
            elif gone[target] & set([value] if isinstance(value, str) else value):
                del value_at(data, at[:-2])[at[-2]]
                break
        else:
            return
