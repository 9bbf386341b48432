"""Run chunks of work on all cores, with a progress bar on a terminal once it has taken a while."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from queue import SimpleQueue
from threading import Event, current_thread
from typing import Any

from maps1d.core._stopping import GLANCE, Crew, next_of, undisturbed

_PATIENCE = 1.0
"""Seconds before a progress bar appears."""


def thread_count() -> int:
    """`MAPS1D_THREADS`, or else the cores that this process may use."""
    chosen = os.environ.get("MAPS1D_THREADS", "")
    if chosen.isdecimal() and int(chosen) > 0:
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(process: int, size: int) -> ThreadPoolExecutor:
    """Helper threads. A forked child, whose process id differs, starts its own."""
    return ThreadPoolExecutor(size, thread_name_prefix="maps1d")


_heed: ContextVar[Callable[[], None]] = ContextVar("heed", default=lambda: None)


@contextmanager
def watched(heed: Callable[[], None]) -> Iterator[None]:
    """Call `heed` at each report of progress in this thread. It ends the work by raising."""
    token = _heed.set(heed)
    try:
        yield
    finally:
        _heed.reset(token)


class Progress:
    """A bar on stderr, which short work and piped output never show."""

    def __init__(self, total: int, label: str, shown: bool | None = None) -> None:
        self.total, self.label, self.began = total, label, time.monotonic()
        self.shown = bool(sys.stderr and sys.stderr.isatty()) if shown is None else shown
        self._bar: Any = None

    def update(self, done: int) -> None:
        """Report how much is finished."""
        _heed.get()()
        if self._bar is None and self.shown and time.monotonic() - self.began > _PATIENCE:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress as Bar

            self._bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._bar.add_task(escape(self.label), total=self.total)
            self._bar.start()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()


def in_chunks(
    work: Callable[[int, int], None], size: int, chunk: int, *, threads: bool, progress: Progress
) -> None:
    """Call `work(start, stop)` over `range(size)`.

    After an error the other threads end their chunks. Ctrl-C interrupts them where they are.
    """
    starts, stopped = iter(range(0, size, chunk)), Event()

    def take(report: bool) -> None:
        try:
            for start in starts:
                if stopped.is_set():
                    break
                work(start, min(start + chunk, size))
                if report:
                    progress.update(start + chunk)
        except BaseException:
            stopped.set()
            raise

    nested = current_thread().name.startswith("maps1d")
    helpers = min(thread_count(), -(-size // chunk)) - 1 if threads and not nested else 0
    if helpers < 1:
        return take(True)
    crew, futures = Crew(), []
    finished: SimpleQueue[Future[None]] = SimpleQueue()
    try:
        with undisturbed():
            for _ in range(helpers):
                futures.append(_pool(os.getpid(), thread_count()).submit(crew.run, take, False))
                futures[-1].add_done_callback(finished.put)
        try:
            take(True)
        except Exception:
            for _ in futures:
                next_of(finished)
            raise
        for _ in futures:
            next_of(finished)
    except BaseException:
        stopped.set()
        crew.interrupt()
        wait(futures, 5 * GLANCE)
        raise
    for future in futures:
        future.result()
