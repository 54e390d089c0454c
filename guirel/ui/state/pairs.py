"""What the correlation matrix shows of a draft: each pair's ρ as typed, and what is wrong with it."""

from typing import Any

from guirel.compute.probability.nataf import range_text
from guirel.compute.probability.score_correlation import Cell, ScoreCorrelation
from guirel.compute.probability.two_moments import Discrete
from guirel.compute.structure.preparation import prepare
from guirel.model.groups import entries_by_pair
from guirel.model.layout import Data, filed
from guirel.model.numbers import parse_number
from guirel.model.project import validate
from guirel.model.references import targets


class Pairs:
    """A cell is (i, j) with i < j. Raises `ProjectError` if anything but these correlations is wrong."""

    def __init__(self, data: Data, *, point_may_group: bool = False) -> None:
        """`data` is a draft with its means worked out."""
        every = targets(data)["variable"]
        # A variable that no formula uses has a law only if a correlation names it.
        independent = [{"kind": "variables", "between": every, "rho": 0.0}] * (len(every) > 1)
        project = validate(filed(data | {"correlation": independent}), point_may_group=point_may_group)
        variables = prepare(project).variables
        self.names = [n for n in every if n in variables.names and not isinstance(variables.laws[n], Discrete)]
        self._scores = ScoreCorrelation([variables.laws[name] for name in self.names])
        self.typed: dict[Cell, Any] = {}
        self.grouped: set[Cell] = set()
        self._causes: dict[Cell, str] = {}
        for pair, indices in entries_by_pair(data).items():
            if len(pair) == 2 and pair <= set(self.names):
                first, second = sorted(map(self.names.index, pair))
                self._take((first, second), [data["correlation"][index] for index in indices], point_may_group)
        # With a cell that counts as 0 for want of a value, the others cannot be judged.
        self.impossible = set(self._causes) or set(self._scores.contradictions())

    def _take(self, cell: Cell, entries: list[Data], point_may_group: bool) -> None:
        typed = self.typed[cell] = entries[0].get("rho", "")
        if len(entries[0]["between"]) > 2:
            self.grouped.add(cell)
        try:
            rho = parse_number(typed, point_may_group=point_may_group) if isinstance(typed, str) else typed
        except ValueError as error:
            self._causes[cell] = f"{error}."
            return
        if len(entries) > 1:
            self._causes[cell] = "two entries give this pair. Type its value here to keep one."
        elif not self._scores.put(cell, rho):
            self._causes[cell] = f"{rho:g} is impossible; their laws reach {range_text(*self._scores.reach(cell))}."

    def sentence(self, cell: Cell) -> str:
        """What is wrong with a cell, if anything, and the range that it may have."""
        pair, room = " and ".join(f"“{self.names[k]}”" for k in cell), self._scores.room(cell)
        cause = self._causes.get(cell, "impossible as it is." * (cell in self.impossible))
        allowed = (
            f"with the other cells as they are, it may be {range_text(*room)}."
            if room
            else "this cell alone cannot mend the matrix."
        )
        return f"{pair}: {f'{cause} {allowed.capitalize()}' if cause else allowed}"
