"""The theorem's formulas. The cycle p^1 has the word L^p R, and 1^p has L R^p."""

from collections.abc import Callable
from functools import cache
from typing import Any

import sympy

SOURCE = "Medvedev and Cisternas 2004"

l, r, lam = sympy.symbols("l r lam")
p, q = sympy.symbols("p q", integer=True, positive=True)

LAMBDA_LOWER = l**p * (1 - l) / (1 - l ** (p + 1))  # (3.34)
LAMBDA_UPPER = l ** (p - 1) * (1 - l) / (1 - l**p + r * l ** (p - 1) * (1 - l))  # (3.34)
MU_LOWER = 1 - r ** (p - 1) * (1 - r) / (1 - r**p + l * r ** (p - 1) * (1 - r))  # (3.35)
MU_UPPER = 1 - r**p * (1 - r) / (1 - r ** (p + 1))  # (3.35)

# Not in the paper: the window of (L^p R)^q L^(p+1) R. The multiplier of L^p R is _a.
_a = l**p * r
SECOND_LOWER = (l**p * (1 - l) * (1 - _a**q * (1 - l + l * _a))) / (
    1 - l ** (p + 1) + _a**q * (l ** (p + 1) * (1 - l + l * _a) - _a)
)
SECOND_UPPER = (l**p * (1 - l) * (1 - _a ** (q + 1))) / (
    1 - l ** (p + 1) - _a ** (q + 1) * (l - l ** (p + 1) + _a * (1 - l))
)

LAMBDA = {"lambda_lower": LAMBDA_LOWER, "lambda_upper": LAMBDA_UPPER}
MU = {"mu_lower": MU_LOWER, "mu_upper": MU_UPPER}

mu_lower, mu_upper = sympy.Function("mu_lower"), sympy.Function("mu_upper")
WITHIN_337_PRINTED = mu_upper(p) < mu_lower(p)  # (3.37)


@cache
def function(bound: Any) -> Callable[..., Any]:
    """A bound as a function of (l, r, p), in the arithmetic of its arguments."""
    compiled: Callable[..., Any] = sympy.lambdify((l, r, p), bound, modules=[])
    return compiled
