"""The expression tree behind every map and model.

A formula keeps the order of operations that its author typed, so that floats round as they would
in the author's own loop, and building one does no unbounded work. It converts to and from sympy.
Equal formulas are the same object, which makes comparing and hashing them free.
"""

import threading
import weakref
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

from maps1d.core._errors import InputError, LimitError, NotApplicableError, quoted
from maps1d.core._numbers import MAX_BITS, in_full, to_float
from maps1d.formulas._functions import ON_FLOATS

T = TypeVar("T")
Operand: TypeAlias = "Formula | Fraction | int"

JUMPS = frozenset({"floor", "mod", "iflt", "ifle"})
"""The switches at which a formula can be discontinuous."""
SWITCHES = JUMPS | {"abs", "min", "max"}
"""Operations that choose between smooth formulas. `iflt(u, v, a, b)` is a if u < v, else b."""

_INTERNED: weakref.WeakValueDictionary[Any, "Formula"] = weakref.WeakValueDictionary()
_INTERNING = threading.Lock()


class Formula:
    """An immutable expression. `str` gives text that parses back to it.

    `op` names the operation on `args`. The leaves are `number` (`data` is a Fraction), `pi`,
    `name` (a variable or parameter) and `symbol` (a sympy symbol given as a parameter's value).
    A `call` applies `data`, a Python function that could not be traced.
    """

    __slots__ = ("__weakref__", "args", "data", "names", "op", "ops")
    op: str
    args: tuple["Formula", ...]
    data: Any
    names: frozenset[str]
    ops: frozenset[str]

    def __new__(cls, op: str, args: tuple["Formula", ...] = (), data: Any = None) -> "Formula":
        key = (op, args, data.as_integer_ratio() if op == "number" else data)
        with _INTERNING:
            self = _INTERNED.get(key)
            if self is None:
                self = _INTERNED[key] = object.__new__(cls)
                self.op, self.args, self.data = op, args, data
                self.names = _union({data} if op == "name" else set(), (a.names for a in args))
                self.ops = _union({op}, (a.ops for a in args))
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        nodes = postorder([self])
        place = {node: i for i, node in enumerate(nodes)}
        return _unflatten, ([(n.op, [place[a] for a in n.args], n.data) for n in nodes],)

    def __add__(self, other: Operand) -> "Formula":
        return simplified("add", self, other)

    def __radd__(self, other: Operand) -> "Formula":
        return simplified("add", other, self)

    def __sub__(self, other: Operand) -> "Formula":
        return simplified("sub", self, other)

    def __rsub__(self, other: Operand) -> "Formula":
        return simplified("sub", other, self)

    def __mul__(self, other: Operand) -> "Formula":
        return simplified("mul", self, other)

    def __rmul__(self, other: Operand) -> "Formula":
        return simplified("mul", other, self)

    def __truediv__(self, other: Operand) -> "Formula":
        return simplified("div", self, other)

    def __rtruediv__(self, other: Operand) -> "Formula":
        return simplified("div", other, self)

    def __pow__(self, other: Operand) -> "Formula":
        return simplified("pow", self, other)

    def __neg__(self) -> "Formula":
        return apply("neg", self)

    def __float__(self) -> float:
        return to_float(self.data) if self.op == "number" else float(fold(self, _float))

    def __str__(self) -> str:
        return fold(as_written(self), _text)[0]

    def __repr__(self) -> str:
        return repr(str(self))


def _union(own: set[str], parts: Iterable[frozenset[str]]) -> frozenset[str]:
    """The union, sharing a part's set where it adds nothing, to keep large formulas small."""
    total = frozenset(own)
    for part in parts:
        total = part if total <= part else total if part <= total else total | part
    return total


def _unflatten(rows: list[tuple[str, list[int], Any]]) -> Formula:
    nodes: list[Formula] = []
    for op, args, data in rows:
        nodes.append(Formula(op, tuple(nodes[i] for i in args), data))
    return nodes[-1]


def number(value: Fraction | float) -> Formula:
    """The formula of an exact number."""
    return Formula("number", (), value if type(value) is Fraction else Fraction(value))


def name(text: str) -> Formula:
    """The formula of a variable or parameter."""
    return Formula("name", (), text)


ZERO, ONE, PI = number(0), number(1), Formula("pi")

_ON_NUMBERS: dict[str, Callable[..., Any]] = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b if b else None,
    "neg": lambda a: -a,
    "pow": lambda a, b: a**b if b.denominator == 1 and (a or b >= 0) else None,
    "abs": abs,
    "min": min,
    "max": max,
    "floor": lambda a: a // 1,
    "mod": lambda a, b: a % b if b else None,
}


