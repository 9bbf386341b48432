"""Rule out cycles beside a neutral point, where no enclosure of the multiplier can."""

from flint import arb, fmpq

from maps1d.analysis.partition._laps import Partition
from maps1d.core._errors import LimitError
from maps1d.core._numbers import is_finite, simplest_in
from maps1d.core._types import Real
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import value_at
from maps1d.formulas._formula import name, substitute

_LONGEST = 8
"""The longest period for which f^n is written out."""


def keeps_to_a_lap(partition: Partition, a: arb, b: arb, period: int) -> bool:
    """Whether [a, b] stays for a period in one lap, on which no cycle can be that long.

    An increasing map has only fixed points, and a decreasing one also cycles of period 2.
    """
    index = partition.piece_of(a.union(b))
    laps = [lap for lap in partition.laps if not (b < lap.lower or a > lap.upper)]
    if index is None or len(laps) != 1 or not all(flat.single for flat in partition.flats[index]):
        return False
    (lap,), others = laps, [lap for lap in partition.laps if lap is not laps[0]]
    if not lap.direction or period <= (1 if lap.direction > 0 else 2):
        return False
    for _ in range(period - 1):
        ends = a if a > lap.lower else lap.lower, b if b < lap.upper else lap.upper
        low, high = [lap.at(x) for x in ends][:: lap.direction]
        if not (is_finite(low) and is_finite(high)):
            return False
        a, b = arb(low).lower(), arb(high).upper()
        apart = all(b < other.lower or a > other.upper for other in others)
        if not apart or partition.piece_of(a.union(b)) != index:
            return False
    return True


def only_solution(partition: Partition, ball: arb, period: int) -> list[Real] | None:
    """The orbit of a rational that is proved to be the only solution of f^n(x) = x in a ball.

    If the k-th derivative of f^n(x) - x has no zero there, a zero of order k is the only one (Rolle).
    """
    start, variable = simplest_in(ball), partition.map.variable
    if start is None or period > _LONGEST:
        return None
    points: list[Real] = [start]
    image, iterate = ball, name(variable)
    try:
        for _ in range(period):
            index = partition.piece_of(image)
            if index is None or (formula := partition.pieces[index].formula) is None:
                return None
            if not is_finite(value_at(derivative(formula, variable), variable, image)):
                return None
            image = arb(value_at(formula, variable, image))
            points.append(value_at(formula, variable, points[-1]))
            iterate = substitute(formula, {variable: iterate})
        excess = iterate - name(variable)
        for _ in range(3):
            if value_at(excess, variable, start) != fmpq(0):
                return None
            excess = derivative(excess, variable)
            if abs(value_at(excess, variable, ball)) > 0:
                return points[:-1]
    except LimitError:
        return None
    return None
