"""The wrong versions of a formula or a constant, each with a label."""

import numbers
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, cast

import numpy as np

from maps1d.core._errors import InputError

if TYPE_CHECKING:
    from sympy import Basic, Expr

Changes = Iterator[tuple[str, object]]

_FACTORS = {"negated": Fraction(-1), "doubled": Fraction(2), "halved": Fraction(1, 2)}
_LARGEST = 2000
_DECIMAL = re.compile(r"[-+]?\d*(\.\d+(e[-+]?\d{1,3})?|\de[-+]?\d{1,3})", re.I)


def described(value: object) -> str:
    """A formula or constant as text. A Python function shows only its name."""
    name = getattr(value, "__name__", None)
    return f"the function {name}" if callable(value) and name else str(value)


def mutants(value: object, path: str) -> Changes:
    """Copies of a value with one change each, labelled as in `table[2]: doubled`."""
    import sympy

    if isinstance(value, Mapping):
        for key, item in value.items():
            for label, changed in mutants(item, f"{path}[{key}]"):
                yield label, {**value, key: changed}
    elif isinstance(value, list | tuple):
        build = getattr(value, "_make", type(value))
        for k, item in enumerate(value):
            for label, changed in mutants(item, f"{path}[{k}]"):
                yield label, build([*value[:k], changed, *value[k + 1 :]])
    elif isinstance(value, np.ndarray):
        yield from ((label, np.array(each)) for label, each in mutants(value.tolist(), path))
    elif isinstance(value, sympy.MatrixBase):
        yield from ((label, type(value)(each)) for label, each in mutants(value.tolist(), path))
    else:
        yield from ((f"{path}: {change}", each) for change, each in _changes(value, path))


def _changes(value: object, path: str) -> Changes:
    import sympy

    if value is None:
        return
    if isinstance(value, sympy.Lambda):
        for change, each in _changes(value.expr, path):
            yield change, sympy.Lambda(value.signature, each)
    elif isinstance(value, sympy.And | sympy.Or):
        for part in value.args:
            rest = [each for each in value.args if each != part]
            for change, each in _changes(part, path):
                yield f"in {part}, {change}", value.func(*rest, each)
    elif isinstance(value, sympy.Expr | sympy.Rel):
        if sum(1 for _ in sympy.preorder_traversal(value)) > _LARGEST:
            raise InputError(f"{path} has over {_LARGEST} parts; name its pieces instead")
        yield from _of_formula(value)
    elif isinstance(value, set | frozenset):
        yield from ((f"{each} dropped", value - {each}) for each in sorted(value, key=str))
    elif isinstance(value, bool | np.bool_):
        yield "reversed", not value
    elif isinstance(value, int | np.integer):
        yield from (("plus 1", value + 1), ("minus 1", value - 1))
    elif isinstance(value, numbers.Number):
        if not value:
            yield "plus 1", cast(float, value) + 1
        else:
            scaled = {change: _times(value, factor) for change, factor in _FACTORS.items()}
            yield from ((change, each) for change, each in scaled.items() if each != value)
    elif isinstance(value, str):
        yield from _of_text(value)
    elif callable(value):
        yield from ((change, _scaled(value, factor)) for change, factor in _FACTORS.items())
    else:
        raise InputError(
            f"{path} is a {type(value).__name__}, which cannot be mutated; name sympy formulas, "
            "numbers, text or functions, or lists and dicts of them"
        )


def _times(value: object, factor: Fraction) -> object:
    """A multiple, in the arithmetic of the value."""
    if isinstance(value, int):
        return value * factor
    return cast(float, value) * factor.numerator / factor.denominator


def _scaled(function: Callable[..., object], factor: Fraction) -> Callable[..., object]:
    return lambda *args, **named: _times(function(*args, **named), factor)


