"""The sweeps or units of a file, apart and as one recording."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from maps1d.core._errors import InputError, LimitError, quoted, unknown
from maps1d.core._types import Floats
from maps1d.io.data._columns import Column, Columns, bare, plain
from maps1d.recordings._recording import Recording, recorded

Rows = slice | NDArray[np.intp]
_MAX_PARTS = 10_000


def _codes(column: Column, table: Columns) -> tuple[NDArray[np.intp], list[str]]:
    """For each row the number of its label, and the labels. An empty cell repeats the one above."""
    if column.numeric:
        values = column.numbers()
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]) & ~np.isnan(values))
        if not len(starts) or starts[0]:
            raise InputError(
                f"{table.where(0)}: column {quoted(column.name)} has no label; add one"
            )
        labels, codes = np.unique(values[starts], return_inverse=True)
        names = [f"{each:.15g}" for each in labels[: _MAX_PARTS + 1]]
        return np.repeat(codes, np.diff(starts, append=len(values))), names
    seen: dict[str, int] = {}
    blocks, last = [], ""
    for cells in column.texts():
        blocks.append(
            np.array([seen.setdefault(last := c or last, len(seen)) for c in cells], np.intp)
        )
        if len(seen) > _MAX_PARTS:
            break
    return np.concatenate(blocks), list(seen)


def labelled_rows(labels: list[Column], table: Columns) -> dict[str, Rows]:
    """The rows of each part, by names such as "sweep 2" or "trial 1 unit a"."""
    codes, names = np.zeros(1, np.intp), [""]
    for column in labels:
        own, words = _codes(column, table)
        if len(names) * len(words) > _MAX_PARTS:
            raise LimitError(
                f"column {quoted(column.name)} makes over {_MAX_PARTS:,} parts; name the column of "
                "labels with by=, or give by=0 for none"
            )
        codes = own if len(names) == 1 else codes * len(words) + own
        title = bare(column.name) if column.headed else "part"
        names = [f"{name} {title} {word}".strip() for name in names for word in words]
    counts = np.bincount(codes, minlength=len(names))
    order = np.argsort(codes, kind="stable") if np.any(codes[1:] < codes[:-1]) else None
    spans = (slice(end - count, end) for end, count in zip(counts.cumsum(), counts, strict=True))
    return {
        name: span if order is None else order[span]
        for name, span in zip(names, spans, strict=True)
        if span.stop > span.start
    }


def restarted_rows(times: Floats) -> dict[str, Rows]:
    """The rows of each sweep, if whenever an even time falls it is to its first value."""
    starts = [0, *(1 + np.flatnonzero(times[1:] < times[:-1])[: _MAX_PARTS + 1]).tolist()]
    stops = [*starts[1:], len(times)]
    if not 1 < len(starts) <= _MAX_PARTS or np.any(times[starts] != times[0]):
        return {}
    if min(np.subtract(stops, starts)) < 10:
        return {}
    return {f"sweep {k}": slice(*ends) for k, ends in enumerate(zip(starts, stops, strict=True), 1)}


def chosen(parts: Mapping[str, Rows], part: str | int) -> str:
    """The part that the user means, by its whole name or by its labels alone."""
    if not parts:
        raise InputError(
            "it has no sweeps or units; leave out part=, or name their column with by="
        )
    words = plain(str(part).replace(",", " ")).split()
    for name in parts:
        own = plain(name).split()
        if words in (own, own[1::2]):
            return name
    ending = [name for name in parts if plain(name).split()[-len(words) :] == words]
    if len(ending) == 1:
        return ending[0]
    raise unknown("part", str(part), parts)


def together(parts: Mapping[str, Recording]) -> Recording:
    """All the events of some parts, or their samples end to end."""
    first, every = next(iter(parts.values())), list(parts.values())
    if first.values is None:
        return recorded(np.sort(np.concatenate([each.t for each in every])), None, first.name, None)
    times = np.concatenate([each.t for each in every])
    values = np.concatenate([each.values for each in every if each.values is not None])
    at, step = len(first.t), np.ptp(first.t) / max(len(first.t) - 1, 1)
    for each in every[1:]:
        times[at : at + len(each.t)] += times[at - 1] + step - each.t[0]
        at += len(each.t)
    return recorded(times, values, first.name, first.prominence, first.orbit, first.polarity)
