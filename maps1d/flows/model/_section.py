"""Surfaces that trajectories cross."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from maps1d.core._errors import InputError, quoted
from maps1d.formulas._inputs import Number, as_constant, is_sympy

FORCING_PERIOD = "(the forcing period)"
"""What stands for it in a surface, until the section meets a flow."""


@dataclass(frozen=True)
class Section:
    """The surface where a formula is zero, crossed upwards (+1), downwards (-1) or both ways (0).

    `surface` may be an equation, such as `"v = -3"`. Only crossings at which the condition `where`
    holds are counted, and only the first after each crossing of the section `after`. With `mod`, as
    in `"t mod 5"`, the direction is that in which the unwrapped quantity passes the value.
    A variable that is an angle passes its value on every turn.

    >>> Section.maxima("z", where="z > 30")
    Section(surface='z', direction=-1, where='z > 30', after=None, of_rate=True)
    """

    surface: Any
    direction: int = 1
    _: KW_ONLY
    where: str | None = None
    after: "Section | None" = None
    of_rate: bool = False
    """Whether the surface is where the formula's rate of change is zero."""

    def __post_init__(self) -> None:
        if self.direction not in (-1, 0, 1):
            raise InputError(f"direction must be +1, -1 or 0, not {quoted(self.direction)}")
        if self.after is not None and (not isinstance(self.after, Section) or self.after.after):
            raise InputError("after must be a Section that has no after of its own")

    @classmethod
    def maxima(cls, variable: str, *, where: str | None = None) -> "Section":
        """The local maxima of a variable or formula."""
        return cls(variable, -1, where=where, of_rate=True)

    @classmethod
    def minima(cls, variable: str, *, where: str | None = None) -> "Section":
        """The local minima of a variable or formula."""
        return cls(variable, 1, where=where, of_rate=True)

    @classmethod
    def every(cls, period: Number | None = None, *, start: Number = 0) -> "Section":
        """The stroboscope: the times `start` plus whole periods. By default the forcing period.

        Either may be a formula in the parameters.

        >>> Section.every("3*pi").surface
        't mod (3*pi)'
        """
        length = FORCING_PERIOD if period is None else _written(period, "the period")
        time = "t" if start == 0 else f"(t - {_written(start, 'the start')})"
        return cls(f"{time} mod {length}")


def _written(value: Number, what: str) -> str:
    """A number or a formula as text in brackets."""
    if not isinstance(value, str) and not is_sympy(value):
        value = str(as_constant(value, what))
    return f"({value})"


class Event(NamedTuple):
    """A zero of event function `which`, crossed in the direction `sign`.

    A run can go on from `state`. If a reset moved the state then, the zero was at `before`.
    """

    which: int
    sign: int
    t: Any
    state: Any
    before: Any = None

    @property
    def place(self) -> Any:
        """The state at which the function was zero."""
        return self.state if self.before is None else self.before
