"""The geometry of a flow with one fast and two slow variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maps1d.bridge._visited import visited
from maps1d.bridge.returns._space import check_plain
from maps1d.core._errors import InputError, NotApplicableError, UndecidedError
from maps1d.core._evidence import Evidence
from maps1d.flows.model._crossing import Crossing
from maps1d.flows.model._flow import Flow, check_flow, with_rates
from maps1d.flows.model._section import Event, Section
from maps1d.flows.solvers._engine import Model, run
from maps1d.flows.solvers._newton import linearised, project, solve_widely
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import ZERO, Formula, name
from maps1d.formulas._inputs import Number, as_float

_CONTRACTION = 32
"""A start is taken this many e-folds of the fast contraction upstream."""


@dataclass(frozen=True, eq=False)
class FoldedSingularity:
    """A "node", "saddle", "focus" or "saddle-node" of the desingularised flow, on a fold.

    `ratio` is the weak eigenvalue over the strong one, and None for a focus.
    """

    kind: str
    state: dict[str, float]
    eigenvalues: Any
    ratio: float | None
    evidence: Evidence = Evidence.NUMERICAL


@dataclass(frozen=True)
class SlowFast:
    """A flow of three variables, seen with `fast` as infinitely faster than the other two.

    The critical manifold is where the fast rate h is zero, and it folds where dh/d(fast) is too.

    >>> import maps1d as m
    >>> geometry = SlowFast(m.catalog.koper(), "x")
    >>> [round(fold["x"], 9) for fold in geometry.folds(z=0)]
    [-1.0, 1.0]
    """

    flow: Flow
    fast: str

    def __post_init__(self) -> None:
        check_plain(self.flow, "SlowFast")
        check_flow(self.flow, autonomous=True)
        self.flow._form.index(self.fast)
        if len(self.flow.variables) != 3:
            raise NotApplicableError(
                "this needs one fast and two slow variables; reduce the flow to three"
            )

    @property
    def _h(self) -> Formula:
        return self.flow._form.rates[self.flow._form.index(self.fast)]

    @property
    def _attraction(self) -> Formula:
        return -derivative(self._h, self.fast)

    @property
    def desingularised(self) -> Flow:
        """The reduced flow on the critical manifold, times -dh/d(fast), which is smooth across folds.

        It keeps h constant. Time runs backwards in it on repelling sheets.
        """
        pairs = list(zip(self.flow.variables, self.flow._form.rates, strict=True))
        drift = self.flow._form.rate_of(
            self._h, [ZERO if key == self.fast else rate for key, rate in pairs]
        )
        rates = tuple(drift if key == self.fast else self._attraction * rate for key, rate in pairs)
        return with_rates(self.flow, rates)

    def manifold(self, /, **given: Any) -> dict[str, Any]:
        """Points of the critical manifold, from arrays of two coordinates; NaN where none is found.

        Give the fast variable and one slow one, over which the manifold is usually a graph.
        """
        if len(given) != 2:
            raise InputError("give two of the three variables, such as manifold(v=vs, w=1)")
        columns = np.broadcast_arrays(
            *(np.asarray(values, dtype=float) for values in given.values())
        )
        levels = np.column_stack(
            [np.zeros(columns[0].size), *(column.ravel() for column in columns)]
        )
        starts = np.tile(self.flow._form.start, (len(levels), 1))
        starts[:, [self.flow._form.index(key) for key in given]] = levels[:, 1:]
        points = project(
            self.flow, [self._h, *map(name, given)], starts, levels, np.abs(starts).max(axis=0) + 10
        )
        return {
            key: x.reshape(columns[0].shape)
            for key, x in zip(self.flow.variables, points.T, strict=True)
        }

    def folds(self, /, **given: Number) -> list[dict[str, float]]:
        """The points of the fold curves at a value of one slow variable, by rising fast variable."""
        if len(given) != 1:
            raise InputError("give one slow variable, such as folds(w=1)")
        ((key, value),) = given.items()
        formulas, levels = (
            [self._h, self._attraction, self.flow._form.quantity(key)],
            [0, 0, as_float(value, key)],
        )
        points = solve_widely(self.flow, formulas, None, np.array(levels))
        return sorted(map(self.flow._form.named, points), key=lambda point: point[self.fast])

    def singularities(
        self, *, box: Mapping[str, tuple[Number, Number]] | None = None
    ) -> list[FoldedSingularity]:
        """The folded singularities that Newton's method finds around the initial state, or in a box."""
        reduced, found = self.desingularised, []
        formulas = [
            self._h,
            self._attraction,
            reduced._form.rates[self.flow._form.index(self.fast)],
        ]
        for x in solve_widely(self.flow, formulas, box):
            plane = np.linalg.svd(linearised(self.flow, [self._h], x)[1])[2][1:]
            rates = np.linalg.eigvals(
                plane @ linearised(reduced, reduced._form.rates, x)[1] @ plane.T
            )
            rates = rates[np.argsort(np.abs(rates))]
            ratio = None if rates.imag.any() else float(rates[0].real / rates[1].real)
            kind = (
                "focus"
                if ratio is None
                else "saddle-node"
                if abs(ratio) < 1e-9
                else "node"
                if ratio > 0
                else "saddle"
            )
            found.append(FoldedSingularity(kind, self.flow._form.named(x), rates, ratio))
        return sorted(found, key=lambda each: each.state[self.fast])

    def slow_curve(self, section: Section, coordinate: str, values: Any) -> dict[str, Any]:
        """Where the attracting slow manifold meets a section, at some values of a coordinate.

        Points of the critical manifold are taken upstream by the reduced flow, and brought back to
        the section by the full flow, which draws them onto the slow manifold on the way. Where the
        section cuts several attracting sheets, it is the one that the flow's attractor visits.
        """
        xs = np.atleast_1d(np.asarray(values, dtype=float))
        flow, crossing, read = (
            self.flow,
            Crossing(self.flow, section),
            self.flow._form.quantity(coordinate),
        )
        surface, direction = crossing.events[0]
        formulas, reduced = [self._h, surface, read], self.desingularised
        guess = visited(flow, self.fast).sheet(surface, direction, read, float(xs.mean()))
        rates = tuple(-rate / self._attraction**2 for rate in reduced._form.rates)
        upstream, down = (
            Model(with_rates(flow, rates)),
            Model(flow, crossing.events),
        )
        aims, points = xs.copy(), np.tile(guess, (len(xs), 1))
        for _ in range(12):  # Aim off, to arrive at the values asked for.
            levels = np.column_stack([0 * xs, 0 * xs, aims])
            starts = project(
                flow, formulas, np.tile(guess, (len(xs), 1)), levels, np.abs(guess) + 1
            )
            backs = [upstream.job(x, _CONTRACTION, max_steps=20_000) for x in starts]
            run(backs, in_lanes=True)
            found: list[list[Event]] = [[] for _ in xs]
            stops = [crossing.counter(hits, 1, down.accuracy) for hits in found]
            run(
                [
                    down.job(b.state, stop=s, max_steps=10**5)
                    for b, s in zip(backs, stops, strict=True)
                ],
                in_lanes=True,
            )
            if not all(found) or any(job.ending != "time" for job in backs):
                raise UndecidedError(
                    "the attracting sheet is too short upstream of the section; move the section"
                )
            points = np.array([hits[0].state for hits in found])
            misses = xs - flow._form.at([read], points.T)[0]
            aims += misses
            if np.abs(misses).max() < 10 * down.accuracy * (1 + np.abs(xs).max()):
                break
        return dict(zip(flow.variables, points.T, strict=True))
