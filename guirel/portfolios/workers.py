"""Batches of structures on this machine's cores, or on a dask cluster."""

import gc
import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from threading import Thread

from guirel.model.errors import GuirelError
from guirel.model.layout import Data
from guirel.portfolios.assessing import Assessed, assess_batch
from guirel.portfolios.rows import Structure
from guirel.version import VERSION

BATCH = 25
Pool = tuple[Executor, Callable[[], int]]
"""An executor, and how many workers it has now."""


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""

    def wait_for_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.freeze()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=wait_for_it, daemon=True).start()


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)
    try:
        yield pool, lambda: workers
    except BaseException:
        for process in set(multiprocessing.active_children()) - before:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise GuirelError('a scheduler needs the extra “cluster”: in a clone, pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GuirelError(f"the scheduler at {address} cannot be reached: {error}") from None
    with client:
        yield client.get_executor(), lambda: sum(client.nthreads().values())


def in_batches(pool: Pool, template: Data, structures: list[Structure]) -> Generator[list[Assessed], None, None]:
    """As they finish, with an empty list as a sign of life. Only a few are under way, so memory stays flat."""
    executor, workers = pool
    pending: set[Future[list[Assessed]]] = set()
    size, start = max(1, min(BATCH, len(structures) // (4 * max(workers(), 1)))), 0
    try:
        while pending or start < len(structures):
            room = 3 * max(workers(), 1) if start < len(structures) else 0
            while start < len(structures) and len(pending) < room:
                pending.add(executor.submit(assess_batch, VERSION, template, structures[start : start + size]))
                start += size
            done, pending = wait(pending, 0.1, FIRST_COMPLETED)
            yield [one for future in done for one in future.result()]
    except BrokenExecutor:
        raise GuirelError("a worker process ended early. Run it again, and it goes on from there") from None
    finally:
        for future in pending:
            future.cancel()
