"""Bound the cycles of a map whose domain is unbounded."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from maps1d.analysis.partition._cells import FAR
from maps1d.analysis.partition._frame import frame
from maps1d.analysis.partition._pieces import Piece
from maps1d.analysis.partition._poles import beside, is_singular, pole_edge, range_beside
from maps1d.analysis.partition._ratios import Ratio, as_ratio, line, root_bound
from maps1d.analysis.partition._tails import Tail
from maps1d.analysis.partition._zeros import zeros
from maps1d.core._numbers import INFINITY, ends, is_finite, power_of_two
from maps1d.core._types import Ball, Real
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import as_number, value_at
from maps1d.formulas._formula import Formula, name
from maps1d.maps._map import Map

_WIDENINGS = [2 ** (k + k * k // 8) for k in range(32)]
_MAX_DEGREE = 512


class Side(NamedTuple):
    """What is known beyond one end of the hull."""

    end: Real
    clear: bool = True
    """No cycle goes beyond."""
    escapes: bool = False
    """Every orbit that goes beyond runs off to infinity."""
    monotone: bool = False
    """The map does not turn or break beyond."""


def hull(f: Map, pieces: Sequence[Piece], period: int | None) -> tuple[Side, Side]:
    """An interval that holds every cycle, or else every cycle of `period`, as far as is proved.

    The formulas of `pieces` are at the map's parameters.
    """
    outer = {-1: (pieces[0], pieces[0].span.lower), 1: (pieces[-1], pieces[-1].span.upper)}
    tails = {way: piece.formula for way, (piece, end) in outer.items() if not is_finite(end)}
    sides = {way: Side(end) for way, (_, end) in outer.items()}
    if not tails:
        return sides[-1], sides[1]
    centre, radius = frame(f)
    known = {way: formula for way, formula in tails.items() if formula is not None}
    borders = [abs(arb(end) - centre) for p in pieces for end in p.span[:2] if is_finite(end)]
    radius = max([radius, *(power_of_two(2 * each) for each in borders if each >= radius)])
    core = _core(known, f.variable, centre, radius) if len(known) == len(tails) else None
    if core:
        sides |= _beyond(f, pieces, known, centre, core)
    else:
        sides |= {way: Side(centre + way * FAR * radius, clear=False) for way in tails}
    if not (sides[-1].clear and sides[1].clear) and period:
        reach = (
            _returning_reach(f, pieces, known, core or radius, period)
            if len(known) == len(tails)
            else None
        )
        reach = reach or _rational_reach(pieces, centre, list(tails), period)
        if reach is not None:
            for way in tails:
                sides[way] = sides[way]._replace(
                    end=centre + way * max(reach, core or radius), clear=True
                )
    return _within_range(f, pieces, sides[-1], sides[1])


def _core(tails: dict[int, Formula], variable: str, centre: fmpq, radius: fmpq) -> fmpq | None:
    """A radius beyond which each tail moves points one way.

    If it need not go much further, each is also monotone there, and keeps to one side of the mirror line.
    """

    def drifts(r: fmpq) -> bool:
        return all(Tail(centre, w * r).sign(g - name(variable)) for w, g in tails.items())

    def is_steady(r: fmpq) -> bool:
        return all(
            Tail(centre, w * r).keeps_sign(derivative(g, variable)) for w, g in tails.items()
        )

    def is_sided(r: fmpq) -> bool:
        mirrored = 2 * as_number(centre) - name(variable)
        return all(Tail(centre, w * r).sign(g - mirrored) for w, g in tails.items())

    least = next((radius * k for k in _WIDENINGS if drifts(radius * k)), None)
    if least is None:
        return None
    steady = (r for k in _WIDENINGS[:6] if is_steady(r := least * k) and drifts(r))
    first = next(steady, least)
    return first if is_sided(first) else next(filter(is_sided, steady), first)


def _beyond(
    f: Map, pieces: Sequence[Piece], tails: dict[int, Formula], centre: fmpq, core: fmpq
) -> dict[int, Side]:
    """Ask where a cycle's extreme points can have come from.

    No cycle enters a tail that is moved outwards. In one that is moved inwards, the furthest point
    of a cycle is the image of a point that is not in that tail.
    """
    x, c = name(f.variable), as_number(centre)
    lines = {way: Tail(centre, way * core) for way in tails}
    outward = {way: lines[way].sign(g - x) == way for way, g in tails.items()}
    across = {way: lines[way].sign(g + x - 2 * c) for way, g in tails.items()}
    flung = {way: outward[way] or across[way] == -way for way in tails}
    apart = len(tails) == 2 and all(flung.values())  # |f(x) - c| > |x - c| in both.
    near = {-1: centre - core, 1: centre + core}
    limits: dict[int, Real] = {
        w: near[w] if apart or outward.get(w, True) else w * INFINITY for w in near
    }
    if len(tails) == 2 and all(not outward[way] and across[way] == way for way in tails):
        size = max(abs(end - centre).upper() for end in _values(f, pieces, near[-1], near[1]))
        limits = {way: centre + way * size for way in near}  # |f(x) - c| < |x - c| in both.
    for way in (-1, 1, -1):
        if not is_finite(limits[way]):
            other = limits[-way] if is_finite(limits[-way]) else near[-way]
            reach = [arb(near[way]), _values(f, pieces, *[other, near[way]][::way])[way > 0]]
            if not is_finite(limits[-way]):
                reach.append(_reach(lines[-way], tails[-way])[way > 0])
            limits[way] = way * max(way * each for each in reach)
    sides = {}
    for way, formula in tails.items():
        clear = is_finite(limits[way])
        far = way * (limits[way] - centre) if clear else FAR * core
        end = centre + way * (core if far <= core else power_of_two(far))
        monotone = lines[way].keeps_sign(derivative(formula, f.variable))
        sides[way] = Side(end, clear, apart or outward[way], monotone)
    return sides


def _reach(tail: Tail, formula: Formula) -> tuple[Ball, Ball]:
    """Bounds on a formula's values on a tail. Measured from the centre, an offset does not blur them."""
    low, high = tail.growth(formula).reach
    below, above = tail.growth(formula - as_number(tail.centre)).reach
    return (
        max(low, (below + tail.centre).lower()) if below.is_finite() else low,
        min(high, (above + tail.centre).upper()) if above.is_finite() else high,
    )


