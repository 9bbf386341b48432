"""The internal interface of a map: what a kind of map provides, and what an analysis may use."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import FLOATS, Arithmetic
from maps1d.formulas._calculus import Guard, derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, postorder, substitute
from maps1d.maps._branches import MANY_BRANCHES, End, MapBranch, joined
from maps1d.maps._panels import Panels


class Landmarks(NamedTuple):
    """What a table knows of its own shape: where to sample it, its jumps, and its noise."""

    points: Floats
    jumps: tuple[float, ...]
    noise: float


@dataclass(frozen=True, eq=False)
class Form:
    """A map as the analyses see it. `f._form` is the only private member of `Map` that they touch.

    A kind of map provides the fields, of which the first three are enough. An analysis uses the
    fields and what is derived from them here. Formulas are in the variable and the parameters.
    """

    variable: str
    values: Mapping[str, Formula]
    branches: tuple[MapBranch, ...]
    requires: tuple[tuple[str, Guard], ...] = ()
    landmarks: Landmarks | None = None
    """For a table: where it bends and breaks."""
    spell: Callable[[Sequence[float]], str] | None = None
    """For a map with words of its own: the word of a cycle's points."""
    resampled: Callable[[], Formula] | None = None
    """For a map that is another table at other parameters: the formula that covers them all."""
    declared: bool = False
    """For a circle map: whether it was given by values that may be wrapped, and not by a lift."""

    @cached_property
    def formula(self) -> Formula:
        """One formula for all the branches."""
        return joined(self.branches, self.variable)

    @property
    def slope(self) -> Formula:
        """The derivative; at a border, that of the branch that owns it."""
        return derivative(self.formula, self.variable)

    @property
    def black_box(self) -> bool:
        """Whether the map is known only in floats."""
        return "call" in self.formula.ops

    @cached_property
    def table(self) -> Panels:
        """For a map with `landmarks`: the table in its formula."""
        found: Panels = next(n.data for n in postorder([self.formula]) if n.op == "call")
        return found

    @property
    def ends(self) -> tuple[End | None, End | None]:
        """The ends of the domain; None where it is unbounded."""
        return self.branches[0].lower, self.branches[-1].upper

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The ends of the domain, as floats."""
        lower, upper = self.ends
        return (
            float(self.bind(lower.at)) if lower else -math.inf,
            float(self.bind(upper.at)) if upper else math.inf,
        )

    @property
    def lift(self) -> Formula | None:
        """F, if the map is `F(x) mod m` on [0, m). Then m is the upper of the `ends`."""
        lower, upper = self.ends
        if len(self.branches) > 1 or self.formula.op != "mod" or not lower or not upper:
            return None
        lift, modulus = self.formula.args
        return lift if lower.at is ZERO and upper.at is modulus else None

    @property
    def conditions(self) -> list[tuple[str, Guard]]:
        """What the parameters must satisfy, with its text: `requires`, and borders in order."""
        lower, upper = self.ends
        guards = []
        for b in self.branches:
            if b.lower and b.upper:
                # Were an open branch squeezed to nothing, both its neighbours would own the border.
                inner = b is not self.branches[0] and b is not self.branches[-1]
                strict = inner and not (b.lower.included or b.upper.included)
                guards.append((b.condition(self.variable), Guard(b.upper.at - b.lower.at, strict)))
        if lower and upper:
            guards.append((f"{lower.at} < {upper.at}", Guard(upper.at - lower.at, True)))
        return [*self.requires, *guards]

    def bind(self, formula: Formula) -> Formula:
        """A formula with the parameters' values put in."""
        return substitute(formula, self.values)

    def function(
        self, formulas: Formula | Sequence[Formula], arithmetic: Arithmetic
    ) -> Callable[..., Any]:
        """Formulas as a function of the variable alone, at this map's parameters."""
        if isinstance(formulas, Formula):
            return evaluator(self.bind(formulas), [self.variable], arithmetic)
        return evaluator([self.bind(each) for each in formulas], [self.variable], arithmetic)

    @cached_property
    def floats(self) -> Callable[[float], float]:
        """The map on floats. Of many branches, it works out only the one that holds the point."""
        if len(self.branches) <= MANY_BRANCHES:
            return self.function(self.formula, FLOATS)
        ends = (branch.upper for branch in self.branches[:-1] if branch.upper)
        borders = [(float(self.bind(end.at)), end.included) for end in ends]
        step = cache(
            lambda k: evaluator(self.bind(self.branches[k].formula), [self.variable], FLOATS)
        )
        return lambda x: step(bisect_left(borders, (x, True)))(x) if x == x else x
