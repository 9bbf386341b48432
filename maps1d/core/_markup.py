"""Text and numbers for a notebook, in TeX and in HTML tables. Text is never read as markup."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from html import escape

from maps1d.core._numbers import brief, in_full

ROWS = 12
"""The most rows of a list that are shown."""

_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|epsilon|zeta|eta|[tT]heta|iota|kappa|[lL]ambda|mu|nu|[xX]i|rho"
    "|[sS]igma|tau|[pP]hi|chi|[pP]si|[oO]mega"
)
_SHORT = {"lam": "lambda", "eps": "epsilon"}
# MathJax reads no commands inside \text, so these are set outside it, where every renderer agrees.
_SIGNS = {sign: "\\" + sign for sign in "#$%&_{}"} | {
    "\\": r"{\backslash}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
}
_SIGN = re.compile(f"([{re.escape(''.join(_SIGNS))}])")


def tex_text(text: object) -> str:
    """Any text, to stand as it is inside a formula."""
    runs = _SIGN.split(re.sub(r"\s", " ", str(text)))
    return "".join(_SIGNS.get(run) or rf"\text{{{run}}}" for run in runs if run)


def tex_name(name: str, *, short: bool = True) -> str:
    r"""A variable or parameter. With `short`, lam and eps are Greek too.

    >>> print(*map(tex_name, ["lam", "x1", "g_Na", "gain"]))
    {\lambda} {x}_{1} {g}_{\text{Na}} \text{gain}
    """
    if split := re.fullmatch(r"([A-Za-z]+)(?:([0-9]+)|_([A-Za-z][A-Za-z0-9]*))", name):
        return f"{{{tex_name(split[1], short=short)}}}_{{{split[2] or tex_text(split[3])}}}"
    spelled = _SHORT.get(name, name) if short else name
    if _GREEK.fullmatch(spelled):
        return f"{{\\{spelled}}}"
    return name if len(name) == 1 and name.isalpha() else tex_text(name)


def shortened(value: object) -> str:
    """A number as short text, after `~` if that leaves digits out."""
    text = brief(value)
    return "~" + text if hasattr(value, "_mpf_") and text != in_full(value) else text


def tex_number(value: object) -> str:
    """A number. A long one is shown by its leading digits, after a sign that says so."""
    if isinstance(value, float) and math.isinf(value):
        return "-" * (value < 0) + r"\infty"
    text = shortened(value)
    if ratio := re.fullmatch(r"(-?)(\d+)/(\d+)", text):
        return rf"{ratio[1]}\frac{{{ratio[2]}}}{{{ratio[3]}}}"
    parts = re.fullmatch(r"(~?)(-?[0-9.]+)(?:e([-+]?\d+))?", text)
    if not parts:
        return tex_text(text)
    power = rf" \times 10^{{{int(parts[3])}}}" if parts[3] else ""
    return r"{\approx}" * len(parts[1]) + parts[2] + power


def tex_as_typed(value: Fraction) -> str:
    """A constant of a model as its author is likely to have written it: 3.83, but 1/3 and 1/2."""
    if value.denominator > 8 and 1e-300 < abs(value) < 1e300:
        nearest = float(value)
        if value in (Fraction(repr(nearest)), Fraction(nearest)):
            return tex_number(nearest)
    return tex_number(value)


def tex_lines(lines: Iterable[str]) -> str:
    """Formulas one under another, as a notebook takes them."""
    body = r" \\[4pt] ".join(f"& {line}" for line in lines if line)
    return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"


class Html(str):
    """Markup of our own, which is not escaped again."""


def raised(text: str) -> Html:
    """A word or a signature, with its counts as superscripts."""
    return Html(re.sub(r"\^(\d+)", r"<sup>\1</sup>", escape(text)))


def _cells(tag: str, values: Iterable[object]) -> str:
    texts = (each if isinstance(each, Html) else escape(str(each)) for each in values)
    return "".join(f"<{tag}>{text}</{tag}>" for text in texts)


def framed(title: str, rows: Iterable[str], notes: Iterable[str] = ()) -> str:
    """A table from the markup of its rows. Its classes stop a notebook typesetting between dollars."""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore">{_cells("p", [title])}'
        f"{body and f'<table>{body}</table>'}{_cells('p', filter(None, notes))}</div>"
    )


def html_table(
    title: str, header: Sequence[str], rows: Iterable[Iterable[object]], notes: Iterable[str] = ()
) -> str:
    """Rows under a header, with a line above and notes below."""
    body = [_cells("td", row) for row in rows]
    return framed(title, body and [_cells("th", header), *body], notes)


def html_facts(title: str, facts: Mapping[str, object], notes: Iterable[str] = ()) -> str:
    """A row for each fact that has a value."""
    given = ((key, value) for key, value in facts.items() if value not in (None, ""))
    return framed(title, (_cells("th", [k]) + _cells("td", [v]) for k, v in given), notes)
