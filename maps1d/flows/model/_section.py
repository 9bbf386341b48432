"""Surfaces that trajectories cross."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from maps1d.core._errors import InputError, quoted
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._wrapping import unwrapped
from maps1d.formulas._formula import Formula
from maps1d.formulas._parser import parse_condition


@dataclass(frozen=True)
class Section:
    """The surface where a formula is zero, crossed upwards (+1), downwards (-1) or both ways (0).

    `surface` may be an equation, such as `"v = -3"`. Only crossings at which the condition `where`
    holds are counted, and only the first after each crossing of the section `after`. With `mod`, as
    in `"t mod 5"`, the direction is that in which the unwrapped quantity passes the value.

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

    def _formula(self, flow: Flow) -> Formula:
        surface = self.surface
        if isinstance(surface, str) and surface.count("=") == 1:
            surface = "({}) - ({})".format(*surface.split("="))
        formula = flow._form.quantity(surface)
        params = frozenset(flow.params)
        formula = flow._form.rate_of(formula) if self.of_rate else unwrapped(formula, params)
        if formula.names <= params:
            raise InputError(f"the section {quoted(self.surface)} does not depend on the state")
        return formula


class Event(NamedTuple):
    """A zero of event function `which`, crossed in the direction `sign`."""

    which: int
    sign: int
    t: Any
    state: Any


class Crossing:
    """A section on a flow: its events, and which of them count."""

    def __init__(self, flow: Flow, section: Section) -> None:
        if not isinstance(section, Section):
            raise InputError(
                f"expected a Section, not {quoted(section)}; write Section('v + 3', +1)"
            )
        self.flow, self.parts = flow, [section, *([section.after] if section.after else [])]
        self.events = [(part._formula(flow), int(part.direction)) for part in self.parts]
        self.margins = [self._margins(part.where) for part in self.parts]
        self._turning = section.of_rate

    def _margins(self, where: str | None) -> list[Formula]:
        comparisons = parse_condition(where, self.flow.params) if where else []
        if any(relation[0] not in "<>" for _, relation, _ in comparisons):
            raise InputError("where takes inequalities, such as 'z > 30'")
        return [
            self.flow._form.quantity(b - a if sign[0] == "<" else a - b)
            for a, sign, b in comparisons
        ]

    def counter(self, found: list[Event], count: int, accuracy: float) -> Callable[[Event], bool]:
        """A stop that gathers the crossings that count in `found`, and ends at `count` of them.

        An extremum at which nothing moves is rounding noise at an equilibrium, and ends the job.
        """
        flow, armed = self.flow, [len(self.parts) == 1]
        values = flow._form.values

        def stop(event: Event) -> bool:
            if event.which >= len(self.parts):
                return False
            if self._turning and event.which == 0 and self.is_still(event, values, accuracy):
                return True
            margins = self.margins[event.which]
            if margins and not (flow._form.at(margins, event.state, event.t, values) > 0).all():
                return False
            if event.which == 1:
                armed[0] = True
            elif armed[0]:
                found.append(event)
                armed[0] = len(self.parts) == 1
            return len(found) >= count

        return stop

    def is_still(self, event: Event, values: list[float], accuracy: float) -> bool:
        """Whether a small nudge to the state would change the rates by more than they are."""
        state = event.state[: len(self.flow.variables)]
        nudged = state + 100 * accuracy * (abs(state) + 1e-3) * [
            (-1.3) ** (i % 5) for i in range(len(state))
        ]
        here, there = (
            self.flow._form.at(self.flow._form.rates, x, event.t, values) for x in (state, nudged)
        )
        return bool((abs(here) <= abs(there - here)).all())
