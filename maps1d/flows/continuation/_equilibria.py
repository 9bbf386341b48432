"""Equilibria, their branches in a parameter, and their folds and Hopf points."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maps1d.core._errors import InputError, UndecidedError
from maps1d.core._evidence import Evidence, Status
from maps1d.core._stopping import on_matrix
from maps1d.flows.continuation._curves import Curve, Point
from maps1d.flows.continuation.collocation._orbit import Packed
from maps1d.flows.continuation.hybrid._barriers import Barriers, check_unforced
from maps1d.flows.continuation.hybrid._suspension import without_tallies
from maps1d.flows.model._flow import Flow
from maps1d.flows.model._form import TIME
from maps1d.flows.solvers._newton import linearised, solve, solve_widely
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._evaluate import evaluator
from maps1d.formulas._formula import name
from maps1d.formulas._inputs import Number, read_range


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at rest, with the eigenvalues of the Jacobian by falling real part."""

    state: dict[str, float]
    eigenvalues: Any
    evidence: Evidence = Evidence.NUMERICAL

    @property
    def stable(self) -> bool:
        """Whether every eigenvalue has a negative real part."""
        return bool(self.eigenvalues[0].real < 0)


@dataclass(frozen=True)
class FlowBifurcation:
    """A parameter `value` at which an equilibrium or a periodic orbit through `state` changes.

    `kind` is "fold", "hopf" or "branch point" for an equilibrium; "fold of cycles", "flip", "torus",
    "branch point", "homoclinic", "snic" or "grazing" for an orbit; or "border" for either. `period`
    is that of the orbit, or of the one born at a Hopf point, whose `criticality` is "supercritical",
    "subcritical" or "undecided". Of an orbit's `multipliers`, one that is too sensitive to compute
    is NaN. The `state` of a forced orbit is at phase 0.
    """

    kind: str
    parameter: str
    value: Any
    state: dict[str, float]
    error: float
    period: float | None = None
    criticality: str | None = None
    multipliers: tuple[complex, ...] = ()
    evidence: Evidence = Evidence.NUMERICAL
    _mesh: Packed | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        kind = " ".join(filter(None, [self.criticality, self.kind]))
        return f"FlowBifurcation({kind} at {self.parameter} = {float(self.value):.12g} +/- {self.error:.1g})"


@dataclass(frozen=True, eq=False, repr=False)
class FlowBranch:
    """Equilibria or periodic orbits in order along a curve, one row for each of `values`.

    `lower` and `upper` give each variable's least and greatest value, which are the same for an
    equilibrium. `periods` is None for equilibria. The status is "undecided" if the curve was lost,
    and `note` says why. A `closed` branch is an isola.

    Orbits have a row of Floquet `multipliers` each. `ends` says how their family begins and ends:
    "range", "closed", "hopf", "flip" (on a family of half the period), "homoclinic", "snic",
    "grazing", "border", "infinite period", "unbounded", "bifurcation" (with `stable_only`) or "lost".
    `forcing_periods`, `turns` and `resets` are as for a `PeriodicOrbit`, and hold along the branch.
    The bounds of an angle that turns are a whole turn about 0.
    """

    parameter: str
    values: Any
    lower: dict[str, Any]
    upper: dict[str, Any]
    stable: Any
    periods: Any
    bifurcations: tuple[FlowBifurcation, ...]
    status: Status
    closed: bool = False
    ends: tuple[str, ...] = ()
    multipliers: NDArray[np.complex128] | None = None
    note: str = ""
    _mesh: tuple[Packed, ...] = ()
    _rows_before: tuple[int, ...] = ()
    """For each of an orbit's bifurcations, how many rows come before it."""
    forcing_periods: int | None = None
    turns: dict[str, int] = field(default_factory=dict)
    resets: int = 0

    @property
    def stable_windows(self) -> list[tuple[float, float]]:
        """The least and the greatest value in each run of stable rows, with its bifurcations."""
        changes = np.flatnonzero(np.diff(self.stable, prepend=False, append=False))
        events = list(zip(self._rows_before, self.bifurcations, strict=False))
        runs = []
        for a, b in changes.reshape(-1, 2):
            opening = [each.value for row, each in events if row == a][-1:]
            closing = [each.value for row, each in events if row == b][:1]
            runs.append(np.concatenate([opening, self.values[a:b], closing]))
        if self.closed and len(runs) > 1 and self.stable[0] and self.stable[-1]:
            runs[0] = np.append(runs.pop(), runs[0])
        return [(float(run.min()), float(run.max())) for run in runs]

    def __repr__(self) -> str:
        what = "equilibria" if self.periods is None else "periodic orbits"
        span = f"{self.parameter} in [{self.values.min():.6g}, {self.values.max():.6g}]"
        course = "closed" if self.closed else " to ".join(self.ends)
        counts = [(self.forcing_periods, "forcing period(s)"), (self.resets, "reset(s)")]
        counts += [(count, f"turn(s) of {key}") for key, count in self.turns.items()]
        if held := [f"{count} {unit}" for count, unit in counts if count]:
            what += f" of {' and '.join(held)}"
        facts = [what, span, course, ": ".join(filter(None, [self.status, self.note]))]
        return "\n  ".join(
            [f"FlowBranch({', '.join(filter(None, facts))})", *map(repr, self.bifurcations)]
        )


