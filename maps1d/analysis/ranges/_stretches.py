"""Windows before they are rounded; and those of an affine route, whose conditions are formulas."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise, product
from typing import NamedTuple

from flint import arb, fmpq

from maps1d.analysis.partition._ratios import as_ratio
from maps1d.analysis.partition._zeros import zeros
from maps1d.analysis.ranges._balls import Event, necklace
from maps1d.analysis.ranges._family import Family, Route
from maps1d.core._errors import InputError
from maps1d.core._numbers import ends, power_of_two
from maps1d.core._types import Real
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import compare, real_value, value_at
from maps1d.formulas._formula import ONE, ZERO, Formula
from maps1d.formulas._restrictions import restrictions

_FEW_ROUTES = 64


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


def allowed_parts(
    family: Family, exact: tuple[Formula, Formula]
) -> tuple[list[tuple[End, End]], list[Real]]:
    """The parts of a range in which the map's conditions hold, and the balls where that is in doubt."""
    parameter, (low, high) = family.names[1], map(real_value, exact)

    def holds(p: Real, vanishing: Sequence[Formula] = ()) -> bool | None:
        """Whether the conditions hold at a point, given some formulas that are 0 there."""
        signs = [
            (0 if g in vanishing else compare(value_at(g, parameter, p), fmpq(0)), strict)
            for g, strict in family.limits
        ]
        if any(sign is not None and sign < strict for sign, strict in signs):
            return False
        return None if any(sign is None for sign, _ in signs) else True

    margins = [guard.margin for guard in family.limits]
    tests = dict.fromkeys([*margins, *(need.test for g in margins for need in restrictions(g))])
    marks = [(zero, test) for test in tests for zero in zeros(test, parameter, low, high)]
    doubts = [zero.at for zero, _ in marks if not zero.single]
    cuts: list[tuple[Real, list[Formula]]] = [(low, [])]
    for zero, test in sorted(marks, key=lambda mark: ends(mark[0].at)[0]):
        if compare(cuts[-1][0], zero.at) == 0:
            cuts[-1][1].append(test)
        elif cuts[-1][0] < zero.at < high:
            cuts.append((zero.at, [test] * zero.single))
        elif compare(zero.at, high) != 0:
            doubts.append(zero.at)
    edges = [End(p, "range", bool(holds(p, own))) for p, own in [*cuts, (high, [])]]
    parts: list[tuple[End, End]] = []
    for start, stop in pairwise(edges):
        verdict = holds(between(ends(start.value)[1], ends(stop.value)[0]))
        if verdict is None:
            doubts.append(arb(start.value).union(arb(stop.value)))
        elif verdict and parts and parts[-1][1] is start and start.closed:
            parts[-1] = parts[-1][0], stop
        elif verdict:
            parts.append((start, stop))
    if not parts and not doubts:
        raise InputError("the map's conditions hold on no interval of this range; move it")
    return parts, doubts


def few_routes(family: Family) -> set[Route] | None:
    """All the routes of a piecewise-affine family, if they are few enough to need no search."""
    cases = range(len(family.cases))
    if not family.is_affine(cases):
        return None
    if family.word:
        return {family.word}
    if len(cases) ** family.period > _FEW_ROUTES:
        return None
    return set(map(necklace, product(cases, repeat=family.period)))


def of_routes(
    family: Family, routes: Iterable[Route], edges: tuple[End, End], points: bool
) -> tuple[list[Stretch], list[Real]]:
    """The windows of the wanted cycles among some affine routes, and the balls left undecided."""
    alike: dict[Route, list[Stretch]] = defaultdict(list)
    formulas, doubts = [case.formula for case in family.cases], []
    for route in sorted(routes):
        repeats = any(route[k:] + route[:k] == route for k in range(1, len(route)))
        if repeats or family.turns not in (None, sum(family.cases[k].turns for k in route)):
            continue
        more, unsure = _affine_stretches(family, route, *edges, points)
        alike[necklace(tuple(formulas.index(formulas[k]) for k in route))] += more
        doubts += unsure
    return [each for group in alike.values() for each in _end_to_end(group)], doubts


def _line(family: Family, formula: Formula) -> tuple[Formula, Formula]:
    parts = affine_parts(formula, family.names[0])
    assert parts is not None
    return parts


def _affine_stretches(
    family: Family, route: Route, lower: End, upper: End, points: bool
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

    def signs_at(p: Real) -> list[tuple[int | None, bool]]:
        return [
            (compare(value_at(g, parameter, p), fmpq(0)), s) for g, (_, s) in conditions.items()
        ]

    def fails(signs: list[tuple[int | None, bool]]) -> bool:
        return any(sign is not None and sign < strict for sign, strict in signs)

    found: list[Stretch] = []
    for (start, _), (stop, _) in pairwise(cuts):
        if not ends(start.value)[1] < ends(stop.value)[0]:
            doubts.append(arb(start.value).union(arb(stop.value)))
            continue
        p = between(ends(start.value)[1], ends(stop.value)[0])
        if fails(signs := signs_at(p)):
            continue
        if any(sign is None for sign, _ in signs):
            doubts.append(arb(start.value).union(arb(stop.value)))
        elif found and found[-1].upper is start and start.closed and start.kind == "border":
            found[-1] = found[-1]._replace(upper=stop)  # The cycle only grazed a border.
        else:
            found.append(Stretch(start, stop, witness(p), [], affine=True))
    used = [end for stretch in found for end in stretch[:2]]
    for end, single in cuts:
        unsure = not single or (points and end.closed and not fails(signs_at(end.value)))
        if end.kind == "undecided" or (unsure and not any(end is each for each in used)):
            doubts.append(end.value)
    for stretch in found if multiplier.names else ():
        flats = zeros(multiplier, parameter, stretch.lower.value, stretch.upper.value)
        inner = (
            z.at for z in flats if z.single and stretch.lower.value < z.at < stretch.upper.value
        )
        stretch.superstable.extend(map(witness, inner))
    return found, doubts


def _end_to_end(stretches: Sequence[Stretch]) -> list[Stretch]:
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