def _values(f: Map, pieces: Sequence[Piece], lower: Real, upper: Real) -> tuple[Ball, Ball]:
    """Bounds, perhaps infinite, on the map's values between two points."""
    found: list[Real] = []
    for formula, span, _ in pieces:
        a, b = (
            (span.lower if span.lower > lower else lower),
            (span.upper if span.upper < upper else upper),
        )
        if a > b:
            continue
        if formula is None:
            return -INFINITY, INFINITY
        if formula.ops & {"sin", "cos"}:  # It may turn too often to count.
            whole = arb(value_at(formula, f.variable, arb(a).union(arb(b))))
            if whole.is_finite():
                found.append(whole)
                continue
        searched = []
        for end, other in ((a, b), (b, a)):
            if is_singular(formula, f.variable, end):
                edge = pole_edge(formula, f.variable, end, other, fmpq(0))
                if edge is not None and (sign := value_at(formula, f.variable, edge)) != 0:
                    found += [
                        fmpq(0),
                        INFINITY if sign > 0 else -INFINITY if sign < 0 else arb.nan(),
                    ]
                else:
                    edge = beside(end, other, 44)
                    found += range_beside(formula, f.variable, end, edge)
                end = edge
            searched.append(end)
        turns = [zero.at for zero in zeros(derivative(formula, f.variable), f.variable, *searched)]
        found += [value_at(formula, f.variable, x) for x in (*searched, *turns)]
    balls = [arb(value) for value in found] or [arb(lower)]
    if any(ball.is_nan() or not (ball.is_finite() or ball.is_exact()) for ball in balls):
        return -INFINITY, INFINITY
    return (
        min(ball.lower() if ball.is_finite() else ball for ball in balls),
        max(ball.upper() if ball.is_finite() else ball for ball in balls),
    )


