"""All cycles of a period of a piecewise-smooth map, by branch and prune in ball arithmetic.

A box stands for the candidates for a cycle's least point. Its images are enclosed tightly, from the
values at its ends and at the turning points in it. The box is dropped if an image falls wholly
below it, or the last one misses it. If the enclosure of (f^n)' excludes 1, it holds one solution or
none, and the signs at its ends say which. Otherwise it is split. An image that straddles a border
is followed on each side, with that side's formula, and membership is checked at the end.
"""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable
from itertools import count
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import arb, fmpq

from maps1d.analysis._results import Cycle, Cycles
from maps1d.analysis.cycles._affine_search import check_growth
from maps1d.analysis.partition._laps import Partition
from maps1d.analysis.partition._pieces import Span
from maps1d.analysis.partition._zeros import SPLIT, bracketed_root, merged, value_at
from maps1d.core._evidence import Evidence
from maps1d.core._numbers import (
    bits_for,
    is_accurate,
    is_finite,
    rounded,
    simplest_in,
    to_mpf,
)
from maps1d.core._precision import working_precision
from maps1d.core._types import Real
from maps1d.formulas._arithmetic import BALLS, FLOATS
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula
from maps1d.maps._map import Map

_HARD_BUDGET = 40_000
"""Steps spent on boxes where the multiplier is near 1 or undefined, widest first."""
_BallFunction: TypeAlias = Callable[[arb], arb]


class _Piece(NamedTuple):
    lower: arb
    upper: arb
    f: _BallFunction
    slope: _BallFunction
    flats: list[tuple[arb, arb]]
    """Where the slope may vanish, with the values there."""
    number: int
    span: Span
    formula: Formula | None
    bend: _BallFunction


_Route: TypeAlias = tuple[_Piece, ...]
_Box: TypeAlias = tuple[arb, arb, _Route]


def certified_cycles(
    f: Map, period: int, digits: int | None, budget: int, within: tuple[float, float] | None = None
) -> Cycles:
    """The cycles of a least period, or only those whose least point is `within` an interval."""
    bits = bits_for(digits)
    with working_precision(128):
        partition = Partition(f)
        growth = _growth(f, partition)
        if within is None:
            _check_size(f, partition, period, budget)
    for attempt in range(3):
        stretch = math.ceil(growth * period * 4**attempt) + 32 * attempt
        with working_precision(bits + 2 * stretch + 96):
            search = _Search(f, period, digits, stretch)
            search.run(within, budget)
            if not search.imprecise or attempt == 2:
                return search.result()
    raise AssertionError("unreachable")


def _growth(f: Map, partition: Partition) -> float:
    """About how many bits a ball loses in a step."""
    losses = [0.5]
    for lap in partition.laps[:64]:
        step = f._form.function(lap.formula, BALLS)
        for x in np.linspace(float(lap.lower), float(lap.upper), 6)[1:-1]:
            loss = float(step(arb(float(x), 2.0**-70)).rad()) * 2.0**70
            if 1 < loss < math.inf:
                losses.append(min(math.log2(loss), 12))
    return max(losses)


def _check_size(f: Map, partition: Partition, period: int, budget: int) -> None:
    laps = [
        (float(p.lower), float(p.upper), f._form.function(p.formula, FLOATS))
        for p in partition.laps
    ]

    def images(interval: tuple[float, float]) -> list[tuple[float, float]]:
        parts = [(max(a, interval[0]), min(b, interval[1]), g) for a, b, g in laps]
        return [(min(g(a), g(b)), max(g(a), g(b))) for a, b, g in parts if a < b]

    # Slow growth is that of a cascade, where most itineraries share a few boxes.
    check_growth(images, period, budget, least_rate=1.15)


