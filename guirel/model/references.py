"""Names that refer to other entries, found and kept in step on data in the layout of the file.

These work on plain data because the window must rename and remove while other fields hold wrong values.
"""

from collections.abc import Iterator
from typing import Any, get_args

from guirel.model.base import Part, Refers
from guirel.model.correlation import Correlation
from guirel.model.deterioration import Deterioration
from guirel.model.errors import Place
from guirel.model.loads import Load
from guirel.model.quantity import distribution_class
from guirel.model.structure import Component

Data = dict[str, Any]
COMPONENT: Place = ("structure", "components", 0)


def _kinds(union: Any) -> dict[str, type[Part]]:
    choices = get_args(union)[0]
    return {choice.model_fields["kind"].default: choice for choice in get_args(choices) or (choices,)}


KINDS = {"loads": _kinds(Load), "deterioration": _kinds(Deterioration), "correlation": _kinds(Correlation)}
"""For each list in a project, the class of each kind of entry."""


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


def invariant_places(data: Data) -> list[tuple[str, Place]]:
    """The name and place of each quantity that is drawn once for a life."""
    found: list[tuple[str, Place]] = []
    for place, entry, part in entries(data):
        if place[0] != "loads":
            keys = [key for key, field in part.model_fields.items() if distribution_class(field.annotation)]
            found += [(f"{name_in_use(entry)}.{key}", (*place, key)) for key in keys]
        elif entry["kind"] == "permanent":
            found.append((name_in_use(entry), (*place, "intensity")))
    return found


def targets(data: Data) -> dict[str, list[str]]:
    """The names that each kind of reference can take."""
    loads = data.get("loads", ())
    return {
        "component": [name_in_use(value_at(data, COMPONENT))],
        "load": [name_in_use(load) for load in loads],
        "pulse load": [name_in_use(load) for load in loads if load["kind"] == "pulse"],
        "variable": [name for name, _ in invariant_places(data)],
    }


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


def _names_of(data: Data, place: Place) -> dict[str, list[str]]:
    """The names, by kind of reference, that lead to one entry."""
    own = [name_in_use(value_at(data, place))] if place[0] != "correlation" else []
    return {
        "component": own if place == COMPONENT else [],
        "load": own if place[0] == "loads" else [],
        "pulse load": own if place[0] == "loads" else [],
        "variable": [name for name, at in invariant_places(data) if at[:-1] == place],
    }


def rename(data: Data, place: Place, typed: str) -> None:
    """Give the entry at `place` a new name, and update whatever refers to it."""
    entry = value_at(data, place)
    others = [other for other in value_at(data, place[:-1]) if other is not entry]
    before = _names_of(data, place)
    previous = name_in_use(entry)
    entry["name"] = typed
    variables = targets(data)["variable"]
    if not typed.strip() or typed.strip() in map(name_in_use, others) or len(set(variables)) < len(variables):
        entry["name"] = RefusedName(typed)
        entry["name"].previous = previous
        return
    after = _names_of(data, place)
    for at, target in list(references(data)):
        new = dict(zip(before[target], after[target], strict=True))
        holder, value = value_at(data, at[:-1]), value_at(data, at)
        if isinstance(value, dict):
            holder[at[-1]] = {new.get(name, name): item for name, item in value.items()}
        else:
            holder[at[-1]] = new.get(value, value) if isinstance(value, str) else [new.get(n, n) for n in value]


def remove(data: Data, place: Place) -> None:
    """Take an entry from its list, with its load effect and the correlations that name it."""
    names = _names_of(data, place)
    doomed = [place]
    for at, target in references(data):
        value = value_at(data, at)
        if isinstance(value, dict):
            for name in names[target]:
                value.pop(name, None)
        elif set([value] if isinstance(value, str) else value) & set(names[target]):
            doomed.append(at[:-1])
    for section, index in sorted(set(doomed), reverse=True):
        del data[str(section)][index]
