"""How windows and cycles show in a notebook."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING

from maps1d.analysis.partition._words import short_word
from maps1d.core._markup import (
    ROWS,
    html_table,
    raised,
    shortened,
    tex_lines,
    tex_name,
    tex_number,
    tex_text,
)
from maps1d.core._numbers import brief, to_float
from maps1d.formulas._inputs import Number, is_sympy

if TYPE_CHECKING:
    from maps1d.analysis._results import Cycle, Cycles, Window
    from maps1d.analysis.ranges._stable import StableWindows

_RELATIONS = {"<": "<", ">": ">", "=": "=", "<=": r"\le", ">=": r"\ge"}
_LONGEST = 1500
"""The most characters of TeX for one formula."""
_POINTS = 5
"""The most points of a cycle that a list of cycles shows."""


class _Ends:
    """Sets the ends of windows. Roots of polynomials get letters, which `legend` explains."""

    def __init__(self) -> None:
        self._roots: list[Number] = []

    def __call__(self, end: Number) -> str:
        if not is_sympy(end):
            return tex_number(end)
        import sympy

        names = {symbol: tex_name(symbol.name) for symbol in end.atoms(sympy.Symbol)}
        for root in sorted(end.atoms(sympy.CRootOf), key=sympy.default_sort_key):
            self._roots += [root] * (root not in self._roots)
            letter = sympy.Dummy()
            names[letter] = rf"\xi_{{{self._roots.index(root) + 1}}}"
            end = end.xreplace({root: letter})
        try:
            text: str = sympy.latex(end, symbol_names=names)
        except ValueError:  # Python does not print integers of thousands of digits.
            text = ""
        return text if 0 < len(text) <= _LONGEST else tex_text("(too long to show)")

    def legend(self) -> Iterator[str]:
        for k, root in enumerate(self._roots, 1):
            poly = root.poly
            short = poly.length() <= 12 and poly.max_norm() < 10**15
            which = (
                self(poly.as_expr())
                if short
                else tex_text(f"a polynomial of degree {poly.degree()}")
            )
            yield rf"\xi_{{{k}}}{tex_text(f' is real root {root.index + 1}, from the left, of ')}{which}"


def _interval(window: "Window", ends: Iterable[str]) -> str:
    opening = "(" if is_sympy(window.includes_lower) or not window.includes_lower else "["
    closing = ")" if is_sympy(window.includes_upper) or not window.includes_upper else "]"
    return rf"\left{opening}" + r",\ ".join(ends) + rf"\right{closing}"


def _in_decimals(window: "Window") -> str:
    """The interval in decimals if an end is irrational, or its width if the ends look alike."""
    pair = window.lower, window.upper
    if any(getattr(end, "free_symbols", None) for end in pair):
        return ""
    if any(is_sympy(end) and not (end.is_Rational or end.is_infinite) for end in pair):
        return r" \approx " + _interval(window, (tex_number(to_float(end)) for end in pair))
    if brief(pair[0]) == brief(pair[1]) and pair[0] != pair[1]:
        return tex_text(" of width ") + tex_number(window.width)
    return ""


def _assumption(text: str) -> str:
    def word(each: str) -> str:
        if re.fullmatch(r"-?\d+(/\d+)?", each):
            return each
        return _RELATIONS.get(each) or tex_name(each)

    return " ".join(map(word, text.split()))


def windows_tex(parts: Sequence["Window"], evidence: str, about: Iterable[str] = ()) -> str:
    """The union of some intervals, and under it a line for each thing that qualifies it."""
    tex, lines, remarks = _Ends(), [], []
    for k, part in enumerate(parts[:ROWS]):
        ends = [tex(part.lower), tex(part.upper)]
        lines.append(r"\cup\ " * (k > 0) + _interval(part, ends) + _in_decimals(part))
        for side, included in (("lower", part.includes_lower), ("upper", part.includes_upper)):
            if is_sympy(included):
                which = f"the {side} end{f' of part {k + 1}' * (len(parts) > 1)}"
                remarks.append(tex_text(f"{which} is included if ") + tex(included))
    lines += [tex_text(f"and {len(parts) - ROWS:,} more parts")] * (len(parts) > ROWS)
    ground = tex_text(evidence)
    if assumed := dict.fromkeys(each for part in parts for each in part.assumptions):
        ground += tex_text(" for ") + r",\ ".join(map(_assumption, assumed))
    if error := max(part.error for part in parts):
        ground += tex_text(", each end within ") + tex_number(_bound(error))
    notes = map(tex_text, dict.fromkeys([*about, *(part.note for part in parts)]))
    return tex_lines([*lines, *tex.legend(), *remarks, ground, *notes])


def _bound(error: Number) -> str:
    """An error in two digits, rounded up."""
    if not 0 < error < math.inf:
        return brief(error)
    top, _, bottom = brief(error).lstrip("~").partition("/")
    return f"{Context(2, ROUND_CEILING).divide(Decimal(top), Decimal(bottom or 1)):g}"


def _stability(cycle: "Cycle") -> str:
    return {True: "yes", False: "no", None: "undecided"}[cycle.stable]


def _within(value: Number, error: Number) -> str:
    return shortened(value) + (f" ± {_bound(error)}" if error else "")


def cycle_html(cycle: "Cycle") -> str:
    """A cycle's points, one to a row."""
    lettered = len(cycle.word) == cycle.period
    rows: list[Sequence[object]] = [
        (k, cycle.word[k] if lettered else "", _within(x, cycle.error))
        for k, x in enumerate(cycle.points[:ROWS])
    ]
    stable = {True: "stable", False: "not stable", None: "stability undecided"}[cycle.stable]
    title = f"Cycle {short_word(cycle.word)} of period {cycle.period:,}: {stable}, {cycle.evidence}"
    notes = [f"and {cycle.period - ROWS:,} more points"] * (cycle.period > ROWS)
    notes += [f"multiplier {_within(cycle.multiplier, cycle.multiplier_error)}"]
    notes += [f"one of a continuum, with first points in {cycle.continuum}"] * bool(cycle.continuum)
    return html_table(raised(title), ("step", "letter", "point"), rows, notes)


