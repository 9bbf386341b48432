"""Rewrite steep sigmoids, such as 1/(1 + exp(u)), so that neither they nor their derivatives overflow.

Once u is large the quotient has reached its limit to far below rounding, so u is capped there.
Below the cap the formula is the one that was written, to the last bit.
"""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from maps1d.flows.model._time import TIME
from maps1d.formulas._formula import ONE, ZERO, Formula, apply, number, postorder, rebuilt

ORDINARY = 60
"""While no exponent is larger than this, `uncapped` formulas are the same as the capped ones."""
_MARK = Fraction(1, 2**20 + 7)
"""The fractional part of every cap, by which its switch is known."""
_HIGHEST, _LOWEST, _ROOM = 100, 36, 450
"""exp(-36) is rounding, and exp(450) leaves room for Taylor coefficients below overflow."""
_GROWING = frozenset({"exp", "expm1", "cosh", "sinh"})
_POLYNOMIAL = frozenset({"add", "sub", "mul", "neg"})


def is_cap(node: Formula) -> bool:
    """Whether a node is one of the switches put in here, or the derivative of one."""
    return node.op == "iflt" and node.args[1].op == "number" and node.args[1].data % 1 == _MARK


def uncapped(formulas: Sequence[Formula], timed: Collection[str]) -> list[Formula]:
    """The formulas for as long as their exponents are ordinary. Those in `timed` names stay capped."""
    new: dict[Formula, Formula] = {}
    for node in postorder(formulas):
        spare = is_cap(node) and node.args[1].data > ORDINARY
        spare = spare and node.args[0].names.isdisjoint(timed)
        new[node] = new[node.args[2]] if spare else rebuilt(node, [new[a] for a in node.args])
    return [new[formula] for formula in formulas]


def saturated(formulas: Sequence[Formula], moving: Collection[str]) -> list[Formula]:
    """The formulas, with a cap on each exponent in the `moving` names that can have one."""
    nodes = postorder(formulas)
    whole = {*formulas, *(a for node in nodes if not _is_product(node) for a in node.args)}
    whole -= _magnified(nodes)
    new: dict[Formula, Formula] = {}
    for old in nodes:
        node = rebuilt(old, [new[arg] for arg in old.args])
        if node.op == "tanh" and not node.names.isdisjoint(moving):
            node = apply("tanh", _capped(node.args[0], _HIGHEST, both=True))
        elif node.op == "log" and not node.names.isdisjoint(moving):
            node = _logarithm(node, moving)
        elif old in whole and node.ops & _GROWING and _is_product(node):
            node = _gated(node, moving)
        new[old] = node
    return [new[formula] for formula in formulas]


def _magnified(nodes: Sequence[Formula]) -> set[Formula]:
    """The nodes that matter however small they are: under a logarithm, alone below a line, or in a
    sum that an exponential multiplies."""
    found: set[Formula] = set()
    for node in reversed(nodes):
        alone = node.op not in ("add", "sub") or all(arg.ops & _GROWING for arg in node.args)
        inverse = node.op == "pow" and node.args[1].op == "number" and node.args[1].data < 0
        if node in found and alone and node.op not in _GROWING:
            found.update(node.args)
        elif node.op in ("log", "div") or inverse:
            found.add(node.args[node.op == "div"])
        elif node.op == "mul" and all(arg.ops & _GROWING for arg in node.args):
            factors = [factor for factor, power in _factors(node) if power > 0]
            if any(factor.op in _GROWING for factor in factors):
                found.update(factor for factor in factors if factor.op in ("add", "sub"))
    return found


def _capped(u: Formula, cap: int, *, both: bool) -> Formula:
    top = number(cap + _MARK)
    return apply("iflt", u, top, apply("iflt", -u, top, u, -top) if both else u, top)


def _is_product(node: Formula) -> bool:
    return node.op in ("mul", "div", "neg") or (node.op == "pow" and node.args[1].op == "number")


def _factors(node: Formula) -> list[tuple[Formula, Fraction]]:
    """The factors of a product with their powers, but for its sign."""
    found: list[tuple[Formula, Fraction]] = []
    pending = [(node, Fraction(1))]
    while pending and len(found) < 64:
        part, power = pending.pop()
        if not _is_product(part):
            found.append((part, power))
        elif part.op == "pow":
            pending.append((part.args[0], power * part.args[1].data))
        else:
            signs = (1, -1 if part.op == "div" else 1)
            pending += [(arg, sign * power) for arg, sign in zip(part.args, signs, strict=False)]
    return [(node, Fraction(1))] if pending else found


