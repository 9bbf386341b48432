"""Every interval of a parameter in which a cycle of some period attracts."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from flint import arb, fmpq

from maps1d.analysis._display import stable_windows_html, windows_tex
from maps1d.analysis._results import Window
from maps1d.analysis.checks._cycle import confirm_cycle
from maps1d.analysis.checks._given import Given, Unconfirmed
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._laps import partition_of
from maps1d.analysis.partition._words import short_word
from maps1d.analysis.ranges._balls import Event, necklace
from maps1d.analysis.ranges._events import settle, superstable
from maps1d.analysis.ranges._family import Family, Pair, Route, family_of, outer, read_box
from maps1d.analysis.ranges._joining import Joined, smoothly_joined
from maps1d.analysis.ranges._orbits import Boxes, are_affine, joined, taken
from maps1d.analysis.ranges._sieve import runs, sieve
from maps1d.analysis.ranges._sift import Sifted, by_route, starts
from maps1d.analysis.ranges._stretches import (
    End,
    Stretch,
    Witness,
    allowed_parts,
    few_routes,
    of_routes,
)
from maps1d.core._errors import Maps1dError
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import (
    bits_for,
    brief,
    ends,
    rounded,
    simplest_in,
    to_fraction,
    whole,
)
from maps1d.core._precision import working_bits
from maps1d.core._types import Flags, Real
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import ZERO
from maps1d.formulas._inputs import Number
from maps1d.formulas.intervals._arrays import Intervals
from maps1d.formulas.intervals._source import enclose
from maps1d.maps._map import Map, check_map

BUDGET = 2**22
_BALL_COST = 64
"""How much of the budget a box in balls takes."""


@dataclass(frozen=True, repr=False)
class StableWindow(Window):
    """An interval in which one cycle has a multiplier under 1 in size.

    Attributes:
        word: The cycle's laps from its least point, at `superstable` if there is one, where C marks
            the turning point. That letter is L or R, or their like, on the two sides.
        kinds: What happens at each end: "fold", "flip", "halving" (it merges into a cycle of half the
            period), "branch point" (transcritical or pitchfork), "border", "neutral" (an affine
            cycle's multiplier reaches 1), "range" (the end of `between`, or of the part where
            the map's conditions hold) or "undecided". With that last, the window is
            proved up to the end but may go on, and the evidence is numerical.
        superstable: The first parameter at which the multiplier is 0, within `error`, or None.
        superstables: All those that were found.
    """

    word: str = ""
    kinds: tuple[str, str] = ("range", "range")
    superstable: Any = None
    superstables: tuple[Any, ...] = ()

    def __repr__(self) -> str:
        parts = [short_word(self.word), str(self), " to ".join(self.kinds)]
        parts += [] if self.superstable is None else [f"superstable at {brief(self.superstable)}"]
        return f"StableWindow({', '.join([*parts, self.evidence])})"

    def _repr_latex_(self) -> str:
        about = [f"{short_word(self.word)}, from {' to '.join(self.kinds)}"]
        about += [] if self.superstable is None else [f"superstable at {brief(self.superstable)}"]
        return windows_tex([self], self.evidence, about)


@dataclass(frozen=True)
class StableWindows(Sequence[StableWindow]):
    """The windows of one period, in order. What is missing lies in the intervals in `undecided`."""

    found: tuple[StableWindow, ...]
    parameter: str
    period: int
    undecided: tuple[tuple[float, float], ...] = ()

    @property
    def complete(self) -> bool:
        """Whether it is proved that no window is missing."""
        return not self.undecided

    @overload
    def __getitem__(self, index: int) -> StableWindow: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[StableWindow]: ...
    def __getitem__(self, index: int | slice) -> StableWindow | Sequence[StableWindow]:
        return self.found[index]

    def __iter__(self) -> Iterator[StableWindow]:
        return iter(self.found)

    def __len__(self) -> int:
        return len(self.found)

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"{len(self.undecided)} undecided interval(s)"
        lines = [f"StableWindows({len(self)} of period {self.period} in {self.parameter}, {state})"]
        return "\n".join(
            [*lines, *(f"  {each!r}" for each in self[:8]), *["  ..."] * (len(self) > 8)]
        )

    def _repr_html_(self) -> str:
        return stable_windows_html(self)


def stable_windows(
    f: Map,
    parameter: str,
    *,
    period: int,
    between: tuple[Number, Number],
    digits: int | None = None,
    budget: int = BUDGET,
) -> StableWindows:
    """All the intervals of a parameter in which a cycle of a least period attracts.

    Interval arithmetic rules out all of the plane of x and the parameter but the points where a cycle
    gains or loses stability or meets a border. Each of those is certified in balls. A window belongs
    to one cycle, so those of coexisting cycles overlap. It ends at any border where the map or its
    slope jumps. The ends for a piecewise-affine map are exact where they are rational.

    Args:
        f: A map that is given by formulas. Its present value of `parameter` does not matter.
        parameter: The name of the parameter.
        period: The least period.
        between: The ends of the range. Where the map's conditions fail in it, there is no window.
        digits: Give the ends as mpmath numbers with this many correct digits.
        budget: The most boxes to try in one search. What is left then is undecided.

    >>> import maps1d as m
    >>> found = m.stable_windows(m.catalog.logistic(), "r", period=5, between=(3, 4))
    >>> found.complete, [round(each.superstable, 9) for each in found]
    (True, [3.738914913, 3.90570647, 3.990267047])
    """
    check_map(f)
    budget, period = whole("budget", budget, 1), whole("period", period, 1)
    with precision_for(f, bits_for(digits) + 160 + 4 * min(period, 256)):
        (exact,) = read_box(f, {f.params.require(parameter): between}).values()
        family = family_of(f, {parameter: outer(*exact)}, period=period)
        parts, unsure = allowed_parts(family, exact)
        found: list[StableWindow] = []
        doubts = [enclose(each) for each in unsure]
        for lower, upper in parts:
            span = enclose(lower.value)[0], enclose(upper.value)[1]
            own = (
                family if (span,) == family.box else family_of(f, {parameter: span}, period=period)
            )
            stretches, more = stretches_of(own, (lower, upper), budget)
            doubts += [(max(a, span[0]), min(b, span[1])) for a, b in more]
            for stretch in sorted(stretches, key=lambda each: [ends(e.value)[0] for e in each[:2]]):
                try:
                    found.append(_confirmed(f, own, stretch, digits))
                except Unconfirmed:
                    doubts.append(
                        (enclose(stretch.lower.value)[0], enclose(stretch.upper.value)[1])
                    )
    ((low, high),) = family.box
    inside = [(max(a, low), min(b, high)) for a, b in doubts]
    missing = runs([(a, b) for a, b in inside if a <= b])
    return StableWindows(tuple(found), parameter, period, tuple(missing))


def stretches_of(
    family: Family, edges: tuple[End, End], budget: int, *, points: bool = False
) -> tuple[list[Stretch], list[Pair]]:
    """The windows between two ends, and the intervals that are in doubt.

    With `points`, so is any single parameter at which alone an affine route may attract. Where
    the search leaves doubt, or a word is wanted, affine routes that are few are all solved.
    """
    if not family.word:
        found = _searched(family, edges, budget, points)
        if not found[1] or few_routes(family) is None:
            return found
    every = few_routes(family)
    assert every is not None
    stretches, balls = of_routes(family, every, edges, points)
    return stretches, [enclose(each) for each in balls]


def _searched(
    family: Family, edges: tuple[End, End], budget: int, points: bool
) -> tuple[list[Stretch], list[Pair]]:
    routes: set[Route] = {
        route for route in family.far if len(route) == len(set(route)) == family.period
    }
    ((low, high),) = family.box
    steady: list[Boxes] = []

    def may_end(s: Sifted) -> Flags:
        """Which boxes may hold an event. An affine route that seems to have a cycle is set aside."""
        o, affine = s.orbits, are_affine(family, s.boxes.route)
        keep = ~(s.clear & (o.m.most < 1))
        steady.append(taken(s.boxes, ~keep))
        for ((a, b),) in family.blind:
            keep &= ~((a <= s.boxes.p[0].lo) & (s.boxes.p[0].hi <= b))
        likely = s.clear | (s.boxes.p[0].width < 2.0**-12 * (high - low))
        for route, rows in by_route(s.boxes, affine):
            if necklace(route) in routes or likely[rows].any():
                routes.add(necklace(route))
                keep[rows] = False
        return keep

    routes = set(map(necklace, routes))
    left = sieve(family, starts(family, (Intervals(low, high),)), may_end, budget, moves=True)
    doubts = [ends for _, ends in left.given_up] + [ends for (ends,) in family.blind]
    events: list[Event] = []
    spare, slack = budget // _BALL_COST, 2.0**-22 * (high - low)
    doubts = runs(doubts, slack)
    for cluster in sorted(left.clusters, key=lambda each: each.p):
        if family.is_affine(cluster.route):
            routes.add(necklace(cluster.route))
        elif any(a - slack <= cluster.p[1] and cluster.p[0] <= b + slack for a, b in doubts):
            doubts = runs([*doubts, cluster.p], slack)
        else:
            found, used = settle(family, cluster, spare)
            events, spare = events + found, spare - (used or 1000)
            doubts += [cluster.p] * (used is None)
    stretches, balls = [], []
    if not family.is_affine(range(len(family.cases))):
        cover = joined([*steady, left.boxes])  # It has a point of every attracting cycle.
        cover = taken(cover, ~are_affine(family, cover.route))
        smooth = Joined(family, cover, edges, doubts, events, budget)
        _find_superstable(family, cover, smooth, budget)
        stretches, balls = smoothly_joined(family, smooth.stretches), smooth.doubts
    affine, unsure = of_routes(family, routes, edges, points)
    return stretches + affine, doubts + [enclose(each) for each in balls + unsure]


def _find_superstable(family: Family, cover: Boxes, smooth: Joined, budget: int) -> None:
    level = np.array([case.slope is ZERO for case in family.cases])

    def may_be_flat(s: Sifted) -> Flags:
        flat: Flags = ~s.orbits.slope.misses(0.0) & ~level[s.boxes.route[:, 0]] & ~s.proved
        return flat

    allowed = min(budget, len(cover) + 2**16 + 4096 * len(smooth.stretches))
    clusters = sieve(family, cover, may_be_flat, allowed, moves=True).clusters
    for cluster in clusters[: 64 * len(smooth.stretches)]:
        if cycle := superstable(family, cluster):
            smooth.add_superstable(cycle)


def _on_circle(family: Family, witness: Witness) -> list[Real]:
    """A cycle's points in the map's own domain."""
    if family.length is None:
        return list(witness.points)
    length = real_value(family.length)
    points = (x - length * (arb(x) / length).mid().floor() for x in witness.points)
    return [fmpq(0) if x.contains(0) or x.overlaps(arb(length)) else x for x in points]


def _confirmed(f: Map, family: Family, stretch: Stretch, digits: int | None) -> StableWindow:
    """A window as users get it, once the checker has confirmed its cycle at one parameter."""
    parameter, p = family.names[1], stretch.witness.p
    assert isinstance(p, fmpq)
    given, points = (
        Given(f.with_params(**{parameter: to_fraction(p)})),
        _on_circle(family, stretch.witness),
    )
    try:
        cycle = confirm_cycle(given, points[0], family.period)
    except Unconfirmed:  # A cycle that is pinned to a border is confirmed from an exact point.
        exact = (x if isinstance(x, fmpq) else simplest_in(x) for x in points)
        start = next((x for x in exact if x is not None), None)
        if start is None:
            raise
        cycle = confirm_cycle(given, start, family.period)
    if not abs(cycle.multiplier) < 1:
        raise Unconfirmed("the cycle is not shown to attract")
    flats = sorted(stretch.superstable, key=lambda each: ends(each.p)[0])
    values = [stretch.lower.value, stretch.upper.value, *(each.p for each in flats)]
    rational = [stretch.affine and digits is None and isinstance(v, fmpq) for v in values]
    shown, errors = zip(
        *(
            (to_fraction(v), 0) if ok else rounded(v, digits)
            for v, ok in zip(values, rational, strict=True)
        ),
        strict=True,
    )
    kinds = stretch.lower.kind, stretch.upper.kind
    evidence = Evidence.EXACT if all(rational) else Evidence.CERTIFIED
    return StableWindow(
        shown[0],
        shown[1],
        stretch.lower.closed,
        stretch.upper.closed,
        Evidence.NUMERICAL if "undecided" in kinds else evidence,
        max(errors),
        word=_word(f, family, flats[0] if flats and not stretch.affine else stretch.witness),
        kinds=kinds,
        superstable=shown[2] if flats else None,
        superstables=shown[2:],
    )


def _word(f: Map, family: Family, witness: Witness) -> str:
    """The letters that `cycles` gives; none if the map's laps are not known."""
    points, p = _on_circle(family, witness), witness.p
    first = min(range(len(points)), key=lambda k: arb(points[k]).mid())
    with suppress(Maps1dError):
        there = f.with_params(
            **{family.names[1]: to_fraction(p if isinstance(p, fmpq) else p.mid().fmpq())}
        )
        partition = partition_of(there, len(points))
        blur = (
            fmpq(0)
            if isinstance(p, fmpq)
            else arb(0, family.scale * arb(2) ** -(working_bits() // 2))
        )
        letters = []
        for x in points[first:] + points[:first]:
            owners = (k for k, piece in enumerate(partition.pieces) if piece.span.holds(x + blur))
            letters.append(partition.letter(x + blur, next(owners, None)))
        return "".join(letters)
    return ""
