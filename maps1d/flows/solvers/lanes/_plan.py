"""A flow's formulas, arranged for Taylor's method in lanes.

Each switch becomes a choice by a mode that holds for a whole step, and an event that turns the
mode. So every series is that of a smooth function, and the steps end on the switches.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from maps1d.flows.model._form import TIME
from maps1d.flows.model._removable import is_regularising
from maps1d.flows.model._saturation import is_cap
from maps1d.flows.model._wrapping import gate_and_wave
from maps1d.flows.solvers.lanes._course import COUNT, Surface
from maps1d.flows.solvers.lanes._loop import FALLS, HEADER, RISES, SECTION, SWITCH
from maps1d.formulas._calculus import derivative, switch_test
from maps1d.formulas._codegen import hoisted, is_small_integer
from maps1d.formulas._formula import (
    ONE,
    SWITCHES,
    ZERO,
    Formula,
    apply,
    name,
    postorder,
    rebuilt,
    replace_all,
    substitute,
)

ALGEBRAIC = frozenset({"name", "add", "sub", "neg", "mul", "div", "iflt"})
"""The operations with recurrences of their own. The others go by the chain rule."""


class Event(NamedTuple):
    """A formula whose sign is followed. `mode` names what a switch or a floor turns."""

    kind: int
    formula: Formula
    mode: str = ""
    direction: int = 0
    role: int = 0
    check: int = -1
    """The place of its least margin among the `outputs`. Its gate is next."""
    jump: int = -1
    """The place of the state after it among the `outputs`."""
    carried: bool = False
    """Whether a jump across it crosses it."""


class Plan:
    """The nodes whose series are needed, the events, and the row of each in a table."""

    def __init__(
        self,
        rates: Sequence[Formula],
        variables: Sequence[str],
        surfaces: Sequence[tuple[Surface, tuple[Formula, ...]]],
        order: int,
    ) -> None:
        """Each surface comes with its jump, which is empty unless it is a reset."""
        self.variables, self.order = variables, order
        self.moving = frozenset({TIME, *variables})
        self.events: list[Event] = []
        self.outputs: list[Formula] = []
        """What is worked out only at a crossing."""
        sections = [self._section(*each) for each in surfaces]
        given = [*rates, *(each.formula for each in sections)]
        lean, self.parts = hoisted([*given, *self.outputs], self.moving)
        self.outputs = lean[len(given) :]
        self.powers: list[tuple[Formula, Formula]] = []
        """The base and the exponent of each power that could make a narrow pulse."""
        lean = self._lowered(lean[: len(given)])
        self.rates = lean[: len(rates)]
        self.events += [
            each._replace(formula=_own(formula))
            for each, formula in zip(sections, lean[len(rates) :], strict=True)
        ]
        clocks = {k for k, rate in zip(variables, self.rates, strict=True) if not self.moves(rate)}
        self.timed = frozenset({TIME, *clocks})
        self.slopes: dict[Formula, list[tuple[Formula, Formula]]] = {}
        """Each function's moving arguments, with its derivative by each."""
        self.written = postorder([*self.rates, *(each.formula for each in self.events)])
        self.nodes = self._closure()
        self.sides = HEADER + 2 * len(variables)
        """The first row of the events' sides. Their flags follow, and then the constants."""
        self.constants = self.sides + 2 * len(self.events)
        self.rows = {name(key): self.constants + i for i, key in enumerate(self.parts)}
        self.size = self.constants + len(self.parts)
        for i, event in enumerate(self.events):
            if event.kind == SWITCH:
                self.rows[name(event.mode)] = self.sides + i
            elif event.kind == FALLS:
                self.rows[name(event.mode)], self.size = self.size, self.size + 1
        self.first = self.size
        """The first row of the variables' series."""
        for node in [*map(name, variables), *(each.formula for each in self.events)]:
            self.row(node)

    def moves(self, formula: Formula) -> bool:
        """Whether a formula can change within a step."""
        return not formula.names.isdisjoint(self.moving)

    def row(self, node: Formula) -> int:
        """The first row of a node's series, which is given room if it has none."""
        if node not in self.rows:
            self.rows[node], self.size = self.size, self.size + self.order + 2
        return self.rows[node]

    def _section(self, surface: Surface, jump: tuple[Formula, ...]) -> Event:
        gate, wave = gate_and_wave(surface.formula)
        carried = not gate and bool(jump or surface.role & COUNT)
        event = Event(SECTION, wave, "", surface.direction, surface.role, carried=carried)
        if gate or surface.margins:
            event = event._replace(check=len(self.outputs))
            least = reduce(lambda a, b: apply("min", a, b), surface.margins, ONE)
            self.outputs += [least, gate or ONE]
        if jump:
            event = event._replace(jump=len(self.outputs))
            self.outputs += jump
        return event

    def _lowered(self, formulas: Sequence[Formula]) -> list[Formula]:
        new: dict[Formula, Formula] = {}
        for old in postorder(formulas):
            node = rebuilt(old, [new[arg] for arg in old.args])
            if node.op in SWITCHES and (is_cap(old) or not is_regularising(old)):
                node = self._by_mode(node)
            elif node.op == "pow" and self.moves(node):
                node = self._power(*node.args)
            new[old] = node
        return [new[each] for each in formulas]

    def _power(self, base: Formula, exponent: Formula) -> Formula:
        power = Formula("pow", (base, exponent))
        if self.moves(exponent):
            return apply("exp", exponent * apply("log", base))
        if exponent.op != "number" or exponent.data > 4:
            self.powers.append((base, exponent))
        if not is_small_integer(exponent):
            return power
        result = base
        for bit in bin(abs(int(exponent.data)))[3:]:
            result = result * result * (base if bit == "1" else ONE)
        return result if exponent.data > 0 else 1 / result

    def _by_mode(self, node: Formula) -> Formula:
        """A switch as a choice by a mode: 1 where its test is at least 0, and -1 elsewhere."""
        test, u, v = switch_test(node), node.args[0], node.args[-1]
        if node.op in ("floor", "mod"):
            whole = name(f"#whole {self._number(test)}")
            if not any(each.mode == whole.data for each in self.events):
                self.events.append(Event(FALLS, Formula("sub", (test, whole)), whole.data))
                self.events.append(Event(RISES, Formula("sub", (whole + 1, test)), whole.data))
            return whole if node.op == "floor" else u - v * whole
        cases: Mapping[str, Sequence[Formula]] = {"abs": (-u, u), "min": (u, v), "max": (v, u)}
        below, above = cases.get(node.op, node.args[2:])
        if node.op == "ifle":
            test, below, above = -test, above, below
        test = _own(test)
        known = next((e for e in self.events if e.kind == SWITCH and e.formula is test), None)
        if known is None:
            self.events.append(known := Event(SWITCH, test, f"#side {len(self.events)}"))
        return Formula("iflt", (name(known.mode), ZERO, below, above))

    def _number(self, test: Formula) -> int:
        """The place of the event at which a floor falls, or the place that it will have."""
        places = (
            i for i, e in enumerate(self.events) if e.kind == FALLS and e.formula.args[0] is test
        )
        return next(places, len(self.events))

    def _closure(self) -> list[Formula]:
        """The nodes with the derivatives of their functions, and those of the derivatives' own."""
        nodes = postorder([*map(name, self.variables), *self.written])
        while fresh := [
            n for n in nodes if n.op not in ALGEBRAIC and self.moves(n) and n not in self.slopes
        ]:
            for node in fresh:
                self.slopes[node] = [
                    (arg, self._slope(node, i))
                    for i, arg in enumerate(node.args)
                    if self.moves(arg)
                ]
            nodes = postorder([*nodes, *(g for node in fresh for _, g in self.slopes[node])])
        return nodes

    def _slope(self, node: Formula, place: int) -> Formula:
        if node.op == "pow":
            return node.args[1] * node / node.args[0]
        if node.op == "tanh":
            return 1 - node * node
        blanks = {f"#argument {i}": arg for i, arg in enumerate(node.args)}
        slope = derivative(Formula(node.op, tuple(map(name, blanks))), list(blanks)[place])
        powers = {n: self._power(*n.args) for n in postorder([slope]) if n.op == "pow"}
        return substitute(replace_all([slope], powers)[0], blanks)


def _own(formula: Formula) -> Formula:
    """A node that is not a name, so that an event has a series of its own even if it is constant."""
    return formula if formula.args else Formula("sub", (formula, ZERO))
