"""Conversions between Python's numbers, FLINT's rationals and balls, and mpmath's floats."""

import math
import numbers
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from maps1d.core._errors import InputError, LimitError, quoted
from maps1d.core._precision import working_precision
from maps1d.core._types import Real

MAX_BITS = 1 << 22
"""Largest exact number, in bits: about 1.2 million digits."""
MAX_DIGITS = 100_000
"""Largest value of `digits=`."""

INFINITY: Real = arb.pos_inf()


@numbers.Rational.register
class _Reduced:
    """A ratio in lowest terms, which `Fraction` copies without a quadratic-time gcd."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, value: fmpq) -> None:
        self.numerator, self.denominator = int(value.p), int(value.q)


def check_size(value: Any, what: str) -> None:
    """Refuse a rational that is past the limit."""
    size = max(int(value.numerator).bit_length(), int(value.denominator).bit_length())
    if size > MAX_BITS:
        raise LimitError(f"{what} takes {size:,} bits; round it to at most {MAX_BITS:,}")


def to_fraction(value: fmpq) -> Fraction:
    """A FLINT rational as a `Fraction`."""
    if value.height_bits() < 512:
        return Fraction(int(value.p), int(value.q))
    return Fraction(_Reduced(value))  # type: ignore[call-overload,no-any-return]


def to_fmpq(value: Fraction | float) -> fmpq:
    """A `Fraction`, an integer or the binary number in a float, as a FLINT rational."""
    return fmpq(*value.as_integer_ratio())


def to_float(value: Any) -> float:
    """The nearest float; an infinity where the value is too large."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def to_mpf(ball: arb) -> Any:
    """The midpoint of a ball as an mpmath number, whatever mpmath's global precision."""
    import mpmath

    if not ball.is_finite():
        return mpmath.mpf(float(ball))
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def rounded(value: Real, digits: int | None) -> tuple[Any, Any]:
    """A point and a bound on its distance from `value`: floats, or mpmath's with `digits`."""
    ball = arb(value)
    if ball.is_finite() and ball.contains(0):
        ball = arb(0, ball.abs_upper())
    if digits is not None:
        return to_mpf(ball), to_mpf(ball.rad())
    point = float(ball)
    distance = (ball - point).abs_upper()
    return point, 0.0 if distance.is_zero() else math.nextafter(float(distance), math.inf)


def exported(value: Real, digits: int | None) -> Any:
    """`value` as users get it: mpmath's with `digits`, else a `Fraction` if exact, or a float."""
    if digits is not None:
        return to_mpf(arb(value))
    return to_fraction(value) if isinstance(value, fmpq) else float(value)


def bits_for(digits: int | None) -> int:
    """The bits of accuracy that `digits` asks for, with a margin; those of a float for None."""
    if digits is None:
        return 56
    return math.ceil(whole("digits", digits, 1, MAX_DIGITS) * math.log2(10)) + 8


def is_accurate(ball: arb, bits: int) -> bool:
    """Whether a ball gives `bits` of its value. One round 0 gives none, however small it is."""
    return bool(ball.rel_accuracy_bits() >= bits)


def order(a: Real, b: Real) -> int | None:
    """The sign of a - b, or None where balls overlap."""
    if a < b:
        return -1
    if a > b:
        return 1
    return 0 if a == b else None


def is_finite(value: Real) -> bool:
    """Whether `value` is neither an infinity nor an indeterminate ball."""
    return isinstance(value, fmpq) or bool(value.is_finite())


def ends(value: Real) -> tuple[fmpq, fmpq]:
    """Rationals that enclose a finite `value`."""
    if isinstance(value, fmpq):
        return value, value
    size, far = abs(value), arb(2) ** (MAX_BITS // 64)
    if not size < far:
        raise LimitError("the map takes values too large to work with; give it a smaller domain")
    value = arb(0, 1 / far) if 0 < size.upper() < 1 / far else value
    return value.lower().fmpq(), value.upper().fmpq()


def power_of_two(size: Real) -> fmpq:
    """The least power of two above a positive number's upper bound."""
    mantissa, exponent = arb(ends(arb(size).abs_upper())[1]).abs_upper().man_exp()
    return fmpq(2) ** int(exponent + mantissa.bit_length())


def simplest_in(ball: arb) -> fmpq | None:
    """The rational of least denominator in a ball, if it is too simple to be there by chance."""
    if ball.contains(0):
        return fmpq(0)
    if not ball.is_finite() or abs(ball) < 1e-300 or abs(ball) > 1e300:
        return None
    low, high = ends(ball)
    a, b, c, d = (int(part) for part in (low.p, low.q, high.p, high.q))
    p, q, last_p, last_q = 1, 0, 0, 1
    for _ in range(400):  # The continued fraction that a/b and c/d share.
        term = -(-a // b)
        if term * d <= c:
            found = fmpq(term * p + last_p, term * q + last_q)
            return found if (high - low) * found.q**2 * 256 < 1 else None
        term -= 1
        p, q, last_p, last_q = term * p + last_p, term * q + last_q, p, q
        a, b, c, d = d, c - term * d, b, a - term * b
    return None


def whole(name: str, value: Any, least: int = 0, most: int = 10**15) -> int:
    """Check an option that counts something."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(
            f"{name} must be a whole number of at least {least}, not {quoted(brief(value))}"
        )
    if int(value) > most:
        raise LimitError(f"{name} = {brief(value)} is past the limit; use at most {most:,}")
    return int(value)


def in_full(value: Any, digits: int | None = None) -> str:
    """A number as text with nothing left out. `str` refuses integers past 4,300 digits."""
    if isinstance(value, Fraction | int) and not isinstance(value, bool):
        return str(to_fmpq(value))
    if hasattr(value, "_mpf_") and not hasattr(value, "free_symbols"):
        import mpmath

        return str(mpmath.nstr(value, digits or max(15, int(value._mpf_[3] * math.log10(2)))))
    return str(value)


def brief(value: Any) -> str:
    """A number as short text: a long fraction is shown as `~` and its leading digits."""
    if isinstance(value, Fraction | int) and to_fmpq(value).height_bits() > 100:
        with working_precision(64):
            return "~" + str(arb(to_fmpq(value)).str(12, radius=False))
    return in_full(value, 17)
