"""What a claim is about, as HTML with MathML, which a browser typesets without a script."""

import numbers
import re
from collections.abc import Mapping
from html import escape, unescape
from xml.dom.minidom import Element, Node

import numpy as np
import sympy
from sympy.printing.mathml import MathMLPresentationPrinter

from maps1d.claims._mutants import described

_MATH = '<math displaystyle="true">'
_SHORT = {"lam": "lambda", "eps": "epsilon"}


class _Printer(MathMLPresentationPrinter):  # type: ignore[misc]
    def doprint(self, expr: sympy.Basic) -> str:
        return _markup(self._print(expr))

    def _as_ordered_terms(self, total: sympy.Add, order: str | None = None) -> list[sympy.Expr]:
        """1 - x y, as people write it, and not -x y + 1."""
        terms: list[sympy.Expr] = super()._as_ordered_terms(total, order)
        if terms[0].could_extract_minus_sign() and not terms[-1].could_extract_minus_sign():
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


def _inline(value: object) -> str:
    """A value as the inside of a <math> element."""
    if isinstance(value, sympy.Basic | sympy.MatrixBase):
        try:
            return _Printer().doprint(value)
        except (AttributeError, TypeError, ValueError):  # sympy has no MathML for it.
            pass
    elif isinstance(value, numbers.Rational) and value.denominator != 1:
        return _inline(sympy.Rational(value))
    return f"<mtext>{escape(described(value))}</mtext>"


def _wrapped(value: object) -> str:
    """Browsers do not break a formula across lines, so each term of a long sum is one of its own."""
    if not isinstance(value, sympy.Add) or len(str(value)) < 80:
        return _inline(value)
    if any((-term).is_Add for term in value.args):  # An unevaluated -(a + b) needs its brackets.
        return _inline(value)
    terms: list[str] = []
    for term in value.as_ordered_terms():
        minus = term.as_coeff_Mul()[0] < 0
        sign = f'<mo form="infix">{"−" if minus else "+"}</mo>' if terms or minus else ""
        terms.append(sign + _inline(-term if minus else term))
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
