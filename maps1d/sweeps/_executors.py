"""Run a sweep's blocks on an executor, and stop those on this machine when the sweep stops."""

import contextlib
import operator
import os
import pickle
import queue
import signal
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial
from multiprocessing import active_children, get_context, parent_process
from pathlib import Path
from typing import Any, TypeVar

from maps1d.core._errors import InputError
from maps1d.core._stopping import GLANCE, Crew, next_of, undisturbed
from maps1d.core._threads import thread_count

Key = TypeVar("Key")
Result = TypeVar("Result")


def elsewhere(
    executor: Any, calls: Iterable[tuple[Key, Callable[[], Result]]]
) -> Generator[tuple[Key, Result], None, None]:
    """Each call's key and result, as it finishes. Dask runs again what a lost worker held."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    crew, flag = Crew(), None
    work: Callable[[Callable[[], Result]], Result] = operator.call
    if isinstance(executor, ThreadPoolExecutor):
        work = crew.run
    elif isinstance(executor, ProcessPoolExecutor):
        with contextlib.suppress(OSError):
            flag = Path(tempfile.gettempdir(), f"maps1d-stop-{uuid.uuid4().hex}")
            work = partial(_run_until, flag)
    futures: dict[Future[Result], Key] = {}
    finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
    try:
        for key, call in calls:
            with undisturbed():
                futures[future := executor.submit(work, call)] = key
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


def _signalled(flag: Path, futures: list[Future[Result]]) -> bool:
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


def _run_until(flag: Path, call: Callable[[], Result]) -> Result:
    """In a worker process: a call's result, unless the file `flag` appears first."""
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
        return crew.run(call)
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
