"""Cycles as a pandas table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maps1d.core._extras import converter
from maps1d.core._numbers import to_float

if TYPE_CHECKING:
    from pandas import DataFrame

    from maps1d.analysis._results import Cycle, Cycles

Columns: TypeAlias = dict[str, NDArray[np.generic]]


def cycle_columns(cycles: Sequence["Cycle"], period: int, exact: bool) -> Columns:
    """An array for each field of some cycles. That of the points has a row for each cycle."""
    fields = ("word", "points", "multiplier", "stable", "evidence", "error", "multiplier_error")
    listed = list(cycles)
    columns: Columns = {}
    for key in (*fields, "continuum"):
        values = [getattr(each, key) for each in listed]
        values = [x for row in values for x in row] if key == "points" else values
        if key in ("points", "multiplier", "error", "multiplier_error") and not exact:
            columns[key] = np.fromiter(map(to_float, values), float)
        else:
            columns[key] = np.fromiter(map(str, values) if key == "evidence" else values, object)
    return columns | {"points": columns["points"].reshape(len(listed), period)}


def cycles_frame(cycles: "Cycles", exact: bool) -> "DataFrame":
    """A row for each cycle. A list that is held in arrays gives them without making its cycles."""
    pandas, held = converter("pandas"), cycles._rows
    if hasattr(held, "columns") and not exact:
        columns = held.columns()
    else:
        columns = cycle_columns(held, cycles.period, exact)
    points = pandas.DataFrame(columns["points"], copy=False).add_prefix("x")
    rest = pandas.DataFrame({key: each for key, each in columns.items() if key != "points"})
    rest = rest.astype({"stable": "boolean", "evidence": "category"})
    frame = pandas.concat([rest.iloc[:, :1], points, rest.iloc[:, 1:]], axis=1)
    frame.attrs = {key: getattr(cycles, key) for key in ("period", "complete", "undecided", "note")}
    return frame
