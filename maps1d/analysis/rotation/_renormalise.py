"""Renormalisation of maps with two increasing affine branches.

Put the border at 0 and call the branches f and g, with f(0) > 0 > g(0). If g(f(0)) > 0, every visit
to the left is followed by one to the right, so f can be replaced by g after f. If f(g(0)) < 0, g
can be replaced by f after g. If neither, the two alternate, and their words joined are the
attractor's. Each replacement is a step down the Stern-Brocot tree towards the rotation number.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from maps1d.analysis.affine._composition import Affine
from maps1d.analysis.partition._pieces import pieces
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import order
from maps1d.core._precision import working_precision
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import ZERO, Formula, substitute
from maps1d.maps._map import Map

_EXACT_BITS = 1 << 20
"""The size of rationals at which balls take over."""
_PRECISIONS = (256, 2048, 16384)
_MAX_RUNS = 2000


class TwoBranches(NamedTuple):
    """The two affine branches as formulas in the parameters, in coordinates where the border is 0.

    `room` are margins that are not negative when the domain holds [g(0), f(0)].
    """

    left: Affine
    right: Affine
    border: Formula
    left_owns: bool
    room: tuple[Formula, ...]


def two_branches(f: Map) -> TwoBranches | None:
    """The map's form, if it is written as two affine branches."""
    if len(f._form.branches) != 2 or not (border := f._form.branches[0].upper):
        return None
    sides = []
    for branch in f._form.branches:
        parts = affine_parts(branch.formula, f.variable)
        if parts is None:
            return None
        sides.append(
            Affine(parts[0], substitute(branch.formula, {f.variable: border.at}) - border.at)
        )
    lower, upper = f._form.ends
    room = [sides[1].offset + border.at - lower.at] if lower else []
    room += [upper.at - (sides[0].offset + border.at)] if upper else []
    room = [margin for margin in room if margin is not ZERO]
    return TwoBranches(sides[0], sides[1], border.at, border.included, tuple(room))


def _branch_values(f: Map, any_start: bool) -> tuple[Affine, Affine] | None:
    """The branches as numbers, if there are two, affine, and renormalisation applies to them."""
    found = pieces(f)
    parts = [
        piece.formula and affine_parts(f._form.bind(piece.formula), f.variable) for piece in found
    ]
    if len(found) != 2 or not parts[0] or not parts[1]:
        return None
    border = found[0].span.upper
    (a, b), (c, d) = ([real_value(term) for term in part] for part in (parts[0], parts[1]))
    b, d = b + (a - 1) * border, d + (c - 1) * border
    if (
        not (a >= 0 and c >= 0)
        or border + d < found[0].span.lower
        or border + b > found[1].span.upper
    ):
        return None
    if b < 0 < d:  # Two fixed points, with different answers.
        return None
    without_overlap = b > 0 > d and a * d + b >= c * b + d and not any_start
    return (Affine(a, b), Affine(c, d)) if (a < 1 and c < 1) or without_overlap else None


def renormalised_rotation(f: Map, *, any_start: bool) -> Estimate | None:
    """The rotation number, or None if the map is not of the kind to which the method applies.

    If a branch expands, the answer holds on [g(0), f(0)] only, so not for `any_start`.
    """
    if f._form.black_box:
        return None
    bracket = Fraction(0), Fraction(1)
    for precision in _PRECISIONS:
        with working_precision(precision):
            branches = _branch_values(f, any_start)
            if branches is None:
                return None
            exact = not any(isinstance(term, arb) for side in branches for term in side)
            attempts = [(Evidence.EXACT, branches)] if exact and precision == _PRECISIONS[0] else []
            left, right = (Affine(arb(side.slope), arb(side.offset)) for side in branches)
            for evidence, pair in [*attempts, (Evidence.CERTIFIED, (left, right))]:
                bracket = _descend(*pair)
                if bracket[0] == bracket[1]:
                    return Estimate(bracket[0], 0, evidence)
        if bracket[0].denominator * bracket[1].denominator > 10**100:
            break  # An irrational rotation, for all that can be seen.
    lower, upper = bracket
    return Estimate((lower + upper) / 2, (upper - lower) / 2, Evidence.CERTIFIED, Status.UNDECIDED)


class _Stuck(Exception):
    """A sign is not decided, or rationals have grown too large."""


def _sign(value: Any) -> int:
    sign = order(value, 0)
    if sign is None:
        raise _Stuck
    return sign


def _descend(f: Affine, g: Affine) -> tuple[Fraction, Fraction]:
    """The tightest Farey neighbours around the rotation number: equal, if it was found."""
    (p, q), (r, s) = (0, 1), (1, 1)
    try:
        if _sign(f.offset) <= 0:
            return Fraction(0), Fraction(0)
        if _sign(g.offset) >= 0:
            return Fraction(1), Fraction(1)
        for _ in range(_MAX_RUNS):
            f, up = _run(f, g, lambda offset: _sign(offset) > 0)
            p, q = p + up * r, q + up * s
            g, down = _run(g, f, lambda offset: _sign(offset) < 0)
            r, s = r + down * p, s + down * q
            if not up and not down:
                return Fraction(p + r, q + s), Fraction(p + r, q + s)
    except _Stuck:
        pass
    return Fraction(p, q), Fraction(r, s)


def _run(start: Affine, step: Affine, keeps: Callable[[Any], bool]) -> tuple[Affine, int]:
    """Apply `step` after `start` for as long as the offset keeps its sign, by doubling."""
    powers = [step]
    while keeps(powers[-1].after(start).offset):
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
        if keeps(trial.offset):
            start, count = trial, count + 1
    if not isinstance(start.slope, arb) and start.offset.height_bits() > 2 * _EXACT_BITS:
        raise _Stuck
    return start, count


def parents(f: Affine, g: Affine, rotation: Fraction) -> tuple[Affine, Affine]:
    """The renormalised branches that alternate in the cycle of a rotation between 0 and 1."""
    rights, lefts = rotation.numerator, rotation.denominator - rotation.numerator
    while lefts != rights:
        if rights > lefts:
            count = (rights - 1) // lefts
            f, rights = g.repeated(count).after(f), rights - count * lefts
        else:
            count = (lefts - 1) // rights
            g, lefts = f.repeated(count).after(g), lefts - count * rights
    return f, g
