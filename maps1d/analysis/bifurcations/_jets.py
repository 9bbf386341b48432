"""A map with one parameter left free, and the derivatives of its iterates."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flint import arb

from maps1d.analysis.partition._frame import frame
from maps1d.analysis.partition._pieces import branch_guards
from maps1d.core._errors import UndecidedError
from maps1d.core._numbers import to_float
from maps1d.core._precision import working_bits
from maps1d.formulas._arithmetic import BALLS, FLOATS
from maps1d.formulas._calculus import derivative, next_switch, switch_case, switch_test
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import Formula, is_atan2, postorder, replace, substitute
from maps1d.maps._branches import MapBranch
from maps1d.maps._map import Map


class Step(NamedTuple):
    """The smooth formula in force at a point, and margins that stay positive while it is."""

    formula: Formula
    margins: tuple[Formula, ...]


class Jet(NamedTuple):
    """A value with its first and second derivatives by the point x and the parameter p."""

    y: Any
    x: Any
    p: Any
    xx: Any
    xp: Any
    pp: Any


def centre(value: Any) -> Any:
    """A float, or the midpoint of a ball."""
    return value.mid() if isinstance(value, arb) else value


class Family:
    """f(x, p), in floats or in balls according to the type of x."""

    def __init__(self, f: Map, parameter: str) -> None:
        self.map, self.names = f, (f.variable, f.params.require(parameter))
        fixed = {key: value for key, value in f.params.formulas.items() if key != parameter}
        self.formula = substitute(
            f._form.resampled() if f._form.resampled else f._form.formula, fixed
        )
        whole = MapBranch(f._form.formula, *f._form.ends)
        self.edges = tuple(substitute(g.margin, fixed) for g in branch_guards(whole, f.variable))
        if f._form.resampled:  # Its domain is only what happened to be sampled.
            self.edges = ()
        self._functions: dict[tuple[Formula, bool, int], Callable[..., Any]] = {}
        self._cases: dict[tuple[Step, int], Step] = {}
        self._switches: dict[Formula, Formula | None] = {}
        self.size = to_float(frame(f).width)
        self.circle = self.size if f._form.lift and self._is_periodic() else None

    def _is_periodic(self) -> bool:
        """Whether the lift carries on smoothly past the ends of the domain, as far as samples tell.

        This only guides a search. The checker asks for a proof.
        """
        lift, length = self.formula.args
        if length.names:
            return False
        values = [
            (float(self.map.params[self.names[1]]) + 0.1 * k, 0.1 + 0.2718 * k) for k in range(4)
        ]
        turns = [
            (self.value(lift, self.size * (x + 1), p) - self.value(lift, self.size * x, p))
            / self.size
            for p, x in values
        ]
        return all(abs(math.remainder(turn, 1)) < 1e-9 for turn in turns)

    def _function(self, formula: Formula, jet: bool, x: Any) -> Callable[..., Any]:
        key = formula, jet, working_bits() if isinstance(x, arb) else 0
        if key not in self._functions:
            wanted: Formula | list[Formula] = formula
            if jet:
                fx, fp = (derivative(formula, name) for name in self.names)
                by_x, by_p = self.names
                seconds = derivative(fx, by_x), derivative(fx, by_p), derivative(fp, by_p)
                wanted = [formula, fx, fp, *seconds]
            self._functions[key] = evaluator(wanted, self.names, BALLS if key[2] else FLOATS)
        return self._functions[key]

    def value(self, formula: Formula, x: Any, p: Any) -> Any:
        """Any formula in x and p."""
        return self._function(formula, False, x)(x, p)

    def iterate(self, x: Any, p: Any, steps: int) -> Any:
        """The image under the map itself."""
        step = self._function(self.formula, False, x)
        for _ in range(steps):
            x = centre(step(x, p))
        return x

    def holds(self, route: Sequence[Step], x: Any, p: Any) -> bool:
        """Whether the points along a route are in the domain, to within rounding."""
        edges = () if self.circle else self.edges
        points = self.points(route, x, p) if edges else []
        return not any(
            self.value(edge, y, p) < -1e-13 * self.size for y in points for edge in edges
        )

    def distance(self, a: Any, b: Any) -> float:
        """a - b, or the shortest way round a circle."""
        return math.remainder(float(a - b), self.circle) if self.circle else float(a - b)

    def _step(self, x: Any, p: Any) -> Step:
        step = Step(self.formula.args[0] if self.circle else self.formula, ())
        while True:  # Each pass removes a switch.
            if step.formula not in self._switches:
                self._switches[step.formula] = next_switch(step.formula, self.names[0])
            switch = self._switches[step.formula]
            if switch is None:
                return step
            test = float(self.value(switch_test(switch), x, p))
            if not math.isfinite(test):
                raise UndecidedError("the orbit meets a point where the map is undefined")
            if switch.op in ("floor", "mod"):
                case = math.floor(test)
            else:
                case = 1 if test > 0 or (test == 0 and switch.op == "iflt") else -1
            if (step, case) not in self._cases:
                value, guards = switch_case(switch, case)
                margins = (*step.margins, *(guard.margin for guard in guards))
                self._cases[step, case] = Step(replace(step.formula, {switch: value}), margins)
            step = self._cases[step, case]

    def route(self, x: Any, p: Any, period: int) -> list[Step]:
        """The formulas in force along an orbit. On a circle, they bring it back near x."""
        if not self.circle and not next_switch(self.formula, self.names[0]):
            return [Step(self.formula, ())] * period
        steps, y = [], x
        for k in range(period):
            step = self._step(y, p)
            if self.circle:
                ahead = float(self.value(step.formula, y, p)) / self.circle
                last = k == period - 1
                turns = round(ahead - float(x) / self.circle) if last else math.floor(ahead)
                step = Step(step.formula - turns * self.formula.args[1], step.margins)
            steps.append(step)
            y = centre(self.value(step.formula, y, p))
        return steps

    def smoothly_past(self, route: Sequence[Step], x: float, p: float) -> list[Step] | None:
        """The route just past a margin, if only `atan2` has changed its formula there."""
        if not any(map(is_atan2, postorder([self.formula]))):
            return None
        other = self.route(x, p, len(route))
        pairs = zip(self.jet(route, x, p), self.jet(other, x, p), strict=True)
        same = all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-9) for a, b in pairs)
        return other if same and other != list(route) else None

    def points(self, route: Sequence[Step], x: Any, p: Any) -> list[Any]:
        """The points visited along a route, from x."""
        found = [x]
        for step in route[:-1]:
            found.append(centre(self.value(step.formula, found[-1], p)))
        return found

    def jet(self, route: Sequence[Step], x: Any, p: Any) -> Jet:
        """The jet of the composition along a route. Balls are cut to their midpoints at each step."""
        y, yx, yp, yxx, yxp, ypp = x, 1, 0, 0, 0, 0
        balls, last = isinstance(x, arb), None
        for step in route:
            if step is not last:
                last, jet = step, self._function(step.formula, True, x)
            image, fx, fp, fxx, fxp, fpp = jet(y, p)
            cross = fxx * yp + fxp
            yxx, yxp = fxx * yx * yx + fx * yxx, cross * yx + fx * yxp
            ypp, yx, yp = (cross + fxp) * yp + fpp + fx * ypp, fx * yx, fx * yp + fp
            y = image.mid() if balls else image
        return Jet(*map(centre, (y, yx, yp, yxx, yxp, ypp)))

    def correct(self, route: Sequence[Step], x: Any, p: Any) -> tuple[Any, Jet] | None:
        """The periodic point near x at a fixed parameter, by Newton's method, and its jet."""
        for _ in range(12):
            jet = self.jet(route, x, p)
            if jet.x == 1:
                return None
            change = centre((jet.y - x) / (1 - jet.x))
            x = centre(x + change)
            if abs(change) < 1e-14 * self.size or (
                abs(change * jet.xx) < 1e-7 * abs(1 - jet.x) and abs(change) < 1e-8 * self.size
            ):
                return x, jet
        return None
