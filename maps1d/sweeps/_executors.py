"""Run a sweep's blocks on an executor, and stop those on this machine when the sweep stops."""

import contextlib
import os
import pickle
import queue
import signal
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial
from multiprocessing import active_children, get_context, parent_process
from pathlib import Path
from typing import Any, TypeAlias

from maps1d.core._errors import InputError
from maps1d.core._stopping import GLANCE, Crew, next_of, undisturbed
from maps1d.core._threads import thread_count
from maps1d.sweeps._blocks import Block, compute
from maps1d.sweeps._table import Table

Tables: TypeAlias = Generator[tuple[int, Table], None, None]


def elsewhere(executor: Any, blocks: Iterator[tuple[int, Block]]) -> Tables:
    """Each block's first point and table, as it finishes. Dask reruns what a lost worker held."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    crew, flag = Crew(), None
    work: Callable[[Block], Table] = compute
    if isinstance(executor, ThreadPoolExecutor):
        work = partial(crew.run, compute)
    elif isinstance(executor, ProcessPoolExecutor):
        with contextlib.suppress(OSError):
            flag = Path(tempfile.gettempdir(), f"maps1d-stop-{uuid.uuid4().hex}")
            work = partial(_compute_until, flag)
    futures: dict[Future[Table], int] = {}
    finished: queue.SimpleQueue[Future[Table]] = queue.SimpleQueue()
    try:
        for start, block in blocks:
            with undisturbed():
                futures[future := executor.submit(work, block)] = start
                future.add_done_callback(finished.put)
        while futures:
            future = next_of(finished)
            yield futures.pop(future), future.result()
    except (pickle.PicklingError, AttributeError) as error:
        if "pickle" not in str(error).lower() and "local object" not in str(error):
            raise
        raise InputError(
            f"the sweep cannot be sent to a worker ({error}); define its functions in a module"
        ) from None
    finally:
        if not (flag and futures and _signalled(flag, list(futures))):
            for future in futures:
                future.cancel()
        crew.interrupt()


def _signalled(flag: Path, futures: list[Future[Table]]) -> bool:
    """Tell processes to drop their blocks, by a file that is there until they have.

    To cancel the blocks would stop none that has begun, and trips up a pool that is then killed.
    """

    def clear() -> None:
        while not all(future.done() for future in futures):
            time.sleep(GLANCE)
        flag.unlink(missing_ok=True)

    try:
        flag.touch()
    except OSError:
        return False
    threading.Thread(target=clear).start()
    return True


def _compute_until(flag: Path, block: Block) -> Table:
    """In a worker process: a block's table, unless the file `flag` appears first."""
    _end_with_parent()
    crew, over = Crew(), threading.Event()

    def watch() -> None:
        while not over.wait(2 * GLANCE):
            if flag.exists():
                return crew.interrupt()

    if flag.exists():
        raise KeyboardInterrupt
    threading.Thread(target=watch, daemon=True).start()
    try:
        return crew.run(compute, block)
    finally:
        over.set()


@cache
def _end_with_parent() -> None:
    """A pool's worker would otherwise wait for ever, once its parent has been killed."""
    parent, was = parent_process(), os.getppid()

    def watch() -> None:
        # A forked sibling holds the parent's end of the pipe open, so look at the parent's id too.
        while parent and parent.is_alive() and os.getppid() == was:
            time.sleep(4 * GLANCE)
        os._exit(1)

    if parent:
        threading.Thread(target=watch, daemon=True).start()


def _begin_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_parent()


@contextlib.contextmanager
def local_processes() -> Iterator[ProcessPoolExecutor]:
    """A process for each core. None of them outlives an error, Ctrl-C or a kill."""
    others = set(active_children())
    with ProcessPoolExecutor(thread_count(), get_context("spawn"), _begin_worker) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(active_children()) - others:
                worker.kill()
            raise
