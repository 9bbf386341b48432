"""Commands about whole ranges of parameters."""

from collections.abc import Iterator, Sequence
from functools import partial
from types import SimpleNamespace

import maps1d as m
from maps1d.cli._command import (
    DIGITS,
    PLOT,
    Answer,
    Arguments,
    command,
    count,
    given,
    option,
    table,
)
from maps1d.cli._invariants import described
from maps1d.cli._sweeps import FILES, SPREAD, _executor
from maps1d.cli._systems import RANGE, SYSTEM, map_system, parameter_range
from maps1d.core._errors import InputError
from maps1d.core._numbers import in_full
from maps1d.io._store import save

_BUDGET = option("--budget", type=count, help="the most boxes to try")


def _middles(box: dict[str, tuple[str, str]]) -> dict[str, str]:
    return {key: f"(({a}) + ({b}))/2" for key, (a, b) in box.items()}


@command(
    "stable-windows",
    *SYSTEM,
    RANGE,
    option("--period", type=count, required=True, help="the least period"),
    DIGITS,
    _BUDGET,
    PLOT,
    files=FILES,
)
def stable_windows(args: Arguments) -> Answer:
    """Every interval of a parameter in which a cycle of some period attracts."""
    key, between = parameter_range(args.vary)
    f = map_system(args, _middles({key: between}))
    found = m.stable_windows(f, key, between=between, **given(args, "period", "digits", "budget"))
    rows: list[Sequence[object]] = [("word", "lower", "upper", "ends", "superstable", "evidence")]
    for w in found:
        lower, upper = (in_full(end, args.digits) for end in (w.lower, w.upper))
        flat = "" if w.superstable is None else in_full(w.superstable, args.digits)
        rows.append((w.word, lower, upper, " to ".join(w.kinds), flat, w.evidence.value))
    state = "the search is complete" if found.complete else "these intervals are undecided:"
    lines = [table(rows)] if found else []
    lines.append(f"{len(found)} window(s) of period {found.period}; {state}")
    lines += [f"  {a!r} to {b!r}" for a, b in found.undecided]
    return Answer(
        "\n".join(lines),
        found,
        lambda: rows,
        lambda figure: m.plot.windows(found, figure.subplots()),
        stored=SimpleNamespace(save=partial(save, found)),
    )


@command(
    "region",
    *SYSTEM,
    option(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=START:STOP",
        help="a parameter and its range; up to three",
    ),
    option("--word", help="the cycle's laps, such as LLR"),
    option("--period", type=count, help="or its least period"),
    option("--rotation", help="or its rotation, such as 2/5"),
    option("--tolerance", type=float, help="the undecided area, as a share of that inside"),
    _BUDGET,
    SPREAD[0],
    PLOT,
    files=FILES,
)
def region(args: Arguments) -> Answer:
    """Where in a box of parameters a cycle is proved to attract, and where proved not to."""
    box = dict(map(parameter_range, args.vary))
    if len(box) < len(args.vary):
        raise InputError("a parameter is varied twice; give each once")
    f = map_system(args, _middles(box))
    options = given(args, "word", "period", "rotation", "tolerance", "budget")
    with _executor(args.scheduler) as executor:
        found = m.region(f, box, executor=executor, **options)
    parts = {key: getattr(found, key) for key in ("inside", "outside", "undecided")}

    def rows() -> Iterator[Sequence[object]]:
        yield ["part", *(f"{key} {end}" for key in box for end in ("from", "to"))]
        for key, cells in parts.items():
            yield from ([key, *row] for row in cells.reshape(-1, 2 * len(box)).tolist())

    counts = ", ".join(f"{len(cells):,} {key}" for key, cells in parts.items())
    size = ("length", "area", "volume")[len(box) - 1]
    return Answer(
        f"{size}: {described(found.area)}\ncells: {counts}",
        found,
        rows,
        lambda figure: m.plot.region(found, figure.subplots()),
        stored=found,
    )
