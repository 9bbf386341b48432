"""What the commands share when they are given a file of data."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

import maps1d as m
from maps1d.cli._command import Answer, Arguments, given, option
from maps1d.cli._screen import wants_plot
from maps1d.core._errors import InputError, Maps1dError
from maps1d.io.data._read import KINDS
from maps1d.recordings._recording import POLARITIES

T = TypeVar("T")
DATA = (
    option("--column", help="data: the column's heading, or its number from 1"),
    option("--time", metavar="COLUMN", help="data: the column of times, or 0 to count samples"),
    option("--kind", choices=KINDS, help="data: what the column holds"),
    option("--decimal", choices=[".", ","], metavar="MARK", help="data: the decimal mark, . or ,"),
    option("--part", metavar="LABEL", help="data: one sweep or unit (default: each)"),
    option("--by", metavar="COLUMN", help="data: the column that labels them, or 0 for none"),
    option("--sheet", help="data: the sheet of a workbook"),
    option("--prominence", help="data: how far a peak must stand out"),
    option("--polarity", choices=POLARITIES, help="data: which way the spikes point"),
)
_NAMES = [flags[0][2:] for flags, _ in DATA]
_KEYWORD = re.compile(rf" ({'|'.join(_NAMES)}|threshold)=(?=(['\w])?)")


def as_flags(message: str) -> str:
    """A message whose advice names flags, where the library's names keywords."""
    return _KEYWORD.sub(lambda found: f" --{found[1]}{' ' if found[2] else ''}", message)


def of_data(analysis: Callable[..., T], args: Arguments, *names: str) -> tuple[m.Recording, T]:
    """The recording in the file that the user named, and an analysis with the options `names`."""
    if args.param or args.initial or getattr(args, "vary", None):
        raise InputError("data have no parameters; leave out -p, -i and --vary")
    try:
        found = m.read_data(args.system, **given(args, *_NAMES))
        return found, analysis(found, **given(args, *names))
    except Maps1dError as error:
        raise type(error)(as_flags(str(error))) from None


def parts_table(parts: Mapping[str, m.Pattern]) -> list[tuple[object, ...]]:
    """A row for each sweep or unit, under a heading."""
    fields = ("regime", "signature", "period", "spike_count")
    rows = [
        (name, *(getattr(each, key) for key in fields), as_flags(each.note))
        for name, each in parts.items()
    ]
    return [("part", *fields, "note"), *rows]


def exponent_of_data(args: Arguments) -> Answer:
    """The Lyapunov exponent along a recording."""
    if wants_plot(args):
        raise InputError("there is one number, and nothing to plot; see the map with return-map")
    source, found = of_data(m.lyapunov, args, "x0", "transient")
    row = found.value, found.error, found.status, found.evidence
    return Answer(
        f"{found.value:.4g} ± {found.error:.2g}  ({found.evidence})\nread: {source.source}",
        found,
        lambda: [("value", "error", "status", "evidence"), row],
    )
