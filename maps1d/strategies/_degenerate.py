"""Maps that favour the degenerate cases: flat pieces, orbits on borders, tangencies, poles and holes.

Each is first drawn as a `Recipe` of plain numbers, so that an oracle can read it without the library.
"""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from hypothesis import strategies as st

from maps1d.core._errors import NotApplicableError
from maps1d.core._numbers import whole
from maps1d.formulas._formula import Formula, apply, name, number, substitute
from maps1d.maps._branches import End
from maps1d.maps._map import Map, check_map, with_branches

Polynomial: TypeAlias = tuple[Fraction, ...]
"""Coefficients, the lowest power first."""


def _among(text: str) -> st.SearchStrategy[Fraction]:
    return st.sampled_from([Fraction(word) for word in text.split()])


_PLACES = _among("0 1 -1 1/2 -1/2 2 -2 1/3 2/3 -1/3 3/2 1/4 3/4 -3/4")
_SHARES = _among("0 1/2 1/3 2/3 1/4 3/4 1/6 5/6 1/5 19/20")
_SLOPES = _among("1/2 0 1 -1 2 -1/2 -2 1/3 3 -3 3/2 2/3 -1/3 -3/2 9/10")
_ONE: Polynomial = (Fraction(1),)


class Recipe(NamedTuple):
    """A quotient top/bottom between each two borders, on a closed domain whose ends may be None.

    Every branch has `mu`, which is 0, added. On a `circle` they make up the lift, on [0, 1).
    """

    tops: tuple[Polynomial, ...]
    bottoms: tuple[Polynomial, ...]
    borders: tuple[Fraction, ...] = ()
    left_owns: tuple[bool, ...] = ()
    domain: tuple[Fraction | None, Fraction | None] = (None, None)
    circle: bool = False

    def texts(self) -> list[str]:
        """The formula of each branch."""

        def text(polynomial: Polynomial) -> str:
            return " + ".join(f"({c})*x^{k}" for k, c in enumerate(polynomial))

        return [
            f"({text(a)})/({text(b)}) + mu" for a, b in zip(self.tops, self.bottoms, strict=True)
        ]

    def formula(self) -> str:
        """One formula for the whole map."""
        *texts, whole_text = self.texts()
        for text, at, left in reversed(list(zip(texts, self.borders, self.left_owns, strict=True))):
            whole_text = f"if(x {'<=' if left else '<'} {at}, {text}, {whole_text})"
        return whole_text + " mod 1" * self.circle

    def map(self) -> Map:
        """The map, as a dict of branches if it has several."""
        if self.circle or not self.borders:
            return Map(
                self.formula(), domain=None if self.circle else self.domain, params={"mu": 0}
            )
        signs = [("<=", "<") if left else ("<", "<=") for left in self.left_owns]
        cuts = [
            (f" {a} {at}", f"{at} {b} ") for at, (a, b) in zip(self.borders, signs, strict=True)
        ]
        conditions = [
            f"{low}x{high}" for (_, low), (high, _) in pairwise([("", ""), *cuts, ("", "")])
        ]
        return Map(
            dict(zip(conditions, self.texts(), strict=True)), domain=self.domain, params={"mu": 0}
        )


@st.composite
def _domains(draw: st.DrawFn, marks: list[Fraction]) -> tuple[Fraction | None, Fraction | None]:
    """A domain round some points, whose ends may be among them or infinite."""
    rooms = st.none() | _among("0 1 1/2 2")
    below, above = draw(rooms), draw(rooms)
    lower = None if below is None else min(marks) - below
    upper = None if above is None else max(marks) + above
    return lower, upper + 1 if upper is not None and upper == lower else upper


@st.composite
def affine_recipes(
    draw: st.DrawFn, least: int = 1, most: int = 4, *, circle: bool = False
) -> Recipe:
    """Affine branches, each of which is likely to send a border or an end just onto another."""
    count = draw(st.integers(least, most)) - 1
    places = _SHARES.filter(bool) if circle else _PLACES
    borders = sorted(draw(st.sets(places, min_size=count, max_size=count)))
    owners = [draw(st.booleans()) for _ in borders]
    if 0 < count < most - 1 and draw(st.integers(0, 7)) == 7:  # A branch that is a single point.
        borders, owners = [borders[0], *borders], [False, True, *owners[1:]]
    domain = (Fraction(0), Fraction(1)) if circle else draw(_domains(borders or [draw(_PLACES)]))
    if borders and not circle:  # A border may be an end of the domain only if its branch owns it.
        owners[0] |= domain[0] == borders[0] and borders[:2] != [borders[0]] * 2
        owners[-1] &= domain[1] != borders[-1] or borders[-2:] == [borders[-1]] * 2
        lower, upper = domain
        domain = (
            lower - 1 if lower is not None and lower == borders[0] and not owners[0] else lower,
            upper + 1 if upper is not None and upper == borders[-1] and owners[-1] else upper,
        )
    marks = [*borders, *(end for end in domain if end is not None)] or [Fraction(0)]
    tops: list[Polynomial] = []
    for k, ends in enumerate(pairwise([domain[0], *borders, domain[1]])):
        slope = draw(_SLOPES)
        x = draw(st.sampled_from([end for end in ends if end is not None] or marks))
        y = draw(st.sampled_from(marks) | (_SHARES if circle else _PLACES))
        if k and draw(st.integers(0, 3)) == 3:  # Join it to the branch before.
            x = borders[k - 1]
            y = tops[-1][0] + tops[-1][1] * x
        tops.append((y - slope * x, slope))
    return Recipe(tuple(tops), (_ONE,) * len(tops), tuple(borders), tuple(owners), domain, circle)


