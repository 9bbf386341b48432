"""Walk one way along a family of periodic orbits, in steps short enough to miss nothing."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from maps1d.core._types import Floats
from maps1d.flows.continuation._equilibria import FlowBifurcation
from maps1d.flows.continuation._orbit_ends import (
    approach,
    border,
    crowded_flip,
    grazing,
    junction,
    overshoots,
    slowed,
)
from maps1d.flows.continuation._orbit_events import (
    LEVEL,
    Arc,
    Passage,
    between_crossings,
    exchanged,
    passed,
    slope,
    turns,
)
from maps1d.flows.continuation._orbit_gaps import FINEST, reverses, veers
from maps1d.flows.continuation.collocation._family import Family
from maps1d.flows.continuation.collocation._floquet import Spectrum
from maps1d.flows.continuation.collocation._member import Member, outline
from maps1d.flows.continuation.collocation._newton import TIGHT, Solution, corrected
from maps1d.flows.continuation.collocation._orbit import Orbit
from maps1d.flows.continuation.hybrid._suspension import is_plain

LONGEST = 0.03
"""Of a step, where 1 moves the orbit by its own size or the parameter across its range."""
_MAX_STEPS = 20_000
_MAX_WORK, _MAX_IDLE = 3_000_000, 80_000
"""Intervals summed over steps: in all, and since the parameter last moved, as along a canard."""
_TURN = 0.2
"""The angle through which a step should turn the tangent."""
_BESIDE = 1e-6
"""The distance from a bifurcation of the orbits that are listed on each side of it."""


def _margins(spectrum: Spectrum) -> Floats:
    """The logarithms of three quantities that vanish at a fold, a flip and a torus point."""
    spirals = np.abs(spectrum.logs[spectrum.phases.imag != 0]).min(initial=1.0)
    return np.array([spectrum.remoteness(1), spectrum.remoteness(-1), np.log(spirals + 1e-300)])


def _leeway(spectrum: Spectrum) -> float:
    """How much more than usual the margins may change in a step, when they are beyond 1e20."""
    return max(1.0, float(spectrum.logs[0]) / 46)


def _shortest(spectrum: Spectrum) -> float:
    """The least to which the multipliers may cut a step. Huge ones change fast, and to no effect."""
    return LONGEST / (8 if spectrum.logs[0] > 10 else 100)


def _differ(a: Solution, b: Solution) -> bool:
    """Whether a family turns back, or changes its stability, at a border between two orbits."""
    return slope(a) * slope(b) < 0 or a.spectrum.unstable != b.spectrum.unstable


def _along(arc: Arc, events: list[Passage], length: float) -> Iterator[Member | FlowBifurcation]:
    """A step's bifurcations with an orbit on each side, and the orbit at its end."""
    done = 0.0
    for k, (distance, event, _) in enumerate(events):
        beside = LONGEST / 10 if event.kind == "branch point" else _BESIDE
        if distance - beside > done and (early := arc.at(distance - beside)):
            yield Member.of(early)
        yield event
        done = distance + beside
        clear = events[k + 1].distance if k + 1 < len(events) else length
        if done < clear and (late := arc.at(done)):
            yield Member.of(late)
    yield Member.of(arc.known[length])


