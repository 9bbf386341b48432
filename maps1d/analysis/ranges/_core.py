"""On an unbounded domain: an interval that holds a point of every cycle, for a whole box of parameters."""

from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from flint import arb, fmpq

from maps1d.analysis.partition._tails import Growth, Tail
from maps1d.analysis.ranges._cases import Case
from maps1d.core._numbers import INFINITY, to_fmpq
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import as_number
from maps1d.formulas._formula import ZERO, Formula, fold, name
from maps1d.formulas.intervals._arrays import Intervals, enclosures

_RADII = (1, 2, 4, 16, 64, 2**10, 2**16, 2**24)
_ATTEMPTS = 48


class Core(NamedTuple):
    """Every attracting cycle has a point within `radius` of the centre, but for these exceptions.

    `far` are the routes, all affine, that a cycle may follow beyond. Nothing is known on the boxes of
    parameters in `blind`. No cycle has a point beyond the core on a side that is in `walls`.
    """

    radius: fmpq
    walls: frozenset[int]
    far: frozenset[tuple[int, ...]] = frozenset()
    blind: tuple[tuple[tuple[float, float], ...], ...] = ()


class _Tail(Tail):
    """A half line, on which a formula is enclosed for all parameters in a box."""

    def over(self, formula: Formula, names: Sequence[str], box: Sequence[Intervals]) -> Growth:
        def visit(node: Formula, args: list[Growth]) -> Growth:
            if names[0] in node.names or not node.names:
                return self._visit(node, args)
            (value,) = enclosures([node], names[1:], box)
            low, high = map(arb, (value.lo[0], value.hi[0]))
            return Growth(ZERO.data, *((low, high) if value.known[0] else (-INFINITY, INFINITY)))

        return fold(formula, visit)


def steep_until(case: Case, box: Sequence[Intervals], end: float, way: int, scale: float) -> float:
    """How far from a singular end of the domain the slope is proved to be over 1 in size."""
    for edge in (end + way * scale * 2.0**-k for k in (10, 20, 40)):
        sliver = Intervals(min(end, edge), max(end, edge))
        if edge == end or enclosures([case.slope], case.names, [sliver, *box])[0].known[0]:
            break
        tail = _Tail(to_fmpq(end), to_fmpq(edge) - to_fmpq(end), inwards=True)
        if any(tail.over(case.slope - sign, case.names, box).sign == sign for sign in (-1, 1)):
            return edge
    return end


def _clear(
    cases: Sequence[Case], box: Sequence[Intervals], ways: Sequence[int], centre: fmpq, radius: fmpq
) -> Core | None:
    """The core of this radius, if no attracting cycle can stay in the tails beyond it."""
    names = cases[0].names
    x, c = name(names[0]), as_number(centre)
    tails = {way: _Tail(centre, way * radius) for way in ways}
    signs = {
        way: [[tail.over(g.margin, names, box).sign for g in case.guards] for case in cases]
        for way, tail in tails.items()
    }
    met = {way: [k for k in range(len(cases)) if -1 not in signs[way][k]] for way in ways}

    def keeps(way: int, sign: int, extra: Formula, *, slope: bool = False) -> bool:
        """Whether f, or f', with `extra` added has this sign all along a tail."""
        parts = (cases[k].slope if slope else cases[k].formula for k in met[way])
        return all(tails[way].over(part + extra, names, box).sign == sign for part in parts)

    outward = frozenset(way for way in ways if keeps(way, way, -x))
    inward = {way for way in ways if keeps(way, -way, -x)}
    if len(ways) == 2 and all(w in outward or keeps(w, -w, x - 2 * c) for w in ways):
        return Core(radius, frozenset(ways))  # |f(x) - c| > |x - c| in both.
    # An orbit drifts out of a tail that moves points inwards. It can only come back from the other.
    open_ = [way for way in ways if way not in outward]
    if inward.issuperset(open_) and (
        len(open_) < 2
        or any(keeps(w, w, w * as_number(radius) - c) for w in ways)
        or all(keeps(w, w, x - 2 * c) for w in ways)
    ):
        return Core(radius, outward)
    if all(keeps(w, 1, ZERO - 1, slope=True) or keeps(w, -1, ZERO + 1, slope=True) for w in open_):
        return Core(radius, outward)
    for way, k in ((w, k) for w in ways for k in met[w]):
        line = affine_parts(cases[k].formula, names[0])
        moving = (names[0] in g.margin.names for g in cases[k].guards)
        if not line or not cases[k].is_affine:
            return None
        if any(moves and sign is None for moves, sign in zip(moving, signs[way][k], strict=True)):
            return None
        if (
            not enclosures([line[0] * c + line[1] - c], names[1:], box)[0].most[0]
            < float(radius) / 2
        ):
            return None
    # Each tail is affine and maps into one tail at most, so a cycle that stays there has period 1 or 2.
    far: set[tuple[int, ...]] = {(k,) for way in ways for k in met[way]}
    far |= {(i, j) for i in met.get(-1, ()) for j in met.get(1, ())}
    return Core(radius, outward, frozenset(far))


def core(
    cases: Sequence[Case], box: Sequence[Intervals], ways: Sequence[int], centre: fmpq, scale: fmpq
) -> Core:
    """A core for a box, which is cut up where one bound does not serve. `ways` are the open ends."""
    pending, found = deque([(list(box), 0)]), []
    for _ in range(_ATTEMPTS):
        if not pending:
            break
        part, depth = pending.popleft()
        tries = filter(None, (_clear(cases, part, ways, centre, scale * k) for k in _RADII))
        if result := next(tries, None):
            if len(result.walls) < len(ways) and not result.far:  # Walls make a search far quicker.
                result = max(result, *islice(tries, 2), result, key=lambda each: len(each.walls))
            found.append(result)
            continue
        k = depth % len(part)
        for half in (Intervals(part[k].lo, part[k].mid), Intervals(part[k].mid, part[k].hi)):
            pending.append(([*part[:k], half, *part[k + 1 :]], depth + 1))
    blind = tuple(tuple((float(s.lo[0]), float(s.hi[0])) for s in part) for part, _ in pending)
    return Core(
        max((each.radius for each in found), default=16 * scale),
        frozenset(way for way in ways if found and all(way in each.walls for each in found)),
        frozenset().union(*(each.far for each in found)),
        blind,
    )
