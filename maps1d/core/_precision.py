"""The working precision of ball arithmetic. Nothing else in the library reads or sets it.

FLINT keeps one precision for the whole process, so threads take turns with it. That costs little,
as ball arithmetic holds the interpreter's lock anyway.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_turn = threading.RLock()


@contextmanager
def working_precision(bits: int | None) -> Iterator[None]:
    """Work with balls of this many bits, and put the precision back afterwards.

    None does nothing. It is for work in floats that calls a user's function, which must not run
    during a turn: it may be slow, or wait for threads that need one.
    """
    if bits is None:
        yield
        return
    with _turn, ctx.workprec(bits):
        yield


def working_bits() -> int:
    """The precision in force."""
    return int(ctx.prec)


def _renew_turn() -> None:
    """A forked child must not wait for a thread that it did not inherit."""
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_turn)
