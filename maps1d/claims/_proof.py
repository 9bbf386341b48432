"""A symbolic proof, as a list of steps that the machine checks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from maps1d.analysis.affine._signs import Range, as_range, is_defined_on_box, sign_on_box
from maps1d.claims._claim import Outcome, holds, undecided
from maps1d.core._errors import InputError

if TYPE_CHECKING:
    from sympy import Expr


class Proof:
    """Collects identities and inequalities between sympy expressions.

    `ranges` gives an open interval for each symbol whose sign matters. The machine checks each
    step; that the steps add up to the claim is the author's argument, told in their descriptions.
    A float is the binary number that it holds. sympy rounds while it combines floats, before a step
    sees them, so write constants as integers or `sympy.Rational`.

    >>> import sympy
    >>> a = sympy.Symbol("a")
    >>> proof = Proof({a: (0, 1)})
    >>> proof.positive("a is above its square", a - a**2)
    >>> proof.outcome().evidence
    'proved'
    """

    def __init__(self, ranges: Mapping[Any, tuple[Any, Any]] | None = None) -> None:
        self._ranges = {symbol: as_range(ends, symbol) for symbol, ends in (ranges or {}).items()}
        self._steps: list[tuple[bool, str]] = []

    def identity(self, description: str, left: Any, right: Any) -> None:
        """Check that two expressions are equal wherever both are defined."""
        self._steps.append((_is_zero(_exactly(left) - _exactly(right)), description))

    def positive(self, description: str, expression: Any) -> None:
        """Check that a rational function is defined and positive throughout the ranges."""
        try:
            proved, factored = _is_positive(_exactly(expression), tuple(self._ranges.items()))
        except ValueError:
            raise InputError(
                f"the step {description!r} is not a rational function; name its other parts as symbols"
            ) from None
        self._steps.append((proved, f"{description}: {factored} > 0"))

    def outcome(self) -> Outcome:
        """Proved if there are steps and all passed. Otherwise undecided: the claim may yet be true."""
        steps = tuple(text if passed else f"NOT SHOWN: {text}" for passed, text in self._steps)
        failed = [text for passed, text in self._steps if not passed]
        if failed or not steps:
            return replace(
                undecided(f"not shown: {failed[0] if failed else 'any step'}"), steps=steps
            )
        return replace(holds("proved", f"{len(steps)} steps checked"), steps=steps)


@lru_cache(maxsize=256)  # Most steps are the same for every mutant of a claim.
def _is_zero(difference: "Expr") -> bool:
    import sympy

    if _plainly_not_zero(difference):
        return False
    difference = sympy.cancel(sympy.together(difference))
    return bool(difference == 0 or sympy.simplify(difference) == 0)


@lru_cache(maxsize=256)
def _is_positive(expression: "Expr", box: tuple[tuple["Expr", Range], ...]) -> tuple[bool, str]:
    """Whether the sign is proved, and the expression in factors."""
    import sympy

    symbols = sorted(expression.free_symbols, key=str) or [sympy.Dummy()]
    field, ranges = sympy.field(symbols, sympy.QQ)[0], dict(box)
    defined = is_defined_on_box(expression, field, ranges)
    proved = defined and sign_on_box(field.from_expr(expression), ranges) == 1
    return proved, str(sympy.factor(expression))


def _plainly_not_zero(expression: "Expr") -> bool:
    """Whether an algebraic expression is not 0 at a point. Simplifying would take long to give up."""
    import sympy

    if not all(
        part.is_Add or part.is_Mul or part.is_Pow or part.is_Symbol or part.is_Rational
        for part in sympy.preorder_traversal(expression)
    ):
        return False
    point = {}
    for k, symbol in enumerate(sorted(expression.free_symbols, key=str)):
        point[symbol] = sympy.Integer(k + 2) if symbol.is_integer else sympy.Rational(k + 2, k + 9)
        if not sympy.check_assumptions(point[symbol], symbol):
            return False
    value = expression.xreplace(point)
    return bool(value.is_Rational and value != 0)


def _exactly(value: Any) -> Any:
    """A sympy expression with each float as the rational that it holds, and nothing cancelled."""
    import sympy

    expression = sympy.sympify(value, strict=True)
    exact = {each: sympy.Rational(each) for each in expression.atoms(sympy.Float)}
    if not exact:  # Switching evaluation off empties sympy's cache.
        return expression
    with sympy.evaluate(False):
        return expression.xreplace(exact)