class _Search:
    def __init__(self, f: Map, period: int, digits: int | None, stretch: int) -> None:
        self.period, self.digits, self.bits = period, digits, bits_for(digits)
        self.variable, self.stretch = f.variable, stretch
        self.partition = Partition(f)
        self.pieces = [self._piece(i) for i in range(len(self.partition.pieces))]
        self.uppers = [piece.upper for piece in self.pieces]
        finite = [end for piece in self.pieces for end in piece[:2] if end.is_finite()]
        self.lower, self.upper = finite[0], finite[-1]
        size = (self.upper - self.lower).mid()
        self.wide, self.narrow = size / 8, size * 2.0**-60
        self.smallest = self.narrow * arb(2) ** -stretch
        self.easy: list[_Box] = []
        self.hard: list[tuple[float, int, _Box]] = []
        self.serial = count()
        self.found: list[tuple[arb, Cycle]] = []
        self.doubtful: list[tuple[arb, arb]] = []
        self.imprecise = False

    def _piece(self, index: int) -> _Piece:
        formula, span, _ = self.partition.pieces[index]
        functions: list[_BallFunction] = [lambda _: arb.nan()] * 3
        if formula is not None:
            slope = derivative(formula, self.variable)
            orders = formula, slope, derivative(slope, self.variable)
            functions = [evaluator(each, [self.variable], BALLS) for each in orders]
        f, slopes, bend = functions
        flats = [(arb(flat.at), f(arb(flat.at))) for flat in self.partition.flats[index]]
        lower, upper = arb(span.lower), arb(span.upper)
        lower, upper = (
            (lower.lower() if lower.is_finite() else lower),
            (upper.upper() if upper.is_finite() else upper),
        )
        return _Piece(lower, upper, f, slopes, flats, index, span, formula, bend)

    def run(self, within: tuple[float, float] | None, budget: int) -> None:
        for piece in self.pieces:
            a, b = piece.lower, piece.upper
            if within:
                a, b = max(a, arb(within[0])), min(b, arb(within[1]))
            if a > b:
                continue
            if piece.formula is None:
                self.doubtful.append((a, b))
            else:  # Reach past the ends, so that a cycle on a border is inside a box.
                margin = max(b - a, self.narrow).mid() * (SPLIT * 2.0**-30)
                self.easy.append(((a - margin).mid(), (b + margin).mid(), (piece,)))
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

    def split(self, a: arb, b: arb, route: _Route) -> None:
        width = b - a
        if width < self.smallest:
            self.doubtful.append((a, b))
        else:
            middle = (a + width * SPLIT).mid()
            self.easy += [(middle, b, route), (a, middle, route)]

    def postpone(self, a: arb, b: arb, route: _Route) -> None:
        if b - a < self.narrow:
            self.doubtful.append((a, b))
        else:
            heapq.heappush(self.hard, (-float(b - a), next(self.serial), (a, b, route)))

    def examine(self, a: arb, b: arb, forced: _Route) -> None:
        """Drop, solve or split one box. Its first images are taken in the pieces `forced`."""
        pieces, wide, known = self.pieces, self.wide, len(forced)
        lo, hi, slopes, clipped, route = a, b, arb(1), False, list(forced)
        piece = pieces[0]
        for k in range(self.period):
            if k < known:
                piece = forced[k]
            else:
                if len(pieces) > 1:
                    met = self.met(lo, hi)
                    if not met:
                        return None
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
                if hi - lo > wide:
                    return self.split(a, b, forced)
                values = [f(lo), f(hi), *(y for x, y in flats if x.overlaps(box))]
                if not all(value.is_finite() for value in values):
                    return self.postpone(a, b, forced)
                lo, hi = min(y.lower() for y in values), max(y.upper() for y in values)
            if hi < a:
                return None
        if lo > b:
            return None
        return self.decide(
            a, b, forced, tuple(route), self.slopes(a, b, route) if clipped else slopes
        )

    def met(self, lo: arb, hi: arb) -> list[_Piece]:
        """The pieces that an interval may meet."""
        found = []
        for piece in self.pieces[bisect_left(self.uppers, lo) :]:
            if hi < piece.lower:
                break
            found.append(piece)
        return found

    def decide(self, a: arb, b: arb, forced: _Route, route: _Route, slopes: arb) -> None:
        """Go on with a box whose last image meets it. `slopes` encloses (f^n)' on all of it."""
        gap = slopes - 1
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
            self.accept(root, a, b, route)
        elif not change > 0:
            self.imprecise = True
            self.doubtful.append((a, b))
        return None

    def slopes(self, a: arb, b: arb, route: list[_Piece]) -> arb:
        """(f^n)' on a box, with each formula carried past its piece's ends."""
        box, product = a.union(b), arb(1)
        for piece in route:
            d, middle = piece.slope(box), box.mid()
            box, product = piece.f(middle) + d * (box - middle), product * d
        return product

    def centred_slopes(self, a: arb, b: arb, route: _Route) -> arb:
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

    def accept(self, root: arb, a: arb, b: arb, route: _Route) -> None:
        """Keep the one solution in [a, b] if it is the least point of a true cycle of this period."""
        points: list[Real] = [root]
        for piece in route[:-1]:
            x = piece.f(points[-1])
            if x < root:
                return
            k = len(points)
            if (
                not x > root
                and self.period % k == 0
                and a < x < b
                and route[k:] + route[:k] == route
            ):
                return  # It solves the same equation in the same box: the period is k.
            points.append(x)
        inside = [piece.span.holds(x) for piece, x in zip(route, points, strict=True)]
        if False in inside:
            return
        if None in inside or not all(x > root for x in points[1:]) or root.contains(0):
            exact = self.exact_orbit(root, route)
            if exact and a < exact[0] < b:
                return self.accept_exact(exact, route)
            if None in inside or not all(x > root for x in points[1:]):
                self.imprecise |= not all(x.rad() < self.narrow for x in points)
                return self.doubtful.append((root.lower(), root.upper()))
        self.keep(points, route)

    def exact_orbit(self, near: arb, route: _Route) -> list[fmpq] | None:
        """The orbit of the simplest rational in a ball, if it closes up exactly along the route."""
        points = [simplest_in(near)]
        for piece in route:
            x = points[-1]
            if not isinstance(x, fmpq) or x.height_bits() > 4096 or piece.formula is None:
                return None
            points.append(value_at(piece.formula, self.variable, x))
        return points[:-1] if points[-1] == points[0] else None

    def accept_exact(self, points: list[fmpq], route: _Route) -> None:
        inside = [piece.span.holds(x) for piece, x in zip(route, points, strict=True)]
        if False in inside or not all(x > points[0] for x in points[1:]):
            return
        if None in inside:
            self.doubtful.append((arb(points[0]).lower(), arb(points[0]).upper()))
        else:
            self.keep(points, route)

    def keep(self, points: list[Real], route: _Route) -> None:
        balls, multiplier = [arb(x) for x in points], arb(1)
        for piece, x in zip(route, balls, strict=True):
            multiplier *= piece.slope(x)
        tiny = arb(2) ** -self.bits
        if not all(is_accurate(x, self.bits) or abs(x) < tiny for x in [*balls, multiplier]):
            self.imprecise |= multiplier.is_finite()
        if self.digits is None:
            shown = tuple(map(float, balls))
            error = max(float(x.rad()) for x in balls) + math.ulp(max(map(abs, shown)))
        else:
            shown, error = tuple(map(to_mpf, balls)), to_mpf(max(x.rad() for x in balls))
        word = "".join(
            self.partition.letter(x, p.number) for p, x in zip(route, points, strict=True)
        )
        stable = True if abs(multiplier) < 1 else False if abs(multiplier) > 1 else None
        if any(piece.span.lower == piece.span.upper for piece in route):
            stable = None  # A branch that is a single point has no neighbourhood.
        value, spread = rounded(multiplier, self.digits)
        self.found.append(
            (balls[0], Cycle(shown, word, value, stable, Evidence.CERTIFIED, error, spread))
        )

    def rescue(self, a: arb, b: arb) -> None:
        """Report a rational cycle in an undecided region, such as one with multiplier 1."""
        x = start = simplest_in(a.union(b)) if is_finite(a) and is_finite(b) else None
        if start is None or any(ball.contains(start) for ball, _ in self.found):
            return
        route = []
        for _ in range(self.period):
            piece = next((piece for piece in self.pieces if piece.span.holds(x)), None)
            if piece is None:
                return
            route.append(piece)
            x = value_at(piece.formula, self.variable, x) if piece.formula else None
            if not isinstance(x, fmpq) or x.height_bits() > 4096:
                return
        if exact := self.exact_orbit(a.union(b), tuple(route)):
            self.accept_exact(exact, tuple(route))

    def result(self) -> Cycles:
        regions = merged(self.doubtful)
        for a, b in regions[:100]:
            self.rescue(a, b)
        undecided = tuple(
            (math.nextafter(float(a), -math.inf), math.nextafter(float(b), math.inf))
            for a, b in regions
        )
        note = ""
        if any(math.isinf(b - a) for a, b in undecided):
            note = "cycles far from the origin could not be ruled out; give the map a domain"
        elif undecided:
            note = "undecided at a multiplier of 1, a singularity, or branches too many to follow"
        found = tuple(cycle for _, cycle in sorted(self.found, key=lambda pair: pair[0].mid()))
        return Cycles(found, self.period, undecided, note)


def _image(route: _Route, x: arb) -> arb:
    for piece in route:
        x = piece.f(x)
    return x
