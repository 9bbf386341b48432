"""Renormalisation of maps with two increasing affine branches.

Put the border at 0 and call the branches f and g, with f(0) > 0 > g(0). If g(f(0)) > 0, every visit
to the left is followed by one to the right, so f can be replaced by g after f. If f(g(0)) < 0, g
can be replaced by f after g. If neither, the two alternate, and their words joined are the
attractor's. Each replacement is a step down the Stern-Brocot tree towards the rotation number.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from flint import arb

from maps1d.analysis.affine._composition import Affine
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.checks._rotation import branches_at, confirm_share, crosses, formulas_at
from maps1d.analysis.orbits._orbit import float_start
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._pieces import Piece, fills, pieces
from maps1d.core._errors import LimitError
from maps1d.core._evidence import Estimate
from maps1d.core._numbers import INFINITY, to_fmpq
from maps1d.core._precision import working_bits, working_precision
from maps1d.core._types import Real
from maps1d.formulas._calculus import Guard, affine_parts
from maps1d.formulas._constants import exact_form, real_value, sign_of
from maps1d.formulas._formula import ZERO, Formula, substitute
from maps1d.maps._branches import End
from maps1d.maps._map import Map

_EXACT_BITS = 1 << 20
"""The size of rationals at which balls take over."""
_PRECISIONS = (256, 2048, 16384)
_MAX_RUNS = 2000
_LONGEST_TIE = 100


class TwoBranches(NamedTuple):
    """Two affine branches as formulas in the parameters, in coordinates where the border is 0.

    The method holds for every start if both slopes are in [0, 1), the domain is mapped into itself,
    and a branch crosses the border; `keeps` are the conditions for the second. With a slope of 1 or
    more it holds for the starts between g(0) and f(0), if the first two of `keeps` are met and the
    branches do not overlap there. `_applies` tests all this, and the kernel the first case alone.
    """

    left: Affine
    right: Affine
    border: Formula
    left_owns: bool
    keeps: tuple[Guard, ...]


def two_branches(f: Map) -> TwoBranches | None:
    """The map's form, if it is written as two affine branches."""
    branches = f._form.branches
    if len(branches) != 2 or not branches[0].upper:
        return None
    return _form(f, branches[0].formula, branches[1].formula, branches[0].upper)


def _form(f: Map, left: Formula, right: Formula, border: End) -> TwoBranches | None:
    first, second = (affine_parts(formula, f.variable) for formula in (left, right))
    if first is None or second is None:
        return None
    lower, upper = f._form.ends

    def keeps(parts: tuple[Formula, Formula], at: End | None, end: End | None, way: int) -> Guard:
        if at is None or end is None:
            return Guard(ZERO, False)
        reached = at.included or f._form.bind(parts[0]) is ZERO
        return Guard(way * (end.at - (parts[0] * at.at + parts[1])), reached and not end.included)

    guards = (
        keeps(first, border, upper, 1),
        keeps(second, End(border.at, not border.included), lower, -1),
        keeps(first, lower, lower, -1),
        keeps(second, upper, upper, 1),
    )
    sides = [
        Affine(parts[0], substitute(formula, {f.variable: border.at}) - border.at)
        for parts, formula in ((first, left), (second, right))
    ]
    return TwoBranches(sides[0], sides[1], border.at, border.included, guards)


def affine_pieces(f: Map) -> list[Piece] | None:
    """The pieces, at the map's parameters, if there are one or two, affine, that fill the domain."""
    found = [
        piece._replace(formula=piece.bound(f))
        for piece in ([] if f._form.black_box else pieces(f))
        if not piece.span.is_point or piece.span.holds(piece.span.lower)
    ]
    affine = all(piece.formula and affine_parts(piece.formula, f.variable) for piece in found)
    return found if affine and 0 < len(found) <= 2 and fills(f, found) else None


def _applies(f: Map, form: TwoBranches, start: Real | None) -> bool:
    """Test the hypotheses. Without a start, an expanding branch is taken between g(0) and f(0)."""
    (a, b, _), (c, d, _) = form.left, form.right
    signs = [sign_of(f._form.bind(guard.margin)) for guard in form.keeps]
    kept = [
        sign is not None and sign >= guard.strict
        for sign, guard in zip(signs, form.keeps, strict=True)
    ]
    if not all(sign_of(slope) in (0, 1) for slope in (a, c)):
        return False
    if sign_of(a - 1) == sign_of(c - 1) == -1:
        return all(kept)
    x = None if start is None else start - real_value(form.border)
    between = x is None or real_value(d) < x < real_value(b)
    apart = sign_of(b) == 1 == sign_of(-d) and sign_of(a * d + b - (c * b + d)) in (0, 1)
    return between and apart and all(kept[:2])


