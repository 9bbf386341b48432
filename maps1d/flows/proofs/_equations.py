"""The equations that a proof is about: the user's own formulas, with exact parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

from flint import fmpq

from maps1d.core._errors import UndecidedError
from maps1d.flows.model._flow import Flow, written_rates
from maps1d.flows.model._form import TIME
from maps1d.flows.model._removable import factors
from maps1d.formulas._calculus import affine_parts, derivative
from maps1d.formulas._constants import real_value, sign_of
from maps1d.formulas._formula import (
    ONE,
    PI,
    ZERO,
    Formula,
    apply,
    name,
    postorder,
    rebuilt,
    replace,
    replace_all,
)


@dataclass(frozen=True)
class Moment:
    """As the data of a `call`, a derivative of (exp(w) - 1)/w."""

    order: int

    def partial(self, _: int) -> "Moment":
        """The next derivative."""
        return Moment(self.order + 1)


def exact_rates(flow: Flow) -> dict[str, Formula]:
    """Each variable's rate, with its removable singularities filled in. Time is one more, if it occurs."""
    form = flow._form
    if form.resets:
        raise UndecidedError("a flow with resets cannot be certified")
    if (written := written_rates(flow)) is None:
        raise UndecidedError(
            "a term in t only fades or is tiny, so the orbit is not one of the equations as written; "
            "write the equations that hold in the limit"
        )
    values = {name(key): value for key, value in form.params.formulas.items()}
    rates = replace_all(written, values)
    if any("call" in rate.ops for rate in rates):
        raise UndecidedError(
            "a table, or a Python function that could not be traced, cannot be enclosed; "
            "write the rates as formulas"
        )
    nodes = postorder(rates)
    if any(node.op in ("floor", "mod") and node.names for node in nodes):
        raise UndecidedError("the rates have a switch, floor or mod, and a proof needs them smooth")
    new: dict[Formula, Formula] = {}
    for node in nodes:
        new[node] = rebuilt(node, [new[arg] for arg in node.args])
        if node.op in ("mul", "div") and node.ops & {"div", "pow"} and node.ops & {"exp", "expm1"}:
            new[node] = _filled(new[node])
    named = {key: new[rate] for key, rate in zip(form.variables, rates, strict=True)}
    return named if form.autonomous else named | {TIME: ONE}


def _vanishes(formula: Formula) -> bool:
    """Whether a formula is proved to be zero, as one that is affine in each name can be."""
    if not formula.names:
        return sign_of(formula) == 0
    parts = affine_parts(formula, min(formula.names))
    return parts is not None and all(map(_vanishes, parts))


def _as_expm1(factor: Formula) -> tuple[Formula, Formula] | None:
    """(s, w), if the factor is proved to be s (exp(w) - 1), where w moves."""
    if factor.op == "expm1" and factor.names:
        return ONE, factor.args[0]
    for power in (node for node in postorder([factor]) if node.op == "exp" and node.names):
        parts = affine_parts(replace(factor, {power: name("#")}), "#")
        if parts and _vanishes(parts[0] + parts[1]):
            return parts[0], power.args[0]
    return None


def _filled(node: Formula) -> Formula:
    """A product, in which s (exp(w) - 1) and c w across the line from it become s E(w) and c."""
    above, below = factors(node)
    changed = False
    for one, other in ((below, above), (above, below)):
        for j, factor in enumerate(one):
            scale, w = (_as_expm1(factor) if other else None) or (ONE, ZERO)
            for i, part in enumerate(other if w.names else ()):
                c = derivative(part, min(w.names)) / derivative(w, min(w.names))
                if not c.names and sign_of(c) and _vanishes(part - c * w):
                    one[j] = apply("mul", scale, Formula("call", (w,), Moment(0)))
                    other[i], changed = c, True
                    break
    top, bottom = (reduce(lambda a, b: apply("mul", a, b), each, ONE) for each in (above, below))
    return apply("div", top, bottom) if changed else node


def repeats(rates: Sequence[Formula], shifts: Mapping[str, Formula]) -> bool:
    """Whether the rates are proved to be unchanged when some variables gain constant `shifts`."""
    known: dict[Formula, _Change | None] = {}
    for node in postorder(rates):
        parts = [change for arg in node.args if (change := known[arg])]
        if node.names.isdisjoint(shifts):
            known[node] = _SAME
        elif node.op == "name":
            known[node] = 1, shifts[node.data]
        else:
            known[node] = _change(node, parts) if len(parts) == len(node.args) else None
    return all(known[rate] == _SAME for rate in rates)


_Change = tuple[int, Formula]
"""(sign, gain): after the shift, a node y has the value sign y + gain."""
_SAME: _Change = (1, ZERO)


def _change(node: Formula, parts: list[_Change]) -> _Change | None:
    op, last, (sign, gain), (other, more) = node.op, node.args[-1], parts[0], parts[-1]
    if all(part == _SAME for part in parts):
        return _SAME
    if op == "neg":
        return sign, -gain
    if op in ("add", "sub") and sign == other:
        total = apply(op, gain, more)
        return sign, ZERO if sign_of(total) == 0 else total
    if op in ("mul", "div") and not last.names:
        return sign, gain * last if op == "mul" else gain / last
    if op == "mul" and not node.args[0].names:
        return other, node.args[0] * more
    if op in ("sin", "cos", "tan"):
        halves = real_value(gain / PI)
        if not isinstance(halves, fmpq) or halves.q != 1:
            return None
        flip = -1 if halves.p % 2 and op != "tan" else 1
        return flip * (1 if op == "cos" else sign), ZERO
    if gain is not ZERO or more is not ZERO:
        return None
    if op in ("mul", "div"):
        return sign * other, ZERO
    if op == "pow" and last.op == "number" and last.data.denominator == 1:
        return (sign if last.data % 2 else 1), ZERO
    return None
