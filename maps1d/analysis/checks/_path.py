"""Confirm roots of equations along a path of smooth formulas, in x and one parameter p."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from maps1d.core._errors import LimitError
from maps1d.core._precision import working_bits
from maps1d.core._types import Ball
from maps1d.formulas._arithmetic import STRICT
from maps1d.formulas._calculus import derivative
from maps1d.formulas._constants import real_value
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, substitute

_NEWTON_STEPS = 30


class Jet(NamedTuple):
    """On a box: the points of an orbit, G = f^n(x) - x and its derivative by p, and the multiplier m
    and its derivatives. `centre` is G at the box's middle. On a circle, `turns` are taken off G."""

    points: list[Ball]
    gap: Ball
    centre: Ball
    gp: Ball
    m: Ball
    mx: Ball
    mp: Ball
    mxx: Ball
    turns: int


@lru_cache(maxsize=512)
def _derivatives(
    formula: Formula, names: tuple[str, ...], count: int, bits: int
) -> Callable[[Ball, Ball], tuple[Ball, ...]]:
    """The first `count` of f, f_x, f_p, f_xx, f_xp and f_xxx."""
    x, p = names
    fx = derivative(formula, x)
    fxx = derivative(fx, x)
    parts = formula, fx, derivative(formula, p), fxx, derivative(fx, p), derivative(fxx, x)
    return evaluator(parts[:count], names, STRICT)


def tighter(a: Ball, b: Ball) -> Ball:
    """The smaller of two enclosures of one value."""
    return b if b.rad() < a.rad() else a