def _of_text(text: str) -> Changes:
    """A decimal is a number. In other text each whole number changes, or else the last letter."""
    if _DECIMAL.fullmatch(text):
        yield from ((change, str(each)) for change, each in _changes(Decimal(text), text))
        return
    changed = [
        f"{text[: each.start()]}{int(each[0]) + 1}{text[each.end() :]}"
        for each in re.finditer(r"\d{1,18}", text)
    ]
    yield from ((f"as {each}", each) for each in changed or [text + (text[-1:] or "?")])


def _of_formula(formula: "Basic") -> Changes:
    """The changes that alter what a formula says. No two of them say the same."""
    import sympy

    relation = isinstance(formula, sympy.Rel)
    symbols = sorted(formula.free_symbols, key=str)
    seen, used = [_fingerprint(formula, symbols)], set()
    for change, each in _of_relation(formula) if relation else _of_expression(formula):
        changed = cast("Basic", each)
        if changed == formula or changed.has(sympy.nan, sympy.zoo):
            continue
        mark = _fingerprint(changed, symbols)
        if mark is None or mark not in seen:
            seen.append(mark)
            while change in used:
                change += "'"
            used.add(change)
            yield change, changed


def _of_expression(formula: "Expr") -> Changes:
    if formula == 0:
        yield "plus 1", formula + 1
    yield from ((change, formula * factor) for change, factor in _FACTORS.items())
    for term in formula.args if formula.is_Add else ():
        yield f"{term} negated", formula - 2 * term
    yield from _dropped(formula)


def _of_relation(relation: "Basic") -> Changes:
    import sympy

    left, right = relation.args
    if not isinstance(relation, sympy.Eq | sympy.Ne):
        yield "reversed", relation.func(right, left, evaluate=False)
    for change, each in _of_expression(left) if left != 0 else ():
        yield f"left side {change}", relation.func(each, right, evaluate=False)
    for change, each in _of_expression(right):
        yield f"right side {change}", relation.func(left, each, evaluate=False)


def _dropped(formula: "Basic") -> Changes:
    """The formula without one term of one of its sums, at any depth."""
    for k, part in enumerate(formula.args):
        before, after = formula.args[:k], formula.args[k + 1 :]
        if formula.is_Add:
            yield f"{part} dropped from {formula}", formula.func(*before, *after)
        for change, each in _dropped(part):
            yield change, formula.func(*before, each, *after)


def _fingerprint(formula: "Basic", symbols: list["Basic"]) -> tuple[str, ...] | None:
    """A formula's values at three points, to 60 digits, or None if those would not tell it apart.

    A relation is the same when both sides are scaled, so its values are scaled to start with ±1.
    """
    import sympy

    relation = isinstance(formula, sympy.Rel)
    expression = formula.args[0] - formula.args[1] if relation else formula
    smooth = sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan, sympy.tanh, sympy.atan
    if not all(
        part.is_Atom or part.is_Add or part.is_Mul or part.is_Pow or isinstance(part, smooth)
        for part in sympy.preorder_traversal(expression)
    ):
        return None  # Three points could all miss one case of a formula that has several.
    values = []
    for scale in (sympy.Rational(3, 7), sympy.Rational(-9, 11), sympy.Rational(31, 13)):
        point = {}
        for k, symbol in enumerate(symbols):
            size = abs(scale) * sympy.Rational(k + 4, 2 * k + 5)
            size = sympy.ceiling(5 * size) + k if symbol.is_integer else sympy.Float(size, 90)
            below = symbol.is_nonpositive or (scale < 0 and not symbol.is_nonnegative)
            point[symbol] = -size if below else size
        try:
            values.append(expression.xreplace(point).evalf(90))
        except (ArithmeticError, ValueError):  # The point is outside the formula's domain.
            return None
    if not all(part.is_Number and part.is_finite for v in values for part in v.as_real_imag()):
        return None
    if relation and values[0] != 0:
        size = values[0] if isinstance(formula, sympy.Eq | sympy.Ne) else abs(values[0])
        values = [value / size for value in values]
    return tuple(str(sympy.expand(value).evalf(60)) for value in values)
