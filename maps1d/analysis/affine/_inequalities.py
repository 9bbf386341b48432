"""Linear inequalities in one unknown, solved over rationals, balls or symbols alike."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from flint import arb

from maps1d.core._errors import UndecidedError

Sign: TypeAlias = Callable[[Any], int | None]


class Inequality(NamedTuple):
    """`constant + slope * t > 0`, or `>= 0` unless strict."""

    constant: Any
    slope: Any
    strict: bool


class Bound(NamedTuple):
    """One end of a solution."""

    value: Any
    included: bool


def decided(sign: int | None, what: str) -> int:
    """A sign that has to be known."""
    if sign is None:
        raise UndecidedError(f"could not decide {what}")
    return sign


def solve(
    inequalities: Iterable[Inequality], sign: Sign
) -> tuple[Bound | None, Bound | None] | None:
    """The lower and upper ends of the solution (None where unbounded), or None if it is empty.

    Bounds are compared by cross-multiplying, so that only the two that count are divided out.
    """
    tightest: dict[int, list[Inequality]] = {1: [], -1: []}
    for new in inequalities:
        side = decided(sign(new.slope), "on which side a point of the cycle bounds the window")
        if side == 0:
            holds = decided(sign(new.constant), "whether a point of the cycle is in its branch")
            if holds < 0 or (holds == 0 and new.strict):
                return None
            continue
        rivals = []  # Symbols may leave several bounds that cannot be ranked until a later one.
        for old in tightest[side]:
            gain = sign(old.constant * new.slope - new.constant * old.slope)
            if gain is not None and (gain * side < 0 or (gain == 0 and old.strict >= new.strict)):
                break
            if gain is None:
                rivals.append(old)
        else:
            tightest[side] = [*rivals, new]
    widths = [
        (sign(high.constant * low.slope - low.constant * high.slope), low.strict or high.strict)
        for low in tightest[1]
        for high in tightest[-1]
    ]
    if any(width == -1 or (width == 0 and strict) for width, strict in widths):
        return None
    for width, _ in widths:
        decided(width, "whether the window is empty")
    return _end(tightest[1], 1), _end(tightest[-1], -1)


def _end(candidates: list[Inequality], side: int) -> Bound | None:
    if not candidates:
        return None
    values = [-each.constant / each.slope for each in candidates]
    value, strict = values[0], candidates[0].strict
    for other, candidate in zip(values[1:], candidates[1:], strict=True):
        if not isinstance(value, arb) or candidate.strict != strict:
            raise UndecidedError("could not decide which point of the cycle ends the window")
        value = value.max(other) if side > 0 else value.min(other)
    return Bound(value, not strict)
