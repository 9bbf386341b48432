"""A symbolic proof, as a list of steps that the machine checks."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from maps1d.analysis.affine._signs import as_range, is_defined_on_box, sign_on_box
from maps1d.claims._claim import Outcome, holds, undecided
from maps1d.core._errors import InputError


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
        import sympy

        difference = sympy.cancel(sympy.together(_exactly(left) - _exactly(right)))
        self._steps.append((difference == 0 or sympy.simplify(difference) == 0, description))

    def positive(self, description: str, expression: Any) -> None:
        """Check that a rational function is defined and positive throughout the ranges."""
        import sympy

        expression = _exactly(expression)
        symbols = sorted(expression.free_symbols, key=str) or [sympy.Dummy()]
        try:
            field = sympy.field(symbols, sympy.QQ)[0]
            defined = is_defined_on_box(expression, field, self._ranges)
            proved = defined and sign_on_box(field.from_expr(expression), self._ranges) == 1
        except ValueError:
            raise InputError(
                f"the step {description!r} is not a rational function; name its other parts as symbols"
            ) from None
        self._steps.append((proved, f"{description}: {sympy.factor(expression)} > 0"))

    def outcome(self) -> Outcome:
        """Proved if there are steps and all passed. Otherwise undecided: the claim may yet be true."""
        steps = tuple(text if passed else f"NOT SHOWN: {text}" for passed, text in self._steps)
        failed = [text for passed, text in self._steps if not passed]
        if failed or not steps:
            return replace(
                undecided(f"not shown: {failed[0] if failed else 'any step'}"), steps=steps
            )
        return replace(holds("proved", f"{len(steps)} steps checked"), steps=steps)


def _exactly(value: Any) -> Any:
    """A sympy expression with each float as the rational that it holds, and nothing cancelled."""
    import sympy

    expression = sympy.sympify(value, strict=True)
    exact = {each: sympy.Rational(each) for each in expression.atoms(sympy.Float)}
    with sympy.evaluate(False):
        return expression.xreplace(exact)
