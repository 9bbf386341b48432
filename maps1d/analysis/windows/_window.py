"""The interval of a parameter in which a cycle exists."""

from collections import deque
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain
from typing import Any

from flint import fmpq

from maps1d.analysis._results import Window
from maps1d.analysis.affine._composition import Affine, descent, runs
from maps1d.analysis.affine._fields import RationalFunctions, Reals
from maps1d.analysis.affine._inequalities import Inequality, solve
from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._window import WindowCheck
from maps1d.analysis.partition._frame import spare_bits
from maps1d.analysis.partition._pieces import branch_guards, pieces
from maps1d.analysis.partition._words import alphabet, read_rotation, read_word, rotation_word
from maps1d.analysis.rotation._renormalise import two_branches
from maps1d.analysis.windows._tongues import tongue
from maps1d.analysis.windows._word_window import word_inequalities
from maps1d.core._errors import InputError, LimitError, NotApplicableError, UndecidedError
from maps1d.core._numbers import MAX_BITS, bits_for
from maps1d.core._precision import working_bits, working_precision
from maps1d.formulas._calculus import Guard, affine_parts, next_switch
from maps1d.formulas._formula import Formula, substitute
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, check_map

_MAX_SYMBOLIC_PERIOD = 200
_MAX_PLAIN_PERIOD = 100
"""Up to here, the window of a rotation is checked point by point, without renormalising."""
_MAX_WORK = 2 * 10**10
"""Largest product of a word's runs and the bits of its numbers: a few minutes."""


def window(
    f: Map,
    parameter: str,
    *,
    word: str | None = None,
    rotation: Number | None = None,
    digits: int | None = None,
    assume: Mapping[Any, tuple[Number, Number]] | None = None,
) -> Window | None:
    """The values of a parameter at which a cycle exists, or None if there are none.

    For a piecewise-affine map whose offsets and borders are affine in the parameter, the cycle's
    points are too, and the window is where all of them lie in their branches. Its ends are exact
    for rational coefficients, certified for irrational ones, and proved for sympy symbols.

    For a smooth circle map, `rotation` gives the cross-section of an Arnold tongue, numerically.

    Args:
        f: The map. Its present value of `parameter` does not matter, except to say which cases of
            `abs`, `mod` and the like the letters stand for.
        parameter: The name of the parameter.
        word: The branches that the cycle visits, such as `"LLR"` or `"L^200 R"`.
        rotation: In place of a word, the share of the points on the right of two branches.
        digits: Give the ends as mpmath numbers with this many correct digits.
        assume: Open ranges for symbols. By default a symbol in a slope is in (0, 1), or (-1, 0)
            if sympy knows it as negative. The result lists what was assumed.

    >>> import maps1d as m
    >>> m.window(m.catalog.bimodal(l="1/2", r="1/3"), "lam", word="LLR")
    Window((1/7, 3/10], exact)
    """
    check_map(f)
    f.params.require(parameter)
    bits = bits_for(digits) + spare_bits(f)
    if (word is None) == (rotation is None):
        raise InputError("give either a word, such as 'LLR', or a rotation, such as '2/5'")
    share = None if rotation is None else read_rotation(rotation)
    if share is not None and f._form.lift and not affine_parts(f._form.lift, f.variable):
        return tongue(f, parameter, share, digits)
    with working_precision(bits + 128):
        problem = _Problem(f, parameter, word, share)
    constants = [value for key, value in f.params.formulas.items() if key != parameter]
    if any("symbol" in constant.ops for constant in constants):
        if digits is not None:
            raise InputError("digits needs numbers, but a parameter is a symbol; drop one of them")
        if len(problem.word) > _MAX_SYMBOLIC_PERIOD:
            raise LimitError(f"with symbols the period is limited to {_MAX_SYMBOLIC_PERIOD}")
        slopes = [step.slope for step in problem.maps.values()]
        try:
            with working_precision(bits + 128):
                return problem.solved(RationalFunctions(constants, slopes, assume or {}))
        except UndecidedError as error:
            raise UndecidedError(
                f"{error} for all symbols; narrow their ranges with assume="
            ) from None
    if assume:
        raise InputError("assume= gives ranges to symbols, but no parameter is one; leave it out")
    precision = bits + 128
    while True:
        try:
            with working_precision(precision):
                return problem.solved(Reals(digits))
        except UndecidedError as error:
            if precision > 8 * bits + 64 * len(problem.word) + 4096:
                raise UndecidedError(
                    f"{error} at {precision:,} bits; use rational values"
                ) from None
            precision *= 4


