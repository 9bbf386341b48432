"""Results as JSON and as CSV."""

import csv
import dataclasses
import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.core._files import replaced
from maps1d.core._numbers import in_full

_DERIVED = ("period", "complete", "status", "evidence", "values", "ratios", "delta", "stable")
"""Properties that are written beside a result's fields."""
_NUMBER = re.compile(r"-(inf|[0-9][-+0-9./e]*)")


def plain(value: Any, digits: int | None = None) -> Any:
    """A result in JSON's types. Exact and long numbers, and infinities, are text; NaN is null."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "biuU" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if value is None or isinstance(value, bool | int | str):
        return value
    if hasattr(value, "with_params"):
        return repr(value)
    if dataclasses.is_dataclass(value):
        names = [
            field.name for field in dataclasses.fields(value) if not field.name.startswith("_")
        ]
        names += [name for name in _DERIVED if hasattr(type(value), name)]
        value = {name: getattr(value, name) for name in names}
    if isinstance(value, Mapping):
        return {str(key): plain(each, digits) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each, digits) for each in value]
    return in_full(value, digits)


def to_json(value: Any, digits: int | None = None) -> str:
    """A result as JSON text."""
    return json.dumps(plain(value, digits), allow_nan=False)


def _cell(value: Any, digits: int | None) -> str:
    """A value as CSV text, which a spreadsheet will not take for a formula."""
    if isinstance(value, float | Fraction):
        return in_full(value)
    value = plain(value, digits)
    text = (
        "" if value is None else json.dumps(value) if isinstance(value, list | dict) else str(value)
    )
    return "'" + text if text[:1] in tuple("=+-@\t\r") and not _NUMBER.fullmatch(text) else text


def grid_rows(axes: Mapping[str, Any], columns: Mapping[str, Any]) -> Iterator[Sequence[Any]]:
    """A header, then a row for each point of a grid."""
    yield [*axes, *columns]
    arrays = [*np.meshgrid(*axes.values(), indexing="ij", copy=False), *columns.values()]
    for start in range(0, arrays[0].size, 2**16):
        yield from zip(
            *(array.flat[start : start + 2**16].tolist() for array in arrays), strict=True
        )


def write_csv(
    path: str | os.PathLike[str], rows: Iterable[Sequence[Any]], digits: int | None = None
) -> None:
    """Write rows as UTF-8 CSV."""
    with replaced(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", errors="backslashreplace", newline="")
        csv.writer(text).writerows([_cell(value, digits) for value in row] for row in rows)
        text.detach()


def write_json(path: str | os.PathLike[str], value: Any, digits: int | None = None) -> None:
    """Write a result as JSON."""
    with replaced(path) as file:
        file.write(to_json(value, digits).encode() + b"\n")
