"""What a solver hands over: some steps, and the curve through them."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import TypeAlias

from maps1d.core._types import Floats
from maps1d.flows.solvers.stepping._within_step import Curve


@dataclass
class Stretch:
    """Some steps. The arrays and the curve last only until the next stretch is asked for.

    Times count from `origin`. With a clock of its own a solver can resolve a quick jump late in a
    long run, and can start there with the short steps that a stiff system needs.
    """

    origin: float
    times: Floats
    states: Floats
    curve: Curve | tuple[int, int]
    """The dense output as `_within_step` takes it: a function, or addresses for compiled code."""
    at: Callable[[Floats], Floats]
    """The states at some times, one row each."""
    cause: str = ""
    """Why the solver gave up after the last step, if it did."""
    spoilt: float | None = None
    """The end of the next step, if the state was not finite there."""

    def first(self, steps: int) -> "Stretch":
        """At most so many of the steps."""
        if steps + 1 >= len(self.times):
            return self
        return replace(self, times=self.times[: steps + 1], states=self.states[: steps + 1])


Stretches: TypeAlias = Generator[Stretch, None, None]
ROUGH = "the rates may be noisy or discontinuous"


def span_to(origin: float, end: float) -> float:
    """The time from an origin that reaches an end in spite of rounding."""
    span = end - origin
    return span if origin + span >= end else math.nextafter(span, math.inf)