class _Problem:
    """A word's branches and guards, as formulas for the coefficients of x, 1 and the parameter."""

    def __init__(self, f: Map, parameter: str, word: str | None, share: Fraction | None) -> None:
        self.f, self.parameter, self.share = f, parameter, share
        self.fixed = {key: value for key, value in f.params.formulas.items() if key != parameter}
        cases: list[tuple[Formula | None, tuple[Guard, ...]]]
        if any(next_switch(branch.formula, f.variable) for branch in f._form.branches):
            cases = [(piece.formula, piece.guards) for piece in pieces(f)]
        else:
            cases = [
                (branch.formula, branch_guards(branch, f.variable)) for branch in f._form.branches
            ]
        letters = alphabet(len(cases))
        if share is not None and (len(cases) != 2 or not 0 <= share <= 1):
            raise InputError(
                "a rotation is the share, from 0 to 1, of points on the right of two branches; "
                f"got {share} for a map with {len(cases)}"
            )
        self.word = read_word(word or "", letters) if share is None else rotation_word(share)
        used = {k: case for k, case in zip(letters, cases, strict=True) if k in self.word}
        self.maps = {k: self.linear(formula) for k, (formula, _) in used.items()}
        self.conditions = {
            k: [(self.linear(guard.margin), guard.strict) for guard in guards]
            for k, (_, guards) in used.items()
        }
        self.cases = {k: (formula, guards) for k, (formula, guards) in used.items() if formula}
        self.limits = [guard for _, guard in f._form.conditions if parameter in guard.margin.names]
        self.linear_limits = [(self.linear(guard.margin), guard.strict) for guard in self.limits]
        chosen = (guard.margin.names for _, guards in self.cases.values() for guard in guards)
        if any(parameter in names and f.variable not in names for names in chosen):
            raise NotApplicableError(
                f"{parameter} chooses between formulas; write the map without that choice"
            )

    def linear(self, formula: Formula | None) -> Affine:
        in_x = formula and affine_parts(substitute(formula, self.fixed), self.f.variable)
        if not in_x:
            raise NotApplicableError(
                "window needs a piecewise-affine map; use continue_cycle for this one"
            )
        in_t = affine_parts(in_x[1], self.parameter)
        if self.parameter in in_x[0].names or not in_t:
            raise NotApplicableError(
                f"window needs {self.parameter} to enter only offsets and borders, and linearly; "
                "use continue_cycle for this parameter"
            )
        return Affine(in_x[0], in_t[1], in_t[0])

    def solved(self, field: Reals) -> Window | None:
        def valued(formulas: Affine) -> Affine:
            return Affine(*map(field.value, formulas))

        maps = {letter: valued(step) for letter, step in self.maps.items()}
        sizes = [step.slope.height_bits() for step in maps.values() if isinstance(step.slope, fmpq)]
        size = len(self.word) * max(sizes, default=working_bits() // len(self.word))
        if size > MAX_BITS:
            raise LimitError(
                f"the ends would take {size:,} bits, past the limit of {MAX_BITS:,}; "
                "use a shorter period or simpler slopes"
            )
        form = two_branches(self.f)
        inequalities: Iterable[Inequality]
        contracts = all(field.sign(m.slope * (1 - m.slope)) == 1 for m in maps.values())
        if not contracts or any(self.f._form.ends) or self.share in (None, 0, 1):
            form = None
        if form and self.share:
            sides = (
                Affine(maps[letter].slope, *valued(self.linear(side.offset))[1:])
                for letter, side in (("L", form.left), ("R", form.right))
            )
            ((f, g),) = deque(descent(next(sides), next(sides), self.share), maxlen=1)
            up, down = g.after(f), f.after(g)
            inequalities = [
                Inequality(-up.offset, -up.drift, not form.left_owns),
                Inequality(down.offset, down.drift, form.left_owns),
            ]
        else:
            if size * len(runs(self.word)) > _MAX_WORK:
                raise LimitError("the word is too long to check point by point; shorten it")
            conditions = {
                letter: [(valued(margin), strict) for margin, strict in guards]
                for letter, guards in self.conditions.items()
            }
            inequalities = word_inequalities(maps, conditions, self.word, field)
        limits = (Inequality(*valued(margin)[1:], strict) for margin, strict in self.linear_limits)
        ends = solve(chain(inequalities, limits), field.sign)
        if ends is None:
            return None
        ends = field.widened(ends[0]), field.widened(ends[1])
        with working_precision(2 * working_bits()):
            values, lower, upper = field.instance(self.fixed, *ends)
            check = WindowCheck(
                Given(self.f, self.parameter, values=values), self.cases, self.limits
            )
            if form and self.share and len(self.word) > _MAX_PLAIN_PERIOD:
                check.of_rotation(self.share, form.border, form.left_owns).confirm(lower, upper)
            else:
                check.of_word(self.word).confirm(lower, upper)
        return field.window(*ends)
