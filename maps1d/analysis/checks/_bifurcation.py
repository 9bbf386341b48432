"""Confirm a bifurcation: two equations in the point and the parameter have just one root near by."""

from collections.abc import Callable
from functools import cache, partial

from flint import arb

from maps1d.analysis.checks._given import Given, Unconfirmed, require
from maps1d.analysis.checks._periodic import turns_of
from maps1d.core._precision import working_bits
from maps1d.core._types import Ball
from maps1d.formulas._arithmetic import STRICT
from maps1d.formulas._calculus import derivative
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import SWITCHES, Formula
from maps1d.maps._map import Map


class _Equations:
    """f^n(x) = x, and either (f^n)'(x) = `target` or, if that is a formula, target(x, p) = 0.

    In the second case the first step is taken on the side where the formula is positive. On a
    circle the lift stands for the map, if it is proved to carry on past the ends.
    """

    def __init__(self, f: Map, parameter: str, period: int, target: int | Formula) -> None:
        self.given, self.period, self.target = Given(f, parameter), period, target
        self.length: Formula | None = None
        if f._form.lift and self.given.whole.op == "mod":
            lift, length = self.given.whole.args
            if not length.names and turns_of(lift, f.variable, length) is not None:
                self.given.whole, self.given.edges, self.length = lift, [], length
        self.jet = cache(self._jet)

    def _jet(self, formula: Formula) -> Callable[[Ball, Ball], tuple[Ball, ...]]:
        by_x, by_p = (derivative(formula, each) for each in self.given.names)
        seconds = (derivative(by_x, each) for each in self.given.names)
        return evaluator([formula, by_x, by_p, *seconds], self.given.names, STRICT)

    def _first_sign(self, at: tuple[Ball, Ball], test: Formula, level: int) -> int:
        if self.target is test - level or self.target is level - test:
            return 1 if self.target is test - level else -1
        return self.given.sign(at, 0, test, level)

    def __call__(self, x: Ball, p: Ball) -> tuple[Ball, ...]:
        """The two residuals and their Jacobian by rows, on a box in which the period is the least."""
        given, y, (yx, yp, yxx, yxp) = self.given, x, map(arb, (1, 0, 0, 0))
        length = self.length and arb(given.value(self.length, x, p))
        for k in range(self.period):
            require(
                k == 0 or not (y - x).contains(0) or None, "the period is not shown to be least"
            )
            formula = (
                given.near(y, p) if k else given.formula((y, p), partial(self._first_sign, (y, p)))
            )
            whole, fx, fp, fxx, fxp = self.jet(formula)(y, p)
            require(whole.is_finite() or None, "the map is not shown to be defined at a point")
            yxx, yxp = fxx * yx * yx + fx * yxx, (fxx * yp + fxp) * yx + fx * yxp
            yx, yp = fx * yx, fx * yp + fp
            # The mean value theorem keeps the ball from growing faster than the map stretches it.
            y = given.value(formula, y.mid(), p.mid()) + fx * (y - y.mid()) + fp * (p - p.mid())
            if length is not None:
                y -= length * ((y - x) / length + 0.5).mid().floor()
        if isinstance(self.target, int):
            return y - x, yx - self.target, yx - 1, yp, yxx, yxp
        require(not self.target.ops & SWITCHES or None, "the border is not smooth")
        margin, gx, gp, _, _ = self.jet(self.target)(x, p)
        return y - x, margin, yx - 1, yp, gx, gp


def confirm_bifurcation(
    f: Map, parameter: str, period: int, target: int | Formula, x: Ball, p: Ball
) -> tuple[Ball, Ball]:
    """Balls near the point x and the parameter p that hold exactly one root, by Krawczyk's test.

    `target` is the multiplier there, or for a border collision the margin that vanishes at x.
    """
    equations = _Equations(f, parameter, period, target)
    u, v, *jacobian = equations(x, p)
    a, b, c, d = (entry.mid() for entry in jacobian)
    inverse = [(entry / (a * d - b * c)).mid() for entry in (d, -b, -c, a)]
    rows = inverse[:2], inverse[2:]
    images = shifts = [-(i * u + j * v) for i, j in rows]
    for _ in range(4):
        dx, dp = (
            arb(
                0,
                8 * image.abs_upper()
                + (1 if at.is_zero() else abs(at)) * arb(2) ** -working_bits(),
            )
            for image, at in zip(images, (x, p), strict=True)
        )
        _, _, a, b, c, d = equations(x + dx, p + dp)
        images = [
            shift + (row - (i * a + j * c)) * dx + (1 - row - (i * b + j * d)) * dp
            for shift, row, (i, j) in zip(shifts, (1, 0), rows, strict=True)
        ]
        if dx.contains_interior(images[0]) and dp.contains_interior(images[1]):
            return x + images[0], p + images[1]
    raise Unconfirmed("the equations are not shown to have one root")
