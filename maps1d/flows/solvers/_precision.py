"""The floating-point types of heyoka: double, extended and quad."""

import operator
from fractions import Fraction
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from flint import arb

from maps1d.core._errors import NotApplicableError, unknown
from maps1d.core._numbers import to_fraction
from maps1d.core._precision import working_precision
from maps1d.core._stopping import on_matrix
from maps1d.flows.solvers._installed import has_heyoka
from maps1d.formulas._arithmetic import ARRAYS, Arithmetic
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import PI, Formula

PRECISIONS = ("double", "extended", "quad")


def float_type(precision: str) -> Any:
    """The numpy scalar type of a precision."""
    if precision not in PRECISIONS:
        raise unknown("precision", precision, PRECISIONS)
    if precision == "double":
        return np.float64
    if not has_heyoka():
        raise NotApplicableError(f"{precision} precision needs heyoka, which is not installed here")
    import heyoka

    return getattr(heyoka, "real128", np.longdouble) if precision == "quad" else np.longdouble


def epsilon(kind: Any) -> float:
    """The spacing of a type's numbers at 1."""
    return float(np.finfo(kind).eps) if kind in (np.float64, np.longdouble) else 2.0**-112


def to_exact(value: Any) -> Fraction:
    """The number that a float of any of the types holds."""
    total = Fraction(0)
    for _ in range(3):
        part = float(value)
        total, value = total + Fraction(part), value - part
    return total


def from_exact(value: Fraction | Formula, kind: Any) -> Any:
    """A number, or a formula without names, rounded to a type."""
    if isinstance(value, Formula):
        with working_precision(192):
            value = to_fraction(arb(real_value(value)).mid().fmpq())
    total = kind(0.0)
    for _ in range(3):
        part = float(value)
        total, value = total + kind(part), value - Fraction(part)
    return total


def converted(values: Any, kind: Any) -> Any:
    """An array in another of the types, by way of two doubles, as numpy has no cast between some."""
    values = np.asarray(values)
    if values.dtype != np.longdouble or kind is np.longdouble:
        return values.astype(kind)
    high = values.astype(float)
    return high.astype(kind) + (values - high).astype(float).astype(kind)


@cache
def arithmetic(kind: Any) -> Arithmetic:
    """numpy's functions on a type, with literals rounded to it."""
    literals = {"number": partial(from_exact, kind=kind), "pi": partial(from_exact, PI, kind)}
    return Arithmetic(ARRAYS.functions | literals)


def _eliminate(a: Any) -> int:
    """Make the leading square of a matrix triangular in place; return the sign of the permutation."""
    sign = 1
    for k in range(len(a) - 1):
        if pivot := int(np.abs(a[k:, k].astype(float)).argmax()):
            a[[k, k + pivot]], sign = a[[k + pivot, k]], -sign
        rows = k + np.flatnonzero(a[k:, k] != 0)[1:]
        a[rows, k:] -= (a[rows, k] / a[k, k])[:, None] * a[k, k:]
    return sign


def determinant(matrix: Any) -> Any:
    """The determinant of a small matrix, in its own type."""
    a = matrix.copy()
    return _eliminate(a) * reduce(operator.mul, a.diagonal())


def solved(matrix: Any, sides: Any) -> Any:
    """The solution of a linear system: in its own type if it is small, by least squares if not square."""
    size = matrix.shape[1]
    if len(matrix) != size:
        return on_matrix(np.linalg.lstsq, matrix, sides, rcond=None)[0]
    if matrix.dtype == np.float64 or size > 300:
        return np.linalg.solve(matrix.astype(float), sides.astype(float)).astype(matrix.dtype)
    a = np.hstack([matrix, sides])
    _eliminate(a)
    x = a[:, size:]
    for k in reversed(range(size)):
        if a[k, k] == 0:
            raise np.linalg.LinAlgError("singular")
        x[k] /= a[k, k]
        x[:k] -= a[:k, k, None] * x[k]
    return x
