"""The question that a search answers: a map, a box of parameters, and the cycles that are wanted."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

from flint import fmpq

from maps1d.analysis.checks._periodic import turns_of
from maps1d.analysis.partition._frame import frame
from maps1d.analysis.partition._pieces import branch_guards
from maps1d.analysis.partition._words import read_rotation
from maps1d.analysis.ranges._cases import Case, lettered, never_crosses, split
from maps1d.analysis.ranges._core import core, steep_until
from maps1d.core._errors import InputError, LimitError, Maps1dError, NotApplicableError
from maps1d.core._numbers import is_finite, to_float, whole
from maps1d.formulas._arithmetic import FLOATS
from maps1d.formulas._calculus import Guard, affine_parts
from maps1d.formulas._constants import as_number, compare, real_value
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import ZERO, Formula, fold, postorder, rebuilt, substitute, unvalued
from maps1d.formulas._inputs import Number, as_constant, as_pair
from maps1d.formulas.intervals._arrays import Intervals, enclosures
from maps1d.formulas.intervals._source import enclose
from maps1d.maps._branches import MapBranch
from maps1d.maps._map import Map

MAX_PERIOD = 256
Route: TypeAlias = tuple[int, ...]
"""The case of each step of an orbit."""
Pair: TypeAlias = tuple[float, float]


@lru_cache(maxsize=1024)
def _on_floats(formula: Formula, names: tuple[str, ...]) -> Callable[..., float]:
    return evaluator(formula, names, FLOATS)


@dataclass(frozen=True)
class Family:
    """A map with some parameters left free. It is all that a worker needs.

    Attributes:
        names: The variable, then the free parameters.
        box: Floats that enclose the range of each of those.
        limits: The conditions under which the parameters give a map at all.
        length: That of the circle, if the cases are those of a lift that carries on past its ends.
        degree: How many times that lift wraps the circle.
        turns: The turns that a cycle must make, if a rotation is wanted.
        word: The route that a cycle must follow, if a word is wanted.
        attracting: Whether a cycle must attract.
        kept: The margins of the domain's ends that no image of a point of the domain crosses.
        gentle: A part of the core outside which the slope is over 1 in size.
        core: An interval with a point of every cycle, but on `far` routes and `blind` boxes.
        walls: An interval with all the points of every cycle, but on `blind` boxes.
    """

    names: tuple[str, ...]
    box: tuple[Pair, ...]
    cases: tuple[Case, ...]
    limits: tuple[Guard, ...]
    period: int
    core: Pair
    walls: Pair = (-math.inf, math.inf)
    far: tuple[Route, ...] = ()
    blind: tuple[tuple[Pair, ...], ...] = ()
    length: Formula | None = None
    degree: int | None = None
    turns: int | None = None
    word: Route | None = None
    attracting: bool = True
    gentle: Pair | None = None
    kept: frozenset[Formula] = frozenset()

    @property
    def is_confined(self) -> bool:
        """Whether all the points of a cycle lie in the core."""
        return self.length is not None or self.walls == self.core

    @property
    def chooses_by_rate(self) -> bool:
        """Whether the slopes along a cycle may choose the point from which it is sought."""
        slopes = {case.slope for case in self.cases}
        alike = len(slopes) == 1 and self.cases[0].is_affine
        return self.attracting and self.is_confined and not alike

    @property
    def scale(self) -> float:
        """The width of the core."""
        return self.core[1] - self.core[0]

    def is_affine(self, route: Sequence[int]) -> bool:
        """Whether a route has one cycle at most, which a formula gives."""
        return self.length is None and all(self.cases[k].is_affine for k in route)

    def probe(self, formula: Formula, x: float = 0.0) -> float:
        """A formula's value in floats, at a point of the box that is nothing special."""
        at = (a + (b - a) * (0.3819660113 * (k + 1) % 1) for k, (a, b) in enumerate(self.box))
        return _on_floats(formula, self.names)(x, *at)

    def vanishes(self, formula: Formula) -> bool:
        """Whether a formula is proved to be 0 at all values of its names."""
        x = self.core[0] + 0.7390851332 * self.scale
        if abs(self.probe(formula, x)) > 1e-9 * max(self.scale, 1):
            return False
        formula = self.folded(formula)
        if not formula.names:
            return formula is ZERO
        from maps1d.formulas._symbolic import proved_rational

        return bool(proved_rational(formula) == 0)

    def folded(self, formula: Formula) -> Formula:
        """A formula with the parts that are rational, such as sin(pi) or 0^a, worked out."""

        def visit(node: Formula, args: list[Formula]) -> Formula:
            node = rebuilt(node, args)
            if node.op == "mul" and ZERO in node.args:
                return ZERO
            if node.op == "div" and node.args[0] is ZERO and node.args[1].names:
                return ZERO
            if node.op == "pow" and node.args[0] is ZERO and self.names[0] not in node.names:
                sides = [Intervals(*side) for side in self.box]
                if enclosures(node.args[1:], self.names[1:], sides)[0].lo[0] > 0:
                    return ZERO
            value = real_value(node) if node.args and not node.names else None
            return as_number(value) if isinstance(value, fmpq) else node

        return fold(formula, visit)

    def at(self, formula: Formula, x: Formula) -> Formula:
        """A formula at a point, which may depend on the free parameters."""
        return self.folded(substitute(formula, {self.names[0]: x}))


