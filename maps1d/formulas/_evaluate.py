"""Evaluate formulas in any arithmetic."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from types import CodeType
from typing import Any

from maps1d.formulas._arithmetic import Arithmetic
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
