"""`global sign condition {name=formula; ...}`, as resets.

XPPAUT makes the assignments when the condition goes from negative to positive (sign 1) or back (-1)
between two steps, whether it passes through zero or jumps over it. Each formula sees the variables
assigned before it, but the parameters and intermediate quantities as they were. With sign 0 the
condition must be exactly zero at a step, or be carried over zero by another `global`.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from maps1d.core._errors import InputError, LimitError, quoted, unknown
from maps1d.flows.model._wrapping import unwrapped
from maps1d.formulas._formula import (
    JUMPS,
    ONE,
    ZERO,
    Formula,
    apply,
    name,
    postorder,
    replace,
    substitute,
)
from maps1d.io.xpp._model import Model, Text, at
from maps1d.io.xpp._scope import Scope
from maps1d.io.xpp._starts import worked_out

_FLAG = re.compile(r"([-+]?[0-9]{1,9})(?:\s*\{([^{}]*)\}\s*|\s([^{}]*))\{([^{}]*)\}.*")
_SPECIAL = {
    "arret": "XPPAUT ends its run at arret; maps1d runs on",
    "out_put": "XPPAUT writes an extra row at out_put; maps1d does not",
    "no_interp": "XPPAUT puts off a no_interp event to the end of its step; maps1d does not",
}
_MOST_FLAGS = 2000
_MOST_SURFACES = 64
_OFF_ZERO = Fraction(1, 10**7)
"""A condition this far from zero was carried there by a reset, and did not just pass through."""


class Flag(NamedTuple):
    """A `global` line, in parts."""

    line: int
    sign: int
    condition: str
    assignments: list[tuple[str, str]]


@dataclass(frozen=True)
class Rule:
    """Where `surface` passes zero in a `direction` and the `gate` is positive, the state changes."""

    line: int
    surface: Formula
    direction: int
    gate: Formula
    changes: dict[str, Formula]

    @property
    def formulas(self) -> list[Formula]:
        """All of them."""
        return [self.surface, self.gate, *self.changes.values()]


def read_flags(model: Model) -> list[Flag]:
    """The `global` lines of a file."""
    if len(model.flags) > _MOST_FLAGS:
        raise LimitError(f"there are over {_MOST_FLAGS:,} global lines; use fewer")
    flags = []
    for line, text in model.flags:
        found = _FLAG.fullmatch(text.strip())
        parts = [p.partition("=") for p in found[4].split(";") if p.strip()] if found else []
        if not found or not parts or not all(sign for _, sign, _ in parts):
            raise InputError(f"line {line}: write a reset as: global 1 v-vth {{v=vr; w=w+d}}")
        assignments = [("".join(key.split()), formula) for key, _, formula in parts]
        flags.append(Flag(line, int(found[1]), found[2] or found[3] or "", assignments))
    return flags


def assigned_parameters(model: Model, flags: list[Flag]) -> list[str]:
    """The parameters that a flag changes. Each becomes a variable of rate 0."""
    targets = {key for flag in flags for key, _ in flag.assignments}
    return [key for key in model.params if key in targets]


def _changes(scope: Scope, flags: list[Flag]) -> dict[str, Formula]:
    """What some flags that go off together do, in terms of the state before."""
    model, variables, params = scope.model, dict[str, Formula](), dict[str, Formula]()
    for line, _, _, assignments in flags:
        for key, text in assignments:
            with at(line):
                if key not in scope.initial and key in _SPECIAL:
                    model.note(key, line, _SPECIAL[key])
                    continue
                if key not in scope.initial:
                    raise unknown("variable or parameter", key, [*scope.variables, *model.params])
                written = scope.written(Text(line, text))
                meanings = {n: scope.meaning(n) for n in sorted(written.names)}
                new = scope.expanded(written, meanings | variables)
            (params if key in model.params else variables)[key] = new
    return {key: new for key, new in (variables | params).items() if new is not name(key)}


def _adds_up(changes: dict[str, Formula]) -> bool:
    """Whether making some assignments twice may differ from making them once."""
    return any(not new.names.isdisjoint(changes) for new in changes.values())


def _passes(before: Formula, after: Formula, way: int) -> Formula:
    """1 if a jump sets off a flag, and otherwise 0."""
    if way > 0:
        return apply("iflt", before, 0, apply("iflt", 0, after, 1, 0), 0)
    return apply("iflt", 0, before, apply("ifle", after, 0, 1, 0), 0)


def _sign_changes(
    g: Formula, way: int, moving: frozenset[str], gate: Formula = ONE
) -> Iterator[tuple[Formula, int, Formula]]:
    """The surfaces, directions and gates at which `g` changes sign one way, by a jump or smoothly."""
    if gate is ZERO or g.names.isdisjoint(moving):
        return

    def tests(node: Formula) -> frozenset[str]:
        return node.args[0].names | node.args[min(1, len(node.args) - 1)].names

    jumps = [n for n in postorder([g]) if n.op in JUMPS and not tests(n).isdisjoint(moving)]
    choices = [node for node in jumps if node.op in ("iflt", "ifle")]
    if choices:
        u, v, *cases = (switch := choices[-1]).args
        low, high = (replace(g, {switch: case}) for case in cases)
        yield from _sign_changes(low, way, moving, apply(switch.op, u, v, gate, 0))
        yield from _sign_changes(high, way, moving, apply(switch.op, u, v, 0, gate))
        yield from _sign_changes(u - v, 1, moving, gate * _passes(low, high, way))
        yield from _sign_changes(u - v, -1, moving, gate * _passes(high, low, way))
        return
    stairs = bool(jumps) and jumps[0].op == "floor"
    stairs = stairs and replace(g, {jumps[0]: ZERO}).names.isdisjoint(moving)
    if len(jumps) > 1 or (jumps and not stairs and unwrapped(g, g.names - moving) is g):
        raise InputError("a condition must be linear in its one mod or flr; split or simplify it")
    if not stairs:
        yield g, way, gate
    for step in jumps:
        wrap, ends = step, (step.args[-1], ZERO)
        if step.op == "floor":
            nearest = apply("floor", step.args[0] + Fraction(1, 2))
            wrap, ends = apply("mod", step.args[0], 1), (nearest - 1, nearest)
        below, above = (replace(g, {step: end}) for end in ends)
        for direction, passes in (1, _passes(below, above, way)), (-1, _passes(above, below, way)):
            if passes is not ZERO and (direction > 0 or step.args[0] is not name("t")):
                yield wrap, direction, gate * passes


def _is_unwinding(rule: Rule) -> bool:
    """Whether a rule is only for a `mod` that is run through backwards."""
    return rule.surface.op == "mod" and rule.direction < 0


def _plain_mods(g: Formula) -> Formula:
    """A formula without the cases of `mod` for a negative modulus."""
    guards = [n for n in postorder([g]) if n.op == "iflt" and n.args[0] is ZERO]
    found = [n for n in guards if n.args[2].op == "mod" and n.args[2].args[1] is n.args[1]]
    return _plain_mods(replace(g, {found[0]: found[0].args[2]})) if found else g


def _at_zero(
    scope: Scope, flag: Flag, g: Formula, changes: dict[str, Formula], t0: Formula
) -> None:
    """Apply a flag of sign 0 to the initial state, if its condition is zero there."""
    there = substitute(g, scope.model.params | scope.initial | {"t": t0})
    if there.names or not abs(float(there)) < 5e-16:
        return
    if _adds_up(changes):
        remark = "XPPAUT may make these assignments twice at the start; maps1d makes them once"
        scope.model.note("twice", flag.line, remark)
    scope.initial |= {k: worked_out(scope, flag.line, new, t0) for k, new in changes.items()}


def _sign_zero(
    scope: Scope, line: int, g: Formula, others: set[str], t0: Formula
) -> Iterator[tuple[Formula, int, Formula]]:
    timed = g.names.isdisjoint(scope.variables)
    if g.ops & {"iflt", "ifle"} or (timed and "t" not in g.names):
        raise InputError(
            "with sign 0 and this condition, XPPAUT may make the assignments at every step; "
            "use sign 1 or -1"
        )
    if timed and g is not name("t") - t0:
        remark = "with sign 0, XPPAUT acts only if a step lands exactly on a zero"
        scope.model.note("timed", line, f"{remark}; maps1d acts at every zero")
        yield g, 0, ONE
    elif not timed:
        remark = "with sign 0, a condition that merely passes through zero sets nothing off"
        scope.model.note("sign 0", line, f"{remark}, in XPPAUT or in maps1d; for that use 1 or -1")
        if not g.names.isdisjoint(others):
            yield g, 0, apply("abs", g) - _OFF_ZERO


def rules(
    scope: Scope, flags: list[Flag], t0: Formula, folded: Callable[[Formula], Formula]
) -> list[Rule]:
    """The resets of some flags. Those that go off at the start change `scope.initial`."""
    together: dict[tuple[Formula, int], list[Flag]] = {}
    for flag in flags:
        g = _plain_mods(folded(scope.formula(Text(flag.line, flag.condition))))
        together.setdefault((g, flag.sign), []).append(flag)
    moving, found = frozenset({"t", *scope.variables}), list[Rule]()
    for (g, sign), group in together.items():
        line, changes = group[0].line, _changes(scope, group)
        with at(line):
            if sign == 0:
                _at_zero(scope, group[0], g, changes, t0)
                others = {key for f in flags if f not in group for key, _ in f.assignments}
                surfaces = _sign_zero(scope, line, g, others, t0)
            else:
                surfaces = _sign_changes(g, sign, moving, ONE if abs(sign) == 1 else ZERO)
            new = [Rule(line, *each, changes) for each in islice(surfaces, _MOST_SURFACES + 1)]
            if len(new) > _MOST_SURFACES:
                raise LimitError("the condition has too many jumps; simplify it")
        if sign and not new:
            cause = f"{quoted(group[0].condition)} never changes sign"
            cause = cause if abs(sign) == 1 else "the sign is not 1, -1 or 0"
            scope.model.note("never", line, f"{cause}, so neither XPPAUT nor maps1d acts on it")
        elif sign and g.op == "mod":
            remark = "mod is never negative, so XPPAUT may never act here"
            scope.model.note("mod", line, f"{remark}; maps1d acts at each zero")
        elif _adds_up(changes) and any(r.surface is not g and not _is_unwinding(r) for r in new):
            remark = "where this condition jumps over zero, XPPAUT may act several times"
            scope.model.note("again", line, f"{remark}; maps1d acts once")
        found += new if changes else []
    return found