@dataclass(frozen=True)
class Path:
    """Formulas to apply in turn, on a line or on a circle of some `length`. `scale` is that of x."""

    steps: tuple[Formula, ...]
    names: tuple[str, ...]
    length: Formula | None
    scale: float

    def turns(self, distance: Ball) -> tuple[int, Ball]:
        """The whole turns nearest to a distance, and their length."""
        if self.length is None or not abs(distance) < 1e15:
            return 0, arb(0)
        count = round(float(distance.mid()) / self.scale)
        return count, count * arb(real_value(self.length)) if count else arb(0)

    def near(self, y: Ball, x: Ball) -> Ball:
        """The point y, moved by whole turns to beside x."""
        return y if self.length is None else y - self.turns(y - x)[1]

    def jet(self, x: Ball, p: Ball) -> Jet:
        """The jet on a box. It is finite only if every step is smooth there."""
        bits, thin = working_bits(), x.is_exact() and p.is_exact()
        middle, p_middle = x.mid(), p.mid()
        dx, dp, y, centre, points, turns = x - middle, p - p_middle, x, middle, [], 0
        m, m_centre, yp, mx, mp, mxx = map(arb, (1, 1, 0, 0, 0, 0))
        for step in self.steps:
            points.append(y)
            y, fx, fp, fxx, fxp, fxxx = _derivatives(step, self.names, 6, bits)(y, p)
            fx = fx if y.is_finite() else arb.nan()
            mxx = (fxxx * m * m + 3 * fxx * mx) * m + fx * mxx
            mx, mp = fxx * m * m + fx * mx, (fxx * yp + fxp) * m + fx * mp
            m, yp = fx * m, fx * yp + fp
            if thin:
                centre = y
            else:
                centre, fx = _derivatives(step, self.names, 2, bits)(centre, p_middle)
                m_centre *= fx
                m = tighter(m, m_centre + mx * dx + mp * dp)
                y = tighter(y, centre + m * dx + yp * dp)
            if self.length is not None:
                count, shift = self.turns(centre - middle)
                y, centre, turns = y - shift, centre - shift, turns + count
        centre -= middle
        gap = tighter(y - x, centre + (m - 1) * dx + yp * dp)
        if self.length is not None and not abs(gap) < 0.9 * self.scale:
            gap = m = arb.nan()  # Another number of turns might close the orbit.
        return Jet(points, gap, centre, yp, m, mx, mp, mxx, turns)

    def roots(self, x: Ball, p: Ball) -> tuple[Ball, Jet]:
        """Interval Newton's image of x. If it is inside x, each parameter has just one root there."""
        jet = self.jet(x, p)
        return x.mid() - (jet.centre + jet.gp * (p - p.mid())) / (jet.m - 1), jet

    def root_near(self, x: Ball, p: Ball) -> Ball | None:
        """A tiny ball that holds just one fixed point for each parameter in a tiny ball."""
        x, tiny = x.mid(), self.scale * arb(2) ** -(working_bits() // 2)
        for _ in range(_NEWTON_STEPS):
            x, last = self.roots(x, p.mid())[0].mid(), x
            if not abs(x - last) > tiny:
                break
        for _ in range(4):
            box = x + arb(0, 2 * x.rad() + tiny * tiny / self.scale)
            x = self.roots(box, p)[0]
            if box.contains_interior(x):
                return x
        return None


@dataclass(frozen=True)
class Equations:
    """The path returns to x; and its multiplier is `target` or, for a formula, target(x, p) = 0."""

    path: Path
    target: int | Formula

    def __call__(self, x: Ball, p: Ball) -> tuple[Ball, ...]:
        """The two residuals, and their Jacobian by rows."""
        jet = self.path.jet(x, p)
        if isinstance(self.target, int):
            g, gx, gp = jet.m - self.target, jet.mx, jet.mp
        else:
            g, gx, gp = _derivatives(self.target, self.path.names, 3, working_bits())(x, p)
        return jet.gap, g, jet.m - 1, jet.gp, gx, gp

    def is_regular(self, x: Ball, p: Ball) -> bool:
        """Whether every matrix of the Jacobian on a box is regular, so that it holds one root at most."""
        u, v, a, b, c, d = self(x, p)
        return bool(u.is_finite() and v.is_finite() and not (a * d - b * c).contains(0))

    def root_near(self, x: Ball, p: Ball, p_scale: float) -> tuple[Ball, Ball] | None:
        """Tiny balls that hold just one root, by Newton's method and then Krawczyk's test."""
        x, p, half = x.mid(), p.mid(), arb(2) ** -(working_bits() // 2)
        for _ in range(_NEWTON_STEPS):
            u, v, a, b, c, d = self(x, p)
            rows = [[(e / (a * d - b * c)).mid() for e in row] for row in ((d, -b), (-c, a))]
            shifts = [-(i * u + j * v) for i, j in rows]
            if not (shifts[0] + shifts[1]).is_finite():
                return None
            sizes = self.path.scale * half, p_scale * half
            if all(
                abs(shift) < size * half.sqrt() for shift, size in zip(shifts, sizes, strict=True)
            ):
                break
            x, p = (x + shifts[0]).mid(), (p + shifts[1]).mid()
        images = shifts
        for _ in range(4):
            dx, dp = (
                arb(0, 4 * e.abs_upper() + size * half)
                for e, size in zip(images, sizes, strict=True)
            )
            _, _, a, b, c, d = self(x + dx, p + dp)
            images = [
                shift + (row - (i * a + j * c)) * dx + (1 - row - (i * b + j * d)) * dp
                for shift, row, (i, j) in zip(shifts, (1, 0), rows, strict=True)
            ]
            if dx.contains_interior(images[0]) and dp.contains_interior(images[1]):
                return x + images[0], p + images[1]
        return None

    def hold_at(self, x: Formula, p: Formula) -> bool:
        """Whether two constants are proved to solve the equations."""
        path, y, m = self.path, x, x**0
        with suppress(LimitError):
            for step in path.steps:
                at = dict(zip(path.names, (y, p), strict=True))
                y, m = substitute(step, at), m * substitute(derivative(step, path.names[0]), at)
            if path.length is not None:
                y -= path.turns(arb(real_value(y - x)))[0] * path.length
            at = dict(zip(path.names, (x, p), strict=True))
            rest = m - self.target if isinstance(self.target, int) else substitute(self.target, at)
            return bool(real_value(y - x) == 0 and real_value(rest) == 0)
        return False
