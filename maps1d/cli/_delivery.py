"""Hand over a finished answer: first the files, then the text. No failure of one loses another."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from maps1d.core._errors import InputError, Maps1dError
from maps1d.core._files import Unwritable, replaced, rescue, with_fallback
from maps1d.io._export import to_json, write_csv, write_json

NOT_STORED = "this result is not stored as .npz; use .json or .csv"


@dataclass
class Answer:
    """A command's result in each of the forms that may be asked for."""

    text: str
    data: Any
    rows: Callable[[], Iterable[Sequence[Any]]] | None = None
    draw: Callable[[Any], Any] | None = None
    exit_code: int = 0
    stored: Any = None


def say(kind: str, message: object) -> None:
    """Write one line to stderr. If nobody can read it, the work goes on."""
    try:
        if sys.stderr:
            print(f"maps1d: {kind}: {' '.join(str(message).split())}", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr.fileno())


def _discard(descriptor: int) -> None:
    """Give up on a stream, so that Python does not try it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


@contextlib.contextmanager
def tidy_on_kill() -> Iterator[None]:
    """Let a plain `kill` unwind the stack, so that drafts and workers are cleared away."""
    mine = threading.current_thread() is threading.main_thread()
    if not mine or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def deliver(
    answer: Answer, out: Path | None, plot: Path | None, digits: int | None, *, as_json: bool
) -> None:
    """Write the files and print the answer. What went wrong is raised once all has been tried."""
    faults: list[Maps1dError] = []
    saved = False
    if out:
        try:
            with tidy_on_kill():
                _write(answer, out, digits)
            saved = True
        except Maps1dError as error:
            saved = isinstance(error, Unwritable) and error.rescued is not None
            where = "" if saved else _kept_as_json(answer, digits)
            saved = saved or bool(where)
            as_json |= not saved
            last = where or "the result is printed as JSON instead"
            faults.append(error if saved and not where else InputError(f"{error}; {last}"))
    if plot and answer.draw:
        try:
            _draw(answer.draw, plot)
        except Maps1dError as error:
            faults.append(error)
    try:
        print(to_json(answer.data, digits) if as_json else answer.text, flush=True)
    except OSError as error:
        _discard(sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            where = "the file was written" if saved else _kept_as_json(answer, digits)
            remedy = where or "nor is there room elsewhere"
            faults.append(InputError(f"cannot print the result: {error.strerror}; {remedy}"))
        elif not faults:
            raise
    for fault in faults[:-1]:
        say("error", fault)
    if faults:
        raise faults[-1]


def _kept_as_json(answer: Answer, digits: int | None) -> str:
    rescued = rescue("result.json", lambda path: write_json(path, answer.data, digits))
    return f"the result is in {rescued} instead" if rescued else ""


def _write(answer: Answer, out: Path, digits: int | None) -> None:
    if out.suffix.lower() == ".csv" and (rows := answer.rows):
        with_fallback(out, lambda path: write_csv(path, rows(), digits))
    elif out.suffix.lower() != ".npz":
        with_fallback(out, partial(write_json, value=answer.data, digits=digits))
    elif answer.stored is None:
        raise InputError(NOT_STORED)
    else:
        answer.stored.save(out)


def _draw(draw: Callable[[Any], Any], plot: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 5), layout="constrained")
    draw(figure)

    def write(path: Path) -> None:
        with tidy_on_kill(), replaced(path) as file:
            figure.savefig(file, format=plot.suffix[1:].lower(), dpi=200)

    with_fallback(plot, write)
