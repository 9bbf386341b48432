"""The sheets and folds of a critical manifold that a flow's attractor visits."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from maps1d.bridge.returns._poincare import scale_of
from maps1d.core._errors import UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.flows.motion._watch import Watch
from maps1d.flows.solvers._engine import finish, run
from maps1d.flows.solvers._newton import solve, solve_widely
from maps1d.flows.solvers._system import after
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import ZERO, Formula, name


class Visited:
    """The later part of a flow's own solution. The critical manifold is where the rate `h` is zero."""

    def __init__(self, flow: Flow, fast: str) -> None:
        self.flow, self.place = flow, flow._form.index(fast)
        self.h = flow._form.rates[self.place]
        self.attraction = -derivative(self.h, fast)
        watch = Watch(flow, name(fast))
        finish(watch.advance(16))
        self.path = np.array([watch.state])
        for _ in range(6 if watch.rest is None else 0):  # Until it has been to two folds.
            job = watch.model.job(self.path[-1], stop=after(48), max_steps=1000, times=True)
            run([job])
            states = np.vstack([self.path, *(states for _, states in job.samples)])
            self.path = states[np.isfinite(states).all(axis=1)]
            turns, values = self._passages(self.attraction)[:, self.place], self.path[:, self.place]
            if len(turns) > 8 and np.ptp(turns) > 0.3 * np.ptp(values):
                break
        self.scale = scale_of(self.path)

    def _passages(self, formula: Formula, direction: int = 0) -> Floats:
        """The states at which the solution takes a formula through zero."""
        turns = np.diff(np.sign(self.flow._form.at([formula], self.path.T)[0]))
        return self.path[np.flatnonzero(turns * direction > 0 if direction else turns)]

    def sheet(self, surface: Formula, direction: int, coordinate: Formula, value: float) -> Floats:
        """A point of a section, on the attracting sheet that the solution comes nearest to."""
        flow, formulas, levels = self.flow, [self.h, surface, coordinate], np.array([0, 0, value])
        slow = [ZERO if rate is self.h else rate for rate in flow._form.rates]
        along = [self.attraction * rate for rate in slow]
        along[self.place] = flow._form.rate_of(self.h, slow)
        tests = [self.attraction, direction * flow._form.rate_of(surface, along)]

        def usable(points: Iterable[Floats | None]) -> list[Floats]:
            found = ((x, flow._form.at(tests, x)) for x in points if x is not None)
            return [x for x, (attraction, heading) in found if attraction > 0 and heading >= 0]

        visits = self._passages(surface, direction)[-4:]
        sheets = usable(solve(flow, formulas, x, levels, self.scale) for x in visits)
        sheets = sheets or usable(solve_widely(flow, formulas, None, levels))
        if not sheets:
            raise UndecidedError(
                "no attracting sheet crosses the section in that direction; move the section"
            )
        return min(sheets, key=lambda x: np.abs((self.path - x) / self.scale).sum(axis=1).min())

    def spike_level(self, start: Floats) -> float:
        """What the fast variable passes in a large excursion from a state on an attracting sheet.

        It is the farthest fold that the solution visits. If that is the fold at which the sheet ends,
        it is the middle of the solution's range. A solution that stays by that fold tells nothing,
        and then any fold beyond it will do.
        """
        flow, place, formulas = self.flow, self.place, [self.h, self.attraction]
        here, low, high = start[place], self.path[:, place].min(), self.path[:, place].max()
        turns = self._passages(self.attraction)
        turns = turns[np.argsort(turns[:, place])[[0, 1, -2, -1]]] if len(turns) > 4 else turns
        points = (solve(flow, formulas, x, 0.0, self.scale) for x in turns)
        folds = [x[place] for x in points if x is not None and low < x[place] < high]
        if folds and np.ptp(folds) > 0.05 * (high - low):
            return float(max(folds, key=lambda x: abs(x - here)))
        if folds and low < here < high and abs((low + high) / 2 - here) > 2 * abs(folds[0] - here):
            return float(low + high) / 2
        slow = 1 if place == 2 else 2
        formulas.append(name(flow.variables[slow]))
        folds = [
            x[place] for x in solve_widely(flow, formulas, None, np.array([0, 0, start[slow]]))
        ]
        paired = [x for x in folds if sum((x > here) == (other > here) for other in folds) > 1]
        if not paired:
            raise UndecidedError(
                "no second fold was found to tell large from small; give a threshold"
            )
        return float(max(paired, key=lambda x: abs(x - here)))


visited = lru_cache(maxsize=2)(Visited)
