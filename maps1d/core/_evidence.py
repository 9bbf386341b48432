"""How far an answer can be trusted."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from maps1d.core._numbers import brief


class Evidence(StrEnum):
    """The ground on which a result stands, strongest first. Compares equal to its name."""

    PROVED = "proved"
    """Derived symbolically, for all parameters in a stated range."""
    EXACT = "exact"
    """Computed in rational arithmetic."""
    CERTIFIED = "certified"
    """Enclosed rigorously: the error is a bound."""
    NUMERICAL = "numerical"
    """Computed in floating point or by sampling: the error is an estimate."""

    def __repr__(self) -> str:
        return repr(self.value)


class Status(StrEnum):
    """How a computation ended. Compares equal to its name."""

    OK = "ok"
    ESCAPED = "escaped"
    """The orbit left the domain, overflowed, or met a point where the map is undefined."""
    UNDECIDED = "undecided"
    """The budget ran out, or the arithmetic could not settle a comparison."""
    INVALID = "invalid"
    """In a sweep: the map or the analysis is not defined at these parameters."""

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Estimate:
    """A number with its error and evidence. `float(estimate)` is its value.

    `error` bounds the distance to the true value unless the evidence is numerical.
    `start` is the initial point, where the answer depends on one.
    """

    value: Any
    error: Any
    evidence: Evidence
    status: Status = Status.OK
    start: Any = None

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        parts = [brief(self.value) + (f" +/- {float(self.error):.2g}" if self.error > 0 else "")]
        parts.append(self.evidence.value)
        if self.status != Status.OK:
            parts.append(self.status.value)
        if self.start is not None:
            parts.append(f"from {brief(self.start)}")
        return f"Estimate({', '.join(parts)})"
