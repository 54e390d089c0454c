"""The quantities that are drawn once for a life, and their joint law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Protocol

import numpy as np

from guirel.compute.probability.law import Fixed, Law
from guirel.compute.probability.nataf import range_text
from guirel.compute.probability.score_correlation import NUGGET as NUGGET
from guirel.compute.probability.score_correlation import Cell, ScoreCorrelation
from guirel.compute.support.arrays import Flags, Floats, Ints
from guirel.model.correlation import VariablesCorrelation
from guirel.model.errors import ProjectError

_LIVES_AT_ONCE = 32
"""Fewer would save memory, and spend more of the time in Python."""


class History(Protocol):
    def at(self, rows: Ints, when: Floats, /) -> Floats:
        """The value in each of these lives; `when` broadcasts against a column of them."""


@dataclass(frozen=True)
class Draws:
    """A sample of the time-invariant variables. A *life* is one realisation of the structure over the whole period.

    `values` and their normal `scores` are columns, (lives, 1), by name, so that they broadcast against times.
    `histories` holds the sample path of each loss that is a random process.
    """

    lives: int
    values: dict[str, Floats]
    scores: dict[str, Floats]
    histories: dict[str, History] = field(default_factory=dict)
    _rows: dict[str, Ints] = field(default_factory=dict)
    """Where these lives are in each history that was drawn for more of them. Histories are too large to copy."""

    def take(self, rows: Ints | Flags | slice) -> "Draws":
        values = {name: column[rows] for name, column in self.values.items()}
        scores = {name: column[rows] for name, column in self.scores.items()}
        places = {name: self.rows_in(name)[rows] for name in self.histories}
        return Draws(len(next(iter(values.values()))), values, scores, self.histories, places)

    def in_turns(self, compute: "Callable[[Draws], Floats]", lives: int = _LIVES_AT_ONCE) -> Floats:
        """For work whose arrays are too large for many lives at once."""
        starts = range(0, self.lives, lives)
        return np.concatenate([compute(self.take(np.arange(s, min(s + lives, self.lives)))) for s in starts])

    def rows_in(self, name: str) -> Ints:
        return self._rows[name] if name in self._rows else np.arange(self.lives)

    def with_history(self, name: str, history: History) -> "Draws":
        return replace(self, histories=self.histories | {name: history})

    def history_at(self, name: str, when: Floats) -> Floats:
        return self.histories[name].at(self.rows_in(name), when)


class Variables:
    """The Nataf model of the time-invariant variables: marginal laws joined by a Gaussian copula.

        xᵢ = Fᵢ⁻¹(Φ(zᵢ)), with z = L·u

    u is a point in standard normal space, with one axis for each of `names`; a fixed quantity has none. L is `factor`,
    the Cholesky factor of the scores' correlation matrix.
    """

    def __init__(self, laws: dict[str, Law], correlations: Sequence[tuple[int, VariablesCorrelation]]) -> None:
        """The random ones take the axes in the order of `laws`. Each correlation comes with its index in the file."""
        self.laws = laws
        self.names = [name for name, law in laws.items() if not isinstance(law, Fixed)]
        self._scores = ScoreCorrelation([laws[name] for name in self.names])
        self.score_correlation = self._scores.matrix
        for index, entry in correlations:
            self._set_group(index, entry)
        if correlations and not self._scores.is_possible:
            raise self._contradiction(correlations)
        self.correlated = bool(correlations)
        self.factor = np.linalg.cholesky(self.score_correlation + self.correlated * NUGGET * np.eye(len(self.names)))

    def __len__(self) -> int:
        return len(self.names)

    def draw(self, points: Floats) -> Draws:
        """The quantities at independent standard normal points: (lives, variables)."""
        correlated = np.einsum("ij,nj->in", self.factor, points) if self.correlated else points.T
        zeros = np.zeros((len(points), 1))
        scores = dict.fromkeys(self.laws, zeros) | dict(zip(self.names, correlated[:, :, None], strict=True))
        return Draws(len(points), {name: law.from_score(scores[name]) for name, law in self.laws.items()}, scores)

    def _cells(self, entry: VariablesCorrelation) -> list[Cell]:
        return list(combinations(map(self.names.index, entry.between), 2))

    def _set_group(self, index: int, entry: VariablesCorrelation) -> None:
        for name in entry.between:
            if name not in self.names:
                raise ProjectError.at(("correlation", index, "between"), f"“{name}” is fixed, so it has no correlation")
        for i, j in self._cells(entry):
            if not self._scores.put((i, j), entry.rho):
                raise ProjectError.at(
                    ("correlation", index, "rho"),
                    f"{_named((self.names[i], self.names[j]))} cannot have a correlation of {entry.rho:g}; "
                    f"their distributions reach {range_text(*self._scores.reach((i, j)))}",
                )

    def _contradiction(self, correlations: Sequence[tuple[int, VariablesCorrelation]]) -> ProjectError:
        """Blame the last entry that could be mended alone, with the range that the others leave it."""
        for index, entry in reversed(correlations):
            if room := self._scores.shared_room(self._cells(entry)):
                others = "the other correlations (0 where none is given) leave them"
                return ProjectError.at(
                    ("correlation", index, "rho"),
                    f"{_named(entry.between)} cannot have a correlation of {entry.rho:g}; "
                    f"{others if len(correlations) > 1 else 'so many can share only'} {range_text(*room)}",
                )
        return ProjectError.at(
            ("correlation", correlations[-1][0], "rho"),
            "the correlations between variables contradict each other, and no single one can mend that",
        )


def _named(names: Sequence[str]) -> str:
    return f"“{names[0]}” and “{names[1]}”" if len(names) == 2 else f"these {len(names)} variables"