def _with_roots(lead: Fraction, roots: list[Fraction]) -> Polynomial:
    product = [lead]
    for root in roots:
        product = [
            a - root * b
            for a, b in zip([Fraction(0), *product], [*product, Fraction(0)], strict=True)
        ]
    return tuple(product)


@st.composite
def polynomial_recipes(draw: st.DrawFn) -> Recipe:
    """Polynomials with simple or repeated fixed points, or quadratics at their bifurcations."""
    roots = draw(st.lists(_PLACES, min_size=2, max_size=3))
    top = list(_with_roots(draw(_SLOPES.filter(bool)), roots))
    top[1] += 1
    if draw(st.integers(0, 3)) == 3:
        top = [draw(_among("0 1/4 -3/4 -1 -5/4 -7/4 -2 -3/2 -9/4")), Fraction(0), Fraction(1)]
        roots = [Fraction(-2), Fraction(2)]
    return Recipe((tuple(top),), (_ONE,), domain=draw(_domains(roots)))


@st.composite
def rational_recipes(draw: st.DrawFn) -> Recipe:
    """Quotients whose zeros and poles fall on each other, on fixed points and on the domain's ends."""
    poles, zeros = (
        draw(st.lists(_PLACES, min_size=1, max_size=2)),
        draw(st.lists(_PLACES, max_size=2)),
    )
    zeros += poles[:1] * (draw(st.integers(0, 3)) == 3)
    top, bottom = _with_roots(draw(_SLOPES.filter(bool)), zeros), _with_roots(Fraction(1), poles)
    shift = draw(_among("0 1 -2")) if len(poles) == 2 else 0
    return Recipe((top,), ((bottom[0] + shift, *bottom[1:]),), domain=draw(_domains(zeros + poles)))


def affine_maps(*, min_branches: int = 1, max_branches: int = 4) -> st.SearchStrategy[Map]:
    """Piecewise-affine maps that favour flat and neutral pieces, orbits that land on borders and on
    the domain's ends, and branches that are single points. A parameter `mu`, at 0, is added to each."""
    least = whole("min_branches", min_branches, 1, 8)
    return affine_recipes(least, whole("max_branches", max_branches, least, 8)).map(Recipe.map)


def polynomial_maps() -> st.SearchStrategy[Map]:
    """Quadratics and cubics that favour tangencies, and cycles on the domain's ends. They have `mu` too."""
    return polynomial_recipes().map(Recipe.map)


def rational_maps() -> st.SearchStrategy[Map]:
    """Rational maps that favour 0/0, and poles on orbits and on the domain's ends. They have `mu` too."""
    return rational_recipes().map(Recipe.map)


def circle_maps() -> st.SearchStrategy[Map]:
    """Circle maps with piecewise-affine lifts, which may be flat, fold back or jump. They have `mu` too."""
    return affine_recipes(1, 3, circle=True).map(Recipe.map)


def conjugates(f: Map) -> st.SearchStrategy[tuple[Map, Fraction, Fraction]]:
    """(g, a, b), where g is the map f in the coordinate y = a x + b.

    a is of either sign, and from 10^-12 to 10^12 in size. No answer should depend on the coordinate.
    """
    check_map(f)
    if f._form.lift or f._form.black_box:
        raise NotApplicableError("conjugates needs a map of an interval, given by formulas")
    scales = _among("-1 3 1/7 -1000 1e-6 1e12 1e-12 -1e12 -1e-12")
    return st.tuples(scales, _among("0 1 -1/3 1000000")).map(lambda ab: (_conjugate(f, *ab), *ab))


def _conjugate(f: Map, a: Fraction, b: Fraction) -> Map:
    inner = {f.variable: (name(f.variable) - b) / a}

    def outer(formula: Formula) -> Formula:
        return apply("add", apply("mul", number(a), formula), b)

    branches = []
    for branch in f._form.branches:
        ends = [end and End(outer(end.at), end.included) for end in (branch.lower, branch.upper)]
        lower, upper = ends if a > 0 else ends[::-1]
        branches.append(
            replace(
                branch, formula=outer(substitute(branch.formula, inner)), lower=lower, upper=upper
            )
        )
    return with_branches(f, branches if a > 0 else branches[::-1])
