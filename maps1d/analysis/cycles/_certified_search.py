"""All cycles of a period of a piecewise-smooth map, by branch and prune in ball arithmetic.

A box stands for the candidates for a cycle's least point. Its images are enclosed tightly, from the
values at its ends and at the turning points in it. The box is dropped if an image falls wholly
below it, or the last one misses it. If the enclosure of (f^n)' excludes 1, it holds one solution or
none, and the signs at its ends say which. Otherwise it is split. An image that straddles a border
is followed on each side, with that side's formula, and membership is checked at the end.
Each solution then goes to the checker; one that it cannot confirm leaves its place undecided.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import count
from typing import TypeAlias

import numpy as np
from flint import arb

from maps1d.analysis._results import Cycles
from maps1d.analysis.cycles._affine_search import check_growth
from maps1d.analysis.cycles._solutions import BallPiece, Route, Solutions, in_balls
from maps1d.analysis.partition._frame import frame, precision_for, spare_bits
from maps1d.analysis.partition._laps import Partition, partition_of
from maps1d.analysis.partition._ratios import Ratio, as_ratio, line
from maps1d.analysis.partition._zeros import SPLIT, bracketed_root
from maps1d.core._errors import LimitError
from maps1d.core._numbers import bits_for
from maps1d.core._types import Floats, Real
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._formula import Formula
from maps1d.formulas.intervals._source import can_enclose
from maps1d.maps._map import Map

_HARD_BUDGET = 40_000
"""Steps spent on boxes where the multiplier is near 1 or undefined, widest first."""
_WORTH_COMPILING = 512
"""About how many cycles Arb finds while numba loads."""
_Box: TypeAlias = tuple[arb, arb, Route]
Windows: TypeAlias = Sequence[tuple[Real, Real]]


def certified_cycles(f: Map, period: int, digits: int | None, budget: int) -> Cycles:
    """The cycles of a least period. Where they are many, kernels settle all that they can first."""
    with precision_for(f):
        partition = partition_of(f, period)
        in_bulk = can_enclose([f._form.bind(f._form.formula)]) and all(
            formula and abs(span.lower) < 10**100 and abs(span.upper) < 10**100
            for formula, span, _ in partition.pieces
        )
        itineraries = _check_size(f, partition, period, budget, in_bulk and digits is None)
    if not in_bulk or itineraries < _WORTH_COMPILING * period:
        return searched(f, period, digits, budget, None).result()
    return compiled_cycles(f, period, digits, budget, itineraries)


def compiled_cycles(
    f: Map, period: int, digits: int | None, budget: int, itineraries: int
) -> Cycles:
    """The cycles by the compiled search, and by this one in the boxes that it leaves."""
    from maps1d.analysis.cycles.bulk._compiled_search import CompiledSearch  # It loads numba.

    search = CompiledSearch(f, period)
    single, left = search.isolate(16 * itineraries // period + 4096)
    table, unsettled = search.solve(single) if digits is None else (None, single)
    share = np.diff(left).sum() / (search.marks[-1, 1] - search.marks[0, 0])
    if itineraries > budget and (len(left) + len(unsettled) > budget // 64 or share > 1 / 64):
        raise LimitError(
            f"period {period:,} is too large to enumerate: floats cannot tell this map's cycles "
            "apart; ask for a shorter period or a word, or raise budget"
        )
    boxes = [*joined_boxes(left), *unsettled.tolist()]
    rest = searched(f, period, digits, budget, [(arb(a), arb(b)) for a, b in boxes]).result()
    return replace(rest, found=table.joined(rest.found)) if table else rest


def joined_boxes(boxes: Floats) -> list[tuple[float, float]]:
    """Boxes that do not overlap, with those that share an end made into one."""
    ends, counts = np.unique(boxes, return_counts=True)
    return [(a, b) for a, b in ends[counts == 1].reshape(-1, 2).tolist()]


def searched(
    f: Map, period: int, digits: int | None, budget: int, within: Windows | None
) -> Solutions:
    """A finished search for least points anywhere, or `within` some intervals that do not overlap, at
    a precision raised until it sufficed.

    The search is complete if the pieces cover every cycle, the map is smooth on each, and `flats`
    hold every zero of its slope. `Partition` proves that, or marks a piece as unresolved.
    """
    bits = bits_for(digits)
    with precision_for(f):
        growth = _growth(f, partition_of(f, period))
    for attempt in range(3):
        stretch = math.ceil(growth * period * 4**attempt) + 32 * attempt
        with precision_for(f, 64 * math.ceil((bits + 2 * stretch + 96) / 64)):
            solutions = _Search(f, period, digits, stretch).run(within, budget)
        if not solutions.imprecise:
            break
    return solutions


def _growth(f: Map, partition: Partition) -> float:
    """About how many bits a ball loses in a step."""
    losses = [0.5]
    for lap in partition.laps[:64]:
        step = f._form.function(lap.formula, BALLS)
        width = (arb(lap.upper) - lap.lower).mid()
        for share in (0.2, 0.4, 0.6, 0.8) if width > 0 else ():
            x, radius = (lap.lower + share * width).mid(), width * 2.0**-70
            loss = float(step(arb(x, radius)).rad() / radius)
            if 1 < loss < math.inf:
                losses.append(min(math.log2(loss), 12))
    return max(losses)


def _check_size(f: Map, partition: Partition, period: int, budget: int, in_bulk: bool) -> int:
    centre, width = frame(f)

    def unit(x: Real) -> float:
        return float((arb(x) - centre) / width)

    laps = [
        (unit(p.lower), unit(p.upper), f._form.function(p.formula, BALLS)) for p in partition.laps
    ]

    def images(interval: tuple[float, float]) -> list[tuple[float, float]]:
        parts = [(max(a, interval[0]), min(b, interval[1]), g) for a, b, g in laps]
        ends = [[unit(g(centre + width * arb(x))) for x in (a, b)] for a, b, g in parts if a < b]
        return [(min(pair), max(pair)) for pair in ends]

    # Slow growth is that of a cascade, where most itineraries share a few boxes.
    return check_growth(images, period, budget, least_rate=1.15, in_bulk=in_bulk)


class _Search:
    """The boxes of one search, at the precision in force."""

    def __init__(self, f: Map, period: int, digits: int | None, stretch: int) -> None:
        self.period, self.bits, self.stretch = period, bits_for(digits), stretch
        self.partition = partition_of(f, period)
        every = [in_balls(self.partition, i) for i in range(len(self.partition.pieces))]
        self.pieces = [piece for piece in every if not self._is_passed_by(piece, every)]
        self.uppers = [piece.upper for piece in self.pieces]
        size = (arb(self.partition.sides[1].end) - self.partition.sides[0].end).mid()
        self.wide, self.narrow = (
            size / 8,
            size.min(arb(frame(f).width)).mid() * arb(2) ** -(60 + spare_bits(f) // 4),
        )
        self.smallest = self.narrow * arb(2) ** -stretch
        self.easy: list[_Box] = []
        self.hard: list[tuple[float, int, _Box]] = []
        self.serial = count()
        self.solutions = Solutions(self.partition, self.pieces, period, digits, self.narrow)
        self.doubtful = self.solutions.doubtful

    def _is_passed_by(self, sliver: BallPiece, every: list[BallPiece]) -> bool:
        """Whether the values on an unresolved sliver are known well enough to show that none return."""
        ball = self.partition.reaches.get(sliver.number)
        if ball is None:
            return False
        for _ in range(self.period - 1):
            met = [piece for piece in every if not (ball < piece.lower or ball > piece.upper)]
            if not met:
                return True
            unknown = arb.nan()
            images = (
                p.f(ball) if p.formula else self.partition.reaches.get(p.number, unknown)
                for p in met
            )
            ball = reduce(arb.union, images)
        return bool(ball < sliver.lower or ball > sliver.upper)

    def run(self, within: Windows | None, budget: int) -> Solutions:
        """Work through the boxes, as far as the budget goes."""
        for piece in self.pieces:
            for low, high in [(piece.lower, piece.upper)] if within is None else within:
                a = piece.lower if low <= piece.lower else max(piece.lower, arb(low).lower())
                b = piece.upper if high >= piece.upper else min(piece.upper, arb(high).upper())
                if a > b:
                    continue
                if piece.formula is None:
                    self.doubtful.append((a, b))
                    continue
                # Reach past the piece's ends, so that a cycle on a border is inside a box.
                margin = max(b - a, self.narrow).mid() * (SPLIT * 2.0**-30)
                a, b = a - margin * (a is piece.lower), b + margin * (b is piece.upper)
                self.easy.append((a.mid(), b.mid(), (piece,)))
        hard_boxes = max(_HARD_BUDGET // self.period, 500)
        for _ in range(max(budget * 32 // max(self.period, 16), 2000)):
            if self.easy:
                self.examine(*self.easy.pop())
            elif self.hard and hard_boxes:
                hard_boxes -= 1
                self.split(*heapq.heappop(self.hard)[2])
            else:
                break
        self.doubtful += [box[:2] for box in self.easy] + [box[:2] for _, _, box in self.hard]
        self.solutions.finish()
        return self.solutions

    def split(self, a: arb, b: arb, route: Route) -> None:
        width = b - a
        if width < self.smallest:
            self.doubtful.append((a, b))
        else:
            middle = (a + width * SPLIT).mid()
            self.easy += [(middle, b, route), (a, middle, route)]

    def postpone(self, a: arb, b: arb, route: Route) -> None:
        if b - a < self.narrow:
            self.doubtful.append((a, b))
        else:
            heapq.heappush(self.hard, (-float(b - a), next(self.serial), (a, b, route)))

    def examine(self, a: arb, b: arb, forced: Route) -> None:
        """Drop, solve or split one box. Its first images are taken in the pieces `forced`."""
        pieces, wide, known = self.pieces, self.wide, len(forced)
        lo, hi, slopes, clipped, route = a, b, arb(1), False, list(forced)
        piece, folded = pieces[0], False
        for k in range(self.period):
            if k < known:
                piece = forced[k]
            else:
                if len(pieces) > 1:
                    met = self.met(lo, hi)
                    if not met:
                        return None
                    if len(met) > 1 and folded:
                        return self.split(a, b, forced)
                    if len(met) > 1 and (hi - lo > wide or any(p.formula is None for p in met)):
                        return (self.split if hi - lo > wide else self.postpone)(a, b, forced)
                    piece = met[0]
                    if len(met) > 1:
                        self.easy += [(a, b, (*route, other)) for other in met[1:]]
                        forced = (*route, piece)
                    if piece.formula is None:
                        return self.doubtful.append((a, b))
                route.append(piece)
            lower, upper, f, slope, flats = piece[:5]
            if not (lo >= lower and hi <= upper):
                if hi < lower or lo > upper:
                    return None
                clipped = True
                lo, hi = (lo if lo >= lower else lower), (hi if hi <= upper else upper)
            box = lo.union(hi)
            d = slope(box)
            slopes *= d
            if d > 0:
                lo, hi = f(lo), f(hi)
            elif d < 0:
                lo, hi = f(hi), f(lo)
            else:
                # A wide image goes on too: beside a repelling end, it never comes back to the box.
                values = [f(lo), f(hi), *(y for x, y in flats if x.overlaps(box))]
                if not all(value.is_finite() for value in values):
                    return (self.split if hi - lo > wide else self.postpone)(a, b, forced)
                folded |= hi - lo > wide
                lo, hi = min(y.lower() for y in values), max(y.upper() for y in values)
            if hi < a:
                return None
        if lo > b:
            return None
        if folded:
            return self.split(a, b, forced)
        return self.decide(
            a, b, forced, tuple(route), self.slopes(a, b, route) if clipped else slopes
        )

    def met(self, lo: arb, hi: arb) -> list[BallPiece]:
        """The pieces that an interval may meet."""
        found = []
        for piece in self.pieces[bisect_left(self.uppers, lo) :]:
            if hi < piece.lower:
                break
            found.append(piece)
        return found

    def decide(self, a: arb, b: arb, forced: Route, route: Route, slopes: arb) -> None:
        """Go on with a box whose last image meets it. `slopes` encloses (f^n)' on all of it."""
        gap = slopes - 1
        if gap.contains(0) and _is_identity(tuple(piece.formula for piece in route)):
            return self.doubtful.append((a, b))
        near_one = bool(abs(gap) < 0.25)
        if near_one and gap.contains(0):
            middle = ((a + b) / 2).mid()
            gap = gap.intersection(self.centred_slopes(a, b, route) - 1)
            if not (_image(route, middle) - middle + gap * (a.union(b) - middle)).contains(0):
                return None
        if gap.contains(0):
            return (self.postpone if near_one or not gap.is_finite() else self.split)(a, b, forced)

        def excess(x: arb) -> arb:
            return _image(route, x) - x

        change = excess(a) * excess(b)
        if change < 0:
            root = bracketed_root(excess, a, b, gap, self.bits + self.stretch + 40)
            self.solutions.accept(root, a, b, route, may_flip=slopes.contains(-1))
        elif not change > 0 and not self.solutions.accept_end(a, b, route):
            if (
                not change.is_finite()
            ):  # An end's orbit leaves a piece, past which its formula fails.
                return self.postpone(a, b, forced)
            self.solutions.imprecise = True
            self.doubtful.append((a, b))
        return None

    def slopes(self, a: arb, b: arb, route: list[BallPiece]) -> arb:
        """(f^n)' on a box, with each formula carried past its piece's ends."""
        box, product = a.union(b), arb(1)
        for piece in route:
            d, middle = piece.slope(box), box.mid()
            box, product = piece.f(middle) + d * (box - middle), product * d
        return product

    def centred_slopes(self, a: arb, b: arb, route: Route) -> arb:
        """(f^n)' from its value at the centre and (f^n)'', which is tight near a multiple root."""
        box = a.union(b)
        x, offsets = box.mid(), box - box.mid()
        centre, first, second = arb(1), arb(1), arb(0)
        for piece in route:
            d = piece.slope(box)
            first, second = d * first, piece.bend(box) * first * first + d * second
            x, centre = piece.f(x), centre * piece.slope(x)
            box = x + first * offsets
        return centre + second * offsets if second.is_finite() else arb(0, math.inf)


@lru_cache(maxsize=256)
def _is_identity(formulas: tuple[Formula | None, ...]) -> bool:
    """Whether Moebius maps compose to the identity, so that no splitting can isolate their cycles."""
    whole: Ratio | None = line()
    for formula in formulas:
        whole = as_ratio(formula, whole, 8) if formula and whole else None
    return whole is not None and whole.minus(line()).top.is_zero()


def _image(route: Route, x: arb) -> arb:
    for piece in route:
        x = piece.f(x)
    return x