def _size(value: Fraction) -> int:
    return max(value.numerator.bit_length(), value.denominator.bit_length())


def apply(op: str, *operands: Operand) -> Formula:
    """Build `op(*operands)`, working out arithmetic on numbers and dropping + 0 and * 1.

    The result is defined just where the operation is: `0*sqrt(x)` and `0/x` stay as they are.
    """
    return _built(op, operands, is_total)


def simplified(op: str, *operands: Operand) -> Formula:
    """As `apply`, but 0*u, 0/u and u - u are always 0. The operators of `Formula` do this.

    It is for algebra on formulas where they are defined, and never for what a user wrote.
    """
    return _built(op, operands, lambda _: True)


def _built(op: str, operands: Sequence[Operand], can_drop: Callable[[Formula], bool]) -> Formula:
    args = tuple(a if isinstance(a, Formula) else number(a) for a in operands)
    a, b = args[0], args[-1]
    if op in _ON_NUMBERS and a.op == b.op == "number":
        size = (_size(a.data) - 1) * abs(b.data) if op == "pow" else _size(a.data) + _size(b.data)
        if size > MAX_BITS // 16:
            raise LimitError(
                f"a number in the formula would take over {MAX_BITS // 16:,} bits; "
                "use a smaller exponent"
            )
        value = _ON_NUMBERS[op](*(arg.data for arg in args))
        if value is not None:
            return number(value)
    if op in ("iflt", "ifle") and a.op == args[1].op == "number":
        return args[2] if a.data < args[1].data or (op == "ifle" and a is args[1]) else b
    if op in ("iflt", "ifle") and args[2] is b and can_drop(a) and can_drop(args[1]):
        return b
    if (op in ("add", "sub") and b is ZERO) or (op in ("mul", "div", "pow") and b is ONE):
        return a
    if (op == "add" and a is ZERO) or (op == "mul" and a is ONE):
        return b
    vanishes = (op == "mul" and ZERO in args) or (op == "sub" and a is b)
    if (vanishes or (op == "div" and a is ZERO and b is not ZERO)) and can_drop(Formula(op, args)):
        return ZERO
    if op == "sub" and a is ZERO:
        return -b
    if op == "pow" and b is ZERO and can_drop(a):
        return ONE
    if op == "neg" and a.op == "neg":
        return a.args[0]
    return Formula(op, args)


def atan2(y: Formula, x: Formula) -> Formula:
    """The angle of the point (x, y), in (-pi, pi], and 0 at the origin.

    It is made of switches between the four sectors that the diagonals bound, in each of which it is
    smooth up to the edges. So whatever knows switches knows its jump across the negative axis.
    """
    flat, steep = apply("atan", apply("div", y, x)), apply("atan", apply("div", x, y))
    west = apply("iflt", x, 0, apply("iflt", y, 0, flat - PI, flat + PI), 0)
    below = apply("iflt", -y, x, flat, -PI / 2 - steep)
    return apply("iflt", y, x, below, apply("iflt", -y, x, PI / 2 - steep, west))


def is_atan2(node: Formula) -> bool:
    """Whether a node is `atan2` of its first two arguments."""
    return node.op == "iflt" and "atan" in node.ops and atan2(*node.args[:2]) is node


def as_written(root: Formula) -> Formula:
    """A formula to show, but not to evaluate: each `atan2` is one node."""
    if "atan" not in root.ops:
        return root
    return fold(
        root,
        lambda node, args: (
            Formula("atan2", tuple(args[:2]))
            if is_atan2(node)
            else Formula(node.op, tuple(args), node.data)
        ),
    )


_PARTIAL = frozenset({"div", "mod", "pow", "sqrt", "log", "tan", "asin", "acos", "call"})


def is_total(formula: Formula) -> bool:
    """Whether a formula's shape shows that it is defined at all values of its names."""
    return not formula.ops & _PARTIAL or fold(formula, _least_sign) is not None


def is_positive(formula: Formula) -> bool:
    """Whether a formula's shape shows that it is defined and positive at all values of its names."""
    return fold(formula, _least_sign) == 1


