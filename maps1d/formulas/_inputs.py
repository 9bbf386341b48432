"""What users pass as numbers and formulas, checked and turned into `Formula`."""

import math
import numbers
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.core._numbers import MAX_BITS, check_size
from maps1d.core._precision import working_precision
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, number
from maps1d.formulas._parser import NAME, parse

Number: TypeAlias = Any
"""An int, Fraction, Decimal, float or mpmath number, text such as "1/3", or a sympy constant."""


def is_sympy(value: object) -> bool:
    """Whether `value` is a sympy expression. Does not import sympy."""
    return hasattr(value, "free_symbols")


def as_formula(value: Any, what: str, names: Collection[str] = ()) -> Formula:
    """Text, a sympy expression or a number, as a formula that may use `names`."""
    if isinstance(value, str):
        formula = parse(value, names)
    elif isinstance(value, Formula):
        formula = value
    elif is_sympy(value):
        from maps1d.formulas._symbolic import from_sympy

        formula = from_sympy(value)
    else:
        return as_constant(value, what)
    missing = sorted(key for key in formula.names if key not in names)
    if missing:
        remedy = "write exp(x) for e^x, or " * (missing[0] in ("e", "E")) + "give it as a parameter"
        raise InputError(f"{what} uses {quoted(missing[0])}, which has no value; {remedy}")
    return formula


def as_constant(value: Number, what: str) -> Formula:
    """A finite real number, exactly, as a formula without names. sympy symbols are kept."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        check_size(value, what)
        if isinstance(value, Fraction):
            return number(value)
        return number(Fraction(int(value.numerator), int(value.denominator)))
    constant = None
    if isinstance(value, str | Decimal):
        constant = parse(str(value))
    elif isinstance(value, Formula):
        constant = value
    elif is_sympy(value):
        from maps1d.formulas._symbolic import from_sympy

        constant = from_sympy(value, keep_symbols=True)
    elif hasattr(value, "_mpf_"):
        negative, mantissa, exponent, _ = value._mpf_
        if abs(exponent) > MAX_BITS:
            raise LimitError(f"{what} has too large an exponent; keep it within 2^{MAX_BITS}")
        if mantissa or not exponent:
            exact = (-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent)
            constant = as_constant(exact, what)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        constant = number(float(value))
    if constant is None or constant.names or not _is_real(constant):
        raise InputError(
            f"{what} must be a finite real number such as 0.3 or '1/3', not {quoted(value)}"
        )
    return constant


def _is_real(constant: Formula) -> bool:
    if constant.op == "number" or "symbol" in constant.ops:
        return True
    with working_precision(256):
        ball = evaluator(constant, (), BALLS)()
        return bool(ball.is_finite() and abs(ball) < 2 ** (MAX_BITS // 16))


def as_float(value: Number, what: str) -> float:
    """A finite real number, rounded to a float."""
    result = value if type(value) is float else float(as_constant(value, what))
    if not math.isfinite(result):
        raise InputError(f"{what} must be a finite number within the range of floats")
    return result


def as_pair(value: Any, what: str) -> tuple[Any, Any]:
    """Two things, such as the ends of an interval."""
    if isinstance(value, str | Mapping) or not isinstance(value, Collection) or len(value) != 2:
        raise InputError(f"{what} must be a pair such as (0, 1), not {quoted(value)}")
    first, second = value
    return first, second


def read_range(between: Any) -> tuple[float, float]:
    """Two different parameter values."""
    first, second = (as_float(end, "an end of between") for end in as_pair(between, "between"))
    if first == second:
        raise InputError("between needs two different values, such as (2.9, 3.57)")
    return first, second


def check_name(text: object, what: str) -> str:
    """The name of a variable or parameter."""
    if not isinstance(text, str) or not NAME.fullmatch(text):
        raise InputError(f"{quoted(text)} cannot name {what}; use letters, digits and underscores")
    return text
