"""The entry point: arguments in, one line for any error, and an exit code."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from maps1d import __version__
from maps1d.cli import (  # noqa: F401  (They register commands.)
    _claims,
    _flows,
    _invariants,
    _orbits,
    _ranges,
    _return_maps,
    _sweeps,
    _window,
)
from maps1d.cli._command import COMMANDS, execute
from maps1d.cli._delivery import say
from maps1d.cli._systems import fold_case
from maps1d.core._errors import InputError, Maps1dError, Maps1dWarning, UndecidedError
from maps1d.core._stopping import is_busy


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)
        # Let `-1:1` and `-x + 1` through as values.
        self._negative_number_matcher = re.compile(r"-(?:[\d.(]|pi\b|\w+ ?[-+*/^(:])")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")


def _parser() -> _Parser:
    parser = _Parser(prog="maps1d", description="One-dimensional maps: exact, certified and fast.")
    parser.add_argument("--version", action="version", version=f"maps1d {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for each in COMMANDS:
        summary = (each.run.__doc__ or "").partition("\n")[0]
        sub = commands.add_parser(each.name, help=summary, description=summary)
        for flags, settings in each.options:
            sub.add_argument(*flags, **settings)
        sub.set_defaults(command=each)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit code is 0 for success, 1 for a failed check and 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", Maps1dWarning)
            warnings.showwarning = lambda message, *_: say("warning", message)
            args = _parser().parse_args(argv)
            fold_case(args)
            return execute(args.command, args)
    except UndecidedError as error:
        say("undecided", error)
        return 1
    except Maps1dError as error:
        say("error", error)
        return 2
    except MemoryError:
        say("error", "there is not enough memory; ask for fewer points or steps")
        return 2
    except KeyboardInterrupt:
        say("stopped", "interrupted")
        if argv is None and is_busy():  # Python would wait for a compiler or a solver to end.
            os._exit(130)
        return 130
    except BrokenPipeError:
        return 141
