"""The interval of a parameter in which a cycle exists."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from flint import fmpq

from maps1d.analysis._results import Window, WindowUnion
from maps1d.analysis.affine._composition import Affine, descent, runs
from maps1d.analysis.affine._fields import RationalFunctions, Reals
from maps1d.analysis.affine._inequalities import Inequality, solve
from maps1d.analysis.affine._signs import stated
from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._window import WindowCheck
from maps1d.analysis.partition._frame import spare_bits
from maps1d.analysis.partition._words import read_rotation, root_length
from maps1d.analysis.rotation._renormalise import two_branches
from maps1d.analysis.windows._family import family_window
from maps1d.analysis.windows._problem import Problem
from maps1d.analysis.windows._slope import slope_window
from maps1d.analysis.windows._tongues import tongue
from maps1d.analysis.windows._word_window import word_inequalities
from maps1d.core._errors import InputError, LimitError, UndecidedError
from maps1d.core._numbers import MAX_BITS, bits_for
from maps1d.core._precision import working_bits, working_precision
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, check_map

_MAX_SYMBOLIC_PERIOD = 200
_MAX_UNRANKED_PERIOD = 30
"""Up to here, ends in symbols that cannot be ranked are given as their greatest or least."""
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
) -> Window | WindowUnion | None:
    """The values of a parameter at which a cycle exists, or None if there are none.

    For a piecewise-affine map, the window is where all the cycle's points lie in their branches.
    Its ends are exact for rational coefficients, certified for irrational ones, and proved for sympy
    symbols. If the parameter is in a slope they are algebraic, and the values may fall into several
    intervals, which come as a `WindowUnion`.

    A word with counts, such as `"L^p R"`, gives ends that are formulas in them, proved for all their
    values. If that fails, an `UndecidedError` names the inequality that was not settled.

    For a smooth circle map, `rotation` gives the cross-section of an Arnold tongue. Its ends
    are certified if the lift is proved periodic and the parameter turns every point one way.

    Args:
        f: The map. Its present value of `parameter` does not matter, except to say which cases of
            `abs`, `mod` and the like the letters stand for.
        parameter: The name of the parameter.
        word: The branches that the cycle visits: `"LLR"`, `"L^200 R"` or `"(L^p R)^q L^(p+1) R"`.
        rotation: In place of a word, the share of the points on the right of two branches.
        digits: Give the ends as mpmath numbers with this many correct digits.
        assume: Open ranges for symbols, counts or the parameter. By default a count is at least 1,
            and a symbol in a slope is in (0, 1), or (-1, 0) if sympy knows it as negative, as far
            as the map's `requires` allows. The result lists what was assumed.

    >>> import maps1d as m
    >>> P = m.catalog.bimodal(l="1/2", r="1/3", lam="1/5")
    >>> m.window(P, "lam", word="LLR")
    Window((1/7, 3/10], exact)
    >>> m.window(P, "lam", word="L^p R").at(p=2)
    Window((1/7, 3/10], exact)
    >>> m.window(P, "l", word="LLR")
    Window([3/11, 1/8 + sqrt(17)/8), exact)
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
        problem = Problem(f, parameter, word, share, assume)
        if problem.family or problem.ranges:
            found: Window | WindowUnion | None = _symbolic_window(problem, digits)
        elif problem.is_linear:
            found = _numeric_window(problem, bits, digits)
        else:
            found = slope_window(problem, digits)
    if found is None or parameter not in problem.assumed:
        return found
    within = stated({parameter: problem.assumed[parameter]})
    parts = found.parts if isinstance(found, WindowUnion) else (found,)
    parts = tuple(replace(part, assumptions=part.assumptions + within) for part in parts)
    return WindowUnion(parts) if len(parts) > 1 else parts[0]


def _symbolic_window(problem: Problem, digits: int | None) -> Window | None:
    if digits is not None:
        raise InputError("digits needs numbers, but there is a symbol or a count; drop one of them")
    if len(problem.word) > _MAX_SYMBOLIC_PERIOD:
        raise LimitError(f"with symbols the period is limited to {_MAX_SYMBOLIC_PERIOD}")
    if problem.family or not problem.is_linear:
        return family_window(problem)
    try:
        return _linear_window(problem, RationalFunctions(problem.ranges))
    except UndecidedError as error:
        if len(problem.word) <= _MAX_UNRANKED_PERIOD and root_length(problem.word) == len(
            problem.word
        ):
            return family_window(problem)
        raise UndecidedError(f"{error} for all symbols; narrow their ranges with assume=") from None


def _numeric_window(problem: Problem, bits: int, digits: int | None) -> Window | None:
    precision = bits + 128
    while True:
        try:
            with working_precision(precision):
                return _linear_window(problem, Reals(digits))
        except UndecidedError as error:
            if precision > 8 * bits + 64 * len(problem.word) + 4096:
                raise UndecidedError(
                    f"{error} at {precision:,} bits; use rational values"
                ) from None
            precision *= 4


def _linear_window(problem: Problem, field: Reals) -> Window | None:
    """The window of one word, whose points are affine in the parameter."""

    def valued(line: Affine) -> Affine:
        parts = affine_parts(line.offset, problem.parameter)
        assert parts is not None
        drift, offset = parts
        return Affine(*map(field.value, (line.slope, offset, drift)))

    maps = {letter: valued(step) for letter, step in problem.maps.items()}
    sizes = [step.slope.height_bits() for step in maps.values() if isinstance(step.slope, fmpq)]
    size = len(problem.word) * max(sizes, default=working_bits() // len(problem.word))
    if size > MAX_BITS:
        raise LimitError(
            f"the ends would take {size:,} bits, past the limit of {MAX_BITS:,}; "
            "use a shorter period or simpler slopes"
        )
    form = two_branches(problem.f)
    inequalities: Iterable[Inequality]
    contracts = all(field.sign(m.slope * (1 - m.slope)) == 1 for m in maps.values())
    if not contracts or any(problem.f._form.ends) or problem.share in (None, 0, 1):
        form = None
    if form and problem.share:
        sides = (
            Affine(maps[letter].slope, *valued(problem.line(side.offset))[1:])
            for letter, side in (("L", form.left), ("R", form.right))
        )
        ((f, g),) = deque(descent(next(sides), next(sides), problem.share), maxlen=1)
        up, down = g.after(f), f.after(g)
        inequalities = [
            Inequality(-up.offset, -up.drift, not form.left_owns),
            Inequality(down.offset, down.drift, form.left_owns),
        ]
    else:
        if size * len(runs(problem.word)) > _MAX_WORK:
            raise LimitError("the word is too long to check point by point; shorten it")
        conditions = {
            letter: [(valued(margin), strict) for margin, strict in guards]
            for letter, guards in problem.conditions.items()
        }
        inequalities = word_inequalities(maps, conditions, problem.word, field)
    limits = (Inequality(*valued(problem.line(g.margin))[1:], g.strict) for g in problem.limits)
    ends = solve(chain(inequalities, limits), field.sign)
    if ends is None:
        return None
    ends = field.widened(ends[0]), field.widened(ends[1])
    with working_precision(2 * working_bits()):
        values, lower, upper = field.instance(problem.fixed, *ends)
        check = WindowCheck(
            Given(problem.f, problem.parameter, values=values), problem.cases, problem.limits
        )
        if form and problem.share and len(problem.word) > _MAX_PLAIN_PERIOD:
            check.of_rotation(problem.share, form.border, form.left_owns).confirm(lower, upper)
        else:
            check.of_word(problem.word).confirm(lower, upper)
    return field.window(*ends)
