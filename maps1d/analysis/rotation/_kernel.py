"""A kernel template: renormalisation in floats that carry bounds on their own errors.

The method is that of `_renormalise`. A value whose sign is within its error bound is left as NaN,
for exact arithmetic to decide.
"""

from typing import Any

import numpy as np

_ROUNDING = 2.0**-52
"""Twice the unit roundoff. The factor of two covers the rounding of the bounds themselves."""
_UNDERFLOW = 1e-290
_MAX_STEPS = 20_000


def rotations(values: Any, errors: Any, out: Any) -> None:
    """Rows 0 to 3 hold a, b, c, d of the branches a x + b and c x + d; later rows, margins."""
    for i in range(out.size):
        a, b, c, d = values[0, i], values[1, i], values[2, i], values[3, i]
        ea, eb, ec, ed = errors[0, i], errors[1, i], errors[2, i], errors[3, i]
        fits = a > ea and c > ec and a + 2 * ea < 1 and c + 2 * ec < 1
        for row in range(4, values.shape[0]):
            fits = fits and values[row, i] > errors[row, i]
        if not (fits and abs(b) > eb and abs(d) > ed) or b < 0 < d:
            out[i] = np.nan
        elif b < 0:
            out[i] = 0.0
        elif d > 0:
            out[i] = 1.0
        else:
            unit = max(eb, ed) + 2 * max(b, -d) * (max(ea, ec) + _ROUNDING) + _UNDERFLOW
            quick = _descend_quickly(a, b, c, d, unit)
            out[i] = quick if quick >= 0 else _descend(a, b, c, d, ea, eb, ec, ed)


def _descend_quickly(a: float, b: float, c: float, d: float, unit: float) -> float:
    """Descend with a crude bound, or return -1: a word of n letters has an offset within n^2 units.

    By induction: offsets only shrink, and a slope of s letters is within s times the error of one,
    so joining words of q and s letters adds less than 2 q s units to their errors.
    """
    p, q, r, s = 0.0, 1.0, 1.0, 1.0
    for _ in range(_MAX_STEPS):
        up, down, n = c * b + d, a * d + b, q + s
        error = n * n * unit
        if up > error:
            a, b, p, q = a * c, up, p + r, n
        elif down < -error:
            c, d, r, s = a * c, down, p + r, n
        elif up < -error and down > error:
            return (p + r) / n
        else:
            break
    return -1.0


def _descend(
    a: float, b: float, c: float, d: float, ea: float, eb: float, ec: float, ed: float
) -> float:
    p, q, r, s = 0.0, 1.0, 1.0, 1.0
    for _ in range(_MAX_STEPS):
        up, down = c * b + d, a * d + b
        up_error = (c + ec) * eb + ec * b + ed + _ROUNDING * (c * b - d) + _UNDERFLOW
        down_error = (a + ea) * ed - ea * d + eb + _ROUNDING * (b - a * d) + _UNDERFLOW
        product = a * c
        product_error = (a + ea) * ec + c * ea + _ROUNDING * product + _UNDERFLOW
        if up > 2 * up_error:
            a, ea, b, eb, p, q = product, product_error, up, up_error, p + r, q + s
        elif down < -2 * down_error:
            c, ec, d, ed, r, s = product, product_error, down, down_error, p + r, q + s
        elif up < -2 * up_error and down > 2 * down_error and q + s < 2.0**53:
            return (p + r) / (q + s)
        else:
            break
    return np.nan
