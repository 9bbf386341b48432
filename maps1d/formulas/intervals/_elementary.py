"""A kernel template: the transcendental functions on intervals, from their Taylor series.

An argument is reduced in interval arithmetic to a thin interval near zero. There `_series` sums the
series in floats and adds a bound on its whole error. A function named `_..._at` takes one float.
"""

import math

import numpy as np

from maps1d.formulas.intervals._operations import (
    TINY,
    ULP,
    UNKNOWN,
    Interval,
    hull,
    i_abs,
    i_add,
    i_div,
    i_mul,
    i_neg,
    i_power,
    i_scale,
    i_sqrt,
    i_square,
    i_sub,
    is_known,
    magnitude,
    meet,
    not_negative,
    outward,
)

PI = (3.141592653589793, 3.1415926535897936)
_ONE, _UNIT = (1.0, 1.0), (-1.0, 1.0)
_HALF_PI, _QUARTER_PI = (PI[0] / 2, PI[1] / 2), (PI[0] / 4, PI[1] / 4)
_TWO_OVER_PI = i_div(_ONE, _HALF_PI)
_TWO_OVER_ROOT_PI = i_div((2.0, 2.0), i_sqrt(PI))
# Constants in parts. A leading part has at most 33 bits, so its multiples up to 2^20 are exact.
_LOG_2, _LOG_2_REST = 0.6931471803691238, outward(1.9082149292705877e-10, 1.9082149292705877e-10)
_TURN, _TURN_NEXT = 1.5707963267341256, 6.077100506303966e-11
_TURN_REST = outward(2.0222662487959506e-21, 2.0222662487959506e-21)

# The series S, highest power first, each with the range of r for which it is used.
_EXP = tuple(1 / math.factorial(k + 2) for k in range(14))[::-1]  # 1 + r + r^2 S(r); 0.35
_SIN = tuple(-((-1) ** k) / math.factorial(2 * k + 3) for k in range(9))[
    ::-1
]  # r + r^3 S(r^2); 0.79
_COS = tuple(-((-1) ** k) / math.factorial(2 * k + 2) for k in range(9))[
    ::-1
]  # 1 + r^2 S(r^2); 0.79
_ATAN = tuple(-((-1) ** k) / (2 * k + 3) for k in range(22))[::-1]  # r + r^3 S(r^2); 0.42
_ATANH = tuple(1 / (2 * k + 3) for k in range(11))[::-1]  # r + r^3 S(r^2); 0.18


def _series(head: float, factor: float, z: float, c: tuple[float, ...], slack: float) -> Interval:
    """head + factor S(z), give or take `slack`. z may carry one rounding, and `factor` two.

    In each S above, a term is at most a quarter of the one before, and those left out sum to less
    than ULP c0 / 2. Horner's rule puts 3k + 2 roundings on term k, counting those of z and of the
    coefficient, and the sum of (3k + 2) / 4^k is 4. Four more roundings act on a sum of at most
    4 c0 / 3. So the error is under 10 ULP |c0 factor|, and 11 covers the higher orders.
    """
    total = 0.0
    for coefficient in c:
        total = total * z + coefficient
    error = 11.0 * ULP * abs(c[-1] * factor) + slack + TINY
    return outward(head + (factor * total - error), head + (factor * total + error))


def _odd(r: Interval, c: tuple[float, ...]) -> Interval:
    """sin, atan or atanh near zero, where their slopes are under 1.04."""
    z = r[0] * r[0]
    return _series(r[0], r[0] * z, z, c, 1.05 * (r[1] - r[0]))


def _less(x: Interval, exact: float) -> Interval:
    return outward(x[0] - exact, x[1] - exact)


def _exp_at(x: float, less: float) -> Interval:
    """exp(x) - less, where `less` is 0 or 1."""
    if not x < 709.0:
        return UNKNOWN
    if x < -333.0:
        return outward(-less, TINY - less)
    k = float(np.floor(x / _LOG_2 + 0.5))
    r = i_sub(_less((x, x), k * _LOG_2), i_scale(_LOG_2_REST, k)) if k else (x, x)
    rest = _series(r[0], r[0] * r[0], r[0], _EXP, 1.5 * (r[1] - r[0]))
    if less and not k:
        return rest
    lo, hi = _less(rest, -1.0)
    scale = math.ldexp(1.0, int(k))
    return _less((lo * scale, hi * scale), 1.0) if less else (lo * scale, hi * scale)


