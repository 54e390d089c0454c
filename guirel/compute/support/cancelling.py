"""Running a generator that gives signs of life to its end, or abandoning it."""

import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from threading import Thread, local
from typing import Any, TypeVar

_Outcome = TypeVar("_Outcome")
_thread = local()
_POLL_SECONDS = 0.02
"""How often a wait looks for Stop: too soon for a user to notice, and too seldom to cost anything."""


class Abandoned(BaseException):
    """Ends work that nobody waits for any more. Like Ctrl-C, it is no error for a method to handle."""


@contextmanager
def abandoned_when(test: Callable[[], bool]) -> Iterator[None]:
    """Within it, this thread's checkpoints raise `Abandoned` once the test is true."""
    outer = getattr(_thread, "tests", ())
    _thread.tests = (*outer, test)
    try:
        yield
    finally:
        _thread.tests = outer


def checkpoint() -> None:
    """Raise `Abandoned` if this work has been cancelled. It is for inner loops, which cannot yield."""
    for test in getattr(_thread, "tests", ()):
        if test():
            raise Abandoned


def wait_for_import(module: str) -> None:
    """A large library takes longer to import than Stop may wait, so another thread does it."""
    if module not in sys.modules:
        (importing := Thread(target=import_module, args=[module])).start()
        while importing.is_alive():
            checkpoint()
            importing.join(_POLL_SECONDS)


def finish(work: Generator[Any, None, _Outcome]) -> _Outcome:
    """Run a generator to its end, and give what it returns."""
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
