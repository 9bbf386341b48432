"""Move a map whose features are small and far from 0 to where floats can resolve them."""

from dataclasses import replace
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from maps1d.analysis.partition._frame import frame, precision_for
from maps1d.analysis.partition._ratios import Ratio
from maps1d.core._numbers import power_of_two, to_fmpq
from maps1d.core._types import Floats
from maps1d.formulas._constants import as_number
from maps1d.formulas._formula import ZERO, Formula, apply, fold, rebuilt, substitute
from maps1d.maps._branches import End
from maps1d.maps._map import Map, with_branches

_COARSE = 2**12
"""A map this many of its widths from 0 is moved."""


class Recentred(NamedTuple):
    """A conjugate `map` in u, where x = centre + width * u."""

    map: Map
    centre: fmpq = fmpq(0)
    width: fmpq = fmpq(1)

    def inwards(self, x: Formula) -> Formula:
        """A constant x as u."""
        return (x - as_number(self.centre)) / as_number(self.width)

    def outwards(self, u: Floats) -> Floats:
        """Values of u as x."""
        return float(self.centre) + float(self.width) * u


def is_coarse(f: Map) -> bool:
    """Whether floats are too sparse where a formula's features lie."""
    return not f._form.black_box and abs(frame(f).centre) > _COARSE * frame(f).width


def recentred(f: Map, *free: str) -> Recentred:
    """The map itself, or a conjugate near 0 if it is coarse. Only `free` parameters stay in it."""
    if not is_coarse(f):
        return Recentred(f)
    with precision_for(f):
        centre, width = frame(f).centre, power_of_two(frame(f).width)
    fixed = {key: value for key, value in f._form.values.items() if key not in free}

    def moved(formula: Formula) -> Formula:
        shifted = (substitute(formula, fixed) - as_number(centre)) / as_number(width)
        splitter = _Splitter(f.variable, fmpq_poly([centre, width]))
        return splitter.whole(fold(shifted, splitter.visit))

    def moved_end(end: End | None) -> End | None:
        return end and End(moved(end.at), end.included)

    branches = [
        replace(b, formula=moved(b.formula), lower=moved_end(b.lower), upper=moved_end(b.upper))
        for b in f._form.branches
    ]
    return Recentred(with_branches(f, branches), centre, width)


_Sum = tuple[fmpq_poly, Formula]


class _Splitter:
    """Writes each part of a formula as a polynomial in u plus a rest, so that offsets cancel exactly."""

    def __init__(self, variable: str, x: fmpq_poly) -> None:
        self.variable, self.x = variable, x

    def whole(self, part: _Sum) -> Formula:
        return Ratio(part[0], fmpq_poly([1])).formula(self.variable) + part[1]

    def visit(self, node: Formula, args: list[_Sum]) -> _Sum:
        nothing = fmpq_poly([])
        if node.op == "number" or (node.op == "name" and node.data == self.variable):
            return fmpq_poly([to_fmpq(node.data)]) if node.op == "number" else self.x, ZERO
        (p, r), (q, s) = (args[0], args[-1]) if args else [(nothing, ZERO)] * 2
        if node.op in ("add", "sub", "neg"):
            return (
                (p + q, r + s)
                if node.op == "add"
                else (p - q, r - s)
                if node.op == "sub"
                else (-p, -r)
            )
        if node.op == "mul" and p.degree() + q.degree() <= 64:
            return p * q, self.whole((p, ZERO)) * s + r * self.whole((q, s))
        if node.op == "div" and s is ZERO and not q.is_zero():
            return p // q, apply("div", self.whole((p % q, r)), self.whole((q, s)))
        if node.op == "pow" and r is ZERO and node.args[1].op == "number":
            n = node.args[1].data
            if n.denominator == 1 and 0 < n * max(p.degree(), 1) <= 64:
                return p ** int(n), ZERO
        if node.op in ("min", "max", "iflt", "ifle"):
            offset = fmpq_poly([q[0]])
            cases = [self.whole((part - offset, rest)) for part, rest in args[-2:]]
            test = self.whole((p - args[1][0], r - args[1][1])), ZERO
            return offset, apply(node.op, *test * (len(args) == 4), *cases)
        return nothing, rebuilt(node, map(self.whole, args))
