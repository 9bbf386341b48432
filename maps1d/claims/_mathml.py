"""What a claim is about, as HTML with MathML, which a browser typesets without a script."""

import re
from collections.abc import Mapping
from fractions import Fraction
from html import escape, unescape
from xml.dom.minidom import Element, Node

import numpy as np
import sympy
from sympy.printing.mathml import MathMLPresentationPrinter

from maps1d.claims._mutants import described

_MATH = '<math displaystyle="true">'
_SHORT = {"lam": "lambda", "eps": "epsilon"}
_CLOSED = (sympy.Function, sympy.Pow, sympy.Indexed, sympy.Order, sympy.Max, sympy.Min)
"""What needs no brackets as a factor."""


def _signed(term: sympy.Expr) -> tuple[bool, sympy.Expr]:
    """Whether a term is written with a minus, and what follows that. Nothing is multiplied out."""
    first, *rest = term.args if type(term) is sympy.Mul else [term]
    if not (first.is_Number and first.is_extended_negative):
        return False, term
    factors = rest if first is sympy.S.NegativeOne and rest else [-first, *rest]
    return True, sympy.Mul(*factors, evaluate=False)


def _is_loose(term: sympy.Expr) -> bool:
    """Whether a term needs brackets after a sign."""
    return bool(term.is_Add or isinstance(term, sympy.Piecewise) or _signed(term)[0])


class _Printer(MathMLPresentationPrinter):  # type: ignore[misc]
    """Sums, products and powers are set here, because sympy leaves out brackets that they need."""

    def doprint(self, expr: sympy.Basic) -> str:
        return _markup(self._print(expr))

    def _tag(self, tag: str, *children: Element | str, **attributes: str) -> Element:
        node: Element = self.dom.createElement(tag)
        for child in children:
            node.appendChild(self.dom.createTextNode(child) if isinstance(child, str) else child)
        for key, value in attributes.items():
            node.setAttribute(key, value)
        return node

    def _fenced(self, value: sympy.Basic, needed: bool = True) -> Element:
        inner: Element = self._print(value)
        if not needed:
            return inner
        return self._tag("mrow", self._tag("mo", "("), inner, self._tag("mo", ")"))

    def terms(self, total: sympy.Add) -> list[list[Element]]:
        """Each term of a sum, with its sign."""
        found: list[list[Element]] = []
        for minus, term in map(_signed, self._as_ordered_terms(total)):
            sign = self._tag("mo", "−" if minus else "+", form="infix" if found else "prefix")
            found.append([sign] * bool(found or minus) + [self._fenced(term, _is_loose(term))])
        return found

    def _print_Add(self, total: sympy.Add) -> Element:
        return self._tag("mrow", *(part for term in self.terms(total) for part in term))

    def _print_Mul(self, product: sympy.Expr) -> Element:
        minus, rest = _signed(product)
        if minus:
            return self._tag("mrow", self._tag("mo", "−"), self._fenced(rest, _is_loose(rest)))
        above, below = [], []
        factors = sympy.Mul.make_args(product)
        if product.is_commutative:
            factors = sorted(factors, key=lambda each: (not each.is_number, each.sort_key()))
        for factor in factors:
            base, power = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if factor.is_Rational and factor.q > 1:
                above += [sympy.Integer(factor.p)] * (factor.p != 1)
                below.append(sympy.Integer(factor.q))
            elif power.is_Rational and power < 0 and product.is_commutative:
                below.append(base if power == -1 else sympy.Pow(base, -power, evaluate=False))
            else:
                above.append(factor)
        top = self._side_by_side(above or [sympy.S.One])
        return self._tag("mfrac", top, self._side_by_side(below)) if below else top

    def _side_by_side(self, factors: list[sympy.Expr]) -> Element:
        row = self._tag("mrow")
        for k, factor in enumerate(factors):
            if k:
                digit = (factor.base if factor.is_Pow else factor).is_Number
                row.appendChild(self._tag("mo", "·" if digit else "\N{INVISIBLE TIMES}"))
            bare = (factor.is_Atom or isinstance(factor, _CLOSED)) and not _is_loose(factor)
            row.appendChild(self._fenced(factor, len(factors) > 1 and not bare))
        return row

    def _print_Pow(self, power: sympy.Pow) -> Element:
        base, exponent = power.args
        if exponent.is_Rational and exponent < 0 and power.is_commutative:
            return self._print_Mul(power)
        if exponent is sympy.S.Half:
            return self._tag("msqrt", self._print(base))
        bare = base.is_Symbol or base.is_NumberSymbol or (base.is_Integer and base >= 0)
        return self._tag("msup", self._fenced(base, not bare), self._print(exponent))

    def _print_Derivative(self, derivative: sympy.Derivative) -> Element:
        d = "∂" if len(derivative.expr.free_symbols) > 1 else "d"

        def raised(base: Element, count: sympy.Expr) -> Element:
            return base if count == 1 else self._tag("msup", base, self._print(count))

        below = self._tag("mrow")
        for variable, count in reversed(derivative.variable_count):
            below.appendChild(self._tag("mi", d, mathvariant="normal"))
            below.appendChild(raised(self._fenced(variable, not variable.is_Symbol), count))
        above = raised(self._tag("mi", d, mathvariant="normal"), derivative.derivative_count)
        bare = isinstance(derivative.expr, sympy.core.function.AppliedUndef)
        operator = self._tag("mfrac", above, below)
        return self._tag("mrow", operator, self._fenced(derivative.expr, not bare))

    def _print_Sum(self, total: sympy.Sum | sympy.Integral) -> Element:
        row, is_sum = (
            [self._fenced(total.function, _is_loose(total.function))],
            isinstance(total, sympy.Sum),
        )
        for variable, *ends in total.limits:
            sign, marks = self._tag("mo", "∑" if is_sum else "∫"), [*map(self._print, ends)]
            if is_sum:
                start = self._tag("mrow", self._print(variable), self._tag("mo", "="), marks[0])
                row = [self._tag("munderover", sign, start, marks[1]), *row]
            else:
                sign = self._tag(("mrow", "msup", "msubsup")[len(marks)], sign, *marks)
                d = self._tag("mo", "d", rspace="0")
                row = [sign, *row, d, self._print(variable)]
        return self._tag("mrow", *row)

    _print_Integral = _print_Sum

    def _print_Piecewise(self, cases: sympy.Piecewise) -> Element:
        table, space = self._tag("mtable"), "\N{NO-BREAK SPACE}"
        for value, condition in cases.args:
            where = [self._tag("mtext", f"if{space}"), self._print(condition)]
            where = [self._tag("mtext", "otherwise")] if condition is sympy.true else where
            cells = self._tag("mtd", self._print(value)), self._tag("mtd", *where)
            table.appendChild(self._tag("mtr", *cells))
        return self._tag("mrow", self._tag("mo", "{"), table)

    def _print_Order(self, order: sympy.Order) -> Element:
        row = self._tag("mrow", self._tag("mi", "O"), self._fenced(order.expr))
        if all(point == 0 for point in order.point) and len(order.expr.free_symbols) == 1:
            return row
        limits = ", ".join(
            f"{x} → {to}" for x, to in zip(order.variables, order.point, strict=True)
        )
        return self._tag("msub", row, self._tag("mtext", limits))

    def _as_ordered_terms(self, total: sympy.Add, order: str | None = None) -> list[sympy.Expr]:
        """1 - x y, as people write it, and not -x y + 1."""
        terms: list[sympy.Expr] = super()._as_ordered_terms(total, order)
        if _signed(terms[0])[0] and not (_signed(terms[-1])[0] or terms[-1].is_Order):
            terms.insert(0, terms.pop())
        return terms

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> object:
        name = re.sub(r"^(lam|eps)(?![a-z])", lambda at: _SHORT[at[1]], symbol.name)
        return super()._print_Symbol(sympy.Symbol(name), style)

    def _print_AppliedUndef(self, call: sympy.Expr) -> object:
        row = self.dom.createElement("mrow")
        row.appendChild(self._print(sympy.Symbol(call.name)))
        row.appendChild(self._print(sympy.Tuple(*call.args)))
        return row


