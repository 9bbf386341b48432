"""Stop Python code that runs too long, in any thread and on any system."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

Value = TypeVar("Value")


class Overdue(BaseException):
    """The time ran out. It is no `Exception`, so that a check's own handlers let it pass."""


def before(seconds: float, work: Callable[[], Value]) -> Value:
    """Do some work in this thread, or raise `Overdue`. A call into compiled code ends first."""
    thread, lock, done = ctypes.c_ulong(threading.get_ident()), threading.Lock(), threading.Event()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        wait = seconds
        while not done.wait(wait):
            with lock:
                if not done.is_set():
                    interrupt(thread, ctypes.py_object(Overdue))
            wait = 1  # Again, in case a bare `except` swallowed it.

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return work()
    finally:
        try:
            with lock:
                done.set()
        finally:  # An interruption that came as the work ended is raised by now.
            done.set()
            watcher.join()