def _is_polynomial(node: Formula) -> bool:
    if node.op == "pow":
        return node.args[1].op == "number" and bool(node.args[1].data > 0)
    return node.op in _POLYNOMIAL or (node.op == "div" and not node.args[1].ops & _GROWING)


def _terms_of(factor: Formula) -> list[Formula]:
    """The nodes that sums, products and powers make a factor of, each after its arguments."""
    reached, nodes = {factor}, postorder([factor])
    for node in reversed(nodes):
        if node in reached and _is_polynomial(node):
            reached.update(node.args)
    return [node for node in nodes if node in reached]


def _degrees(factor: Formula, moving: Collection[str]) -> dict[Formula, Fraction]:
    """For each exponent u, the power of exp(u) as which a factor grows."""
    found: dict[Formula, dict[Formula, Fraction]] = {}
    for node in _terms_of(factor) if factor.ops & _GROWING else [factor]:
        found[node] = own = {}
        if node.op in _GROWING and not node.names.isdisjoint(moving):
            own[node.args[0]] = Fraction(1)
            own |= {-node.args[0]: Fraction(1)} if node.op in ("cosh", "sinh") else {}
        elif node.ops & _GROWING and _is_polynomial(node):
            for u, degree in (pair for arg in node.args for pair in found[arg].items()):
                before = own.get(u, Fraction(0))
                own[u] = before + degree if node.op == "mul" else max(before, degree)
                own[u] *= node.args[1].data if node.op == "pow" else 1
    return found[factor]


def _hides_growth(factor: Formula, moving: Collection[str]) -> bool:
    """Whether a factor holds exponentials in a way that `_degrees` does not account for."""
    for node in _terms_of(factor):
        if not node.ops & _GROWING or node.op in _GROWING or node.names.isdisjoint(moving):
            continue
        if node.op == "mul":
            first, second = (_degrees(arg, moving).keys() for arg in node.args)
            if first and second and first != second:
                return True
        elif not _is_polynomial(node) and "iflt" not in node.ops:  # With a cap, it is bounded.
            return True
    return False


def _with_caps(factor: Formula, caps: Mapping[Formula, int]) -> Formula:
    new: dict[Formula, Formula] = {}
    for node in _terms_of(factor):
        u = node.args[0] if node.op in _GROWING else ZERO
        if u in caps:
            new[node] = apply(node.op, _capped(u, caps[u], both=-u in caps))
        else:
            new[node] = rebuilt(node, [new.get(arg, arg) for arg in node.args])
    return new[factor]


def _exchanged(product: Formula, factors: Mapping[Formula, Formula]) -> Formula:
    new = dict(factors)
    for node in postorder([product]):
        if node not in new and _is_product(node):
            new[node] = rebuilt(node, [new.get(arg, arg) for arg in node.args])
    return new.get(product, product)


