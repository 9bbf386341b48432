"""Pseudo-arclength continuation of the solutions of n equations in n + 1 unknowns."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from maps1d.flows.solvers._precision import solved


class Point(NamedTuple):
    """A solution, whose last unknown is the parameter. The tangent is in units of the scales."""

    y: Any
    tangent: Any
    data: Any
    error: float


class Curve:
    """Subclasses give the equations. The unknowns may be of any float type."""

    noise = 1e-15
    """The relative error of the equations."""
    longest = 0.05
    max_points = 4000
    stuck = False

    def scales(self, y: Any) -> Any:
        """The size of each unknown."""
        raise NotImplementedError

    def linearise(self, y: Any) -> tuple[Any, Any, Any] | None:
        """The residual, the Jacobian and whatever else is known at y; None where undefined."""
        raise NotImplementedError

    def is_near(self, a: Point, b: Point) -> bool:
        """Whether a step is short enough to miss nothing."""
        return True

    def adapted(self, point: Point) -> Point:
        """An accepted point, in the form from which to go on."""
        return point

    def correct(
        self, y: Any, direction: Any, *, tight: bool = False, patience: int = 7
    ) -> Point | None:
        """The solution on the plane through y across `direction`, by Newton's method."""
        scales, last = self.scales(y), np.inf
        goal = 30 * self.noise if tight else max(1e-9, 30 * self.noise)
        for _ in range(patience + 6 * tight):
            found = self.linearise(y)
            if found is None:
                return None
            residual, jacobian, data = found
            kind = jacobian.dtype
            matrix = np.vstack([jacobian * scales.astype(kind), direction.astype(kind)])
            sides = np.zeros((len(matrix), 2), dtype=kind)
            sides[:-1, 0], sides[-1, 1] = -residual, 1
            norms = np.abs(matrix.astype(float)).max(axis=1, keepdims=True) + 1e-300
            misses = np.abs(sides[:, :1].astype(float)) / norms
            if not np.isfinite(misses + norms).all():
                return None
            try:
                step, tangent = solved(matrix / norms.astype(kind), sides / norms.astype(kind)).T
            except np.linalg.LinAlgError:
                return None
            tangent, change = tangent.astype(float), step * scales.astype(kind)
            step = step.astype(float)
            size = float(np.abs(step).max())
            stalled = size > last / 2 and (
                misses.max() < 1000 * self.noise or max(size, last) < 1e-6
            )
            if size < goal or (stalled and size < 1e-4):
                return Point(y + change, tangent / np.linalg.norm(tangent), data, size)
            if size > 0.5 or (size > 2 * last and patience <= 7):
                if patience <= 7:
                    return None
                change *= min(1, 0.2 / size)
            y, last = y + change, size
        return None

    def at_parameter(self, y: Any, sense: float = 1.0, **options: Any) -> Point | None:
        """The solution near y with the same parameter, heading up or down in it."""
        return self.correct(y, np.append(np.zeros(len(y) - 1), np.sign(sense)), **options)

    def walk(
        self, here: Point, limits: tuple[float, float], length: float | None = None
    ) -> Iterator[tuple[Point, Point]]:
        """Each step from a point until the parameter meets a limit. `stuck` is set if it fails."""
        length, self.stuck = length or self.longest / 8, False
        for _ in range(self.max_points):
            step = here.tangent * self.scales(here.y)
            ahead = float(here.y[-1]) + length * step[-1]
            edge = min(max(ahead, limits[0]), limits[1])
            if edge == ahead:
                there = self.correct(here.y + length * step, here.tangent)
            elif abs(edge - float(here.y[-1])) < 1e-13 * (limits[1] - limits[0]):
                return
            else:
                there = self.at_parameter(
                    here.y + (edge - float(here.y[-1])) / step[-1] * step, step[-1]
                )
            if (
                there is None
                or there.tangent @ here.tangent < 0.97
                or not self.is_near(here, there)
            ):
                length /= 2
                if length < 1e-11:
                    break
                continue
            yield here, there
            if not limits[0] < float(there.y[-1]) < limits[1] or edge != ahead:
                return
            here, length = self.adapted(there), min(1.6 * length, self.longest)
        self.stuck = True

    def root(self, a: Point, b: Point, test: Callable[[Point], Any]) -> tuple[Point, float]:
        """Where a test function vanishes between two points, and the error in the parameter.

        This is regula falsi with the Anderson-Bjorck correction. The error is the last change in
        the parameter once rounding has stopped the test from falling.
        """
        direction, (at_a, at_b) = a.tangent, (test(a), test(b))
        best = min((a, b), key=lambda point: abs(float(test(point))))
        error, stalls = abs(float(b.y[-1] - a.y[-1])), 0
        for _ in range(40):
            if at_a == at_b:
                break
            point = self.correct(b.y + (a.y - b.y) * (at_b / (at_b - at_a)), direction, tight=True)
            if point is None:
                break
            value, moved = (
                test(point),
                np.abs((point.y - best.y).astype(float) / self.scales(a.y)).max(),
            )
            error = abs(float(point.y[-1] - best.y[-1])) + point.error * abs(
                self.scales(a.y)[-1] * direction[-1]
            )
            stalls += abs(float(value)) > abs(float(test(best))) / 2 and moved < 1e-6
            best = min((best, point), key=lambda each: abs(float(test(each))))
            if value == 0:
                error = max(point.error, self.noise) * abs(self.scales(a.y)[-1] * direction[-1])
            if value == 0 or stalls >= 2 or moved < 100 * self.noise:
                break
            if (value > 0) != (at_b > 0):
                a, at_a = b, at_b
            else:
                factor = 1 - value / at_b
                at_a = at_a * (factor if factor > 0 else 0.5)
            b, at_b = point, value
        return best, 4 * error + self.noise * abs(float(best.y[-1]))
