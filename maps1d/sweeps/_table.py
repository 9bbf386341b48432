"""The results of a sweep, as they are gathered and as users get them."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from maps1d.core._evidence import Estimate, Evidence, Status

STATUSES = list(Status)
EVIDENCE: list[Evidence | None] = [None, *Evidence]
"""A sweep holds one byte a point for each: the place in these lists."""


def status_names(codes: Any) -> Any:
    """An array of status codes as strings."""
    return np.array([status.value for status in STATUSES])[codes]


def status_summary(codes: Any) -> str:
    """How many points have each status."""
    counts = np.bincount(codes.ravel(), minlength=len(STATUSES))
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

    def __repr__(self) -> str:
        axes = " x ".join(f"{len(values):,} {key}" for key, values in self.axes.items())
        return f"Sweep({self.analysis} over {axes}: {status_summary(self._status)})"


class Table:
    """Flat arrays that threads fill in, each at its own points."""

    def __init__(self, size: int) -> None:
        self.values, self.errors = np.empty(size), np.zeros(size)
        self.status, self.evidence = np.zeros((2, size), dtype=np.uint8)
        self.objects: dict[int, Any] = {}
        self.notes: dict[int, str] = {}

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
