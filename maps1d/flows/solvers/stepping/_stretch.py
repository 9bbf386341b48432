"""What a solver hands over: some steps, and the curve through them."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeAlias

from maps1d.core._types import Floats
from maps1d.flows.solvers.stepping._within_step import Curve


@dataclass
class Stretch:
    """Steps from `times[0]` on. Its arrays and curve last only until the next is asked for."""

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


Stretches: TypeAlias = Generator[Stretch, None, None]
ROUGH = "the rates may be noisy or discontinuous"
