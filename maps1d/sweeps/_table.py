"""The results of a sweep, as they are gathered and as users get them."""

import numbers
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np

from maps1d.core._errors import InputError, LimitError, Maps1dError, UndecidedError, quoted
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._extras import converter
from maps1d.core._files import Unwritable, rescue, with_fallback
from maps1d.core._markup import framed
from maps1d.core._types import Floats
from maps1d.io._codec import Unstorable, is_storable
from maps1d.io._export import grid_rows, write_csv, write_json
from maps1d.io._store import save, store

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN = 10
STATUSES = list(Status)
EVIDENCE: list[Evidence | None] = [None, *Evidence]
"""A sweep holds one byte a point for each: the place in these lists."""


def status_names(codes: Any) -> Any:
    """An array of status codes as strings."""
    return np.array([status.value for status in STATUSES])[codes]


def status_summary(codes: Any) -> str:
    """How many points have each status."""
    flat, counts = codes.ravel(), np.zeros(len(STATUSES), dtype=int)
    for start in range(0, flat.size, 2**16):  # `bincount` makes a copy with 8 bytes a code.
        counts += np.bincount(flat[start : start + 2**16], minlength=len(STATUSES))
    return ", ".join(f"{n:,} {status}" for n, status in zip(counts, STATUSES, strict=True) if n)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """An analysis over a grid. Each array has one dimension for each of the `axes`, in their order.

    Where the analysis gives numbers, `values` and `errors` are floats, NaN where there is none;
    rounding to a float is not counted in the error. Otherwise `values` holds the results themselves.
    `notes` gives the message at points whose analysis raised an error, by flat index.
    """

    analysis: str
    system: Any
    axes: Mapping[str, Any]
    options: Mapping[str, Any]
    values: Any
    errors: Any
    _status: Any
    _evidence: Any
    notes: Mapping[int, str] = field(default_factory=dict)

    @cached_property
    def status(self) -> Any:
        """ "ok", "escaped", "undecided" or "invalid" at each point."""
        return status_names(self._status)

    @cached_property
    def evidence(self) -> Any:
        """The evidence at each point, or "" where there is none."""
        return np.array([str(level or "") for level in EVIDENCE])[self._evidence]

    def get(self, attribute: str) -> Any:
        """An attribute of each result, such as "period": floats with NaN for None, or else objects."""
        results = [each for each in self.values.flat if each is not None]
        if self.values.dtype != object or not all(hasattr(each, attribute) for each in results):
            raise InputError(f"the results have no {quoted(attribute)}; look at values")
        items = [None if each is None else getattr(each, attribute) for each in self.values.flat]
        if all(item is None or isinstance(item, numbers.Real | Estimate) for item in items):
            return np.array([np.nan if item is None else float(item) for item in items]).reshape(
                self.values.shape
            )
        return np.fromiter(items, dtype=object).reshape(self.values.shape)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the sweep, with its system and options, to a file that `maps1d.load` reads.

        An untraced Python function cannot be stored, so a system or option with one is kept as text.
        """
        options = {key: _or_text(value) for key, value in self.options.items()}
        kept = replace(self, system=_or_text(self.system), options=options)
        try:
            save(kept, path)
        except Unstorable as error:
            values = np.fromiter(map(_as_data, self.values.flat), dtype=object)
            kept = replace(kept, values=values.reshape(self.values.shape))
            rescued = rescue("sweep.npz", lambda place: store(kept, place))
            if rescued is None:
                raise
            raise Unwritable(
                f"{error}. With each such object as its attributes or its text, the result is in "
                f"{rescued} instead",
                rescued=rescued,
            ) from None

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one row for each point."""
        with_fallback(path, lambda place: write_csv(place, self._rows()))

    def to_json(self, path: str | os.PathLike[str]) -> None:
        """Write the sweep as JSON, for other programs. Exact numbers are text, and NaN is null."""
        with_fallback(path, lambda place: write_json(place, self))

    def to_xarray(self) -> Any:
        """The sweep as an `xarray.Dataset`. This needs the extra `maps1d[xarray]`."""
        xarray = converter("xarray")
        variables = {key: (list(self.axes), column) for key, column in self._columns().items()}
        return xarray.Dataset(
            variables, dict(self.axes), {"analysis": self.analysis, "system": str(self.system)}
        )

    def to_pandas(self) -> "DataFrame":
        """A `pandas.DataFrame` with the rows and columns of `to_csv`. This needs `maps1d[pandas]`."""
        pandas = converter("pandas")
        levels = [str(level or "") for level in EVIDENCE]
        labels = {
            "status": pandas.Categorical.from_codes(self._status.ravel(), list(map(str, STATUSES))),
            "evidence": pandas.Categorical.from_codes(self._evidence.ravel(), levels),
        }
        places = np.meshgrid(*self.axes.values(), indexing="ij", copy=False)
        columns = dict(zip(self.axes, places, strict=True)) | self._columns(labels)
        frame = pandas.DataFrame({key: column.reshape(-1) for key, column in columns.items()})
        frame.attrs = {"analysis": self.analysis, "system": str(self.system)}
        return frame

    def _columns(self, labels: Mapping[str, object] | None = None) -> dict[str, Any]:
        columns = {key: self.get(key) for key in _attributes(self)}
        columns = columns or {"value": self.values, "error": self.errors}
        columns |= labels or {"status": self.status, "evidence": self.evidence}
        return {key + "_" * (key in self.axes): column for key, column in columns.items()}

    def _rows(self) -> Iterator[Sequence[Any]]:
        return grid_rows(self.axes, self._columns())

    def __repr__(self) -> str:
        axes = " x ".join(f"{len(values):,} {key}" for key, values in self.axes.items())
        return f"Sweep({self.analysis} over {axes}: {status_summary(self._status)})"

    def _repr_html_(self) -> str:
        """The first rows, as a table for a notebook."""
        corner = tuple(slice(_SHOWN) for _ in self.axes)
        axes = {key: _told_apart(values[:_SHOWN]) for key, values in self.axes.items()}
        arrays = ("values", "errors", "_status", "_evidence")
        rows = replace(
            self, axes=axes, **{key: getattr(self, key)[corner] for key in arrays}
        )._rows()
        body = [
            "".join(
                f"<{tag}>{escape(f'{x:.8g}' if isinstance(x, float) else str(x))}</{tag}>"
                for x in row
            )
            for tag, row in zip(["th", *["td"] * _SHOWN], rows, strict=False)
        ]
        body += ["<td>…</td>"] * (self.values.size > _SHOWN)
        return framed(repr(self), body)