def _completeness(undecided: Sequence[tuple[float, float]]) -> str:
    """Whether a search missed nothing, or else where it may have."""
    if not undecided:
        return "complete"
    places = ", ".join(f"[{a:.9g}, {b:.9g}]" for a, b in undecided[:3])
    more = f" and {len(undecided) - 3:,} more" * (len(undecided) > 3)
    return f"not known to be complete: undecided in {places}{more}"


def cycles_html(cycles: "Cycles") -> str:
    """The first cycles of a list. The others are not even made."""
    shown = cycles[:ROWS]
    header = ["", "word", "points", "multiplier", "stable", "evidence", "error", "continuum"]
    rows = [
        [
            k,
            raised(short_word(each.word)),
            ", ".join(map(_short, each.points[:_POINTS])) + ", …" * (each.period > _POINTS),
            _short(each.multiplier),
            _stability(each),
            each.evidence,
            _bound(each.error),
            each.continuum or "",
        ]
        for k, each in enumerate(shown)
    ]
    width = len(header) - (not any(each.continuum for each in shown))
    count = f"{len(cycles):,} cycle{'s' * (len(cycles) != 1)} of period {cycles.period:,}"
    notes = [f"and {len(cycles) - ROWS:,} more"] * (len(cycles) > ROWS)
    title = f"{count}, {_completeness(cycles.undecided)}"
    return html_table(title, header[:width], (row[:width] for row in rows), [*notes, cycles.note])


def _short(value: Number) -> str:
    """A number for a crowded table. One that is cut short says so."""
    if isinstance(value, float) and float(text := f"{value:.8g}") != value:
        return "~" + text
    return shortened(value)


def stable_windows_html(found: "StableWindows") -> str:
    """The first windows of a list."""
    rows = [
        [
            k,
            raised(short_word(each.word)),
            f"{shortened(each.lower)} to {shortened(each.upper)}",
            " to ".join(each.kinds),
            "" if each.superstable is None else shortened(each.superstable),
            each.evidence,
            _bound(each.error),
        ]
        for k, each in enumerate(found[:ROWS])
    ]
    header = ["", "word", found.parameter, "ends", "superstable at", "evidence", "error"]
    count = f"{len(found):,} stable window{'s' * (len(found) != 1)} of period {found.period:,}"
    notes = [f"and {len(found) - ROWS:,} more"] * (len(found) > ROWS)
    return html_table(f"{count}, {_completeness(found.undecided)}", header, rows, notes)
