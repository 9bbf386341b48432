"""How a command is declared, and how its answer is delivered."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from maps1d.cli._delivery import Answer as Answer
from maps1d.cli._delivery import deliver
from maps1d.cli._screen import hidden_window, show, wants_window
from maps1d.core._errors import InputError, quoted
from maps1d.core._files import check_not_output, check_writable, to_be_written

Arguments: TypeAlias = argparse.Namespace
Option: TypeAlias = tuple[tuple[str, ...], dict[str, Any]]

_PICTURES = (".png", ".svg", ".pdf")


class Command(NamedTuple):
    """A subcommand. The first line of `run`'s docstring is its help."""

    name: str
    run: Callable[[Arguments], Answer]
    options: tuple[Option, ...]
    files: tuple[str, ...]


COMMANDS: list[Command] = []


def option(*flags: str, **settings: Any) -> Option:
    """The arguments of one `add_argument`."""
    return flags, settings


def count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    value = float(text)
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


PLOT = option("--plot", type=Path, metavar="FILE", help="draw the result as .png, .svg or .pdf")
SHOW = option("--show", action="store_true", dest="on_screen", help="open the plot in a window")
DIGITS = option("--digits", type=count, help="give this many correct digits")


def command(
    name: str, *options: Option, files: tuple[str, ...] = (".json",)
) -> Callable[[Callable[[Arguments], Answer]], Callable[[Arguments], Answer]]:
    """Register a subcommand. `files` are the kinds of file that its `--out` can write."""

    def register(run: Callable[[Arguments], Answer]) -> Callable[[Arguments], Answer]:
        out = option(
            "--out", type=Path, metavar="FILE", help=f"write the result as {' or '.join(files)}"
        )
        as_json = option("--json", action="store_true", help="print the result as JSON")
        shows = PLOT in options and all("--show" not in flags for flags, _ in options)
        COMMANDS.append(Command(name, run, (*options, *[SHOW] * shows, out, as_json), files))
        return run

    return register


def given(args: Arguments, *names: str) -> dict[str, Any]:
    """The options among `names` that the user set, so that the library's defaults apply."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def table(rows: Iterable[Sequence[Any]]) -> str:
    """Rows in aligned columns."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def execute(chosen: Command, args: Arguments) -> int:
    """Check where results are to go, run the command, and deliver them."""
    plot, digits = getattr(args, "plot", None), getattr(args, "digits", None)
    window = hidden_window(f"maps1d {chosen.name}") if wants_window(args) else None
    for path, kinds in ((plot, _PICTURES), (args.out, chosen.files)):
        if path and path.suffix.lower() not in kinds:
            raise InputError(
                f"cannot write {quoted(path.name)}; end its name in {' or '.join(kinds)}"
            )
        if path:
            check_writable(path)
    if sys.stdout is None and not (args.out or plot):
        raise InputError("the standard output is closed; give --out FILE")
    report = getattr(args, "report", None)
    outputs = [path for path in (args.out, plot, report and report / "index.html") if path]
    if len(set(map(os.path.realpath, outputs))) < len(outputs):
        raise InputError("two outputs are links to one file; choose another name for one")
    with to_be_written(outputs):
        for name in filter(None, [getattr(args, "system", None), *getattr(args, "claims", ())]):
            check_not_output(name)
        answer = chosen.run(args)
    deliver(answer, args.out, plot, digits, as_json=args.json)
    if window and answer.draw:
        show(window, answer.draw)
    return answer.exit_code
