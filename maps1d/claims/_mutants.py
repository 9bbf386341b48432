"""The wrong versions of a formula or a constant, each with a label."""

import numbers
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, cast

import numpy as np

from maps1d.claims._results import FACTORS, Watched, rebuilt, times
from maps1d.core._errors import InputError
from maps1d.core._numbers import brief

if TYPE_CHECKING:
    from sympy import Basic, Expr

Changes = Iterator[tuple[str, object]]

_LARGEST = 2000
_DECIMAL = re.compile(r"[-+]?\d*(\.\d+(e[-+]?\d{1,3})?|\de[-+]?\d{1,3})", re.I)


def described(value: object) -> str:
    """A formula or constant as text. A Python function shows only its name."""
    name = getattr(value, "__name__", None)
    try:
        return f"the function {name}" if callable(value) and name else str(value)
    except ValueError:  # Python refuses to write out a very long integer.
        if isinstance(value, numbers.Rational):
            return brief(Fraction(int(value.numerator), int(value.denominator)))
        return f"a {type(value).__name__} too long to show"


def watched(value: object, found: list[Watched]) -> object:
    """A value whose Python functions note what they return. They are added to `found`."""
    import sympy

    if isinstance(value, Mapping):
        return {key: watched(item, found) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return rebuilt(value, [watched(item, found) for item in value])
    if not callable(value) or isinstance(value, sympy.Basic):
        return value
    found.append(Watched(value))
    return found[-1]


def mutants(value: object, path: str) -> Changes:
    """Copies of a value with one change each, labelled as in `table[2]: doubled`."""
    import sympy

    if isinstance(value, Mapping):
        for key, item in value.items():
            for label, changed in mutants(item, f"{path}[{key}]"):
                yield label, {**value, key: changed}
    elif isinstance(value, list | tuple):
        for k, item in enumerate(value):
            for label, changed in mutants(item, f"{path}[{k}]"):
                yield label, rebuilt(value, [*value[:k], changed, *value[k + 1 :]])
    elif isinstance(value, np.ndarray):
        yield from ((label, np.array(each)) for label, each in mutants(value.tolist(), path))
    elif isinstance(value, sympy.MatrixBase):
        yield from ((label, type(value)(each)) for label, each in mutants(value.tolist(), path))
    elif isinstance(value, Watched):
        yield from value.mutants(path)
    elif callable(value) and not isinstance(value, sympy.Basic):
        yield from Watched(value).mutants(path)
    else:
        yield from ((f"{path}: {change}", each) for change, each in _changes(value, path))


def _changes(value: object, path: str) -> Changes:
    import sympy

    if value is None:
        return
    if isinstance(value, sympy.Lambda):
        for change, each in _changes(value.expr, path):
            yield change, sympy.Lambda(value.signature, each)
    elif isinstance(value, sympy.Poly):
        for change, each in _changes(value.as_expr(), path):
            yield (
                change,
                sympy.Poly(each, *value.gens, modulus=value.domain.characteristic() or None),
            )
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
    elif isinstance(value, complex | np.complexfloating):
        for change, each in _changes(float(value.real), path):
            yield f"real part {change}", complex(cast(float, each), value.imag)
        for change, each in _changes(float(value.imag), path):
            yield f"imaginary part {change}", complex(value.real, cast(float, each))
    elif isinstance(value, numbers.Number):
        if not value:
            yield "plus 1", cast(float, value) + 1
        else:
            scaled = {change: times(value, factor) for change, factor in FACTORS.items()}
            yield from ((change, each) for change, each in scaled.items() if each != value)
    elif isinstance(value, str):
        yield from _of_text(value)
    else:
        raise InputError(
            f"{path} is a {type(value).__name__}, which cannot be mutated; name sympy formulas, "
            "numbers, text or functions, or lists and dicts of them"
        )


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
    yield from ((change, formula * factor) for change, factor in FACTORS.items())
    for term in formula.args if formula.is_Add else ():
        yield f"{term} negated", formula - 2 * term
    yield from _dropped(formula)
    yield from _renumbered(formula, inside=False)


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


def _renumbered(formula: "Basic", *, inside: bool) -> Changes:
    """The formula with one exponent raised, or one number `inside` a function or exponent doubled."""
    import sympy

    if isinstance(formula, sympy.Derivative | sympy.Indexed | sympy.Order | sympy.CRootOf):
        return  # Their numbers count or label something.
    inside = inside or isinstance(formula, sympy.core.function.Application)
    for k, part in enumerate(formula.args):
        exponent, changes = formula.is_Pow and k == 1, []
        if not part.is_Number:
            changes = list(_renumbered(part, inside=inside or exponent))
        elif exponent and part != -1:  # That one is a division.
            changes = [(f"the power in {formula} raised", part + sympy.sign(part))]
        elif inside and not exponent:
            changes = [(f"{part} doubled in {formula}", 2 * part)]
        for change, each in changes:
            yield change, formula.func(*formula.args[:k], each, *formula.args[k + 1 :])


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
    scales = sympy.Rational(3, 7), sympy.Rational(-9, 11), sympy.Rational(31, 13)
    for turn, scale in enumerate(scales):  # The points must not lie on one line through 0.
        point = {}
        for k, symbol in enumerate(symbols):
            size = abs(scale) * sympy.Rational(k + 4, (2 + turn) * k + 5)
            size = (
                sympy.ceiling(5 * size) + k * (turn + 1)
                if symbol.is_integer
                else sympy.Float(size, 90)
            )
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
