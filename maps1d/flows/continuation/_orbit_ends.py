"""How a family of periodic orbits begins and ends: at a Hopf point, flip, border or infinite period."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maps1d.core._stopping import on_matrix
from maps1d.core._types import Floats
from maps1d.flows.continuation._equilibria import EquilibriumCurve, FlowBifurcation, spectrum
from maps1d.flows.continuation._orbit_events import (
    LEVEL,
    Arc,
    Zero,
    confirmed,
    event_at,
    of_multipliers,
    passing,
    slope,
)
from maps1d.flows.continuation.collocation._borders import collision, overtaken
from maps1d.flows.continuation.collocation._family import Family
from maps1d.flows.continuation.collocation._mesh import doubled, first_lap, on_mesh
from maps1d.flows.continuation.collocation._newton import TIGHT, Solution
from maps1d.flows.continuation.collocation._orbit import Orbit
from maps1d.flows.continuation.collocation._resets import SLOWEST
from maps1d.flows.solvers._newton import linearised, solve

NEAREST = 3e-4
"""How near a family is followed to another that it meets. Nearer, the two cannot be told apart."""


def from_hopf(family: Family, hopf: FlowBifurcation) -> Solution | None:
    """A small orbit next to a Hopf point, heading away from it."""
    assert hopf.period is not None
    flow = family.flow.with_params(**{hopf.parameter: hopf.value}).with_initial(**hopf.state)
    centre, turn, value = flow._form.start, 2j * np.pi / hopf.period, float(hopf.value)
    rates, vectors = on_matrix(np.linalg.eig, linearised(flow, flow._form.rates, centre)[1])
    q = vectors[:, np.abs(rates - turn).argmin()]
    q = q / np.abs(q / (np.abs(centre) + 0.3)).max()

    def of_size(size: float) -> Solution | None:
        edges = np.linspace(0, 2 * np.pi / turn.imag, 17)
        ring = on_mesh(
            family.field,
            edges,
            lambda t: centre + size * (np.exp(turn * t)[..., None] * q).real,
            value,
        )
        family.units[:-1] = 0
        family.measure(ring, 100 * ring.extent)
        outward = np.append(ring.states - centre, np.zeros(len(ring.steps) + 1))
        found = family.solved(ring, outward, TIGHT, patient=True)
        near = found and abs(found.orbit.value - value) < 1e-3 * family.width
        return found if found and near and found.spectrum.gap(1) < 1e-2 else None

    # The orbit should be small, but large enough for its stability to be plain.
    size = next((each for each in 3e-3 / 3.0 ** np.arange(24) if of_size(each)), None)
    if size is None:
        return None
    lean = 0.0
    for larger in size * 2.0 ** np.arange(40):
        found = of_size(larger)
        if found is None or (lean * slope(found) < 0 and abs(lean) > LEVEL * family.width):
            break  # It must not be past a fold.
        size, lean = larger, slope(found)
        if found.spectrum.gap(1) > 1e-6:
            break
    found = of_size(size)
    return found and family.adapted(found)


def _flip_near(family: Family, guess: Orbit) -> Zero | None:
    found = family.settled(guess, held=False)
    if found is None:
        return None
    return Arc(family, found).zero_near(of_multipliers(passing(-1, found.spectrum)), 0.03)


def from_flip(family: Family, guess: Orbit) -> tuple[Solution, Solution] | None:
    """The flip near a guess, and an orbit of twice the period next to it, heading away."""
    zero = _flip_near(family, guess)
    if zero is None:
        return None
    twice = doubled(zero.solution.orbit)
    shifts, stretches = zero.solution.orbit.parts(zero.solution.linear.alternating())
    away = np.concatenate([shifts.ravel(), -shifts.ravel(), stretches, -stretches, [0]])
    away /= np.sqrt(family.dot(twice, away, away))
    best = None
    for reach in np.geomspace(10 * NEAREST, NEAREST / 3, 4):
        best = family.solved(twice.moved(reach * away), away, TIGHT, patient=True) or best
        if best and best.spectrum.gap(1) < 0.1:
            break
    return best and (zero.solution, best)


def crowded_flip(flip: FlowBifurcation, near: Solution) -> list[FlowBifurcation]:
    """A flip of the doubled orbit between its birth and an orbit `near` that, if there has to be one.

    At birth its multipliers are squares, so none is beyond -1. Beside a canard fold one passes -1
    too soon afterwards to be located.
    """
    if not near.spectrum.beyond(-1):
        return []
    error = flip.error + abs(near.orbit.value - flip.value)
    unknown = (complex(np.nan),) * len(flip.multipliers)
    period = 2 * float(flip.period or 0)
    return [
        replace(flip, error=error, period=period, multipliers=unknown, _mesh=near.orbit.packed())
    ]


def _swing(orbit: Orbit) -> Floats:
    return np.asarray(orbit.pieces[:, 0] - orbit.mean(orbit.states))


def _odd_harmonics(orbit: Orbit) -> Floats:
    found = orbit.harmonics(3)[::2]
    return np.vstack([found.real, found.imag])


def _vanishing(orbit: Orbit) -> dict[str, Callable[[Orbit], Floats]]:
    """What goes to zero as an orbit shrinks to a point, or becomes one of half the period, if it can."""
    if not orbit.most_laps:
        return {"hopf": _swing, "flip": _odd_harmonics}
    return {} if orbit.most_laps % 2 else {"flip": _odd_harmonics}


class Approach(NamedTuple):
    """The kind of end that a family is heading for, and about how far off it is."""

    kind: str
    distance: float


def approach(family: Family, here: Solution) -> Approach:
    """Where the tangent is heading straight for an equilibrium or a halved orbit, if anywhere."""
    nudged = here.orbit.moved(1e-6 * here.tangent)
    for kind, measure in _vanishing(here.orbit).items():
        now, later = (measure(orbit).ravel() for orbit in (here.orbit, nudged))
        units = np.resize(family.units[:-1], len(now))
        gap, rate = now / units, (later - now) / units / 1e-6
        if -(gap @ rate) > 0.9 * np.linalg.norm(gap) * np.linalg.norm(rate):
            return Approach(kind, float(-(gap @ gap) / (gap @ rate)))
    return Approach("", np.inf)


def overshoots(family: Family, a: Orbit, b: Orbit) -> bool:
    """Whether a step on one mesh went through an equilibrium or a halved orbit."""
    units = family.units[:-1]
    return any(np.sum(measure(a) * measure(b) / units**2) < 0 for measure in _vanishing(a).values())


def junction(
    family: Family, here: Solution, ahead: Approach
) -> tuple[FlowBifurcation, Solution | None] | None:
    """The Hopf point or flip just ahead, if nothing can lie between. A flip comes with its orbit."""
    if ahead.distance > (NEAREST if here.spectrum.gap(1) > 0.05 else 20 * NEAREST):
        return None
    orbit, half = here.orbit.moved(ahead.distance * here.tangent), None
    if ahead.kind == "hopf":
        centre = orbit.mean(orbit.states)
        near = [
            event
            for sense in (1, -1)
            for event in _equilibrium_events(family, centre, here.orbit.value, sense)
            if event.period and abs(event.period / orbit.period - 1) < 0.2
        ]
        end = min(near, key=lambda event: abs(event.value - orbit.value), default=None)
    else:
        zero = _flip_near(family, first_lap(family.field, orbit, 2))
        if zero is None:
            return None
        test = of_multipliers(passing(-1, zero.solution.spectrum))
        end, half = confirmed(family, "flip", zero, test, 0.03).event, zero.solution
    if end is None:
        return None
    expected = (orbit.value - here.orbit.value) / 2  # The parameter is quadratic in the distance.
    miss = abs(end.value - here.orbit.value - expected)
    allowed = (
        abs(expected) + 1e-6 * family.width if ahead.distance <= NEAREST else abs(expected) / 4
    )
    return (end, half) if miss <= allowed else None


def grazing(arc: Arc, length: float) -> tuple[float, FlowBifurcation] | None:
    """Where in a step the orbit gains or loses a reset, if it does."""
    family = arc.family
    if (late := family.clearance(arc.known[length])) >= 0:
        return None
    if (early := family.clearance(arc.base)) <= 0:
        return 0.0, event_at(family, "grazing", arc.base, 1e-6 * family.width)
    zero = arc.zero(family.clearance, {0.0: early, length: late})
    event = confirmed(family, "grazing", zero, family.clearance, length).event
    pace = abs(arc.known[length].orbit.value - arc.base.orbit.value) / (early - late)
    return zero.distance, replace(event, error=event.error + 2 * SLOWEST * pace)


def border(
    family: Family, here: Solution, period: float
) -> tuple[FlowBifurcation, Solution | None] | None:
    """A collision of two resets or switches just ahead, and the orbit after it if there is one.

    A reset that the change at a switch cuts off is grazing: the level has a corner on the threshold.
    """
    meeting = collision(family, here, period)
    if meeting is None:
        return None
    beyond = overtaken(family, here, meeting)
    nodes = meeting.early, meeting.late % len(here.orbit.steps)
    cut_off = beyond is not None and family.clearance(beyond) <= 0
    kind = "grazing" if cut_off and not all(i in here.orbit.leaps for i in nodes) else "border"
    error = abs(meeting.value - here.orbit.value)
    others = [family.halved(here), Arc(family, here).at(-0.01)]
    again = [each and collision(family, each, 100 * period) for each in others]
    if all(again):
        error = 3 * max(abs(each.value - meeting.value) for each in again if each)
    event = replace(event_at(family, kind, here, error), value=meeting.value)
    return event, None if cut_off else beyond


def _equilibrium_events(
    family: Family, x: Floats, value: float, sense: float
) -> Iterator[FlowBifurcation]:
    """The bifurcations of the equilibrium near x, nearest first in one direction."""
    curve = EquilibriumCurve(family.flow, str(family.field.parameter), family.width)
    curve.max_points = 20
    if first := curve.at_parameter(np.append(x, value), sense, patience=20):
        for a, b in curve.walk(first, (value - curve.width, value + curve.width)):
            yield from curve.bifurcations(a, b)


def slowed(
    family: Family, here: Solution, history: Sequence[tuple[float, float]]
) -> FlowBifurcation | None:
    """A homoclinic orbit or a SNIC, once the period has grown enough to tell which.

    `history` has the parameter and the period of each orbit up to this one.
    """
    if family.field.forced:
        return None
    orbit, parameter = here.orbit, str(family.field.parameter)
    value, period, units = orbit.value, orbit.period, orbit.sizes
    flow = family.flow.with_params(**{parameter: value})
    slowest = orbit.pieces[np.abs(orbit.velocities[:, 0] / units).max(axis=1).argmin(), 0]
    rates, jacobian = linearised(flow, flow._form.rates, slowest)
    if np.abs(rates / units).max() * period > 0.5:  # Nowhere does the orbit linger.
        return None
    x = solve(flow, flow._form.rates, slowest, scale=units)
    if x is not None and np.abs((x - slowest) / units).max() < 1e-3:
        growth = spectrum(linearised(flow, flow._form.rates, x)[1]).real
        returns = growth[-1] < 0 or bool(orbit.leaps)  # A reset can land on a source.
        if growth[0] > 0 and returns and period * np.abs(growth).min() > 25:
            earlier = [each for each, time in history if time > 0.8 * period] + [history[-2][0]]
            finer = (family.halved(here) or here).orbit.value
            error = float(np.ptp([*earlier, finer])) + 1e-11 * (abs(value) + family.width)
            return FlowBifurcation(
                "homoclinic", parameter, value, flow._form.named(x), error, np.inf
            )
        return None
    # At a SNIC the period squared is inverse to the distance from a fold of equilibria.
    before, shorter = min(history, key=lambda row: abs(row[1] - period / 2))
    limit = value + (value - before) / ((period / shorter) ** 2 - 1) if shorter < period else value
    centre = on_matrix(np.linalg.svd, jacobian * units)[2][-1]
    ghost = EquilibriumCurve(family.flow, parameter, family.width)
    ghost.max_points = 8
    across = np.append(centre * units / ghost.scales(np.append(slowest, 0))[:-1], 0)
    start = ghost.correct(np.append(slowest, limit), across)
    if start is None:
        return None
    for sense in (1, -1):
        for a, b in ghost.walk(start._replace(tangent=sense * start.tangent), (-np.inf, np.inf)):
            for fold in ghost.bifurcations(a, b):
                if fold.kind == "fold" and abs(fold.value - limit) < 0.05 * abs(limit - value):
                    return replace(fold, kind="snic", period=np.inf)
    return None
