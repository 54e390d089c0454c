"""The user's own Python function, which a formula calls as own(…). A project only names it; nothing here loads code."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Lock
from typing import Any

import numpy as np

from guirel.compute.support.arrays import Floats, Real
from guirel.compute.support.cancelling import checkpoint
from guirel.compute.support.threads import cores
from guirel.model.errors import GuirelError
from guirel.model.structure import Function

_MOST_CACHED = 500_000


class FunctionError(GuirelError):
    """The user's function cannot be loaded, or has failed. The message gives its inputs."""


@dataclass(eq=False)
class OwnFunction:
    """Counts its calls. One that takes single numbers is cached, and called from several threads at once."""

    call: Callable[..., Any]
    source: Function
    threads: int | None = None
    calls: int = 0
    _known: dict[bytes, float] = field(default_factory=dict)
    _lock: Lock = field(default_factory=Lock)

    def __call__(self, *arguments: Real) -> Floats:
        arrays = np.broadcast_arrays(*arguments)
        rows = np.column_stack([array.ravel() for array in arrays]).astype(float)
        return (self._at_once(rows) if self.source.vectorised else self._one_by_one(rows)).reshape(arrays[0].shape)

    def _count(self, calls: int) -> None:
        with self._lock:
            self.calls += calls

    def _one(self, row: Floats) -> float:
        checkpoint()
        self._count(1)
        try:
            value = self.call(*row.tolist())
            if isinstance(value, bool | np.bool_ | str):
                raise TypeError(f"it returned {value!r}, and must return a number")
            return float(np.reshape(value, ()))
        except (Exception, SystemExit) as error:
            raise self._failure(row, error) from error

    def _failure(self, row: Floats, error: BaseException) -> FunctionError:
        inputs = ", ".join(f"{value:.10g}" for value in row)
        return FunctionError(f"{self.source.name}({inputs}) raised {type(error).__name__}: {error}")

    def _one_by_one(self, rows: Floats) -> Floats:
        keys = [row.tobytes() for row in rows]
        found = {key: self._known.get(key) for key in keys}
        new = [key for key, value in found.items() if value is None]
        workers = min(self.threads or cores(), len(new)) if self.source.parallel else 1
        if workers > 1:
            pool = ThreadPoolExecutor(workers, "guirel-call")
            try:
                values = list(pool.map(self._one, map(np.frombuffer, new)))
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            with _ONE_AT_A_TIME if not self.source.parallel else Lock():
                values = [self._one(np.frombuffer(key)) for key in new]
        found.update(zip(new, values, strict=True))
        if len(self._known) < _MOST_CACHED:
            self._known.update(zip(new, values, strict=True))
        return np.array([found[key] for key in keys], float)

    def _at_once(self, rows: Floats) -> Floats:
        self._count(len(rows))
        try:
            with _ONE_AT_A_TIME if not self.source.parallel else Lock():
                values = np.asarray(self.call(*rows.T.copy()), float)
            if values.shape != (len(rows),):
                raise ValueError(f"it returned the shape {values.shape} for arrays of {len(rows)}")
        except (Exception, SystemExit) as error:
            if len(rows) == 1:
                raise self._failure(rows[0], error) from error
            for half in np.array_split(rows, 2):  # to find inputs at which it fails
                self._at_once(half)
            raise FunctionError(f"{self.source.name} fails on arrays; it is not vectorised: {error}") from error
        return values


_ONE_AT_A_TIME = Lock()
ALLOWED: dict[Function, OwnFunction] = {}
"""The functions that the user has allowed to run, by what the project calls them."""


@contextmanager
def allowed(function: OwnFunction) -> Iterator[None]:
    ALLOWED[function.source] = function
    try:
        yield
    finally:
        ALLOWED.pop(function.source, None)


def calls_so_far(source: Function | None) -> int:
    return ALLOWED[source].calls if source in ALLOWED else 0