class Walk:
    """The members and bifurcations after a first orbit. Then `ending` is one of a branch's `ends`."""

    def __init__(self, family: Family, first: Solution, limits: tuple[float, float]) -> None:
        self.family, self.first, self.limits = family, first, limits
        self.ending, self.note = "lost", ""
        self._history = [(first.orbit.value, first.orbit.period)]
        self._led = False
        """Whether the last long step was mostly in the parameter."""
        self._work, self._moved = 0, (first.orbit.value, 0)
        """The work so far; and the parameter and the work when the parameter last moved."""
        self._wary = 0.0
        """For how much further a gap is known to be near."""
        self._units = family.units.copy()
        self._home = outline(first.orbit, self._units)
        self._outward = outline(first.orbit.moved(1e-5 * first.tangent), self._units) - self._home

    def __iter__(self) -> Iterator[Member | FlowBifurcation]:
        family, here, before = self.family, self.first, self.first.spectrum
        length, bend, ahead = LONGEST / 10, None, approach(self.family, self.first)
        recent: deque[float] = deque(maxlen=200)
        for _ in range(_MAX_STEPS):
            length = min(length, LONGEST, 0.7 * ahead.distance)
            recent.append(length)
            if length < 1e-8 or (len(recent) == 200 and sum(recent) < LONGEST / 5):
                self._lose(here, "the steps became too short")
                return
            if self._is_leaving(here):
                self.ending = "range"
                return
            if reason := self._spend(here.orbit):
                self._lose(here, reason)
                return
            step = self._step(here, before, length, bend)
            if step is None:
                length, bend = self._rescaled(here, length / 2.5), None
                continue
            there, turn = step
            arc = Arc(family, here)
            arc.known[length] = there
            reach, ending = self._cut_short(arc, length)
            grazed = grazing(arc, reach) if reach else None
            reach, ending = (grazed[0], "grazing") if grazed else (reach, ending)
            events = passed(arc, before, reach) if reach else []
            if length > 1e-5 and not (family.field.switched or all(each.sure for each in events)):
                length, bend = length / 4, None
                continue
            yield from _along(arc, events, reach)
            if ending:
                self.ending = ending
                yield from grazed[1:] if grazed else ()
                return
            family.trouble, self._wary = "", self._wary - length
            if length > 1e-4:
                self._led = abs(there.tangent[-1]) > 0.7 * family.width
            family.measure(there.orbit)
            ahead = approach(family, there)
            if last := junction(family, there, ahead):
                end, half = last
                if half:
                    yield from crowded_flip(end, there)
                    yield Member.twice(half, there)
                self.ending = end.kind
                yield end
                return
            if limit := self._limit(there):
                self.ending = limit if isinstance(limit, str) else limit.kind
                yield from [] if isinstance(limit, str) else [limit]
                return
            if met := not is_plain(family.flow) and border(family, there, self._longest):
                event, beyond = met
                if beyond is None:
                    self.ending = event.kind
                    yield event
                    return
                if _differ(there, beyond):
                    yield event
                yield Member.of(beyond)
                here, before, bend = beyond, beyond.spectrum, None
                continue
            if (onward := family.adapted(there)) is None:
                self._lose(there, "Newton's method failed on a new mesh")
                return
            alike = onward is there and not family.field.switched
            bend = (there.tangent - here.tangent) / length if alike else None
            levelling = abs(there.tangent[-1]) < 0.8 * abs(here.tangent[-1])
            length = self._next_length(length, turn, before, there.spectrum, levelling)
            length = self._rescaled(onward, length)
            here, before = onward, there.spectrum
        self._lose(here, f"{_MAX_STEPS:,} steps did not reach an end")

    @property
    def _longest(self) -> float:
        return max(period for _, period in self._history)

    def _rescaled(self, here: Solution, length: float) -> float:
        """Fit the parameter's unit to the family, and give a length in the new units.

        In a range far too wide, a family that the orbit's shape leads has hairpins where that turns.
        """
        family = self.family
        led = abs(here.tangent[-1]) > 0.7 * family.width
        if not led or (length < LONGEST and (length > 1e-5 or self._led)):
            return length
        wanted = family.width * (0.1 if length < LONGEST else 1.5)
        family.units[-1] = min(max(wanted, 1e-7 * family.span), family.span)
        stretch = np.sqrt(family.dot(here.orbit, here.tangent, here.tangent))
        here.tangent[:] /= stretch
        return float(length * stretch)

    def _spend(self, orbit: Orbit) -> str:
        """Count a step's work, and say which budget has run out, if one has."""
        self._work += len(orbit.steps)
        if abs(orbit.value - self._moved[0]) > 1e-10 * self.family.width:
            self._moved = orbit.value, self._work
        if self._work - self._moved[1] > _MAX_IDLE:
            return "the work budget ran out on a canard, along which the parameter stays"
        return "the work budget ran out" if self._work > _MAX_WORK else ""

    def _lose(self, here: Solution, reason: str) -> None:
        where = f"{self.family.field.parameter} = {here.orbit.value:.9g}"
        self.note = f"{self.family.trouble or reason} at {where}, period {here.period:.6g}"

    def _is_leaving(self, here: Solution) -> bool:
        edge = self.limits[bool(here.tangent[-1] > 0)]
        return bool(
            (edge - here.orbit.value) * np.sign(here.tangent[-1]) < 1e-13 * self.family.width
        )

    def _step(
        self, here: Solution, before: Spectrum, length: float, bend: Floats | None
    ) -> tuple[Solution, float] | None:
        """The solution a length further on, and the angle turned; None if that is too far."""
        family, tangent = self.family, here.tangent
        tangent /= np.sqrt(family.dot(here.orbit, tangent, tangent))  # The units may have grown.
        change = length * tangent
        if bend is not None:
            change += length**2 / 2 * (bend - family.dot(here.orbit, bend, tangent) * tangent)
        found = corrected(family.field, here.orbit.moved(change), tangent, family.units)
        if found is None or overshoots(family, here.orbit, found.orbit):
            return None
        turn = float(np.arccos(min(1, family.dot(here.orbit, tangent, found.tangent))))
        if turn > 2 * _TURN or self._has_jumped(here, found, length):
            return None
        there = family.aligned(found, tangent)
        if there and there.orbit is found.orbit and np.abs(there.spectrum.logs).min() < 1e-3:
            there = family.solved(there.orbit, tangent, TIGHT)  # Its side of the circle matters.
        if there is None:
            return None
        hides = self._may_hide(here, there, before, length)
        return None if hides else (there, turn)

    def _has_jumped(self, a: Solution, b: Solution, length: float) -> bool:
        """Whether a step went straight across a narrow gap, on to another family.

        That reverses the orientation, as a branch point does. One of those has a multiplier near 1,
        and no way round.
        """
        if self.family.field.switched or length < FINEST or not reverses(a, b):
            return False
        if min(a.spectrum.gap(1), b.spectrum.gap(1)) >= 0.5:
            return length > 1e-6
        if self._wary <= 0 and veers(self.family, a, 1.5 * length):
            self._wary = 1.5 * length
        return self._wary > 0

    def _may_hide(self, a: Solution, b: Solution, before: Spectrum, length: float) -> bool:
        """Whether some bifurcations in a step could mask one another."""
        after = b.spectrum
        crossings = sum(before.beyond(target) != after.beyond(target) for target in (1, -1))
        unexplained = abs(after.unstable - before.unstable) > crossings
        mixed = crossings and (unexplained or before.spiralling != after.spiralling)
        mixed = mixed or exchanged(before, after)
        sizes = [np.logaddexp(0, _margins(each)[:2]) for each in (before, after)]
        leaps = np.abs(sizes[0] - sizes[1]).max() > 3 * _leeway(before)
        if (mixed and length > 1e-6) or (leaps and length > _shortest(before)):
            return True
        # Two folds near a cusp: the cubic through the parameter's values and slopes turns back.
        early, late = a.tangent[-1], b.tangent[-1]
        middle = 1.5 * (b.orbit.value - a.orbit.value) / length - (early + late) / 4
        s = np.linspace(0, 1, 9)
        slopes = early * (1 - s) * (1 - 2 * s) + 4 * middle * s * (1 - s) + late * s * (2 * s - 1)
        back = (slopes * np.sign(early)).min() < -1e3 * LEVEL * self.family.width
        return bool(early * late > 0 and back and length > LONGEST / 100)

    @staticmethod
    def _next_length(
        length: float, turn: float, before: Spectrum, after: Spectrum, levelling: bool
    ) -> float:
        """Short enough to turn gently, and not to go far past where a margin would vanish."""
        longest = length * min(1.8, _TURN / (turn + 1e-9))
        longest = min(longest, max(length * between_crossings(before, after), _shortest(after)))
        falls = np.clip((_margins(before) - _margins(after)) / _leeway(after), 1e-9, 50)
        floors = np.full(3, _shortest(after))
        if levelling:  # A fold shows in the parameter, and a pitchfork is better stepped over.
            floors[0] = LONGEST / 4
        return float(min(longest, *np.maximum(1.5 * length / np.expm1(falls), floors)))

    def _cut_short(self, arc: Arc, length: float) -> tuple[float, str]:
        """How much of a step counts, and why if it leaves the range or comes home."""
        length, ending = self._within_range(arc, length)
        a, b = arc.base.orbit, arc.known[length].orbit
        early, late = (outline(each, self._units) - self._home for each in (a, b))
        near = np.linalg.norm(early) < 2 * np.linalg.norm(late - early)
        if len(self._history) > 4 and near and early @ self._outward < 0 <= late @ self._outward:
            home = arc.zero(
                lambda each: float((outline(each.orbit, self._units) - self._home) @ self._outward),
                {0.0: float(early @ self._outward), length: float(late @ self._outward)},
            )
            back = home.solution.orbit  # Harmonics tell it from the same loops in another order.
            waves = np.abs(back.harmonics(4)) - np.abs(self.first.orbit.harmonics(4))
            gaps = np.append(outline(back, self._units) - self._home, waves / self._units[:-1])
            if np.abs(gaps).max() < 1e-6:
                return home.distance, "closed"
        return length, ending

    def _within_range(self, arc: Arc, length: float) -> tuple[float, str]:
        """How much of a step comes before it leaves the range, which it may do to turn back."""
        (low, high), a, b = self.limits, arc.base, arc.known[length]
        furthest, value = length, b.orbit.value
        if turns(a, b, self.family.width) and not (
            low < a.orbit.value + 2 * length * slope(a) < high
        ):
            apex = arc.zero(slope, {0.0: slope(a), length: slope(b)})
            if not low <= apex.solution.orbit.value <= high:
                furthest, value = apex.distance, apex.solution.orbit.value
        edge = min(max(value, low), high)
        if edge == value:
            return length, ""
        out = arc.zero(
            lambda each: each.orbit.value - edge,
            {0.0: a.orbit.value - edge, furthest: value - edge},
        )
        last = out.solution
        if abs(last.orbit.value - edge) < 1e-9 * self.family.width:
            arc.known[out.distance] = replace(last, orbit=replace(last.orbit, value=edge))
        return out.distance, "range"

    def _limit(self, here: Solution) -> FlowBifurcation | str | None:
        """The end of a family whose period or size grows without bound, once that is plain."""
        orbit = here.orbit
        self._history.append((orbit.value, orbit.period))
        growth = orbit.period / min(period for _, period in self._history)
        if growth > 3 and (end := slowed(self.family, here, self._history)):
            return end
        if growth > 1e7:
            return "infinite period"
        return "unbounded" if (orbit.sizes / self._units[:-1]).max() > 1e6 else None
