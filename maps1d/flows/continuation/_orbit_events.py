"""Find the bifurcations that a family of periodic orbits passes in one step.

Each is a zero of a function of the multipliers. The slope of the parameter would not do for folds:
along a canard it is smaller than any error. Each is located again on a mesh twice as fine.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from maps1d.flows.continuation._equilibria import FlowBifurcation
from maps1d.flows.continuation._orbit_gaps import reverses
from maps1d.flows.continuation.collocation._family import Family
from maps1d.flows.continuation.collocation._floquet import Spectrum
from maps1d.flows.continuation.collocation._member import path
from maps1d.flows.continuation.collocation._newton import TIGHT, Solution

Test: TypeAlias = Callable[[Solution], float]

LEVEL = 1e-7
"""A slope of the parameter, in units of its range, that is too small to have a sign."""
_NEUTRAL = 1e-7
"""A multiplier that stays this near the unit circle is not said to cross it."""


class Zero(NamedTuple):
    """A solution at a distance along an arc, and the uncertainty in its parameter."""

    distance: float
    solution: Solution
    error: float


class _Lost(Exception):
    """Newton's method failed inside a search."""


class Arc:
    """A short piece of a family, as a function of the distance along the tangent at its base."""

    def __init__(self, family: Family, base: Solution) -> None:
        self.family, self.base, self.known = family, base, {0.0: base}

    def at(self, distance: float) -> Solution | None:
        """The solution at a distance, from the nearest one that is known."""
        if distance in self.known:
            return self.known[distance]
        family, heading = self.family, self.base.tangent
        start = 0.0 if family.field.switched else min(self.known, key=lambda s: abs(s - distance))
        near = self.known[start]
        reach = (distance - start) / family.dot(near.orbit, heading, near.tangent)
        found = family.solved(near.orbit.moved(reach * near.tangent), heading, TIGHT)
        if found:
            self.known[distance] = found
        return found

    def zero(self, test: Test, ends: dict[float, float]) -> Zero:
        """Where a test vanishes between two known distances, at which it has the values given."""
        from scipy.optimize import brentq

        values = dict(ends)

        def value_at(distance: float) -> float:
            if distance not in values:
                found = self.at(distance)
                if found is None:
                    raise _Lost
                values[distance] = test(found)
            return values[distance]

        try:
            best = brentq(value_at, *sorted(ends), xtol=1e-12, maxiter=60, disp=False)
            value_at(best)
        except _Lost:
            best = min(values, key=lambda s: abs(values[s]))
        across = [s for s in values if values[s] * np.sign(values[best]) <= 0]
        here, there = self.known[best], self.known[min(across, key=lambda s: abs(s - best))]
        error = abs(here.orbit.value - there.orbit.value) + here.error * self.family.width
        return Zero(best, here, error)

    def zero_near(self, test: Test, reach: float) -> Zero | None:
        """The nearest zero of a test on either side of the base, if there is one within reach."""
        value = test(self.base)
        for distance in np.geomspace(1e-7, max(reach, 1e-6), 5).tolist():
            for side in (distance, -distance):
                if (found := self.at(side)) and test(found) * np.sign(value) <= 0:
                    return self.zero(test, {0.0: value, side: test(found)})
        return None


def passing(target: int, reference: Spectrum) -> Callable[[Spectrum], float]:
    """det(I - target M), which changes sign when a multiplier passes 1 or -1, scaled to be a float."""
    scale = max(reference.remoteness(target), 0)

    def value(spectrum: Spectrum) -> float:
        size = np.exp(np.clip(spectrum.remoteness(target) - scale, -300, 300))
        return float(-size if spectrum.beyond(target) else size)

    return value


def of_multipliers(value: Callable[[Spectrum], float]) -> Test:
    """A test that reads only the multipliers."""
    return lambda solution: value(solution.spectrum)


class Passage(NamedTuple):
    """A bifurcation at a distance along an arc. It is `sure` if both meshes located it."""

    distance: float
    event: FlowBifurcation
    sure: bool


