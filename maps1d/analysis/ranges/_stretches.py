"""Windows before they are rounded; and those of an affine route, whose conditions are formulas."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from maps1d.analysis.partition._ratios import as_ratio
from maps1d.analysis.partition._zeros import zeros
from maps1d.analysis.ranges._balls import Event
from maps1d.analysis.ranges._family import Family, Route
from maps1d.core._numbers import ends, power_of_two
from maps1d.core._types import Real
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import compare, value_at
from maps1d.formulas._formula import ONE, ZERO, Formula
from maps1d.formulas._restrictions import restrictions


class End(NamedTuple):
    """One end of a window."""

    value: Real
    kind: str
    closed: bool
    event: Event | None = None


class Witness(NamedTuple):
    """The points of a cycle, at one parameter."""

    p: Real
    points: Sequence[Real]


class Stretch(NamedTuple):
    """A window, with its cycle at a rational parameter inside, and wherever it is superstable."""

    lower: End
    upper: End
    witness: Witness
    superstable: list[Witness]
    affine: bool = False


def between(lower: fmpq, upper: fmpq) -> fmpq:
    """A binary fraction near the middle of an interval, and nothing special."""
    unit = power_of_two(upper - lower) / 2**24
    return ((lower + (upper - lower) * fmpq(4973, 10007)) / unit).floor() * unit


def _line(family: Family, formula: Formula) -> tuple[Formula, Formula]:
    parts = affine_parts(formula, family.names[0])
    assert parts is not None
    return parts


def affine_stretches(
    family: Family, route: Route, lower: End, upper: End
) -> tuple[list[Stretch], list[Real]]:
    """The windows of an affine route between two ends, and the balls that are left undecided.

    With f^n(x) = M x + B, each point is a formula over 1 - M, and so is each margin.
    """
    parameter, cases = family.names[1], [family.cases[k] for k in route]
    lines = [_line(family, case.formula) for case in cases]
    multiplier, top = ONE, ZERO
    for slope, offset in lines:
        multiplier, top = slope * multiplier, slope * top + offset
    bottom, tops = 1 - multiplier, []
    conditions = {bottom: ("neutral", True), 1 + multiplier: ("flip", True)}
    for case, (slope, offset) in zip(cases, lines, strict=True):
        for guard in case.guards:
            a, b = _line(family, guard.margin)
            margin = b if a is ZERO else a * top + b * bottom
            margin = ZERO if not as_ratio(margin) and family.vanishes(margin) else margin
            kind, strict = conditions.get(margin, ("border", False))
            conditions[margin] = kind, strict or guard.strict
        tops.append(top)
        top = slope * top + offset * bottom
    tests = [(margin, *rest) for margin, rest in conditions.items()]
    for part in {
        part for case in cases for part in (case.formula, *(g.margin for g in case.guards))
    }:
        tests += [(need.test, "border", True) for need in restrictions(part) if not need.allows[0]]
    marks, doubts = [lower, upper], []
    for margin, kind, strict in tests:
        for zero in zeros(margin, parameter, lower.value, upper.value) if margin.names else ():
            marks.append(End(zero.at, kind if zero.single else "undecided", not strict))
    cuts: list[tuple[End, bool]] = []  # Each with whether it is proved to be one point.
    for end in sorted(marks, key=lambda mark: ends(mark.value)[0]):
        order = compare(cuts[-1][0].value, end.value) if cuts else -1
        if order == -1:
            cuts.append((end, True))
            continue
        last, single = cuts.pop()
        value = last.value if order == 0 else arb(last.value).union(arb(end.value))
        kind = min(
            last.kind, end.kind, key=("undecided", "flip", "neutral", "border", "range").index
        )
        cuts.append((End(value, kind, last.closed and end.closed), single and order == 0))

    def witness(p: Real) -> Witness:
        return Witness(p, [value_at(each / bottom, parameter, p) for each in tops])

    found: list[Stretch] = []
    for (start, _), (stop, _) in pairwise(cuts):
        if not ends(start.value)[1] < ends(stop.value)[0]:
            doubts.append(arb(start.value).union(arb(stop.value)))
            continue
        p = between(ends(start.value)[1], ends(stop.value)[0])
        signs = [
            (compare(value_at(g, parameter, p), fmpq(0)), s) for g, (_, s) in conditions.items()
        ]
        if any(sign is not None and sign < strict for sign, strict in signs):
            continue
        if any(sign is None for sign, _ in signs):
            doubts.append(arb(start.value).union(arb(stop.value)))
        elif found and found[-1].upper is start and start.closed and start.kind == "border":
            found[-1] = found[-1]._replace(upper=stop)  # The cycle only grazed a border.
        else:
            found.append(Stretch(start, stop, witness(p), [], affine=True))
    used = [end for stretch in found for end in stretch[:2]]
    for end, single in cuts:
        if end.kind == "undecided" or not (single or any(end is each for each in used)):
            doubts.append(end.value)
    for stretch in found if multiplier.names else ():
        flats = zeros(multiplier, parameter, stretch.lower.value, stretch.upper.value)
        inner = (
            z.at for z in flats if z.single and stretch.lower.value < z.at < stretch.upper.value
        )
        stretch.superstable.extend(map(witness, inner))
    return found, doubts


def end_to_end(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Join the windows of one cycle, whose routes differ only by cases with the same formula."""
    done: list[Stretch] = []
    for each in sorted(stretches, key=lambda stretch: ends(stretch.lower.value)[0]):
        meets = done and compare(done[-1].upper.value, each.lower.value) == 0
        if meets and (done[-1].upper.closed or each.lower.closed):
            flats = [*done[-1].superstable, *each.superstable]
            done[-1] = done[-1]._replace(upper=each.upper, superstable=flats)
        else:
            done.append(each)
    return done
