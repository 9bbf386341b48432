"""Join events into windows.

Between two events, attracting cycles neither appear nor vanish, so one search at one parameter finds
them all. At an event, those that are still regular are followed to both sides, and the others end.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise

from flint import arb, fmpq

from maps1d.analysis.ranges._balls import (
    Event,
    Found,
    Key,
    Sample,
    carried,
    cycles_at,
    is_same,
    path_of,
)
from maps1d.analysis.ranges._family import Family, Pair
from maps1d.analysis.ranges._orbits import Boxes
from maps1d.analysis.ranges._stretches import End, Stretch, Witness, between
from maps1d.core._numbers import ends, simplest_in, to_fmpq
from maps1d.core._types import Ball, Real
from maps1d.formulas._constants import as_number, exact_form
from maps1d.formulas._formula import Formula, name, substitute

_KINDS = ("halving", "branch point", "fold", "flip", "border")
"""Where several meet on one cycle, the first names the end."""


@dataclass
class _Cut:
    """A tiny interval with events, an end of the range, or an interval that is in doubt."""

    low: fmpq
    high: fmpq
    events: list[Event] = field(default_factory=list)
    edge: End | None = None
    doubt: bool = False

    @property
    def ball(self) -> Ball:
        return arb(self.low).union(arb(self.high))


@dataclass
class Gap:
    """The attracting cycles between two cuts, at the parameter `p`, and the window of each."""

    low: fmpq
    high: fmpq
    p: fmpq
    cycles: list[Found] = field(default_factory=list)
    sure: bool = True
    superstable: list[list[Witness]] = field(default_factory=list)

    def place(self, family: Family, cycle: Found) -> int | None:
        """Which of the cycles another one, from near by, turns into."""
        there = carried(family, cycle, self.p)
        same = (k for k, own in enumerate(self.cycles) if there and is_same(family, there, own))
        return next(same, None)


def _cuts(edges: tuple[End, End], doubts: Sequence[Pair], events: Sequence[Event]) -> list[_Cut]:
    marks = [_Cut(*ends(edge.value), edge=edge) for edge in edges]
    first, last = marks[0].low, marks[1].high
    marks += [_Cut(to_fmpq(low), to_fmpq(high), doubt=True) for low, high in doubts]
    marks += [_Cut(*ends(event.cycle.p), [event]) for event in events]
    cuts: list[_Cut] = []
    for mark in sorted(marks, key=lambda mark: mark.low):
        if mark.high < first or mark.low > last:
            continue
        if cuts and mark.low <= cuts[-1].high + (cuts[-1].high - cuts[-1].low):
            cut = cuts[-1]
            cut.high, cut.edge = max(cut.high, mark.high), cut.edge or mark.edge
            cut.events, cut.doubt = cut.events + mark.events, cut.doubt or mark.doubt
        else:
            cuts.append(mark)
    return cuts


def _gaps(cuts: Sequence[_Cut]) -> list[Gap]:
    return [Gap(a.high, b.low, between(a.high, b.low)) for a, b in pairwise(cuts)]


def _is_one_point(family: Family, cut: _Cut) -> bool:
    """Whether all that is in a cut is proved to lie at one and the same parameter."""
    guess = cut.edge.value if cut.edge else simplest_in(cut.ball)
    p = None if guess is None else exact_form(guess)
    for event in cut.events:
        target, simple = event.equations.target, simplest_in(event.x)
        xs = [] if simple is None else [as_number(simple)]
        if (
            p
            and isinstance(target, Formula)
            and target.op == "sub"
            and target.args[0] is name(family.names[0])
        ):
            xs.append(substitute(target.args[1], {family.names[1]: p}))
        if not (p and any(not x.names and event.equations.hold_at(x, p) for x in xs)):
            return False
    return True


def _may_hide(family: Family, cut: _Cut, ended: int) -> bool:
    """Whether a whole window might lie in a cut, as it can between two of one cycle's conditions."""
    cycles: list[Found] = []
    for event in cut.events:
        if not any(is_same(family, event.cycle, other) for other in cycles):
            cycles.append(event.cycle)
    twice = any(
        a.equations != b.equations
        and is_same(family, a.cycle, b.cycle)
        and "border" in (a.kind, b.kind)
        for a, b in combinations(cut.events, 2)
    )
    return bool(twice or cut.edge) and ended < len(cycles) and not _is_one_point(family, cut)


def _doubted(p: fmpq) -> End:
    return End(p, "undecided", False)


def _end(family: Family, cut: _Cut, cycle: Found, regular: bool) -> End:
    """The end of a cycle that runs into one of a cut's events, unless it is `regular` there."""
    if cut.edge and (regular or not cut.events):
        return cut.edge
    path, x = path_of(family, ()), cycle.points[0]
    nearest = min(
        cut.events, key=lambda e: min(abs(path.near(y, x) - x).mid() for y in e.cycle.points)
    )
    own = [event for event in cut.events if is_same(family, event.cycle, nearest.cycle)]
    event = min(own, key=lambda each: _KINDS.index(each.kind))
    closed = all(each.closed for each in own) and (not cut.edge or cut.edge.closed)
    return End(cut.ball, event.kind, closed, event)