def _markup(node: Node) -> str:
    """sympy writes names into its markup unescaped, so the tree is written out here."""
    if not isinstance(node, Element):
        return escape(unescape(node.nodeValue or ""))
    tag = node.tagName if re.fullmatch(r"m[a-z]+", node.tagName) else "mrow"
    attributes = "".join(f' {key}="{escape(value)}"' for key, value in node.attributes.items())
    inner = "".join(map(_markup, node.childNodes))
    return f"<{tag}{attributes}>{'−' if inner == '-' else inner}</{tag}>"


def _is_set_well(value: sympy.Basic) -> bool:
    """Whether each part is of a kind whose MathML is known to be right. Others are shown as text."""
    kinds = (
        *_CLOSED, sympy.Atom, sympy.Derivative, sympy.Integral, sympy.Sum, sympy.Rel, sympy.And,
        sympy.Or, sympy.Tuple, sympy.IndexedBase, sympy.logic.boolalg.BooleanAtom,
    )  # fmt: skip
    return all(
        (isinstance(part, kinds) or type(part) in (sympy.Add, sympy.Mul))
        and not isinstance(part, sympy.conjugate)  # Browsers drop its bar.
        for each in (value if isinstance(value, sympy.MatrixBase) else [value])
        for part in sympy.preorder_traversal(each)
    )


def _inline(value: object) -> str:
    """A value as the inside of a <math> element."""
    if isinstance(value, sympy.Basic | sympy.MatrixBase) and _is_set_well(value):
        try:
            return _Printer().doprint(value)
        except (AttributeError, TypeError, ValueError):  # sympy has no MathML for it.
            pass
    elif isinstance(value, Fraction) and value.denominator != 1:
        return _inline(sympy.Rational(value))
    return f"<mtext>{escape(described(value))}</mtext>"


def _wrapped(value: object) -> str:
    """Browsers do not break a formula across lines, so each term of a long sum is one of its own."""
    whole = _inline(value)
    if type(value) is not sympy.Add or whole.startswith("<mtext>") or len(described(value)) < 80:
        return whole
    terms = ("".join(map(_markup, term)) for term in _Printer().terms(value))
    return f"</math><wbr>{_MATH}".join(terms)


def _lines(name: str, value: object) -> list[str]:
    """One line for each formula. Plain values that belong together share a line."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, Mapping):
        return [
            line
            for key, item in value.items()
            for line in _lines(f"{name}<mtext>[</mtext>{_inline(key)}<mtext>]</mtext>", item)
        ]
    if not isinstance(value, list | tuple):
        relation = isinstance(value, sympy.logic.boolalg.Boolean) and not value.is_Symbol
        return [f"{name}<mo>{':' if relation else '='}</mo>{_wrapped(value)}"]
    if any(isinstance(item, sympy.Basic | Mapping | list | tuple) for item in value):
        return _lines(name, dict(enumerate(value)))
    return [f"{name}<mo>=</mo><mtext>{escape(', '.join(map(described, value)))}</mtext>"]


def formulas(about: Mapping[str, object]) -> str:
    """Each named formula or constant, on a line of its own."""
    return "".join(
        f'<div class="formula">{_MATH}{line}</math></div>'
        for name, value in about.items()
        for line in _lines(_inline(sympy.Symbol(name)), value)
    )
