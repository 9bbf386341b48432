"""Machine code for one step of Taylor's method, in every lane at once.

The series are in a unit of time of about the last step's length, so that they cannot overflow. A
lane in which nothing happens is moved on. The others are marked as busy, and left to the loop.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import reduce
from operator import add, or_

from llvmlite import ir

from maps1d.flows.model._form import TIME
from maps1d.flows.solvers._system import HUGE
from maps1d.flows.solvers.lanes import _loop as rows
from maps1d.flows.solvers.lanes._plan import Event, Plan
from maps1d.flows.solvers.lanes._vectors import Code, Vector
from maps1d.formulas._formula import Formula, name

_GROWTH = 4.0
"""The most by which a step is longer than the last."""
_SHRINK, _TRIES = 0.75, 800
_FLAT = {"exp": (6, 36), "expm1": (6, 36), "tanh": (3, 18), "erf": (1.5, 6), "erfc": (1.5, 6)}
"""How far each function's argument may move in a step, and the size from which it is flat."""


class Step:
    """The function at `address`, which takes the table of a plan with `width` lanes."""

    def __init__(self, plan: Plan, angles: Collection[str], tolerance: float, width: int) -> None:
        self._plan, self._tolerance = plan, tolerance
        self._code = code = Code(width)
        self._unit = code.load(rows.UNIT)
        self._sums = list(dict.fromkeys(s for n in plan.nodes for s in self._convolutions(n)))
        self._value: dict[Formula, Vector] = {}
        for node in plan.nodes:
            self._value[node] = self._start(node)
        limits = list(self._limits())
        self._kept = {node for u, v, _ in self._sums for node in (u, v)}
        self._kept |= {node for node, _ in limits} | {event.formula for event in plan.events}
        self._kept -= {*map(name, plan.variables)}
        for node in filter(self._kept.__contains__, plan.nodes):
            code.store(self._value[node], plan.row(node))
        self._inverse = {
            n: code.of(1) / self._value[n.args[1]] for n in plan.nodes if n.op == "div"
        }
        self._integrate([self._value[rate] for rate in plan.rates], self._unit, None)
        code.repeat(plan.order + 1, [code.of(1)], self._order)
        self._take(self._shortened(self._length(angles), limits))
        self.address = code.finish()

    def _convolutions(self, node: Formula) -> list[tuple[Formula, Formula, bool]]:
        """The sums of u[j] v[k - j] for 0 < j < k that a node needs, and whether j weighs them."""
        moves = self._plan.moves
        if node.op == "mul" and all(map(moves, node.args)):
            return [(node.args[0], node.args[1], False)]
        if node.op == "div" and moves(node.args[1]):
            return [(node, node.args[1], False)]
        return [(u, slope, True) for u, slope in self._plan.slopes.get(node, ())]

    def _start(self, node: Formula) -> Vector:
        code, args = self._code, [self._value[arg] for arg in node.args]
        match node.op:
            case "name":
                return code.load(rows.NOW if node.data == TIME else self._plan.rows[node])
            case "number" | "pi":
                return code.of(float(node))
            case "add" | "sub" | "mul":
                return getattr(args[0], f"__{node.op}__")(args[1])  # type: ignore[no-any-return]
            case "div":
                return args[0] / args[1]
            case "neg":
                return -args[0]
            case "iflt":
                return (args[0] < args[1]).pick(args[2], args[3])
        return code.function(node.op, args)

    def _order(self, k: ir.Value, carried: list[Vector]) -> tuple[list[Vector], None]:
        """The coefficients of order k. All the inner sums share a loop, as none needs that order."""
        code, plan, (order,) = self._code, self._plan, carried

        def term(j: ir.Value, held: list[Vector]) -> tuple[list[Vector], None]:
            weight, back, totals = held[0], code.builder.sub(k, j), []
            for (u, v, weighed), total in zip(self._sums, held[1:], strict=True):
                first = code.load(plan.row(u), j)
                totals.append(
                    total + (first * weight if weighed else first) * code.load(plan.row(v), back)
                )
            return [weight + 1, *totals], None

        totals = code.repeat(k, [code.of(1), *[code.of(0)] * len(self._sums)], term)[1:]
        sums, share = dict(zip(self._sums, totals, strict=True)), code.of(1) / order
        found: dict[Formula, Vector] = {}
        for node in filter(plan.moves, plan.nodes):
            if node.op != "name":
                inner = [sums[key] for key in self._convolutions(node)]
                found[node] = self._coefficient(node, found, inner, share)
            elif node.data == TIME:
                found[node] = (order < 1.5).pick(self._unit, 0)
            else:
                found[node] = code.load(plan.row(node), k)
            if node in self._kept:
                code.store(found[node], plan.row(node), k)
        rates = [found.get(rate, code.of(0)) for rate in plan.rates]
        self._integrate(rates, self._unit / (order + 1), k)
        return [order + 1], None

    def _coefficient(
        self, node: Formula, found: dict[Formula, Vector], inner: list[Vector], share: Vector
    ) -> Vector:
        value, zero = self._value, self._code.of(0)
        u, v = node.args[0], node.args[-1]
        match node.op:
            case "add":
                return reduce(add, [found[arg] for arg in node.args if arg in found])
            case "sub" if v not in found:
                return found[u]
            case "sub" | "neg":
                return found[u] - found[v] if node.op == "sub" and u in found else -found[v]
            case "mul":
                ends = [found[a] * value[b] for a, b in ((u, v), (v, u)) if a in found]
                return reduce(add, [*inner, *ends])
            case "div":
                top = found.get(u, zero)
                return (top - inner[0] - value[node] * found[v] if inner else top) * self._inverse[
                    node
                ]
            case "iflt":
                cases = (found.get(arg, zero) for arg in node.args[2:])
                return (value[u] < value[node.args[1]]).pick(*cases)
        ends = [found[arg] * value[slope] for arg, slope in self._plan.slopes[node]]
        return reduce(add, ends, reduce(add, inner) * share)

    def _integrate(self, rates: Sequence[Vector], factor: Vector, k: ir.Value | None) -> None:
        for key, rate in zip(self._plan.variables, rates, strict=True):
            self._code.store(rate * factor, self._plan.row(name(key)) + 1, k)

    def _terms(self, node: Formula, count: int) -> list[Vector]:
        return [self._code.load(self._plan.row(node) + k) for k in range(count)]

    def _length(self, angles: Collection[str]) -> Vector:
        """The step at which the last two terms are within the tolerance (Jorba and Zou 2005)."""
        code, plan = self._code, self._plan
        floor, length, sound = code.load(rows.FLOOR), code.of(_GROWTH), code.of(0)
        weights = {
            key: code.of(1) if key in angles else code.of(1) / (abs(self._value[name(key)]) + floor)
            for key in plan.variables
        }
        for k in (plan.order, plan.order + 1):
            parts = (abs(code.load(plan.row(name(key)) + k)) * w for key, w in weights.items())
            size = reduce(add, parts, code.of(1e-100))
            length = length.at_most((code.of(self._tolerance) / size).rough_root(k))
            sound += size
        return (sound < math.inf).pick(length, math.nan)

    def _limits(self) -> Iterator[tuple[Formula, Vector]]:
        """Nodes, and how far each may move in a step.

        A series taken where a pulse or a sigmoid is flat shows no sign of it, but its argument does.
        """
        plan, code = self._plan, self._code
        for node in filter(plan.moves, plan.written):
            u = node.args[-1] if node.args else node
            timed = plan.moves(u) and u.names & plan.moving <= plan.timed
            if node.op in _FLAT:
                change, flat = _FLAT[node.op]
                depth = -self._value[u] if node.op.startswith("exp") else abs(self._value[u])
                yield u, (depth - flat).at_least(0) + change
            elif timed and node.op in ("sin", "cos"):
                yield u, code.of(2)
            elif timed and node.op in ("div", "atan"):
                yield u, abs(self._value[u]) * 0.7 + float(node.op == "atan")
        for base, exponent in plan.powers:
            if base in self._value:
                n = self._value.get(exponent) or code.of(float(exponent))
                size, faint = abs(self._value[base]), code.function("exp", [code.of(-30) / n])
                free = (faint - size).at_least(0) + size.at_least(faint) * 4 / n
                yield base, (n > 4).pick(free, math.inf)

    def _shortened(self, length: Vector, limits: list[tuple[Formula, Vector]]) -> Vector:
        """A step within the limits, over which the series of the events are accurate too."""
        plan, code = self._plan, self._code

        def trial(_: ir.Value, held: list[Vector]) -> tuple[list[Vector], Vector]:
            (h,), faults = held, []
            for node, limit in limits:
                sizes = [abs(term) for term in self._terms(node, plan.order + 1)]
                faults.append(_polynomial(sizes[1:], h) * h > limit)
            power = reduce(Vector.__mul__, [h] * (plan.order - 1))
            for formula in dict.fromkeys(event.formula for event in plan.events):
                sizes = [abs(term) for term in self._terms(formula, plan.order + 1)]
                allowed = _polynomial(sizes, h) * (30 * self._tolerance)
                faults.append(_polynomial(sizes[-2:], h) * power > allowed)
            fault = reduce(or_, faults)
            return [fault.pick(h * _SHRINK, h)], fault

        return code.repeat(_TRIES, [length], trial)[0] if limits or plan.events else length

    def _take(self, h: Vector) -> None:
        """Flag the events that may happen within the step, and move the lanes that have none."""
        plan, code = self._plan, self._code
        now, left = code.load(rows.NOW), code.load(rows.LEFT) - 1
        then = now + h * self._unit
        states = [self._value[name(key)] for key in plan.variables]
        busy = ~(then < code.load(rows.STOP)) | (left < 0) | (code.load(rows.UNSETTLED) > 0)
        busy |= reduce(add, map(abs, states)) > HUGE
        sides = [code.load(plan.sides + i) for i in range(len(plan.events))]
        looks = [self._look(event, side, h) for event, side in zip(plan.events, sides, strict=True)]
        busy = reduce(or_, [flagged & ~passed for flagged, passed in looks], busy)
        for i, (side, (flagged, passed)) in enumerate(zip(sides, looks, strict=True)):
            code.store(flagged.pick(1, 0), plan.sides + len(sides) + i)
            code.store((passed & ~busy).pick(-side, side), plan.sides + i)
        for i, (key, x) in enumerate(zip(plan.variables, states, strict=True)):
            moved = _polynomial(self._terms(name(key), plan.order + 2), h)
            code.store(busy.pick(x, moved), plan.row(name(key)))
            low = rows.HEADER + 2 * i
            code.store(code.load(low).at_most(x), low)
            code.store(code.load(low + 1).at_least(x), low + 1)
        code.store(busy.pick(now, then), rows.NOW)
        code.store(busy.pick(self._unit, h * self._unit), rows.UNIT)
        for value, row in ((h, rows.STEP), (left, rows.LEFT), (busy.pick(1, 0), rows.BUSY)):
            code.store(value, row)

    def _look(self, event: Event, side: Vector, h: Vector) -> tuple[Vector, Vector]:
        """Whether an event may happen in the step, and whether it plainly does, but the wrong way."""
        terms = [term * side for term in self._terms(event.formula, self._plan.order + 1)]
        # Without its positive higher terms the series is concave, and so least at an end.
        below = [*terms[:2], *(term.at_most(0) for term in terms[2:])]
        wrong, falls = terms[0] < 0, _polynomial(below, h) < 0
        if event.kind != rows.SECTION:
            return wrong | falls, wrong & ~wrong
        slopes = [terms[1], *(term.at_least(0) * k for k, term in enumerate(terms[2:], 2))]
        steady, crosses = (_polynomial(slopes, h) < 0) & ~wrong, _polynomial(terms, h) < 0
        wrong &= terms[0] + terms[1] * h * 1e-6 < 0  # Else it is rounding, just after a crossing.
        unwanted = side * (event.direction * (event.check < 0)) > 0
        return wrong | (falls & (crosses | ~steady)), steady & crosses & unwanted


def _polynomial(terms: Sequence[Vector], x: Vector) -> Vector:
    """Horner's rule on the even and the odd terms, which can be worked out side by side."""
    square = x * x
    even, odd = (
        reduce(lambda total, term: total * square + term, reversed(terms[first::2]))
        for first in (0, 1)
    )
    return even + odd * x