def i_exp(x: Interval) -> Interval:
    """The exponential."""
    return not_negative(hull(_exp_at(x[0], 0.0), _exp_at(x[1], 0.0)))


def i_expm1(x: Interval) -> Interval:
    """exp(x) - 1."""
    return hull(_exp_at(x[0], 1.0), _exp_at(x[1], 1.0))


def _log_at(x: float) -> Interval:
    """log(m 2^k) = k log 2 + 2 atanh((m - 1) / (m + 1)), where m - 1 is exact."""
    m, exponent = math.frexp(x)
    m, k = (2.0 * m, exponent - 1.0) if m < 0.7071 else (m, float(exponent))
    lo, hi = _odd(i_div((m - 1.0, m - 1.0), outward(m + 1.0, m + 1.0)), _ATANH)
    return _less(i_add((2.0 * lo, 2.0 * hi), i_scale(_LOG_2_REST, k)), -k * _LOG_2)


def i_log(x: Interval) -> Interval:
    """The natural logarithm."""
    return hull(_log_at(x[0]), _log_at(x[1])) if x[0] > 0.0 else UNKNOWN


def i_pow(x: Interval, y: Interval) -> Interval:
    """x^y. Unless y is one whole number, x must be positive, or at least 0 with y positive."""
    if y[0] == y[1] and abs(y[0]) < 2.0**31 and y[0] == np.floor(y[0]):
        return i_power(x, int(y[0]))
    from_zero = x[0] == 0.0 and y[0] > 0.0
    top = max(x[1], TINY)
    value = i_exp(i_mul(y, i_log((top, top) if from_zero else x)))
    return hull(value, (0.0, 0.0)) if from_zero else value


def _sine_at(x: float, shift: float) -> Interval:
    """sin(x + shift pi/2), for |x| up to a million."""
    k = float(np.floor(x * _TWO_OVER_PI[0] + 0.5))
    r = (x, x)
    if k:
        r = i_sub(_less(_less(r, k * _TURN), k * _TURN_NEXT), i_scale(_TURN_REST, k))
    quadrant, z = int(k + shift) & 3, r[0] * r[0]
    value = _series(1.0, z, z, _COS, r[1] - r[0]) if quadrant & 1 else _odd(r, _SIN)
    return i_neg(value) if quadrant & 2 else value


def _sine(x: Interval, shift: float) -> Interval:
    """sin(x + shift pi/2): its values at the ends, and at any crest or trough that x may hold."""
    if not magnitude(x) < 1e6:
        return _UNIT if is_known(x) else UNKNOWN
    lo, hi = _sine_at(x[0], shift)
    if x[0] < x[1]:
        lo, hi = hull((lo, hi), _sine_at(x[1], shift))
        turns = i_mul(x, _TWO_OVER_PI)
        first, last = int(np.ceil(turns[0]) + shift), int(np.floor(turns[1]) + shift)
        hi = 1.0 if first + ((1 - first) & 3) <= last else hi
        lo = -1.0 if first + ((3 - first) & 3) <= last else lo
    return max(lo, -1.0), min(hi, 1.0)


def i_sin(x: Interval) -> Interval:
    """The sine. Beyond a million it is just [-1, 1]."""
    return _sine(x, 0.0)


def i_cos(x: Interval) -> Interval:
    """The cosine."""
    return _sine(x, 1.0)


def _tan_at(x: float) -> Interval:
    return i_div(_sine_at(x, 0.0), _sine_at(x, 1.0))


def i_tan(x: Interval) -> Interval:
    """The tangent."""
    return hull(_tan_at(x[0]), _tan_at(x[1])) if i_abs(i_cos(x))[0] > 0.0 else UNKNOWN


def _atan_at(x: float) -> Interval:
    size = abs(x)
    base, r = (0.0, 0.0), (size, size)
    if size > 2.4:
        base, r = _HALF_PI, i_div((-1.0, -1.0), r)
    elif size > 0.415:
        base, r = _QUARTER_PI, i_div(_less(r, 1.0), _less(r, -1.0))
    value = i_add(base, _odd(r, _ATAN))
    return i_neg(value) if x < 0.0 else value


def i_atan(x: Interval) -> Interval:
    """The inverse tangent."""
    return hull(_atan_at(x[0]), _atan_at(x[1]))