def event_at(family: Family, kind: str, solution: Solution, error: float) -> FlowBifurcation:
    """The result for a bifurcation at a solution."""
    orbit = solution.orbit
    return FlowBifurcation(
        kind,
        str(family.field.parameter),
        orbit.value,
        family.flow._form.named(path(family.field, orbit)[1][0]),
        error + 1e-12 * (abs(orbit.value) + family.width),
        solution.period,
        multipliers=tuple(solution.spectrum.multipliers[: solution.count].tolist()),
        _mesh=orbit.packed(),
    )


def confirmed(family: Family, kind: str, zero: Zero, test: Test, reach: float) -> Passage:
    """A bifurcation from a mesh twice as fine. Its error includes the change that this makes."""
    coarse, halved = zero.solution, family.halved(zero.solution)
    again = halved and Arc(family, halved).zero_near(test, reach)
    fine, orbit = (again or zero).solution, (again or zero).solution.orbit
    if again:
        error = abs(orbit.value - coarse.orbit.value) + again.error
    else:  # All that is known is that it lies in this step.
        error = zero.error + reach * family.width * (abs(coarse.tangent[-1]) + reach)
    multipliers, others = fine.spectrum.multipliers, coarse.spectrum.multipliers
    doubt = np.abs(multipliers[:, None] - others).min(axis=1) / np.maximum(
        np.abs(multipliers), 1e-3
    )
    critical = np.abs(fine.spectrum.logs).argmin()
    if abs(fine.spectrum.logs[critical]) > 1e-2 and kind != "grazing":
        doubt[critical] = np.inf  # It swings past the circle within rounding.
    event = replace(
        event_at(family, kind, fine, error),
        multipliers=tuple(np.where(doubt < 1e-2, multipliers, np.nan)[: fine.count].tolist()),
        _mesh=coarse.orbit.packed(),
    )
    sure = again is not None and max(zero.error, again.error) < 1e-8 * family.width
    return Passage(zero.distance, event, sure)


def _branch_point(arc: Arc, zero: Zero, test: Test, reach: float) -> FlowBifurcation:
    """A branch point, interpolated from orbits on both sides.

    Close to it any error breaks the crossing, and so moves the orbits by far more than itself.
    """
    family, offsets = arc.family, np.array([-1.0, 1.0, -2.0, 2.0, -3.0, 3.0])
    event, halved = (
        confirmed(family, "branch point", zero, test, reach).event,
        family.halved(arc.base),
    )
    for spacing in (2e-3, 2e-4) if halved else ():
        assert halved is not None
        estimates = []
        for each, count in ((arc, 6), (Arc(family, halved), 6), (arc, 4)):
            around = [each.at(zero.distance + spacing * k) for k in offsets[:count].tolist()]
            rows = np.array([(test(one), one.orbit.value) for one in around if one])
            if len(rows) == count:
                tests, values = np.polyfit(offsets[:count], rows, count - 1).T
                root = min(np.roots(tests), key=abs)
                estimates += [float(np.polyval(values, root.real))] if abs(root) < 1 else []
        error = 2 * float(np.ptp(estimates)) if len(estimates) == 3 else np.inf
        if error < event.error + abs(event.value - np.mean(estimates or [0])):
            error += 1e-11 * (abs(event.value) + family.width)
            return replace(event, value=estimates[1], error=error)
    return event


def exchanged(before: Spectrum, after: Spectrum) -> bool:
    """Whether one complex multiplier seems to have left the unit circle as another entered it."""
    from scipy.optimize import linear_sum_assignment

    if not (before.spiralling and after.spiralling):
        return False
    early, late = (each.phases * np.exp(np.clip(each.logs, -5, 5)) for each in (before, after))
    rows, columns = linear_sum_assignment(np.abs(early[:, None] - late) ** 2)
    a, b = before.logs[rows], after.logs[columns]
    crossed = (a * b < 0) & (np.abs(a - b) > _NEUTRAL)
    return bool((a[crossed] > 0).any() and (a[crossed] < 0).any())


