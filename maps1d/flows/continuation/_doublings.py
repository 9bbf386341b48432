"""Follow a flow's period-doubling cascade, in double, extended or quad precision."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
from flint import arb

from maps1d.analysis.bifurcations._cascade import Cascade
from maps1d.core._errors import Maps1dWarning, UndecidedError
from maps1d.core._numbers import to_fmpq, to_mpf, whole
from maps1d.core._precision import working_precision
from maps1d.flows.continuation._curves import Point
from maps1d.flows.continuation._equilibria import FlowBifurcation, continue_equilibrium, equilibria
from maps1d.flows.continuation._orbit_branches import continue_orbit
from maps1d.flows.continuation._periodic import PeriodicOrbit, periodic_orbit
from maps1d.flows.continuation._shooting import OrbitCurve, PoincareCurve
from maps1d.flows.continuation.collocation._field import has_jumps
from maps1d.flows.model._flow import Flow, check_flow
from maps1d.flows.solvers._installed import has_heyoka
from maps1d.flows.solvers._newton import linearised
from maps1d.flows.solvers._precision import to_exact


def _from_hopf(curve: OrbitCurve, hopf: FlowBifurcation) -> Point | None:
    """A small orbit next to a Hopf point, heading away from it."""
    assert hopf.period is not None
    flow = curve.flow.with_params(**{hopf.parameter: hopf.value}).with_initial(**hopf.state)
    rates, vectors = np.linalg.eig(linearised(flow, flow._form.rates, flow._form.start)[1])
    q = vectors[:, np.abs(rates - 2j * np.pi / hopf.period).argmin()]
    ring = (np.exp(2j * np.pi * np.arange(8) / 8)[:, None] * q).real
    for size in (1e-2, 1e-3, 1e-4):
        radius = size / np.abs(q / (np.abs(flow._form.start) + 0.3)).max()
        y = curve.joined(flow._form.start + radius * ring, [hopf.period / 8] * 8, [hopf.value])
        outward = np.append(ring.ravel(), np.zeros(9)) / curve.scales(y)
        if point := curve.correct(y, outward / np.linalg.norm(outward), patience=12):
            return point
    return None


def _from_flip(curve: OrbitCurve, flip: Point, reach: float) -> tuple[Point, float] | None:
    """An orbit of twice the period next to a flip, heading away, and the step that reached it."""
    nodes, durations = curve.parts(flip.y)
    values, vectors = np.linalg.eig(flip.data.monodromy.astype(float))
    v, units = vectors[:, np.abs(values + 1).argmin()].real, curve.units(flip.y)
    offsets, delays = [], []
    arrivals = np.roll(curve.rates(flip.y, nodes), -1, axis=0)
    for block, rate in zip(flip.data.segments.astype(float), arrivals, strict=True):
        offsets.append(v)
        delays.append(-(rate / units**2 @ block @ v) / (rate / units**2 @ rate))
        v = block @ v + delays[-1] * rate
    y = curve.joined(np.vstack([nodes, nodes]), np.tile(durations, 2), flip.y[-1:])
    scales = curve.scales(y)
    away = (
        np.concatenate([np.ravel(offsets), -np.ravel(offsets), delays, -np.array(delays), [0]])
        / scales
    )
    away /= np.linalg.norm(away)
    for _ in range(10):
        point = curve.correct(y + (reach * away * scales).astype(curve.kind), away, patience=10)
        # Each multiplier at the flip is squared, so the test starts at 2 (1 + product of the rest).
        if point and point.data.test(-1) > 1.2 and np.abs(point.data.multipliers).max() < 1.5:
            return point, reach
        reach /= 3
    return None


def _bifurcation_at(curve: OrbitCurve, kind: str, point: Point, error: float) -> FlowBifurcation:
    """The result for a located point."""
    assert curve.parameter is not None
    nodes, durations = curve.parts(point.y)
    state, multipliers = curve.flow._form.named(nodes[0]), tuple(point.data.multipliers.tolist())
    period = float(durations.sum())
    return FlowBifurcation(
        kind, curve.parameter, float(point.y[-1]), state, error, period, None, multipliers
    )


def _flip_test(point: Point) -> Any:
    return point.data.test(-1)


def _origin(
    flow: Flow, parameter: str, first: float, last: float
) -> PeriodicOrbit | FlowBifurcation:
    """The stable orbit at the first value or, if the flow rests there, the Hopf point further on."""
    try:
        return periodic_orbit(flow)
    except UndecidedError:
        for rest in (each for each in equilibria(flow) if each.stable):
            events = continue_equilibrium(flow, parameter, rest, between=(first, last)).bifurcations
            if hopfs := [each for each in events if each.kind == "hopf"]:
                return min(hopfs, key=lambda each: abs(each.value - first))
        raise


def _first_orbit(curve: OrbitCurve, first: float, last: float) -> Point | None:
    origin = _origin(curve.flow, str(curve.parameter), first, last)
    if isinstance(origin, FlowBifurcation):
        return _from_hopf(curve, origin)
    return curve.settled(curve.joined(origin._mesh, [], [first]), last - first)


def _flips(
    curve: OrbitCurve, point: Point | None, limits: tuple[float, float]
) -> Iterator[tuple[Point, Point, Point, float]]:
    """Each flip, with the two points around it and its error."""
    length = curve.longest / 8
    while point:
        for a, b in curve.walk(point, limits, length):
            if (_flip_test(a) > 0) != (_flip_test(b) > 0):
                flip, error = curve.root(a, b, _flip_test)
                break
        else:
            return
        yield a, b, flip, error
        point, length = _from_flip(curve, flip, length) or (None, 0.0)
        curve.stuck = point is None


def _is_doubtful(meshed: OrbitCurve, sparse: OrbitCurve, flip: Point) -> bool:
    """Whether a full mesh disagrees. One long segment can magnify the error in a multiplier."""
    again = meshed.settled(meshed.mesh(*sparse.parts(flip.y), float(flip.y[-1])))
    return again is not None and bool(np.abs(again.data.multipliers + 1).min() > 1e-5)


def _by_collocation(
    flow: Flow, parameter: str, between: tuple[float, float], count: int, digits: int
) -> Cascade:
    """The cascade of a flow whose rates jump: one stable window after another."""
    flips: list[FlowBifurcation] = []
    ending = "the range ended"
    while len(flips) < count:
        start = flips[-1] if flips else _origin(flow, parameter, *between)
        window = continue_orbit(flow, parameter, start, between=between, stable_only=True)
        ends = [each for each in window.bifurcations if each is not start]
        if not ends or ends[-1].kind != "flip":
            ending = f"a {ends[-1].kind} came first" if ends else window.note or ending
            break
        flips.append(ends[-1])
    _warn_of_rounding(flips, digits, "double")
    note = f"only {len(flips)} of {count} flips were found: {ending}"
    return Cascade(tuple(flips), "" if len(flips) == count else note)


def flow_doublings(
    flow: Flow,
    parameter: str,
    between: tuple[float, float],
    count: int,
    digits: int | None,
    precision: str | None,
) -> Cascade:
    """The first `count` flips. Quad precision only polishes what extended has found."""
    check_flow(flow, autonomous=True)
    count, (first, last) = whole("count", count, 1, 9), between
    wanted = 0 if digits is None else whole("digits", digits, 1, 1000)
    if precision is None:
        precision = (
            "double" if wanted <= 11 or not has_heyoka() else "extended" if wanted <= 14 else "quad"
        )
    flow = flow.with_params(**{parameter: first})
    if precision == "double" and has_jumps(flow):
        return _by_collocation(flow, parameter, between, count, wanted)
    rough, width = "extended" if precision == "quad" else precision, abs(last - first)
    meshed = OrbitCurve(flow, parameter, width, rough)
    start = _first_orbit(meshed, first, last)
    sparse = PoincareCurve(flow, parameter, width, rough)
    limits = min(between), max(between)
    curve: OrbitCurve = sparse
    thin = start and sparse.thinned(start)
    found = list(islice(_flips(sparse, thin, limits), count))
    coarse = meshed.model.integrator != "heyoka"
    doubted = coarse and any(_is_doubtful(meshed, sparse, each[2]) for each in found)
    found = [] if doubted else found
    if doubted or (
        len(found) < count and (sparse.stuck or not thin)
    ):  # One node a turn was too few.
        others = list(islice(_flips(meshed, start, limits), count))
        curve, found = (meshed, others) if len(others) > len(found) else (curve, found)
    fine = curve if precision == rough else type(curve)(flow, parameter, width, precision)
    flips: list[FlowBifurcation] = []
    for a, b, point, error in found:
        if fine is not curve:
            near = [fine.joined(point.y + side * 1e-5 * (b.y - a.y), [], []) for side in (-1, 1)]
            ends = [fine.correct(y, point.tangent, tight=True) for y in near]
            if ends[0] and ends[1]:
                point, error = fine.root(ends[0], ends[1], _flip_test)
        flip = _bifurcation_at(fine, "flip", point, float(error))
        if digits is not None or precision != "double":
            with working_precision(192):
                flip = replace(flip, value=to_mpf(arb(to_fmpq(to_exact(point.y[-1])))))
        flips.append(flip)
    _warn_of_rounding(flips, wanted, precision)
    ending = "the orbit was lost" if curve.stuck or not start else "the range ended"
    return Cascade(
        tuple(flips),
        "" if len(flips) == count else f"only {len(flips)} of {count} flips were found: {ending}",
    )


def _warn_of_rounding(flips: list[FlowBifurcation], digits: int, precision: str) -> None:
    short = digits and any(each.error > 10.0**-digits * abs(each.value) for each in flips)
    blurred = any(a.error + b.error > 1e-5 * abs(a.value - b.value) for a, b in pairwise(flips))
    if short or blurred:
        what = f"{digits} digits" if short else "five digits of the ratios"
        remedy = "ask for fewer" if precision == "quad" else "use precision='quad'"
        worst = max(each.error for each in flips)
        message = f"{precision} precision cannot support {what}: a flip is uncertain by {worst:.1g}; {remedy}"
        warnings.warn(message, Maps1dWarning, stacklevel=4)
