"""Confirm a rotation number: of two affine branches, or of a circle map."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, fmpq

from maps1d.analysis.affine._composition import Affine, descent
from maps1d.analysis.checks._given import Given, require
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import order
from maps1d.core._types import Ball, Real
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import real_value, sign_of
from maps1d.formulas._formula import ZERO, Formula, substitute


def branches_at(given: Given, border: Real) -> tuple[Affine, Affine]:
    """The two affine branches that meet at a border, in coordinates where it is 0."""
    left, right = (
        Affine(given.slope(formula, border), given.value(formula, border) - border)
        for formula in (given.beside(border, -1), given.beside(border, 1))
    )
    return left, right


def formulas_at(given: Given, border: Formula) -> tuple[Affine, Affine]:
    """The same as constant formulas, whose ties can be settled."""
    at, (x,) = real_value(border), given.names
    left, right = (
        Affine(derivative(formula, x), substitute(formula, {x: border}) - border, ZERO)
        for formula in (given.beside(at, -1), given.beside(at, 1))
    )
    return left, right


def _sign(value: Real | Formula) -> int | None:
    return sign_of(value) if isinstance(value, Formula) else order(value, fmpq(0))


def crosses(branch: Affine, way: int, left_owns: bool) -> bool | None:
    """Whether the points just before the border are sent over it, rightwards (1) or leftwards (-1).

    If their limit is the border itself they stay on their own side, unless the branch is flat:
    then they land on it, and go to whoever owns it.
    """
    sign = _sign(branch.offset)
    if sign == 0:
        return _sign(branch.slope) == 0 and left_owns == (way < 0)
    return None if sign is None else sign == way


def confirm_share(
    f: Affine, g: Affine, left_owns: bool, lower: Fraction, upper: Fraction
) -> Estimate:
    """Confirm that the share of points on the right is a fraction, or lies between Farey neighbours.

    The descent is replayed from the answer. At each stage both branches must cross the border, and
    for a fraction, neither of the last two may cross it again after the other.
    """
    exact = not any(isinstance(term, arb | Formula) for term in (*f, *g))
    if lower == upper and lower.denominator == 1:
        stays = crosses(*((g, -1) if lower else (f, 1)), left_owns)
        require(None if stays is None else not stays, "the orbit leaves its branch")
    elif upper - lower < 1:
        mediant = Fraction(lower.numerator + upper.numerator, lower.denominator + upper.denominator)
        for left, right in descent(f, g, mediant):
            require(
                crosses(left, 1, left_owns) and crosses(right, -1, left_owns), "a step is wrong"
            )
        again = crosses(right.after(left), 1, left_owns), crosses(left.after(right), -1, left_owns)
        require(lower < upper or again == (False, False), "the descent goes further")
    if lower == upper:
        return Estimate(lower, 0, Evidence.EXACT if exact else Evidence.CERTIFIED)
    return Estimate((lower + upper) / 2, (upper - lower) / 2, Evidence.CERTIFIED, Status.UNDECIDED)


def confirm_bound(
    lift: Given, marks: Sequence[tuple[Ball, Ball]], envelope: int, side: int, x: float, steps: int
) -> Fraction:
    """A bound from above (side 1) or below (-1) on the rate of the upper (1) or lower (-1) envelope.

    The envelopes of a lift F on the unit circle are sup{F(y): y <= x} and inf{F(y): y >= x}. They are
    monotone, so G^q(x) <= x + p at any one x shows that the rate of G is at most p/q. `marks` are the
    ends of F's laps in [0, 1], with its limits there.
    """
    pick = arb.max if envelope > 0 else arb.min
    far = marks[0][1] - envelope  # The extreme value over the neighbouring turn.
    for _, value in marks:
        far = pick(far, value - envelope)
    place = arb(x)
    for _ in range(steps):
        turns = place.floor()
        part = place - turns
        y = pick(arb(lift.value(lift.whole, part)), far)
        for at, value in marks:
            passed, ahead = (at <= part, at > part) if envelope > 0 else (at >= part, at < part)
            if passed or (not ahead and side == envelope):
                y = pick(y, value)
        require(y.is_finite() or None, "the lift is not shown to be defined")
        place = (turns + y).upper() if side > 0 else (turns + y).lower()
    advance = place.fmpq() - arb(x).fmpq()
    return Fraction(int(advance.ceil() if side > 0 else advance.floor()), steps)