def _least_sign(node: Formula, known: list[int | None]) -> int | None:
    """1 if a node is always positive, 0 if it is never negative, or -1. None if it may be undefined."""
    signs = [sign for sign in known if sign is not None]
    op, last = node.op, node.args[-1] if node.args else node
    if len(signs) < len(known) or op in ("tan", "asin", "acos", "call"):
        return None
    if op == "number":
        return int(node.data > 0) - int(node.data < 0)
    if op in ("div", "mod"):
        if signs[1] < 1 and (last.op != "number" or last is ZERO):
            return None
        return min(signs) if op == "div" else -1
    if op == "pow" and signs[0] < 1:
        if last.op != "number" or last.data < 0 or (last.data.denominator > 1 and signs[0] < 0):
            return None
        return 0 if last.data % 2 == 0 else signs[0]
    if op in ("sqrt", "log"):
        return None if signs[0] < (op == "log") else signs[0] if op == "sqrt" else -1
    if op == "mul":
        return max(min(signs), 0 if node.args[0] is last else -1)
    if op == "add":
        return max(signs) if min(signs) >= 0 else -1
    return 1 if op in ("pi", "exp", "cosh", "pow") else 0 if op == "abs" else -1


def rebuilt(node: Formula, args: Iterable[Formula]) -> Formula:
    """`node` with other arguments."""
    args = tuple(args)
    if args == node.args:
        return node
    return Formula("call", args, node.data) if node.op == "call" else apply(node.op, *args)


def postorder(roots: Iterable[Formula]) -> list[Formula]:
    """Every distinct node under `roots`, each after its arguments. Uses no recursion."""
    done: dict[Formula, None] = {}
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded or not node.args:
            done[node] = None
        elif node not in done:
            stack.append((node, True))
            stack.extend([(arg, False) for arg in reversed(node.args)])
    return list(done)


def fold(root: Formula, visit: Callable[[Formula, list[T]], T]) -> T:
    """Compute `visit(node, results of its arguments)` from the leaves up."""
    results: dict[Formula, T] = {}
    for node in postorder([root]):
        results[node] = visit(node, [results[arg] for arg in node.args])
    return results[root]


def replace(root: Formula, changes: Mapping[Formula, Formula]) -> Formula:
    """`root` with some of its nodes exchanged for others."""
    return replace_all([root], changes)[0]


def replace_all(roots: Sequence[Formula], changes: Mapping[Formula, Formula]) -> list[Formula]:
    """Several formulas with some nodes exchanged, visiting what they share once."""
    new: dict[Formula, Formula] = {}
    for node in postorder(roots):
        new[node] = changes.get(node) or rebuilt(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def substitute(root: Formula, values: Mapping[str, Formula]) -> Formula:
    """`root` with formulas in place of names."""
    pairs = tuple((key, values[key]) for key in root.names if key in values)
    return _substituted(root, pairs) if pairs else root


@lru_cache(maxsize=256)
def _substituted(root: Formula, pairs: tuple[tuple[str, Formula], ...]) -> Formula:
    return replace(root, {name(key): value for key, value in pairs})


def unvalued(leaf: Formula) -> Exception:
    """The error for a name or a symbol where a number is needed."""
    if leaf.op == "name":
        return InputError(f"{quoted(leaf.data)} has no value; give it as a parameter")
    return NotApplicableError(
        f"this needs numbers, but {leaf.data} is a symbol; set it with with_params"
    )


def _float(node: Formula, args: list[float]) -> float:
    if node.op in ("name", "symbol"):
        raise unvalued(node)
    if node.op in ("number", "call"):
        return ON_FLOATS[node.op](node.data, *args)
    if node.op == "mod":
        return args[0] - args[1] * ON_FLOATS["floor"](ON_FLOATS["div"](*args))
    return (ON_FLOATS.get(node.op) or _ON_NUMBERS[node.op])(*args)


_INFIX = {"add": (" + ", 1), "sub": (" - ", 1), "mul": ("*", 2), "div": ("/", 2), "pow": ("^", 4)}
_ATOM = 5


def _text(node: Formula, args: list[tuple[str, int]]) -> tuple[str, int]:
    """The text of a node, and how tightly it binds."""

    def inner(index: int, least: int) -> str:
        text, binding = args[index]
        return text if binding >= least else f"({text})"

    if node.op == "number":
        return in_full(node.data), 2 if node.data.denominator > 1 else 3 if node.data < 0 else _ATOM
    if not args:
        return "pi" if node.op == "pi" else str(node.data), _ATOM
    if node.op == "neg":
        return "-" + inner(0, 4), 3
    if node.op in _INFIX:
        sign, binding = _INFIX[node.op]
        return inner(0, binding + (node.op == "pow")) + sign + inner(1, binding + 1), binding
    texts = [text for text, _ in args]
    if node.op in ("iflt", "ifle"):
        sign = "<" if node.op == "iflt" else "<="
        return f"if({texts[0]} {sign} {texts[1]}, {texts[2]}, {texts[3]})", _ATOM
    return f"{node.data if node.op == 'call' else node.op}({', '.join(texts)})", _ATOM
