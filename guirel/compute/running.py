"""Running a generator that gives signs of life to its end."""

from collections.abc import Generator
from contextlib import closing
from typing import Any, TypeVar

_Outcome = TypeVar("_Outcome")


def finish(work: Generator[Any, None, _Outcome]) -> _Outcome:
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def silently(work: Generator[Any, None, _Outcome]) -> Generator[None, None, _Outcome]:
    """The same work, with whatever it shows meanwhile turned into signs of life."""
    with closing(work):
        while True:
            try:
                next(work)
            except StopIteration as end:
                return end.value
            yield