def _attributes(result: Sweep) -> tuple[str, ...]:
    """The attributes that stand for results which are not numbers. The last is their number."""
    if result.analysis == "firing_pattern" and result.values.dtype == object:
        forced = any(getattr(each, "forcing_period", None) for each in result.values.flat)
        counts = "regime", "signature", "spikes", "small", "period"
        return *counts, *["spikes_per_forcing"] * forced, "firing_number"
    return ()


def numbers_of(result: Sweep, attribute: str | None = None) -> Floats:
    """The number at each point, to plot or sum up: an attribute, or the results' own."""
    chosen = (attribute,) if attribute else _attributes(result)
    values: Floats = result.get(chosen[-1]) if chosen else result.values
    if attribute == "evoked" and values.dtype == object:
        counts = [np.nan if times is None else len(times) for times in result.get(attribute).flat]
        return np.array(counts, dtype=float).reshape(values.shape)
    if values.dtype == object and attribute:
        raise InputError(f"{quoted(attribute)} is not a number; choose another, such as 'spikes'")
    if values.dtype == object:
        raise InputError("this needs a sweep whose analysis gives numbers")
    return values


def _or_text(value: Any) -> Any:
    return value if is_storable(value) else repr(value)


def _as_data(value: Any, depth: int = 4) -> Any:
    """What can be stored of an object: its items or attributes, and failing those its text."""
    if is_storable(value) or not depth:
        return _or_text(value)
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return [_as_data(each, depth - 1) for each in value]
    slots = {key: getattr(value, key, None) for key in getattr(value, "__slots__", ())}
    held = value if isinstance(value, Mapping) else getattr(value, "__dict__", slots)
    return {_or_text(key): _as_data(each, depth - 1) for key, each in held.items()} or repr(value)


def _told_apart(values: Floats) -> Any:
    """An axis as text, with eight digits or as many more as its values need to differ."""
    for digits in range(8, 18):
        texts = [f"{x:.{digits}g}" if isinstance(x, float) else str(x) for x in values.tolist()]
        if len(set(texts)) == len(set(values.tolist())):
            break
    return np.array(texts)


class Table:
    """Flat arrays that threads fill in, each at its own points."""

    def __init__(self, size: int) -> None:
        self.values, self.errors = np.empty(size), np.zeros(size)
        self.status, self.evidence = np.zeros((2, size), dtype=np.uint8)
        self.objects: dict[int, Any] = {}
        self.notes: dict[int, str] = {}
        self.refusals: dict[int, str] = {}
        """The class of the error, at points where the request itself was at fault."""

    def insert(self, start: int, part: "Table") -> None:
        """Take in the table of a run of points."""
        for key, own in vars(self).items():
            if isinstance(own, dict):
                own.update((start + index, value) for index, value in getattr(part, key).items())
            else:
                own[start : start + len(part.values)] = getattr(part, key)

    def refuse(self, index: int, error: Maps1dError) -> None:
        """Mark a point whose analysis raised an error."""
        undecided = isinstance(error, UndecidedError | LimitError)
        self.fail(index, Status.UNDECIDED if undecided else Status.INVALID)
        self.notes[index] = str(error)
        if not isinstance(error, UndecidedError):
            self.refusals[index] = type(error).__name__

    def fail(self, where: Any, status: Status) -> None:
        """Mark points that have no value."""
        self.values[where] = self.errors[where] = np.nan
        self.status[where], self.evidence[where] = STATUSES.index(status), 0

    def put(self, index: int, result: Any) -> None:
        """Store one analysis's result."""
        status = getattr(result, "status", Status.OK)
        if getattr(result, "complete", True) is False:
            status = Status.UNDECIDED
        evidence = getattr(result, "evidence", None)
        self.status[index] = STATUSES.index(status) if isinstance(status, Status) else 0
        self.evidence[index] = EVIDENCE.index(evidence) if isinstance(evidence, Evidence) else 0
        if isinstance(result, Estimate):
            self.values[index], self.errors[index] = float(result.value), float(result.error)
        elif isinstance(result, numbers.Real | np.bool_):
            self.values[index], self.errors[index] = float(result), np.nan
        else:
            self.values[index] = self.errors[index] = np.nan
            self.objects[index] = result

    def results(self) -> Any:
        """The values: floats, unless some result is not a number."""
        if all(result is None for result in self.objects.values()):
            return self.values
        mixed = np.where(np.isnan(self.values), np.array(None), self.values)
        for index, result in self.objects.items():
            mixed[index] = result
        return mixed
