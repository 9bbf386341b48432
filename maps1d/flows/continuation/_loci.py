"""Curves of folds, Hopf points and symmetry-breaking branch points in two parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maps1d.core._errors import InputError, NotApplicableError, UndecidedError
from maps1d.core._evidence import Evidence, Status
from maps1d.core._stopping import on_matrix
from maps1d.flows.continuation._curves import Curve, Point
from maps1d.flows.continuation._equilibria import FlowBifurcation, starting_value
from maps1d.flows.continuation.hybrid._barriers import Barriers, check_unforced
from maps1d.flows.continuation.hybrid._suspension import without_tallies
from maps1d.flows.model._flow import Flow
from maps1d.flows.solvers._newton import linearised
from maps1d.formulas._inputs import Number, read_range


@dataclass(frozen=True, eq=False, repr=False)
class Locus:
    """A curve of one kind of bifurcation. `locus[name]` is a parameter or variable along it."""

    kind: str
    parameters: tuple[str, str]
    values: dict[str, Any]
    frequencies: Any
    status: Status
    evidence: Evidence = Evidence.NUMERICAL

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def __repr__(self) -> str:
        names = " and ".join(self.parameters)
        return f"Locus({self.kind} in {names}, {len(self.frequencies)} points, {self.status})"


class _CriticalCurve(Curve):
    """Unknowns: the state, the critical eigenvector (and frequency), and the two parameters."""

    longest = 0.02

    def __init__(
        self, flow: Flow, kind: str, names: list[str], widths: list[float], vector: Any
    ) -> None:
        self.flow, self.kind, self.widths, self.reference = flow, kind, widths, vector
        self.places, self.size = [list(flow.params).index(key) for key in names], len(vector)
        self.anchor = flow._form.start

    def scales(self, y: Any) -> Any:
        return np.append(np.abs(y[:-2]) + 1, self.widths)

    def residual(self, y: Any) -> Any:
        n, values = self.size, self.flow._form.values
        values[self.places[0]], values[self.places[1]] = y[-2:].tolist()
        rates, jacobian = linearised(self.flow, self.flow._form.rates, y[:n], values=values)
        v = y[n : 2 * n]
        if self.kind == "hopf":
            q = v + 1j * y[2 * n : 3 * n]
            miss = jacobian @ q - 1j * y[3 * n] * q
            rest = [*miss.real, *miss.imag, np.vdot(q, q).real - 1, np.vdot(self.reference, q).imag]
        else:  # At a branch point the state must not move along the eigenvector, which breaks symmetry.
            rest = [
                *(jacobian @ v),
                v @ v - 1,
                *[v @ (y[:n] - self.anchor)] * (self.kind != "fold"),
            ]
        return np.append(rates, rest)

    def linearise(self, y: Any) -> tuple[Any, Any, Any] | None:
        shifts = np.diag(1e-6 * self.scales(y))
        columns = [(self.residual(y + h) - self.residual(y - h)) / (2 * h.max()) for h in shifts]
        return self.residual(y), np.array(columns).T, None

    def adapted(self, point: Point) -> Point:
        n = self.size
        self.anchor = point.y[:n]
        if self.kind == "hopf":
            self.reference = point.y[n : 2 * n] + 1j * point.y[2 * n : 3 * n]
        return point


def continue_bifurcation(
    flow: Flow, start: FlowBifurcation, *, between: Mapping[str, tuple[Number, Number]]
) -> Locus:
    """Follow a fold, Hopf point or pitchfork of equilibria in two parameters.

    `between` gives the range of the bifurcation's own parameter and of one other. A Hopf curve ends
    where its frequency falls to zero, and any curve at a threshold that solutions cannot pass.
    """
    check_unforced(flow)
    flow = without_tallies(flow)
    if (
        not isinstance(start, FlowBifurcation)
        or start.multipliers
        or start.kind not in ("fold", "hopf", "branch point")
    ):
        raise NotApplicableError(
            "continue_bifurcation takes a bifurcation from continue_equilibrium"
        )
    if not isinstance(between, Mapping) or len(between) != 2 or start.parameter not in between:
        raise InputError(
            f"between needs the ranges of {start.parameter} and of one other parameter"
        )
    flow = flow.with_params(**{start.parameter: start.value}).with_initial(**start.state)
    names = sorted(between, key=lambda key: key != start.parameter)
    limits = [(min(ends), max(ends)) for ends in (read_range(between[key]) for key in names)]
    values = [starting_value(flow, key, ends) for key, ends in zip(names, limits, strict=True)]
    frequency = 2 * np.pi / start.period if start.period else 0.0
    rates, vectors = on_matrix(
        np.linalg.eig, linearised(flow, flow._form.rates, flow._form.start)[1]
    )
    q, n = vectors[:, np.abs(rates - 1j * frequency).argmin()], len(rates)
    y = np.concatenate(
        [flow._form.start, q.real, [*q.imag, frequency] if frequency else [], values]
    )
    sides, stuck, closed, barriers = [], False, False, Barriers(flow)

    def excess(point: Point) -> float:
        changed = dict(zip(flow.params, flow._form.values, strict=True))
        changed |= zip(names, point.y[-2:].tolist(), strict=True)
        return barriers.excess(point.y[:n], list(changed.values()))

    for sense in (1, -1):
        curve = _CriticalCurve(flow, start.kind, names, [b - a for a, b in limits], q)
        tangent = on_matrix(np.linalg.svd, curve.linearise(y)[1] * curve.scales(y))[2][-1]  # type: ignore[index]
        first = curve.correct(y, sense * tangent)
        if first is None:
            raise UndecidedError(
                "the bifurcation is degenerate here; start from another point of it"
            )
        rows = [first.y]
        for a, b in () if closed else curve.walk(first, limits[1]):
            if excess(b) > 0:
                rows.append(curve.root(a, b, excess)[0].y)
                break
            if not limits[0][0] <= b.y[-2] <= limits[0][1]:
                edge = min(max(b.y[-2], limits[0][0]), limits[0][1])
                rows.append(curve.root(a, b, lambda each, edge=edge: each.y[-2] - edge)[0].y)  # type: ignore[misc]
                break
            if frequency and b.y[3 * n] <= 1e-3 * frequency:
                break
            rows.append(b.y)
            gap, step = (
                np.linalg.norm((b.y - other.y)[-2:] / curve.widths) for other in (first, a)
            )
            if (
                closed := len(rows) > 10
                and bool(gap < step)
                and b.tangent[-2:] @ first.tangent[-2:] > 0
            ):
                break
        sides.append(rows)
        stuck |= curve.stuck
    table = np.array([*sides[1][:0:-1], *sides[0]]).T
    columns = dict(zip([*flow.variables, *names], [*table[:n], *table[-2:]], strict=True))
    status = Status.UNDECIDED if stuck else Status.OK
    return Locus(
        start.kind,
        (names[0], names[1]),
        columns,
        table[3 * n] if frequency else 0 * table[0],
        status,
    )