def i_atan2(y: Interval, x: Interval) -> Interval:
    """The angle of (x, y), in (-pi, pi]. It is undefined at the origin."""
    if x[0] > 0.0 and not i_abs(y)[0] > x[0]:
        base, ratio = (0.0, 0.0), i_div(y, x)
    elif y[0] > 0.0 or y[1] < 0.0:
        base, ratio = _HALF_PI if y[0] > 0.0 else i_neg(_HALF_PI), i_neg(i_div(x, y))
    elif x[1] < 0.0 and y[0] < 0.0:
        return -PI[1], PI[1]
    else:
        base, ratio = PI, i_div(y, x)
    return i_add(base, i_atan(ratio))


def _leg(x: float) -> Interval:
    """sqrt(1 - x^2)."""
    return i_sqrt(not_negative(i_mul(outward(1.0 - x, 1.0 - x), outward(1.0 + x, 1.0 + x))))


def i_asin(x: Interval) -> Interval:
    """The inverse sine."""
    if not magnitude(x) <= 1.0:
        return UNKNOWN
    return hull(i_atan2((x[0], x[0]), _leg(x[0])), i_atan2((x[1], x[1]), _leg(x[1])))


def i_acos(x: Interval) -> Interval:
    """The inverse cosine."""
    if not magnitude(x) <= 1.0:
        return UNKNOWN
    return hull(i_atan2(_leg(x[0]), (x[0], x[0])), i_atan2(_leg(x[1]), (x[1], x[1])))


def _sinh_at(x: float) -> Interval:
    e = _exp_at(abs(x), 1.0)
    return i_scale(i_add(e, i_div(e, i_add(e, _ONE))), math.copysign(0.5, x))


def i_sinh(x: Interval) -> Interval:
    """The hyperbolic sine."""
    return hull(_sinh_at(x[0]), _sinh_at(x[1]))


def _cosh_at(x: float) -> Interval:
    e = _exp_at(x, 0.0)
    return i_scale(i_add(e, i_div(_ONE, e)), 0.5)


def i_cosh(x: Interval) -> Interval:
    """The hyperbolic cosine."""
    lo, hi = i_abs(x)
    return hull(_cosh_at(lo), _cosh_at(hi))


def _tanh_at(x: float) -> Interval:
    e = _exp_at(-2.0 * abs(x), 1.0)
    return i_scale(i_div(e, _less(e, -2.0)), -math.copysign(1.0, x))


def i_tanh(x: Interval) -> Interval:
    """The hyperbolic tangent."""
    return meet(hull(_tanh_at(x[0]), _tanh_at(x[1])), _UNIT)


def _erf_at(x: float) -> Interval:
    """erf x = 2 / sqrt(pi) exp(-x^2) times the sum of x (2 x^2)^k / (1 3 ... (2k + 1))."""
    if abs(x) >= 6.0:  # erfc(6) is 2.2e-17.
        return i_scale((1.0 - ULP, 1.0), math.copysign(1.0, x))
    square = i_square((x, x))
    total = term = (x, x)
    for k in range(1, 200):
        term = i_div(i_mul(term, square), (k + 0.5, k + 0.5))
        total = i_add(total, term)
        rest = magnitude(term)  # Bounds the remainder, once each term is under half the last.
        if k > 2.0 * square[1] and rest <= ULP * magnitude(total) + 4.0 * TINY:
            total = i_add(total, (-rest, rest))
            return i_mul(i_mul(total, i_exp(i_neg(square))), _TWO_OVER_ROOT_PI)
    return UNKNOWN


def i_erf(x: Interval) -> Interval:
    """The error function."""
    return meet(hull(_erf_at(x[0]), _erf_at(x[1])), _UNIT)


def _erfc_at(x: float) -> Interval:
    """From 1 on, Laplace's fraction: sqrt(pi) exp(x^2) erfc x = 1/(x + (1/2)/(x + (2/2)/(x + ...)))."""
    if not x >= 1.0:
        return i_sub(_ONE, _erf_at(x))
    if x >= 26.0:  # erfc(26) is 5.7e-296.
        return 0.0, 1e-295
    below = (x, 200.0)  # What is left after 300 levels is x + 150.5/(something over x).
    for k in range(300, 0, -1):
        below = i_add((x, x), i_div((k / 2, k / 2), below))
    return i_div(i_mul(i_exp(i_neg(i_square((x, x)))), i_scale(_TWO_OVER_ROOT_PI, 0.5)), below)


def i_erfc(x: Interval) -> Interval:
    """One minus the error function."""
    return meet(hull(_erfc_at(x[0]), _erfc_at(x[1])), (0.0, 2.0))