def spectrum(jacobian: Any) -> Any:
    """Eigenvalues by falling real part."""
    return np.sort_complex(on_matrix(np.linalg.eigvals, jacobian))[::-1]


def equilibria(
    flow: Flow, *, box: Mapping[str, tuple[Number, Number]] | None = None
) -> tuple[Equilibrium, ...]:
    """The equilibria that Newton's method finds around the initial state, or in a box of ranges.

    There may be others. An angle's are given once, within a turn. Those beyond a threshold, from
    which a reset keeps every solution away, are left out.

    >>> [each.stable for each in equilibria(Flow({"x": "x - x^3"}))]
    [True, False, True]
    """
    check_unforced(flow)
    flow = without_tallies(flow)
    barriers = Barriers(flow)
    return tuple(
        Equilibrium(flow._form.named(x), spectrum(linearised(flow, flow._form.rates, x)[1]))
        for x in solve_widely(flow, flow._form.rates, box)
        if barriers.excess(x) <= 0
    )


def lyapunov_coefficient(flow: Flow, x: Any, frequency: float) -> float:
    """The first Lyapunov coefficient at a Hopf point (Kuznetsov 1998, section 5.4), or 0 if unsure."""
    size = len(x)
    u, v, w = ([name(f"#{letter}{i}") for i in range(size)] for letter in "uvw")
    second = [flow._form.rate_of(flow._form.rate_of(rate, u), v) for rate in flow._form.rates]
    names = [TIME, *flow.variables, *flow.params, *(each.data for each in (*u, *v, *w))]
    forms = [
        evaluator(each, names, ARRAYS)
        for each in (second, [flow._form.rate_of(s, w) for s in second])
    ]

    def form(*vectors: Any) -> Any:
        padded = np.concatenate([*vectors, vectors[0]])[: 3 * size]
        with np.errstate(all="ignore"):
            return np.array(
                forms[len(vectors) - 2](0.0, *x, *flow._form.values, *padded), dtype=complex
            )

    a = linearised(flow, flow._form.rates, x)[1]
    rates, right = on_matrix(np.linalg.eig, a)
    k = np.abs(rates - 1j * frequency).argmin()
    try:
        q, p = right[:, k], np.linalg.inv(right)[k]
        steady = np.linalg.solve(a, form(q, q.conj()))
        harmonic = np.linalg.solve(2j * frequency * np.eye(size) - a, form(q, q))
    except np.linalg.LinAlgError:
        return 0.0
    terms = np.array(
        [p @ form(q, q, q.conj()), -2 * p @ form(q, steady), p @ form(q.conj(), harmonic)]
    )
    total = float(terms.sum().real)
    return total / (2 * frequency) if abs(total) > 1e-9 * np.abs(terms).sum() else 0.0


