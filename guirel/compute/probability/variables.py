"""The quantities that are drawn once for a life, and their joint law."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from guirel.compute.probability.law import Fixed, Law
from guirel.compute.probability.nataf import Nataf, range_text
from guirel.compute.support.arrays import Flags, Floats, Ints
from guirel.model.correlation import VariablesCorrelation
from guirel.model.errors import ProjectError

NUGGET = 1e-10
"""Added to the diagonal of a correlation matrix, so that perfect correlation still has a Cholesky factor."""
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
        self.score_correlation = np.eye(len(self.names))
        self._score_rhos: dict[tuple[tuple[Law, ...], float], float] = {}
        """Many members have the same laws and the same correlation, which is slow to convert."""
        for index, entry in correlations:
            self._set_pair(index, entry)
        if correlations and np.linalg.eigvalsh(self.score_correlation)[0] < -NUGGET / 2:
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

    def _nataf(self, entry: VariablesCorrelation) -> Nataf:
        return Nataf(self.laws[entry.between[0]], self.laws[entry.between[1]])

    def _set_pair(self, index: int, entry: VariablesCorrelation) -> None:
        for name in entry.between:
            if name not in self.names:
                raise ProjectError.at(("correlation", index, "between"), f"“{name}” is fixed, so it has no correlation")
        key = tuple(self.laws[name] for name in entry.between), entry.rho
        if key not in self._score_rhos:
            self._score_rhos[key] = self._score_rho(index, entry)
        i, j = map(self.names.index, entry.between)
        self.score_correlation[i, j] = self.score_correlation[j, i] = self._score_rhos[key]

    def _score_rho(self, index: int, entry: VariablesCorrelation) -> float:
        nataf = self._nataf(entry)
        if not nataf.reaches(entry.rho):
            raise ProjectError.at(
                ("correlation", index, "rho"),
                f"{_pair(entry)} cannot have a correlation of {entry.rho:g}; "
                f"their distributions reach {range_text(*nataf.reach)}",
            )
        return float(nataf.score_rho(entry.rho))

    def _contradiction(self, correlations: Sequence[tuple[int, VariablesCorrelation]]) -> ProjectError:
        """Blame the last correlation that could be mended alone, with the range that the others leave it."""
        for index, entry in reversed(correlations):
            if room := self._room(*map(self.names.index, entry.between)):
                low, high = self._nataf(entry).pearson(np.array(room))
                return ProjectError.at(
                    ("correlation", index, "rho"),
                    f"{_pair(entry)} cannot have a correlation of {entry.rho:g}; the other correlations "
                    f"(0 where none is given) leave them {range_text(low, high)}",
                )
        return ProjectError.at(
            ("correlation", correlations[-1][0], "rho"),
            "the correlations between variables contradict each other, and no single one can mend that",
        )

    def _room(self, i: int, j: int) -> tuple[float, float] | None:
        """The range of one entry that keeps the matrix positive definite: a partial correlation within ±1."""
        matrix = self.score_correlation
        rest = [k for k in range(len(self)) if k not in (i, j)]
        inner = matrix[np.ix_(rest, rest)] + NUGGET * np.eye(len(rest))
        if np.linalg.eigvalsh(inner)[0] <= 0:
            return None
        links = matrix[np.ix_(rest, [i, j])]
        explained = links.T @ np.linalg.solve(inner, links)
        left = 1 - np.diag(explained)
        if left.min() < 0:
            return None
        return explained[0, 1] - np.sqrt(left.prod()), explained[0, 1] + np.sqrt(left.prod())


def _pair(entry: VariablesCorrelation) -> str:
    return f"“{entry.between[0]}” and “{entry.between[1]}”"