def _quotient(node: Formula, moving: Collection[str]) -> Formula:
    """A product, capped where the exponentials below the line outgrow those above it."""
    factors = _factors(node)
    above: dict[Formula, Fraction] = {}
    below: dict[Formula, Fraction] = {}
    mixed: set[Formula] = set()  # Exponents whose caps would not cancel.
    for factor, power in factors:
        side, degrees = below if power < 0 else above, _degrees(factor, moving)
        if factor.op == "exp" and power < 0:
            side, degrees = above, {-u: degree for u, degree in degrees.items()}
            mixed.update(degrees)
        elif len({frozenset({u, -u}) for u in degrees}) > 1:
            mixed.update(degrees)
        for u, degree in degrees.items():
            side[u] = side.get(u, Fraction(0)) + abs(power) * degree
    if not below or any(_hides_growth(factor, moving) for factor, _ in factors):
        return node
    names = frozenset().union(*(u.names for u in below)) & set(moving)
    for u, degree in above.items():
        envelope = u.names & set(moving) == {TIME} and TIME not in names
        if (degree > below.get(u, 0) or u in mixed) and not envelope:
            return _divided_through(node, factors, moving)
    room = min(_HIGHEST, _ROOM // sum(degree / (1 + (-u in below)) for u, degree in below.items()))
    caps = {u: max(room, _LOWEST // (1 if u in above else below[u]), 1) for u in below}
    return _exchanged(node, {factor: _with_caps(factor, caps) for factor, _ in factors})


def _gated(node: Formula, moving: Collection[str]) -> Formula:
    """A product that is not worked out while one of its factors is switched to 0.

    Before its onset, heav(t - 800) exp(800 - t) would be 0 times infinity.
    """
    for factor, power in _factors(node):
        op, args = factor.op, factor.args
        if op == "max" and ZERO in args:
            u = args[args[0] is ZERO]
            op, args = "ifle", (u, ZERO, ZERO, u)
        if op in ("iflt", "ifle") and power > 0 and ZERO in args[2:] and not is_cap(factor):
            live = args[2 + (args[2] is ZERO)]
            rest = _gated(_exchanged(node, {factor: live}), moving)
            return apply(op, *args[:2], *(ZERO if case is ZERO else rest for case in args[2:]))
    return _quotient(node, moving)


def as_exponentials(formulas: Sequence[Formula], moving: Collection[str]) -> list[Formula]:
    """The formulas with each 10^u as exp(u log 10), where u moves and the base does not."""
    new: dict[Formula, Formula] = {}
    for old in postorder(formulas):
        new[old] = node = rebuilt(old, [new[arg] for arg in old.args])
        if node.op == "pow" and not node.args[1].names.isdisjoint(moving):
            base, power = node.args
            if base.names.isdisjoint(moving) and not (base.op == "number" and base.data <= 0):
                new[old] = apply("exp", power * apply("log", base))
    return [new[formula] for formula in formulas]


def _summands(total: Formula) -> list[tuple[Formula, Formula]] | None:
    """(c, w) for each term c exp(w) of a sum; None if it has others."""
    found: list[tuple[Formula, Formula]] = []
    pending = [(total, ONE)]
    while pending and len(found) < 16:
        part, sign = pending.pop()
        if part.op in ("add", "sub") and "exp" in part.ops:
            pending += [(part.args[0], sign), (part.args[1], -sign if part.op == "sub" else sign)]
            continue
        if part.op in ("cosh", "sinh"):
            other = sign if part.op == "cosh" else -sign
            found += [(sign / 2, part.args[0]), (other / 2, -part.args[0])]
            continue
        rest, exponent = _exponential(part)
        if rest.ops & _GROWING:
            return None
        found.append((sign * rest, exponent))
    return None if pending else found


def _exponential(product: Formula) -> tuple[Formula, Formula]:
    """(c, w) such that a product is c exp(w)."""
    powers = [(factor, power) for factor, power in _factors(product) if factor.op == "exp"]
    exponent = sum((power * factor.args[0] for factor, power in powers), ZERO)
    return _exchanged(product, {factor: ONE for factor, _ in powers}), exponent


def _divided_through(
    node: Formula, factors: Sequence[tuple[Formula, Fraction]], moving: Collection[str]
) -> Formula:
    """exp(a)/(1 + exp(b)) as 1/(exp(-a) + exp(b - a)), wherever an exponent is out of the ordinary."""
    growing = [(f, power) for f, power in factors if f.op != "exp" and _degrees(f, moving)]
    if len(growing) != 1 or growing[0][1] > 0 or not (terms := _summands(growing[0][0])):
        return node
    total, power = growing[0]
    rest, top = _exponential(node)
    cap = max(min(_HIGHEST, _ROOM // -power), 1)
    parts = (c * apply("exp", _capped(w + top / power, cap, both=False)) for c, w in terms)
    far = _exchanged(rest, {total: sum(parts, ZERO)})
    exponents = [f.args[0] for f, _ in factors if f.op == "exp"] + [w for _, w in terms]
    for w in dict.fromkeys(w for w in exponents if w is not ZERO):
        node = apply("iflt", w, cap + _MARK, apply("iflt", -w, cap + _MARK, node, far), far)
    return node


def _logarithm(node: Formula, moving: Collection[str]) -> Formula:
    """log(1 + exp(u)) and log(cosh(u)) go on in a straight line from the cap."""
    inner = node.args[0]
    degrees = _degrees(inner, moving)
    u = next(iter(degrees), ZERO)
    if set(degrees.values()) != {1} or not degrees.keys() <= {u, -u}:
        return node
    top, capped = number(_HIGHEST + _MARK), _with_caps(inner, dict.fromkeys(degrees, _HIGHEST))
    return sum((apply("iflt", w, top, 0, w - top) for w in degrees), apply("log", capped))
