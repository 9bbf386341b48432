"""The map as the user gave it, read at one point, or just beside one, in rationals and strict balls."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, partial
from typing import TypeAlias

from flint import arb, fmpq

from maps1d.core._errors import UndecidedError
from maps1d.core._numbers import is_finite, order
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import REALS, STRICT
from maps1d.formulas._calculus import derivative, first_switch, switch_case, switch_test
from maps1d.formulas._constants import compare, exact_form, value_at
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, name, replace, substitute
from maps1d.formulas._restrictions import restrictions
from maps1d.maps._map import Map

Sign: TypeAlias = Callable[[Formula, int], int]
"""(test, level) -> the sign of test - level at some point."""
_ORDERS = 7
"""How many derivatives are tried, to learn a sign beside a zero."""


class Unconfirmed(UndecidedError):
    """The checker could not confirm a result."""

    def __str__(self) -> str:
        return f"the result could not be confirmed, as {self.args[0]}"


class Refuted(Unconfirmed):
    """The checker showed a result to be false."""


def require(holds: bool | None, what: str) -> None:
    """Go on only if something is shown to hold."""
    if not holds:
        raise (Unconfirmed if holds is None else Refuted)(what)


class Given:
    """A map at its parameters, but for those in `free`, whose values follow x in each call.

    It serves at the precision at which it was made.
    """

    def __init__(self, f: Map, *free: str, values: Mapping[str, Formula] | None = None) -> None:
        x, self.names = name(f.variable), (f.variable, *free)
        self.fixed = {key: v for key, v in (values or f._form.values).items() if key not in free}
        self.whole = substitute(f._form.formula, self.fixed)
        self.edges = [
            (substitute(x - end.at if way > 0 else end.at - x, self.fixed), end.included)
            for end, way in zip(f._form.ends, (1, -1), strict=True)
            if end
        ]
        self.ties = 0
        """How often a point has been found on a border, an end, or the edge of where a root is real."""
        self._function = cache(
            lambda g, balls: evaluator(g, self.names, STRICT if balls else REALS)
        )
        self._limits = cache(lambda g: [need.test for need in restrictions(g)])
        self._switch = cache(self._first_switch)
        self._case = cache(
            lambda g, switch, case: replace(g, {switch: switch_case(switch, case)[0]})
        )

    def _first_switch(self, formula: Formula) -> tuple[Formula, Formula] | None:
        switch = first_switch(formula, set(self.names))
        return (switch, switch_test(switch)) if switch else None

    def value(self, formula: Formula, x: Real, *rest: Real) -> Real:
        """A formula's value. It is finite only if the formula is defined on all of the arguments."""
        value = self._function(formula, type(x) is arb and bool(formula.names))(x, *rest)
        if not rest and isinstance(value, arb) and value.is_finite() and exact_form(x):
            return value_at(formula, self.names[0], x)
        return value

    def formula(self, at: tuple[Real, ...], sign: Sign) -> Formula:
        """The smooth formula in force at a point of the domain, where tests have the signs given."""
        for margin, included in self.edges:
            require(sign(margin, 0) >= (0 if included else 1), "a point is outside the domain")
        formula = self.whole
        while found := self._switch(formula):
            switch, test = found
            if switch.op in ("floor", "mod"):
                value = self.value(test, *at)
                require(
                    (is_finite(value) and arb(value).rad() < 0.25) or None, "a step is not known"
                )
                nearest = int((arb(value).mid().fmpq() + fmpq(1, 2)).floor())
                require(abs(value - nearest) < 1 or None, "a step is not known")
                case = nearest - (sign(test, nearest) < 0)
            else:
                case = sign(test, 0) or (1 if switch.op == "iflt" else -1)
            formula = self._case(formula, switch, case)
        return formula

    def sign(self, at: tuple[Real, ...], side: int, test: Formula, level: int = 0) -> int:
        """The sign of test - level at a point (side 0), or just below (-1) or above (1) it."""
        sign = compare(self.value(test, *at), fmpq(level))
        require(
            sign is not None or None, "a point is too near a border, or the map is undefined there"
        )
        self.ties += not sign
        return sign or (side and self.trend(test, at[0], side))

    def trend(self, formula: Formula, x: Real, side: int) -> int:
        """The sign of formula - formula(x) just beside x, from its first derivative that is not 0."""
        for need in restrictions(formula):
            require(
                need.allows[self.sign((x,), side, need.test)], "the map is undefined beside a point"
            )
        power = formula.args[1].data if formula.op == "pow" else None
        root = formula.op == "sqrt" or (isinstance(power, Fraction) and power.denominator > 1)
        if (root or formula.op in ("mul", "div")) and self.value(formula, x) == 0:
            return math.prod(self.sign((x,), side, part) for part in formula.args)
        for k in range(1, _ORDERS + 1):
            formula = derivative(formula, self.names[0])
            sign = compare(self.value(formula, x), fmpq(0))
            require(sign is not None or None, "the map is not smooth beside a point")
            if sign or formula is ZERO:
                return (sign or 0) * (side if k % 2 else 1)
        raise Unconfirmed("the map is too flat beside a point")

    def near(self, *at: Real, side: int = 0) -> Formula:
        """The smooth formula in force at a point, or just to one side of it."""
        return self.formula(at, partial(self.sign, at, side))

    def beside(self, x: Real, side: int) -> Formula:
        """The formula of the branch on one side of a border, even if only the border is in it."""
        try:
            return self.near(x, side=side)
        except Refuted:
            return self.near(x)

    def step(self, x: Real) -> tuple[Real, Real]:
        """The image of a point, and the slope there, which is NaN if there is none."""
        formula = self.near(x)
        image = self.value(formula, x)
        require(is_finite(image) or None, "the map is not shown to be defined at a point")
        for test in self._limits(formula) if type(x) is not arb else ():
            self.ties += not order(self.value(test, x), fmpq(0))
        return image, self.slope(formula, x)

    def slope(self, formula: Formula, x: Real) -> Real:
        """A smooth formula's derivative."""
        return self.value(derivative(formula, self.names[0]), x)
