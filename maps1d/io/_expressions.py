"""The sympy ends of a window as nested lists, and back. Reading builds a tree, and works nothing out."""

import sympy
from flint import fmpq, fmpz

from maps1d.core._errors import InputError
from maps1d.formulas._ends import RealRoot
from maps1d.formulas._functions import SMOOTH

Tree = list["str | Tree"]

_ATOMS = {
    str(each): each for each in (sympy.oo, -sympy.oo, sympy.pi, sympy.E, sympy.true, sympy.false)
}
_HEADS = {
    head.__name__: head
    for head in (
        *(sympy.Add, sympy.Mul, sympy.Pow, sympy.Mod, sympy.Max, sympy.Min, sympy.Abs, sympy.floor),
        *(sympy.Eq, sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge, sympy.And, sympy.Or),
        *(getattr(sympy, op) for op in SMOOTH if isinstance(getattr(sympy, op, None), type)),
    )
}


def as_tree(node: sympy.Basic) -> Tree:
    """A list of a node's kind and its parts."""
    if isinstance(node, RealRoot):
        return ["root", str(node.index), *(str(fmpz(int(c))) for c in node.poly.all_coeffs())]
    if isinstance(node, sympy.Rational):
        return ["rational", str(fmpq(int(node.p), int(node.q)))]
    if type(node) is sympy.Symbol:
        facts = ([key for key, v in node.assumptions0.items() if v is way] for way in (True, False))
        return ["symbol", node.name, *facts]
    if isinstance(node, sympy.Piecewise):
        return ["Piecewise", *(as_tree(part) for piece in node.args for part in piece)]
    if node.is_Atom and str(node) in _ATOMS:
        return [str(node)]
    if _HEADS.get(type(node).__name__) is not type(node):
        raise InputError(f"a {type(node).__name__} in the end of a window cannot be stored")
    return [type(node).__name__, *map(as_tree, node.args)]


def from_tree(tree: Tree) -> sympy.Basic:
    """The inverse of `as_tree`. A tree that is not well formed raises a built-in error."""
    match tree:
        case ["root", str(index), *coefficients]:
            numbers = [int(fmpz(each)) for each in coefficients]
            return RealRoot(sympy.PurePoly(numbers, sympy.Symbol("x")), int(index))
        case ["rational", str(text)]:
            return sympy.Rational(int(fmpq(text).p), int(fmpq(text).q))
        case ["symbol", str(name), list(true), list(false)]:
            facts = dict.fromkeys(map(str, true), True) | dict.fromkeys(map(str, false), False)
            return sympy.Symbol(name, **facts)
        case [str(atom)]:
            return _ATOMS[atom]
        case [str(head), *parts] if all(isinstance(part, list) for part in parts):
            args = [from_tree(list(part)) for part in parts]
            if head == "Piecewise":
                return sympy.Piecewise(*zip(args[::2], args[1::2], strict=True), evaluate=False)
            return _HEADS[head](*args, **({} if head in ("And", "Or") else {"evaluate": False}))
    raise ValueError("a malformed expression")