def _returning_reach(
    f: Map, pieces: Sequence[Piece], tails: dict[int, Formula], least: fmpq, period: int
) -> fmpq | None:
    """For tails with a finite limit: a distance from beyond which f^n is shown to end up within it."""
    centre = frame(f).centre

    def comes_back(way: int, radius: fmpq) -> bool:
        low, high = _reach(Tail(centre, way * radius), tails[way])
        ball = low.union(high)
        for _ in range(period - 1):
            met = [p.formula for p in pieces if not (ball < p.span.lower or ball > p.span.upper)]
            if not ball.is_finite() or not met:
                return not met
            ball = reduce(
                arb.union, (arb(value_at(g, f.variable, ball)) if g else arb.nan() for g in met)
            )
        return bool(abs(ball - centre) < radius)

    radii = (least * k for k in _WIDENINGS[:12])
    return next((radius for radius in radii if all(comes_back(way, radius) for way in tails)), None)


def _rational_reach(
    pieces: Sequence[Piece], centre: fmpq, ways: list[int], period: int
) -> fmpq | None:
    """For rational pieces: a distance beyond which f^n is one quotient that has no fixed point."""
    changes = [(a, b) for a, b in pairwise(pieces) if a.formula is not b.formula]
    if not all(isinstance(a.span.upper, fmpq) and a.span.upper == b.span.lower for a, b in changes):
        return None
    ratios = [as_ratio(piece.formula) if piece.formula else None for piece in pieces]
    if not all(ratio and ratio.degree ** min(period, 10) <= _MAX_DEGREE for ratio in ratios):
        return None
    bounds = [arb(0)]

    def final_sign(difference: Ratio) -> int:
        bounds.extend(map(root_bound, difference))
        lead = difference.top.leading_coefficient() * difference.bottom.leading_coefficient()
        return int(lead > 0) - int(lead < 0)

    for way in ways:
        start = line(centre, way)
        point: Ratio | None = start
        for _ in range(period):
            formula = pieces[0].formula
            for left, right in changes:
                side = final_sign(point.minus(line(left.span.upper, 0))) if point else 0
                if side > 0 or (side == 0 and not left.span.includes_upper):
                    formula = right.formula
            point = as_ratio(formula, point, _MAX_DEGREE) if point and formula else None
        if not point or not final_sign(point.minus(start)):
            return None
    return power_of_two(max(bounds) + 2.0**-1000)


def _within_range(f: Map, pieces: Sequence[Piece], left: Side, right: Side) -> tuple[Side, Side]:
    """Keep a bounded map that turns for ever to about its range, so that its laps can be counted."""
    formulas = [piece.formula for piece in pieces if piece.formula]
    if len(formulas) < len(pieces) or not any(each.ops & {"sin", "cos"} for each in formulas):
        return left, right
    balls = [arb(value_at(each, f.variable, arb(0, float("inf")))) for each in formulas]
    if not all(ball.is_finite() for ball in balls):
        return left, right
    low, high = min(ends(ball)[0] for ball in balls), max(ends(ball)[1] for ball in balls)
    borders = [abs(ends(end)[0]) for p in pieces for end in p.span[:2] if is_finite(end)]
    size = fmpq(max([fmpq(1), abs(low), abs(high), *borders]).ceil() + 1)
    if size > 1024 * (high - low) and len(pieces) == 1:
        low, high = low - (high - low) / 8, high + (high - low) / 8
    else:
        low, high = -size, size
    first, last = pieces[0].span, pieces[-1].span
    return (
        left if is_finite(first.lower) or not low < first.upper else Side(low),
        right if is_finite(last.upper) or not high > last.lower else Side(high),
    )
