"""Evaluate formulas in any arithmetic."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from types import CodeType
from typing import Any

from flint import fmpq

from maps1d.core._numbers import simplest_in, to_fmpq
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS, RATIONALS, Arithmetic, Inexact
from maps1d.formulas._codegen import generate
from maps1d.formulas._formula import Formula


@lru_cache(maxsize=1024)
def _compiled(source: str) -> CodeType:
    return compile(source, "<maps1d formula>", "exec")


def evaluator(
    formulas: Formula | Sequence[Formula], arguments: Sequence[str], arithmetic: Arithmetic
) -> Callable[..., Any]:
    """A function of `arguments` that returns one formula's value, or a tuple for several."""
    single = isinstance(formulas, Formula)
    roots = [formulas] if isinstance(formulas, Formula) else formulas
    program = generate(roots, arguments, multiplies=arithmetic.multiplies)
    result = program.results[0] if single else f"({''.join(r + ', ' for r in program.results)})"
    lines = [
        *program.setup,
        f"def function({', '.join(f'a{i}' for i in range(len(arguments)))}):",
        *(f"    {line}" for line in [*program.body, f"return {result}"]),
    ]
    one = arithmetic.functions["number"](Fraction(1))
    namespace = {"__builtins__": {}, "one": one, **arithmetic.functions, **program.data}
    exec(_compiled("\n".join(lines)), namespace)
    function: Callable[..., Any] = namespace["function"]
    return function


def rational_value(constant: Formula) -> fmpq | None:
    """The value of a formula without names, if plain arithmetic shows it to be rational."""
    if constant.op == "number":
        return to_fmpq(constant.data)
    value = evaluator(constant, (), RATIONALS)()
    return None if isinstance(value, Inexact) else value


def real_value(constant: Formula) -> Real:
    """The value of a formula without names: exact if it is seen to be rational, else a ball.

    A ball that holds a suspiciously simple rational, as that of `sin(pi)` does, is put to sympy.
    """
    value = rational_value(constant)
    if value is not None:
        return value
    ball = evaluator(constant, (), BALLS)()
    if ball.rad() < 1e-15 and simplest_in(ball) is not None:
        from maps1d.formulas._symbolic import proved_rational

        value = proved_rational(constant)
    return ball if value is None else value
