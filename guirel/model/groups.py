"""The correlations between variables pair by pair, on data in the layout of the file, as a matrix shows them."""

from itertools import combinations
from typing import Any

from guirel.model.layout import Data


def entries_by_pair(data: Data) -> dict[frozenset[str], list[int]]:
    """The entries that give each pair. More than one is an error."""
    found: dict[frozenset[str], list[int]] = {}
    for index, entry in enumerate(data["correlation"]):
        for pair in combinations(entry["between"], 2) if entry["kind"] == "variables" else ():
            found.setdefault(frozenset(pair), []).append(index)
    return found


def set_pair(data: Data, first: str, second: str, rho: Any) -> None:
    """Give one pair its own ρ, or for None none. Every other pair keeps its value, so a group is split up."""
    entries, own = data["correlation"], [{"kind": "variables", "between": [first, second], "rho": rho}]
    given = entries_by_pair(data).get(frozenset((first, second)), [])
    for index in reversed(given):
        entry = entries[index]
        if len(entry["between"]) == 2:
            keeps = index == given[0] and rho is not None
            entries[index : index + 1], own = [entry | {"rho": rho}] * keeps, [] if keeps else own
        else:
            rest = [name for name in entry["between"] if name != second]
            pairs = [entry | {"between": [name, second]} for name in rest if name != first]
            entries[index : index + 1] = [entry | {"between": rest}, *pairs]
    entries += own if rho is not None else []