class Joined:
    """The windows of all the cycles that are not affine, the gaps of each key, and what is in doubt."""

    def __init__(
        self,
        family: Family,
        cover: Boxes,
        edges: tuple[End, End],
        doubts: Sequence[Pair],
        events: Sequence[Event],
        budget: int,
    ) -> None:
        self.family, self.doubts = family, list[Real]()
        by_key: dict[Key, list[Event]] = defaultdict(list)
        for event in events:
            by_key[event.cycle.key].append(event)
        wide = _gaps(_cuts(edges, doubts, ()))  # A cycle without events spans one of these.
        results = cycles_at(family, cover, [Sample(arb(gap.p), None) for gap in wide], budget)
        for gap, (cycles, sure) in zip(wide, results, strict=True):
            for cycle in cycles:
                by_key.setdefault(cycle.key, [])
            self.doubts += [] if sure else [arb(gap.low).union(arb(gap.high))]
        cuts = {key: _cuts(edges, doubts, own) for key, own in by_key.items()}
        self.gaps = {key: _gaps(own) for key, own in cuts.items()}
        every = [(key, gap) for key, gaps in self.gaps.items() for gap in gaps]
        results = cycles_at(family, cover, [Sample(arb(gap.p), key) for key, gap in every], budget)
        for (_, gap), (gap.cycles, gap.sure) in zip(every, results, strict=True):
            self.doubts += [] if gap.sure else [arb(gap.low).union(arb(gap.high))]
        shared = [
            (key, k)
            for key, gaps in self.gaps.items()
            for k, sides in enumerate(pairwise([None, *gaps, None]))
            if (cuts[key][k].events or (cuts[key][k].doubt and all(sides)))
            and any(gap and gap.cycles for gap in sides)
            and all(not gap or gap.cycles or not gap.sure for gap in sides)
        ]
        samples = [
            Sample(cut.ball.mid() if cut.doubt else cut.ball, key, cut.events)
            for key, cut in ((key, cuts[key][k]) for key, k in shared)
        ]
        regular = dict(zip(shared, cycles_at(family, cover, samples, budget), strict=True))
        self.stretches: list[Stretch] = []
        for key, gaps in self.gaps.items():
            passing = [regular.get((key, k), ([], True)) for k in range(len(gaps) + 1)]
            self.stretches += self._along(cuts[key], gaps, passing)

    def _along(
        self, cuts: Sequence[_Cut], gaps: Sequence[Gap], passing: Sequence[tuple[list[Found], bool]]
    ) -> Iterator[Stretch]:
        """The windows of one key, from left to right."""
        live: list[Stretch] = []
        for cut, sides, (regular, sure) in zip(
            cuts, pairwise([None, *gaps, None]), passing, strict=True
        ):
            left, right = sides
            before, after = (
                [gap.place(self.family, cycle) if gap else None for cycle in regular]
                for gap in sides
            )
            lost = (left and None in before) or (right and None in after)
            sure, ended = sure and not cut.doubt and not lost, 0
            links = {j: i for i, j in zip(before, after, strict=True) if None not in (i, j)}
            for k, cycle in enumerate(left.cycles if left else ()):
                if k not in links.values():
                    end = _end(self.family, cut, cycle, k in before) if sure else _doubted(cut.low)
                    ended += end.event is not None
                    yield live[k]._replace(upper=end)
            last, live = live, []
            for k, cycle in enumerate(right.cycles if right else ()):
                assert right is not None
                if (i := links.get(k)) is not None:
                    live.append(last[i])
                else:
                    end = _end(self.family, cut, cycle, k in after) if sure else _doubted(cut.high)
                    ended += end.event is not None
                    live.append(Stretch(end, end, Witness(right.p, cycle.points), []))
                right.superstable.append(live[-1].superstable)
            if not cut.doubt and (not sure or _may_hide(self.family, cut, ended)):
                self.doubts.append(cut.ball)

    def add_superstable(self, cycle: Found) -> None:
        """Tell the window of a superstable cycle about it."""
        for gap in self.gaps.get(cycle.key, ()):
            if gap.low < cycle.p < gap.high:
                k = 0 if gap.sure and len(gap.cycles) == 1 else gap.place(self.family, cycle)
                if k is not None and not any(cycle.p.overlaps(w.p) for w in gap.superstable[k]):
                    gap.superstable[k].append(Witness(cycle.p, cycle.points))


def smoothly_joined(family: Family, stretches: Sequence[Stretch]) -> list[Stretch]:
    """Join two windows where their cycle crosses a border at which the map and its slope do not jump."""
    done: list[Stretch] = []
    for stretch in sorted(stretches, key=lambda each: ends(each.lower.value)[0]):
        b = stretch.lower.event
        for k, other in enumerate(done if b and b.kind == "border" else ()):
            a = other.upper.event
            if not (a and b and a.kind == "border" and a.cycle.p.overlaps(b.cycle.p)):
                continue
            first, second = a.equations.path.steps, b.equations.path.steps
            same = first[1:] == second[1:] and is_same(family, a.cycle, b.cycle)
            if (
                same
                and a.multiplier.overlaps(b.multiplier)
                and family.vanishes(first[0] - second[0])
            ):
                flat = [Witness(a.cycle.p, a.cycle.points)] * _is_flat(family, a)
                points = [*other.superstable, *flat, *stretch.superstable]
                done[k] = other._replace(upper=stretch.upper, superstable=points)
                break
        else:
            done.append(stretch)
    return done


def _is_flat(family: Family, event: Event) -> bool:
    """Whether the slope is proved to be 0 on an event's border."""
    case = family.cases[event.cycle.route[0]]
    near = (b for b in case.borders if b and event.equations.target is name(family.names[0]) - b)
    return any(family.vanishes(family.at(case.slope, border)) for border in near)
