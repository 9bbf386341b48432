"""The functions that a formula may hold, on floats and on arrays. None of them raises."""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from maps1d.core._numbers import to_float

SMOOTH = (
    *("sqrt", "exp", "expm1", "log", "sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "erf", "erfc"),
)
"""Smooth functions of one argument."""


def _special(op: str, x: Any) -> Any:
    import scipy.special

    return getattr(scipy.special, op)(x)


NUMPY: dict[str, Any] = {op: getattr(np, op, None) for op in (*SMOOTH, "floor", "abs")} | {
    **{f"a{op}": getattr(np, f"arc{op}") for op in ("sin", "cos", "tan")},
    **{op: partial(_special, op) for op in ("erf", "erfc")},
    "div": np.divide,
    "pow": np.power,
    "min": np.minimum,
    "max": np.maximum,
}


def _ieee(quick: Callable[..., float], op: str) -> Callable[..., float]:
    """`quick`, giving an infinity or NaN where it would raise."""

    def function(*args: float) -> float:
        try:
            return quick(*args)
        except (ArithmeticError, ValueError):
            with np.errstate(all="ignore"):
                return float(NUMPY[op](*args))

    return function


ON_FLOATS: dict[str, Callable[..., float]] = {
    **{op: _ieee(getattr(math, op), op) for op in (*SMOOTH, "pow")},
    "div": _ieee(operator.truediv, "div"),
    "floor": _ieee(lambda u: float(math.floor(u)), "floor"),
    "number": to_float,
    "pi": lambda: math.pi,
    "call": lambda function, *args: function(*args),
    "abs": abs,
    "min": lambda u, v: u if u <= v else v if u > v else math.nan,
    "max": lambda u, v: v if u <= v else u if u > v else math.nan,
    "iflt": lambda u, v, a, b: a if u < v else b if u >= v else math.nan,
    "ifle": lambda u, v, a, b: a if u <= v else b if u > v else math.nan,
}