class EquilibriumCurve(Curve):
    """Unknowns: the state, then the parameter. The data are the eigenvalues."""

    longest = 0.02

    def __init__(self, flow: Flow, parameter: str, width: float) -> None:
        self.flow, self.parameter, self.width = flow, flow.params.require(parameter), width
        self.values, self.place = flow._form.values, list(flow.params).index(parameter)

    def scales(self, y: Any) -> Any:
        turns = self.flow._form.turns
        return np.append(np.where(turns > 0, turns / 4, np.abs(y[:-1]) + 0.3), self.width)

    def distance(self, a: Point, b: Point) -> float:
        """In units of the scales at the first, and without whole turns."""
        gap = np.append(self.flow._form.difference(a.y[:-1], b.y[:-1]), a.y[-1] - b.y[-1])
        return float(np.linalg.norm(gap / self.scales(a.y)))

    def linearise(self, y: Any) -> tuple[Any, Any, Any] | None:
        self.values[self.place] = float(y[-1])
        rates, jacobian = linearised(
            self.flow, self.flow._form.rates, y[:-1], [self.parameter], self.values
        )
        return (
            (rates, jacobian, spectrum(jacobian[:, :-1])) if np.isfinite(jacobian).all() else None
        )

    def bifurcations(self, a: Point, b: Point) -> list[FlowBifurcation]:
        """Those at which the k-th greatest real part changes sign, for each k."""
        found = []
        for k in np.flatnonzero((a.data.real > 0) != (b.data.real > 0)):
            point, error = self.root(a, b, lambda each, k=k: each.data[k].real)  # type: ignore[misc]
            frequency, value = float(point.data[k].imag), float(point.y[-1])
            details = self.parameter, value, self.flow._form.named(point.y[:-1]), error
            if abs(frequency) <= 1e-7 * np.abs(point.data).max():
                kind = "fold" if a.tangent[-1] * b.tangent[-1] < 0 else "branch point"
                found.append(FlowBifurcation(kind, *details))
            elif frequency > 0:
                at = self.flow.with_params(**{self.parameter: value})
                sign = np.sign(lyapunov_coefficient(at, point.y[:-1], frequency))
                criticality = ("undecided", "subcritical", "supercritical")[int(sign)]
                found.append(FlowBifurcation("hopf", *details, 2 * np.pi / frequency, criticality))
        return sorted(found, key=lambda each: abs(each.value - a.y[-1]))


def starting_value(flow: Flow, parameter: str, limits: tuple[float, float]) -> float:
    """The flow's value of a parameter, which must lie in the range."""
    value = float(flow.params[flow.params.require(parameter)])
    if not limits[0] <= value <= limits[1]:
        raise InputError(
            f"the flow has {parameter} = {value:g}, outside between; set it with with_params"
        )
    return value


def continue_equilibrium(
    flow: Flow, parameter: str, start: Equilibrium | None = None, *, between: tuple[Number, Number]
) -> FlowBranch:
    """Follow an equilibrium both ways in a parameter, round folds, and locate its bifurcations.

    Without `start` it is the one found from the initial state. It ends in a "border" where it meets
    the threshold of a reset that keeps solutions from going further.

    >>> flow = Flow({"x": "a - x^2"}, params={"a": 1}, initial={"x": 1})
    >>> [each.kind for each in continue_equilibrium(flow, "a", between=(-1, 2)).bifurcations]
    ['fold']
    """
    check_unforced(flow)
    flow = without_tallies(flow)
    barriers = Barriers(flow)
    low, high = sorted(read_range(between))
    value = starting_value(flow, parameter, (low, high))
    x = solve(
        flow, flow._form.rates, flow.with_initial(**(start.state if start else {}))._form.start
    )
    if x is None or barriers.excess(x) > 0:
        x = next((y for y in solve_widely(flow, flow._form.rates) if barriers.excess(y) <= 0), None)
    curve = EquilibriumCurve(flow, parameter, high - low)
    first = None if x is None else curve.at_parameter(np.append(x, value))
    if first is None:
        raise UndecidedError(
            f"no regular equilibrium was found{' short of the thresholds' * bool(flow._form.resets)}"
            "; start nearer to one, with with_initial"
        )

    def excess(point: Point) -> float:
        curve.values[curve.place] = float(point.y[-1])
        return barriers.excess(point.y[:-1], curve.values)

    sides: list[tuple[list[Point], list[FlowBifurcation]]] = []
    stuck = closed = False
    for sense in (1, -1):
        points: list[Point] = []
        events: list[FlowBifurcation] = []
        for a, b in (
            () if closed else curve.walk(first._replace(tangent=sense * first.tangent), (low, high))
        ):
            if excess(b) > 0:
                end, error = curve.root(a, b, excess)
                where = float(end.y[-1]), flow._form.named(end.y), error
                events += [
                    *curve.bifurcations(a, end),
                    FlowBifurcation("border", parameter, *where),
                ]
                points.append(end)
                break
            points.append(b)
            events += curve.bifurcations(a, b)
            gap, step = curve.distance(b, first), curve.distance(b, a)
            closed = len(points) > 10 and bool(gap < step) and b.tangent @ first.tangent > 0.9
            if closed or np.abs(b.y).max() > 1e12:
                break
        sides.append((points, events))
        stuck |= curve.stuck
    points = [*reversed(sides[1][0]), first, *sides[0][0]]
    table = np.array([point.y for point in points])
    states = dict(zip(flow.variables, table.T, strict=False))
    return FlowBranch(
        parameter,
        table[:, -1],
        states,
        states,
        np.array([point.data[0].real < 0 for point in points]),
        None,
        (*reversed(sides[1][1]), *sides[0][1]),
        Status.UNDECIDED if stuck else Status.OK,
        bool(closed),
    )
