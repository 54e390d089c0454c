"""The correlation matrix of the variables' normal scores, and the range that the rest of it leaves to each cell."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from guirel.compute.probability.law import Law
from guirel.compute.probability.nataf import Nataf, shape_of
from guirel.compute.support.arrays import Floats, bisect

Cell = tuple[int, int]
Range = tuple[float, float]

NUGGET = 1e-10
"""Added to the diagonal of a correlation matrix, so that perfect correlation still has a Cholesky factor."""
_TABULATED = np.linspace(-1, 1, 401)
"""The ρ′ at which a group's pairs are tabulated, and the ρ that are tried for the group."""
_BISECTIONS = 14
"""They give the ends of a group's range to the three decimals that are shown."""
_REAL_PART = 0.01
"""A cell is blamed for a contradiction from this share of the worst cell's part in it."""
_SHAPE_DECIMALS = 11
"""Two shapes that agree this far differ only by rounding."""
_nataf = lru_cache(maxsize=1024)(Nataf)


@lru_cache(maxsize=8192)
def _score_rho(first: Law, second: Law, rho: float) -> float | None:
    """Many members have the same laws and the same correlation, which is slow to convert."""
    nataf = _nataf(first, second)
    return float(nataf.score_rho(rho)) if nataf.reaches(rho) else None


def _is_possible(matrix: Floats) -> bool:
    return not matrix.size or bool(np.linalg.eigvalsh(matrix)[0] >= -NUGGET / 2)


class ScoreCorrelation:
    """`matrix` holds ρ′, of the scores. Every ρ that goes in or comes out is Pearson's, of the variables themselves."""

    def __init__(self, laws: Sequence[Law]) -> None:
        self._laws, self.matrix = laws, np.eye(len(laws))
        self._shapes: dict[bytes, Law] = {}
        self._stand_ins: dict[int, Law] = {}

    def _law(self, index: int) -> Law:
        """The first of its shape, so that members which differ only in size share one conversion."""
        if index not in self._stand_ins:
            shape = (np.round(shape_of(self._laws[index]), _SHAPE_DECIMALS) + 0.0).tobytes()
            self._stand_ins[index] = self._shapes.setdefault(shape, self._laws[index])
        return self._stand_ins[index]

    def _pair(self, cell: Cell) -> Nataf:
        return _nataf(*map(self._law, cell))

    def put(self, cell: Cell, rho: float) -> bool:
        """False, and nothing is changed, if the two laws cannot reach it."""
        score_rho = _score_rho(*map(self._law, cell), rho)
        if score_rho is not None:
            self.matrix[cell] = self.matrix[cell[::-1]] = score_rho
        return score_rho is not None

    @property
    def is_possible(self) -> bool:
        return _is_possible(self.matrix)

    def reach(self, cell: Cell) -> Range:
        """What the two laws allow by themselves."""
        return self._pair(cell).reach

    def room(self, cell: Cell) -> Range | None:
        """The range of one cell that keeps the matrix positive definite: a partial correlation within ±1."""
        rest = [k for k in range(len(self.matrix)) if k not in cell]
        inner = self.matrix[np.ix_(rest, rest)] + NUGGET * np.eye(len(rest))
        if rest and np.linalg.eigvalsh(inner)[0] <= 0:
            return None
        links = self.matrix[np.ix_(rest, list(cell))]
        explained = links.T @ np.linalg.solve(inner, links)
        left = 1 - np.diag(explained)
        if left.min() < 0:
            return None
        low, high = self._pair(cell).pearson(explained[0, 1] + np.sqrt(left.prod()) * np.array([-1, 1]))
        return float(low), float(high)

    def shared_room(self, cells: Sequence[Cell]) -> Range | None:
        """The range of one ρ that all these cells have together."""
        if len(cells) == 1:
            return self.room(cells[0])
        pairs = [self._pair(cell) for cell in cells]
        tables = {pair: pair.pearson(_TABULATED) for pair in set(pairs)}
        least, most = max(table[0] for table in tables.values()), min(table[-1] for table in tables.values())
        matrix, (rows, columns) = self.matrix.copy(), np.transpose(cells)

        def fits(rho: Floats) -> bool:
            score_rhos = {pair: np.interp(rho, table, _TABULATED) for pair, table in tables.items()}
            matrix[rows, columns] = matrix[columns, rows] = [score_rhos[pair] for pair in pairs]
            return _is_possible(matrix)

        nearest_first = sorted((rho for rho in _TABULATED[::10] if least <= rho <= most), key=abs)
        inside = next((rho for rho in nearest_first if fits(rho)), None)
        if inside is None:
            return None
        low = least if fits(least) else bisect(lambda rho: 1.0 * fits(rho), 0.5, least, inside, _BISECTIONS)
        high = most if fits(most) else bisect(lambda rho: 1.0 - fits(rho), 0.5, inside, most, _BISECTIONS)
        return float(low), float(high)

    def contradictions(self) -> list[Cell]:
        """The cells that could each mend the matrix alone; if there are none, those that have a part in its fault."""
        if self.is_possible:
            return []
        size = len(self.matrix)
        needed = [k for k in range(size) if _is_possible(np.delete(np.delete(self.matrix, k, 0), k, 1))]
        if len(needed) > 1:
            return list(combinations(needed, 2))
        values, vectors = np.linalg.eigh(self.matrix)
        negative = vectors[:, values < -NUGGET / 2]
        parts = np.triu(negative @ negative.T * self.matrix, 1)
        return [(int(i), int(j)) for i, j in np.argwhere(parts < _REAL_PART * parts.min())]
