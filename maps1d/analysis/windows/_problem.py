"""What a window is asked about: the branches that a word visits, and the ranges of the symbols."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from maps1d.analysis.affine._composition import Affine
from maps1d.analysis.affine._families import (
    Family,
    counts_of,
    is_family,
    length_of,
    letters_of,
    read_family,
    spelled,
)
from maps1d.analysis.affine._signs import Range, as_range, point_in
from maps1d.analysis.partition._pieces import Piece, branch_guards, pieces
from maps1d.analysis.partition._words import MAX_PERIOD, alphabet, read_word, rotation_word
from maps1d.core._errors import InputError, LimitError, NotApplicableError, unknown
from maps1d.formulas._calculus import Guard, affine_parts, next_switch
from maps1d.formulas._formula import Formula, name, number, postorder, replace, substitute
from maps1d.maps._map import Map


class Problem:
    """A word, or a `family` of them, with its letters' formulas and guards at the other parameters.

    `maps` and `conditions` hold the formulas of their slopes and offsets in x. `limits` are the
    conditions on the parameter, `ranges` those on the symbols, and `assumed` the user's ranges.
    """

    def __init__(
        self,
        f: Map,
        parameter: str,
        word: str | None,
        share: Fraction | None,
        assume: Mapping[Any, Any] | None,
    ) -> None:
        if f._form.resampled and parameter not in f._form.formula.names:
            raise NotApplicableError(
                f"the map is worked out afresh at each {parameter}; use continue_cycle for it"
            )
        self.f, self.parameter, self.share = f, parameter, share
        self.fixed = {key: value for key, value in f.params.formulas.items() if key != parameter}
        symbols = sorted(_symbols(*self.fixed.values()), key=str)
        if not isinstance(assume := {} if assume is None else assume, Mapping):
            raise InputError("assume must be a dict of ranges, such as {'l': (0, 1)}")
        self.assumed = {str(key): as_range(ends, key) for key, ends in assume.items()}
        cases: list[tuple[Formula | None, tuple[Guard, ...]]]
        if any(next_switch(branch.formula, f.variable) for branch in f._form.branches):
            cases = [(piece.formula, piece.guards) for piece in self._pieces(symbols)]
        else:
            cases = [(b.formula, branch_guards(b, f.variable)) for b in f._form.branches]
        letters = alphabet(len(cases))
        if share is not None and (len(cases) != 2 or not 0 <= share <= 1):
            raise InputError(
                "a rotation is the share, from 0 to 1, of points on the right of two branches; "
                f"got {share} for a map with {len(cases)}"
            )
        self.word, self.family = (
            _read(word or "", letters) if share is None else (rotation_word(share), ())
        )
        visited = letters_of(self.family) | set(self.word)
        used = {k: case for k, case in zip(letters, cases, strict=True) if k in visited}
        self.maps = {k: self.line(formula) for k, (formula, _) in used.items()}
        self.conditions = {
            k: [(self.line(guard.margin), guard.strict) for guard in guards]
            for k, (_, guards) in used.items()
        }
        self.cases = {k: (formula, guards) for k, (formula, guards) in used.items() if formula}
        chosen = (guard.margin.names for _, guards in self.cases.values() for guard in guards)
        if any(parameter in names and f.variable not in names for names in chosen):
            raise NotApplicableError(
                f"{parameter} chooses between formulas; write the map without that choice"
            )
        self._check_names([str(leaf) for leaf in symbols])
        in_slopes = _symbols(*(step.slope for step in self.maps.values()))
        self.ranges = {leaf: self._range(leaf, leaf in in_slopes) for leaf in symbols}
        self.limits = [guard for _, guard in f._form.conditions if parameter in guard.margin.names]
        for end, way in zip(self.assumed.get(parameter, ()), (1, -1), strict=False):
            self.limits += [] if end is None else [Guard(way * (name(parameter) - end), True)]

    def line(self, formula: Formula | None) -> Affine:
        """The slope and offset in x of a formula."""
        parts = formula and affine_parts(substitute(formula, self.fixed), self.f.variable)
        if not parts:
            raise NotApplicableError(
                "window needs a piecewise-affine map; use continue_cycle for this one"
            )
        return Affine(*parts)

    def lines(self) -> Iterator[Affine]:
        """Those of the branches, their guards and the limits."""
        yield from self.maps.values()
        yield from (margin for guards in self.conditions.values() for margin, _ in guards)
        yield from (self.line(guard.margin) for guard in self.limits)

    @property
    def is_linear(self) -> bool:
        """Whether the parameter enters only offsets and borders, and linearly."""
        return all(
            self.parameter not in slope.names and affine_parts(offset, self.parameter)
            for slope, offset, _ in self.lines()
        )

    def _pieces(self, symbols: list[Formula]) -> Sequence[Piece]:
        """The cases of `abs`, `mod` and the like. With symbols, all that are met in their ranges."""
        if not symbols:
            return pieces(self.f)
        found = []
        for share in (Fraction(1, 101), Fraction(37, 101), Fraction(100, 101)):
            point = point_in((self._range(leaf, True) for leaf in symbols), share)
            leaves = dict(zip(symbols, map(number, point), strict=True))
            values = {key: replace(each, leaves) for key, each in self.fixed.items()}
            found.append(pieces(self.f.with_params(**values)))
        most = max(found, key=len)
        if {piece.formula for each in found for piece in each} - {piece.formula for piece in most}:
            raise NotApplicableError(
                "which cases the letters stand for depends on the symbols; write the map as branches"
            )
        return most

    def _check_names(self, symbols: list[str]) -> None:
        counts = counts_of(self.family)
        for count in counts:
            if count in (self.parameter, *symbols):
                raise InputError(f"{count} is both a count and a parameter; use another letter")
        for key in self.assumed:
            if key in self.fixed and not symbols and key not in counts:
                raise InputError(
                    f"assume= gives ranges to symbols, but {key} has a value; leave it out, "
                    "or make it a sympy symbol"
                )
            if key not in (self.parameter, *symbols, *counts):
                raise unknown("symbol", key, [*symbols, *counts, self.parameter])
        if self.parameter in symbols and self.parameter in self.assumed:
            raise InputError(
                f"{self.parameter} names a symbol and the parameter; rename the symbol"
            )

    def _range(self, leaf: Formula, in_slope: bool) -> Range:
        """A symbol's range: as assumed, or the usual one within what the map allows, or all of that."""
        if str(leaf) in self.assumed:
            return self.assumed[str(leaf)]
        size = Fraction(1) if in_slope else None
        usual: Range = None, None
        if leaf.data.is_negative:
            usual = size and -size, Fraction(0)
        elif leaf.data.is_positive or size:
            usual = Fraction(0), size
        lower, upper = list[Fraction](), list[Fraction]()
        for _, guard in self.f._form.conditions:
            margin = replace(substitute(guard.margin, self.fixed), {leaf: name("?")})
            parts = affine_parts(margin, "?")
            if parts and parts[0].op == parts[1].op == "number" and parts[0].data:
                (lower if parts[0].data > 0 else upper).append(-parts[1].data / parts[0].data)
        low = max(lower + [end for end in usual[:1] if end is not None], default=None)
        high = min(upper + [end for end in usual[1:] if end is not None], default=None)
        if low is not None and high is not None and low >= high:
            low, high = max(lower, default=None), min(upper, default=None)
        if low is not None and low == high:
            raise InputError(f"the map allows {leaf} only the value {low}; give it that value")
        return low, high


def _read(text: str, letters: str) -> tuple[str, Family]:
    """A word or a family, whichever the text is; the other is empty."""
    if not is_family(text):
        return read_word(text, letters), ()
    family = read_family(text, letters)
    if counts_of(family):
        return "", family
    if length_of(family, {}) > MAX_PERIOD:
        raise LimitError(f"the word is too long; keep it to {MAX_PERIOD:,} letters")
    return spelled(family, {}), ()


def _symbols(*formulas: Formula) -> list[Formula]:
    return [node for node in postorder(formulas) if node.op == "symbol"]
