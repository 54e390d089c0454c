"""Numbered blocks of work on all cores, handed back in order so that the number of threads changes nothing."""

import os
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from threading import Event, Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from guirel.compute.support.cancelling import abandoned_when

_Outcome = TypeVar("_Outcome")
_MEMORY = 160e6
"""What all the threads together may hold, in bytes."""


_libraries = cache(ThreadpoolController)
_POLL_SECONDS = 0.03
"""The longest wait between two signs of life, and so before the caller can stop the work."""
_BLOCKS_PER_WORKER = 2
"""One at work and one waiting: no thread idles, and few results are held."""


class _OneBlasThread:
    """The linear algebra library's own threads would only fight ours for the cores. Runs may overlap."""

    def __init__(self) -> None:
        self._lock, self._users = Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = _libraries().limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_order(
    work: Callable[[int], _Outcome], blocks: int, threads: int | None, block_bytes: int, alone: int = 0
) -> Generator[_Outcome | None, None, None]:
    """Yield work(0), work(1), ... and None while waiting. Closing it ends the work at its checkpoints.

    The first blocks, as many as `alone`, run on the caller's thread: for work that is mostly over by then.
    """
    workers = max(1, min(threads or cores(), int(_MEMORY / block_bytes)))
    closed = Event()

    def block(index: int) -> _Outcome:
        with abandoned_when(closed.is_set):
            return work(index)

    submitted = blocks if workers == 1 or blocks == 1 else min(alone, blocks)
    with one_blas_thread:
        yield from map(work, range(submitted))
    if submitted == blocks:
        return
    pending: deque[Future[_Outcome]] = deque()
    with one_blas_thread, ThreadPoolExecutor(workers, "guirel-block") as pool:
        try:
            while pending or submitted < blocks:
                while submitted < blocks and len(pending) < _BLOCKS_PER_WORKER * workers:
                    pending.append(pool.submit(block, submitted))
                    submitted += 1
                yield pending.popleft().result() if wait([pending[0]], timeout=_POLL_SECONDS).done else None
        finally:
            closed.set()
            pool.shutdown(cancel_futures=True)
