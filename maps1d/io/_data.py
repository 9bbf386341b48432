"""Read a recording from a table of samples or of event times."""

import io
import math
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, Maps1dError, quoted, unknown
from maps1d.io._tables import read_table
from maps1d.io._text import read_bytes, read_lines
from maps1d.recordings._recording import Recording

MAX_BYTES = 2**28
_MAX_TEXT_BYTES = 2**27
KINDS = ("trace", "events", "intervals")


def read_array(data: bytes) -> Any:
    """The array in the bytes of a .npy file, whose header is not trusted with memory."""
    stream = io.BytesIO(data)
    try:
        version = np.lib.format.read_magic(stream)
        reader = (
            np.lib.format.read_array_header_1_0
            if version == (1, 0)
            else np.lib.format.read_array_header_2_0
        )
        shape, fortran, kind = reader(stream)
        if kind.hasobject:
            raise ValueError("it holds pickled objects")
        array = np.frombuffer(data, kind, math.prod(shape), stream.tell())
        return array.reshape(shape, order="F" if fortran else "C")
    except Exception as error:  # A damaged header can raise almost anything.
        raise InputError(
            f"it is not a readable .npy array ({error}); save it again with numpy.save"
        ) from None


def _columns(
    path: Path, decimal: str | None
) -> tuple[list[str], Callable[[int], Any], list[int] | None]:
    if path.suffix.lower() != ".npy":
        table = read_table(read_lines(path, _MAX_TEXT_BYTES), decimal)
        used = [
            i
            for i in range(len(table.names))
            if any(row[i : i + 1] not in ([], [""]) for row in table.rows[:50])
        ]
        return [table.names[i] for i in used], lambda i: table.column(used[i]), table.lines
    array = read_array(read_bytes(path, MAX_BYTES))
    if array.dtype.names and array.ndim == 1:
        names, columns = list(array.dtype.names), [array[key] for key in array.dtype.names]
    elif array.ndim in (1, 2) and array.size:
        wide = np.atleast_2d(array)
        columns = list(wide if len(wide) < wide.shape[1] else wide.T)
        names = [str(i + 1) for i in range(len(columns))]
    else:
        raise InputError(f"the array has shape {array.shape}; save one or two dimensions")
    if any(column.dtype.kind not in "fiu" or column.ndim != 1 for column in columns):
        raise InputError("the array does not hold real numbers; save floats")
    return names, lambda i: columns[i].astype(float), None


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _bare(name: str) -> str:
    """A heading without its unit."""
    return re.split(r"[(\[/]", _plain(name))[0].strip()


def _place(wanted: str | int, names: list[str]) -> int:
    for form in (str, _plain, _bare):
        places = [i for i, name in enumerate(names) if form(name) == form(str(wanted))]
        if len(places) > 1:
            raise InputError(
                f"{len(places)} columns are called {quoted(wanted)}; give a number, from 1"
            )
        if places:
            return places[0]
    if re.fullmatch(r"[0-9]{1,6}", str(wanted)) and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise unknown("column", str(wanted), names)


def _recording(
    path: Path, column: Any, time: Any, kind: str | None, decimal: str | None
) -> Recording:
    names, read, lines = _columns(path, decimal)
    clock = next(
        (i for i, name in enumerate(names) if re.fullmatch(r"t|time.*|t m?s", _bare(name))), None
    )
    place = None if column is None else _place(column, names)
    if time is not None:
        clock = _place(time, names)
    elif clock is None and len(names) > 1 and place != 0 and kind in (None, "trace"):
        clock = 0 if np.all(np.diff(read(0)) >= 0) else None
    if place is None:
        others = [i for i in range(len(names)) if i != clock] or [0]
        if len(others) > 1:
            raise InputError(f"say which column to use: {', '.join(names[i] for i in others[:20])}")
        place = others[0]
    values = read(place)
    alone = clock in (None, place)
    if kind is None:
        rising = np.mean(np.diff(values) > 0) > 0.95 if len(values) > 1 else False
        gaps = re.fullmatch(r"isis?|.*intervals?", _bare(names[place]))
        kind = "intervals" if gaps else "events" if alone and rising else "trace"
    times = (
        values
        if kind == "events"
        else None
        if alone or kind == "intervals" or clock is None
        else read(clock)
    )
    if times is not None:
        for k in np.flatnonzero(np.diff(times) < 0)[:1]:
            where = f"line {lines[k + 1]}" if lines else f"row {k + 2}"
            raise InputError(
                f"{where}: the time goes backwards; sort the rows, or keep one recording a file"
            )
        if len(times) != len(values):
            raise InputError(
                "the time and the values have different lengths; complete or remove the last rows"
            )
    if kind == "trace":
        return Recording(values, t=times, name=names[place])
    return Recording(
        events=values if kind == "events" else np.append(0, np.cumsum(values)), name=names[place]
    )


def read_data(
    path: str | os.PathLike[str],
    *,
    column: str | int | None = None,
    time: str | int | None = None,
    kind: str | None = None,
    decimal: str | None = None,
) -> Recording:
    """A voltage trace or a list of events, from CSV, TSV, XPPAUT's .dat or .npy.

    Args:
        path: The file. Its encoding, separator, decimal mark and header are found by looking.
        column: The column's heading, in any letter case, or its number from 1.
        time: The column of times. The default is one called t or time, or else the first if it rises.
            Without one, time is counted in samples.
        kind: "trace", "events" (their times) or "intervals" (between them). By default a rising
            column with no time beside it is events, and one called ISI or interval is intervals.
        decimal: "." or ",", for a file that could be read either way.
    """
    if kind not in (None, *KINDS):
        raise unknown("kind", str(kind), KINDS)
    if decimal not in (None, ".", ","):
        raise InputError("decimal must be '.' or ','")
    try:
        return _recording(Path(path), column, time, kind, decimal)
    except Maps1dError as error:
        prefix = "" if Path(path).name in str(error) else f"{Path(path).name}: "
        raise type(error)(f"{prefix}{error}") from None