def renormalised_share(
    f: Map, start: Formula | None, *, every_orbit: bool = False
) -> Estimate | None:
    """The share of points on the right of two affine pieces, or None if the method does not apply.

    Where each branch keeps its own points, the answer is that of `start` or of a typical point,
    and names it. With `every_orbit`, only an answer that all orbits share is given.
    """
    result = None
    for precision in _PRECISIONS:
        with precision_for(f, precision):
            found = affine_pieces(f)
            if not found or len(found) < 2 or not (at := exact_form(found[0].span.upper)):
                return None
            assert found[0].formula and found[1].formula
            form = _form(
                f, found[0].formula, found[1].formula, End(at, found[0].span.includes_upper)
            )
            x = None if start is None else real_value(start)
            if not form or not _applies(f, form, INFINITY if every_orbit else x):
                return None
            pair = [Affine(*map(real_value, side[:2])) for side in (form.left, form.right)]
            if [crosses(g, way, form.left_owns) for g, way in zip(pair, (1, -1), strict=True)] == [
                False
            ] * 2:
                return None if every_orbit else _of_own_side(f, form, found[1], x)
            result = _checked(f, form, pair, exactly=precision == _PRECISIONS[0]) or result
        if result and result.error < Fraction(1, 10**100):
            break  # If it is undecided, it is irrational for all that can be seen.
    return result


def _of_own_side(f: Map, form: TwoBranches, right: Piece, x: Real | None) -> Estimate | None:
    start = float_start(f, None) if x is None else x
    share = right.span.holds(to_fmpq(start) if isinstance(start, float) else start)
    if share is None:
        return None
    pair = branches_at(Given(f), real_value(form.border))
    found = confirm_share(*pair, form.left_owns, Fraction(share), Fraction(share))
    return replace(found, start=float(start))


def _checked(f: Map, form: TwoBranches, pair: list[Affine], *, exactly: bool) -> Estimate | None:
    """Descend in rationals while they stay small, or else in balls, and put the end to the checker."""

    def in_balls(sides: Sequence[Affine]) -> list[Affine]:
        return [Affine(arb(side.slope), arb(side.offset)) for side in sides]

    exactly = exactly and not any(isinstance(term, arb) for side in pair for term in side)
    bracket = _descend(pair[0], pair[1], form.left_owns) if exactly else None
    if bracket is None or bracket[0] < bracket[1]:
        left, right = in_balls(pair)
        bracket, exactly = _descend(left, right, form.left_owns), False
    if (
        bracket[0] < bracket[1]
        and bracket[0].denominator <= _LONGEST_TIE
        and (tie := _on_an_end(f, form, pair))
    ):
        return tie
    with working_precision(2 * working_bits()), suppress(Unconfirmed):
        given = branches_at(Given(f), real_value(form.border))
        left, right = given if exactly else in_balls(given)
        return confirm_share(left, right, form.left_owns, *bracket)
    return None


def _on_an_end(f: Map, form: TwoBranches, pair: list[Affine]) -> Estimate | None:
    """Balls cannot see that a map is just on the end of a window. Nudging it either way suggests
    which window, and the checker settles the tie on the formulas."""
    for way in (-1, 1):
        nudge = way * (abs(arb(pair[0].offset)) + abs(arb(pair[1].offset))) * 2.0**-100
        left, right = (Affine(arb(side.slope), side.offset + nudge) for side in pair)
        lower, upper = _descend(left, right, form.left_owns)
        if lower == upper and lower.denominator <= _LONGEST_TIE:
            with suppress(Unconfirmed, LimitError):
                return confirm_share(
                    *formulas_at(Given(f), form.border), form.left_owns, lower, upper
                )
    return None


class _Stuck(Exception):
    """A sign is not decided, or rationals have grown too large."""


def _descend(f: Affine, g: Affine, left_owns: bool) -> tuple[Fraction, Fraction]:
    """The tightest Farey neighbours around the rotation number: equal, if it was found."""

    def goes(way: int, branch: Affine) -> bool:
        answer = crosses(branch, way, left_owns)
        if answer is None:
            raise _Stuck
        return answer

    (p, q), (r, s) = (0, 1), (1, 1)
    with suppress(_Stuck):
        rightwards, leftwards = goes(1, f), goes(-1, g)
        if not (rightwards and leftwards):
            return Fraction(rightwards), Fraction(rightwards)
        for _ in range(_MAX_RUNS):
            f, up = _run(f, g, partial(goes, 1))
            p, q = p + up * r, q + up * s
            g, down = _run(g, f, partial(goes, -1))
            r, s = r + down * p, s + down * q
            if not up and not down:
                return Fraction(p + r, q + s), Fraction(p + r, q + s)
    return Fraction(p, q), Fraction(r, s)


def _run(start: Affine, step: Affine, keeps: Callable[[Affine], bool]) -> tuple[Affine, int]:
    """Apply `step` after `start` for as long as the result crosses the border, by doubling."""
    powers = [step]
    while keeps(powers[-1].after(start)):
        last = powers[-1]
        large = not isinstance(last.slope, arb) and (
            max(last.slope.height_bits(), last.offset.height_bits()) > _EXACT_BITS
        )
        if large or len(powers) > 40_000:
            raise _Stuck
        powers.append(last.after(last))
    count = 0
    for power in reversed(powers[:-1]):
        trial = power.after(start)
        count *= 2
        if keeps(trial):
            start, count = trial, count + 1
    if not isinstance(start.slope, arb) and start.offset.height_bits() > 2 * _EXACT_BITS:
        raise _Stuck
    return start, count