def between_crossings(before: Spectrum, after: Spectrum) -> float:
    """If multipliers near the unit circle from both sides, the steps to midway between arrivals."""
    k = after.unstable
    if not 0 < k < len(after.logs):
        return np.inf
    gaps = after.logs[k - 1 : k + 1]
    rates = before.logs[k - 1 : k + 1] - gaps
    nearing = (gaps * rates > 0).all() and np.abs(gaps).max() < 3
    return float(np.mean(gaps / rates)) if nearing else np.inf


def _kind_at_one(a: Solution, b: Solution, family: Family) -> str:
    """A multiplier passes 1 at a fold, unless the parameter plainly goes on.

    Where it barely moves, the mesh's error can put its turn in another step. Orientation decides.
    """
    slopes = np.array([slope(a), slope(b)]) / family.width
    onward = max(slopes.min(), -slopes.max())
    crosses = onward > 1e-3 or (onward > LEVEL and (family.field.switched or reverses(a, b)))
    return "branch point" if crosses else "fold of cycles"


def passed(arc: Arc, before: Spectrum, length: float) -> list[Passage]:
    """The bifurcations from an arc's base, whose multipliers were `before`, to a known distance."""
    family, a, b = arc.family, arc.base, arc.known[length]
    after, found = b.spectrum, []
    tests: list[tuple[str, Callable[[Spectrum], float]]] = []
    for target in (-1, 1) if before.beyond(-1) else (1, -1):  # The order in which they can be met.
        moves = max(before.gap(target), after.gap(target)) > _NEUTRAL
        if moves and before.beyond(target) != after.beyond(target):
            kind = "flip" if target < 0 else _kind_at_one(a, b, family)
            tests.append((kind, passing(target, before)))
    if not tests:  # Then multipliers can have crossed the circle only in pairs.
        fewer, more = sorted([before.unstable, after.unstable])
        for k in range(fewer, more, 2):
            if max(abs(before.logs[k]), abs(after.logs[k])) > _NEUTRAL:
                tests.append(("", lambda spectrum, k=k: float(spectrum.logs[k])))  # type: ignore[misc]
    for kind, value in tests:
        test = of_multipliers(value)
        zero = arc.zero(test, {0.0: value(before), length: value(after)})
        spectrum = zero.solution.spectrum
        phase = spectrum.phases[np.abs(spectrum.logs).argmin()]
        paired = "torus" if abs(phase.imag) > 1e-6 else "flip" if phase.real < 0 else "branch point"
        if kind == "branch point":
            found.append(Passage(zero.distance, _branch_point(arc, zero, test, length), True))
        else:
            found.append(confirmed(family, kind or paired, zero, test, length))
    neutral = max(before.gap(1), after.gap(1)) <= _NEUTRAL
    if turns(a, b, family.width) and (
        neutral or (before.beyond(1) == after.beyond(1) and not tests)
    ):
        zero = arc.zero(slope, {0.0: slope(a), length: slope(b)})
        if neutral and (family.field.switched or not reverses(a, b)):
            found.append(confirmed(family, "fold of cycles", zero, slope, length))
        elif zero.solution.spectrum.gap(1) < 1e-2:
            # The family goes through a pitchfork from its side, where a multiplier only touches 1.
            found.append(Passage(zero.distance, _branch_point(arc, zero, slope, length), True))
    tied = len(found) == 2 and abs(found[0].distance - found[1].distance) < 1e-9
    return found if tied else sorted(found, key=lambda each: each.distance)


def slope(solution: Solution) -> float:
    """The rate at which the parameter changes along a family."""
    return float(solution.tangent[-1])


def turns(a: Solution, b: Solution, width: float) -> bool:
    """Whether the parameter plainly turns back between two solutions."""
    return slope(a) * slope(b) < 0 and min(abs(slope(a)), abs(slope(b))) > LEVEL * width