def read_box(
    f: Map, box: Mapping[str, tuple[Number, Number]]
) -> dict[str, tuple[Formula, Formula]]:
    """The exact ends of each parameter's range, in order."""
    found = {}
    for key, pair in box.items():
        what = f"the range of {f.params.require(key)}"
        a, b = (as_constant(end, f"an end of {what}") for end in as_pair(pair, what))
        sign = compare(real_value(a), real_value(b))
        if not sign or not all(is_finite(real_value(end)) for end in (a, b)):
            raise InputError(f"{what} needs two different real ends, such as (3, 4)")
        found[key] = (a, b) if sign < 0 else (b, a)
        low, high = outer(*found[key])
        if not 2**-44 * max(abs(low), abs(high), 1e-80) < high - low < 1e100:
            raise LimitError(f"{what} is too narrow or too wide for floats; rescale the parameter")
    return found


def outer(lower: Formula, upper: Formula) -> Pair:
    """Floats that enclose an exact range."""
    return enclose(real_value(lower))[0], enclose(real_value(upper))[1]


def family_of(
    f: Map,
    box: Mapping[str, Pair],
    *,
    period: int | None = None,
    word: str | None = None,
    rotation: Number | None = None,
) -> Family:
    """The family for one of `period`, `word` and `rotation`. Call it within `precision_for`."""
    if [period, word, rotation].count(None) != 2:
        raise InputError("give one of a period, such as 3, a word, such as 'LLR', and a rotation")
    form, names = f._form, (f.variable, *box)
    if form.black_box or form.resampled:
        raise NotApplicableError(
            "a proof over a range needs a formula, and this map is known only in floats; use sweep"
        )
    fixed = {key: value for key, value in form.values.items() if key not in box}
    formula, sides = substitute(form.formula, fixed), [Intervals(*side) for side in box.values()]
    for node in postorder([formula]):
        if node.op == "symbol":
            raise unvalued(node)
    edges = branch_guards(MapBranch(formula, *form.ends), f.variable)
    edges = tuple(edge._replace(margin=substitute(edge.margin, fixed)) for edge in edges)
    limits = []
    for text, guard in form.conditions:
        if (margin := substitute(guard.margin, fixed)).names:
            limits.append(guard._replace(margin=margin))
            if enclosures([margin], names[1:], sides)[0].hi[0] < 0:
                raise InputError(f"the map needs {text}, which fails on all this range; move it")
    low, high = (
        float(enclosures([substitute(end.at, fixed)], names[1:], sides)[0].ends[k][0])
        if end
        else (-math.inf, math.inf)[k]
        for k, end in enumerate(form.ends)
    )
    if not low < high:
        raise NotApplicableError("the domain's ends are not bounded on this range; narrow it")
    length = degree = None
    if form.lift and word is None and formula.op == "mod" and not formula.args[1].names:
        if not affine_parts(formula.args[0], f.variable):
            degree = turns_of(formula.args[0], f.variable, formula.args[1])
        if degree is not None and (rotation is None or degree == 1):
            (formula, length), edges = formula.args, ()
    share = None if rotation is None else read_rotation(rotation)
    if share is not None and not form.lift and (len(form.branches) != 2 or not 0 <= share <= 1):
        raise InputError(
            "a rotation needs a circle map, 'F(x) mod 1', or is the share from 0 to 1 of points "
            "on the right of two branches; give a period or a word"
        )
    bounded = math.isfinite(high - low)
    domain = Intervals(low, high) if bounded else Intervals(math.nan)
    cases = split(formula, edges, names, [domain, *sides], None if length else formula)
    if not cases:
        raise InputError("the map is undefined on all of its domain in this range; check it")
    family = Family(names, tuple(box.values()), cases, tuple(limits), 1, (low, high))
    kept = (e.margin for e in edges if all(never_crosses(c, e, [domain, *sides]) for c in cases))
    family = replace(family, kept=frozenset(kept))
    if length:
        family = replace(family, length=length, degree=degree)
    else:
        family = replace(family, walls=(low, high)) if bounded else _bounded(f, family)
    if bounded and len(cases) == 1 and word is None and not length:
        a, b = (steep_until(cases[0], sides, *end, high - low) for end in ((low, 1), (high, -1)))
        family = replace(family, gentle=(a, b))
    if word is not None:
        cases, route = lettered(map_inside(f, box), names, sides, word)
        far = (route,) if len(route) in map(len, family.far) else ()
        family = replace(family, cases=cases, word=route, far=far)
        period = len(route)
    elif share is not None:
        family, period = replace(family, turns=share.numerator), share.denominator
    return replace(family, period=whole("the period", period, 1, MAX_PERIOD))


def map_inside(f: Map, box: Mapping[str, Pair]) -> Map:
    """The map at a point of the box, if one of a few gives a map; otherwise as it is."""
    for t in (0.4973, 0.2371, 0.7613):
        for way in (0, 1):
            shares = (abs(way * (k % 2) - t) for k in range(len(box)))
            pairs = zip(box.items(), shares, strict=True)
            try:
                return f.with_params(**{key: a + (b - a) * s for (key, (a, b)), s in pairs})
            except Maps1dError:
                continue
    return f


def _bounded(f: Map, family: Family) -> Family:
    """The family of a map on an unbounded domain, with its core."""
    low, high = family.core
    ways = [way for way, end in ((-1, low), (1, high)) if math.isinf(end)]
    centre, scale = frame(map_inside(f, dict(zip(family.names[1:], family.box, strict=True))))
    found = core(family.cases, [Intervals(*side) for side in family.box], ways, centre, scale)
    near = enclose(centre - found.radius)[0], enclose(centre + found.radius)[1]
    inner = near[0] if -1 in ways else low, near[1] if 1 in ways else high
    inner = min(inner[0], inner[1] - to_float(scale) * (-1 in ways)), inner[1]
    inner = inner[0], max(inner[1], inner[0] + to_float(scale) * (1 in ways))
    walls = inner[0] if -1 in found.walls else low, inner[1] if 1 in found.walls else high
    return replace(family, core=inner, walls=walls, far=tuple(sorted(found.far)), blind=found.blind)
