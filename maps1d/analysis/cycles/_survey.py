"""Follow each of some starts to what it settles to."""

import math
from dataclasses import replace
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import arb

from maps1d.analysis._results import Attractor
from maps1d.analysis.cycles._attracting import CycleFinder, Judged
from maps1d.analysis.cycles._bands import Interval, Spreading
from maps1d.analysis.cycles._starts import breaks_of, late_points, shaken_orbit, starts_of
from maps1d.analysis.orbits._careful import careful_course
from maps1d.analysis.orbits._recentre import recentred
from maps1d.analysis.orbits._statistics import batch_mean, periods_of
from maps1d.analysis.partition._frame import frame, precision_for, spare_bits
from maps1d.analysis.partition._laps import partition_of
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._numbers import to_float, to_fmpq
from maps1d.core._precision import working_precision
from maps1d.core._types import Floats, Real
from maps1d.formulas._formula import JUMPS, name, number
from maps1d.maps._map import Map

_CELLS = 256
_CLOSE = (-1e-5, 1e-5)
"""How far, as a share of the map's size, a cycle is sought from points that repeat."""
_TOO_NEUTRAL = "it tends to a cycle that is too near neutral to confirm"
_UNCONFIRMED = "it repeats, but no cycle could be confirmed"


class _End(Enum):
    NOTHING = auto()
    """The orbit escapes, or is on something that does not attract."""
    UNSETTLED = auto()


class _Known(NamedTuple):
    """An attractor, with its points and bands in the survey's own coordinate."""

    attractor: Attractor
    points: Floats
    bands: tuple[Interval, ...] = ()
    neutral_period: int = 0
    """Its period, if it stands for neutral cycles that cannot be told apart."""


class Survey:
    """One map's attractors. Orbits run in a coordinate that floats resolve, and cycles are confirmed
    on the map itself. `unsettled` has the starts whose orbits were still on their way."""

    def __init__(self, f: Map, transient: int, steps: int, max_period: int) -> None:
        self.map, self.moved, self.finder = f, recentred(f), CycleFinder(f)
        self.transient, self.steps, self.max_period = transient, steps, max_period
        g = self.moved.map
        with precision_for(g):
            self.partition = partition_of(g)
            self.centre, self.size = map(to_float, frame(g))
            self.hull = [to_float(side.end) for side in self.partition.sides]
            self.breaks = breaks_of(self.partition)
            self.spreading = Spreading(self.partition, self.size)
        self.circle, self.may_jump = g._form.lift is not None, bool(g._form.formula.ops & JUMPS)
        self.known: list[_Known] = []
        self.unsettled: list[float] = []
        self.met: list[Judged] = []
        self.paths: list[tuple[float, float, _Known | _End]] = []
        """Intervals that a slow orbit crossed one way, with its fate, which all their points share."""

    def outwards(self, u: float) -> float:
        """A point in the map's own coordinate."""
        return float(self.moved.outwards(np.array(u)))

    def run(self, starts: list[float] | None = None) -> list[Attractor]:
        """The attractors of some starts, or of the usual ones, from left to right.

        Chaos whose bands hold another attractor is on its way there, and is left out.
        """
        starts = starts or starts_of(self.partition, self.size)
        for start, late in zip(starts, late_points(self.moved.map, starts), strict=True):
            cycles = (known for known in self.known if known.attractor.cycle and not known.bands)
            sinks = [known for known in cycles if not known.attractor.note]
            joins = (each for each in sinks if np.abs(each.points - late).min() < 1e-11 * self.size)
            end = next(joins, None) or self._fate(start)
            if end is _End.UNSETTLED:
                self.unsettled.append(start)
            elif isinstance(end, _Known):
                period = len(end.points) * (len(end.points) <= self.max_period)
                same = (
                    i
                    for i, known in enumerate(self.known)
                    if known is end
                    or 0 < known.neutral_period == end.neutral_period
                    or self._holds(known, end.points, period)
                )
                if (i := next(same, len(self.known))) == len(self.known):
                    self.known.append(end)
                old = self.known[i].attractor
                joined = replace(old, starts=(*old.starts, self.outwards(start)))
                self.known[i] = self.known[i]._replace(attractor=joined)
                self._add_neighbours(start)
        sinks = [known for known in self.known if not known.attractor.note]
        return [
            known.attractor
            for known in sorted(self.known, key=lambda known: known.points.min())
            if not any(
                each is not known and self._in_bands(known, each.points, -1e-9) for each in sinks
            )
        ]

    def _add_neighbours(self, start: float) -> None:
        """Add the attractors that a search met beside the one found, too close for floats to part."""
        for found in (each for each in self.met if not each.note and not each.repels):
            new, cycles = found.cycle, (known.attractor.cycle for known in self.known)
            if not any(
                old
                and old.period == new.period
                and abs(old.points[0] - new.points[0]) <= old.error + new.error
                for old in cycles
            ):
                known = self._of_cycle(start, found)
                self.known.append(
                    known._replace(
                        attractor=replace(known.attractor, starts=(self.outwards(start),))
                    )
                )
        self.met = []

    def _fate(self, start: float, *, resumed: bool = False) -> _Known | _End:
        """Short runs come first: most orbits settle in one, or join an attractor already known.

        An orbit that lingered through the transient, and moved on only after it, is resumed once.
        """
        g = self.moved.map
        for wait, length in ((200, 64), (1000, 2000), (self.transient, self.steps)):
            wait, length = min(wait, self.transient), min(length, self.steps)
            whole, stays = shaken_orbit(self.partition, self.size, start, wait + length)
            if self._grazes(whole):
                return self._carefully(start)
            if not stays:
                return _End.NOTHING
            points = whole[wait:]
            for low, high, same in self.paths:
                if low < points[-1] < high:
                    return same
            period = self._period(points)
            inside = (
                k for k in self.known if not (period and k.bands) and self._holds(k, points, period)
            )
            if known := next(inside, None):
                return known
            if period and (end := self._repeating(start, points, period)):
                return end
        if drift := self._drift(points):
            end = self._drifting(start, points, drift)
            if not self.may_jump and self._drift(passed := whole[128:]) == 1:
                self.paths.append((passed.min(), passed.max(), end))
            return end
        with np.errstate(all="ignore"):
            logs = np.log(np.abs(g.derivative(points)))
        # Rounding may have carried the orbit off a plateau's image, or down to 0.
        doubtful = period or not np.isfinite(logs).all()
        if points[-1] == 0 and (
            known := next((k for k in self.known if self._in_bands(k, points, 1e-9)), None)
        ):
            return known
        if points[-1] == 0 and abs(start - self.centre) > 4 * self.size and not self.may_jump:
            return (
                _End.NOTHING
            )  # From far out it fell next to a repelling 0, and goes on from there.
        if (doubtful or np.abs(points).min() < 1e-290) and not g._form.black_box:
            return self._carefully(start)
        if not (period or resumed or _is_recurrent(points)):
            return self._fate(float(points[-1]), resumed=True)
        return _End.NOTHING if period and logs.mean() > 0 else self._described(start, points, logs)

    def _grazes(self, points: Floats) -> bool:
        """Whether an orbit comes so near a break that rounding may have chosen its side."""
        reach = 1e-12 * (self.size + np.abs(self.breaks))
        edges = np.maximum.accumulate(
            np.column_stack([self.breaks - reach, self.breaks + reach]).ravel()
        )
        return bool(np.any(np.searchsorted(edges, points) % 2))

    def _repeating(self, start: float, points: Floats, period: int) -> _Known | _End | None:
        """What points that repeat stand for; None if rounding may be what repeats them."""
        with np.errstate(all="ignore"):
            logs = np.log(np.abs(self.moved.map.derivative(points[-period:])))
        like = (known for known in self.known if known.neutral_period == period)
        if abs(logs.sum()) < 1e-8 and (known := next(like, None)):
            return known
        turn = list(map(to_fmpq, points[-period:].tolist()))
        found, complete = self._near(turn, _CLOSE)
        if best := next((each for each in found if not each.repels), None):
            return self._of_cycle(start, best)
        if any(abs(abs(each.cycle.multiplier) - 1) < 1e-2 for each in found):
            return _End.NOTHING  # It lingers by a cycle that barely repels.
        if not abs(logs.sum()) < 1e-4 or self._drift(points):
            return None
        if not complete:
            return self._described(start, points[-period:], logs, _TOO_NEUTRAL)
        whole = (self.hull[1] - self.hull[0]) / self.size  # It crawls too slowly for floats to see.
        found, _ = self._near(turn, (-whole, whole)) if period <= 2 else ([], False)
        best = next((each for each in found if not each.repels), None)
        return self._of_cycle(start, best) if best else None

    def _drift(self, points: Floats) -> int:
        """The least p for which every p-th point moves the same way throughout, or 0.

        They must pass no other point. In a rotation they do, and are heading for no cycle.
        """
        for period in range(1, min(self.max_period, len(points) // 16) + 1):
            series = points[::-period]
            steps = np.diff(series)
            if (steps > 0).all() or (steps < 0).all():
                passed = (series.min() <= points) & (points <= series.max())
                if passed.sum() == len(series):
                    return period
        return 0

    def _drifting(self, start: float, points: Floats, period: int) -> _Known | _End:
        """Look ahead of a slow orbit for the cycle that it is heading for."""
        turn = points[-period:]
        series = points[len(points) - period + int(turn.argmin()) :: -period]
        moved = float(series[0] - series[-1])
        reaches = [50 * moved, self.hull[moved > 0] - series[0]][: 1 + (period <= 2)]
        far = False
        for reach in (each / self.size for each in reaches):
            window = _CLOSE[0] + min(reach, 0), _CLOSE[1] + max(reach, 0)
            found, complete = self._near(list(map(to_fmpq, turn.tolist())), window)
            if found and not found[0].repels:
                return self._of_cycle(start, found[0])
            if not complete:
                break
            far = True
        with np.errstate(all="ignore"):
            logs = np.log(np.abs(self.moved.map.derivative(points)))
        if self.circle and complete:
            return self._described(start, points, logs)
        if complete and period <= 2 and not self.may_jump:
            return _End.NOTHING  # A continuous map moves it on for ever.
        slowing = abs(series[0] - series[1]) < abs(series[-2] - series[-1])
        if not complete and not far and slowing and self.hull[0] < series[0] < self.hull[1]:
            return self._described(start, turn, logs, _TOO_NEUTRAL)
        return _End.UNSETTLED

    def _carefully(self, start: float) -> _Known | _End:
        g = self.moved.map
        with precision_for(g):  # A plateau's value is exact, however its formula is written.
            flats = (
                lap for lap in self.partition.laps if not lap.direction and not lap.formula.names
            )
            first = next(
                (lap.formula for lap in flats if lap.lower < to_fmpq(start) < lap.upper),
                number(start),
            )
        course = careful_course(g, first, self.transient + self.steps)
        if course.status != Status.OK:
            return _End.NOTHING if course.status == Status.ESCAPED else _End.UNSETTLED
        late, note = course.places(len(course.points), self.steps), ""
        if 0 < course.period <= self.max_period:
            found, complete = self._near(course.points[-course.period :], _CLOSE)
            if found:
                best = next((each for each in found if not each.repels), None)
                return self._of_cycle(start, best) if best else _End.NOTHING
            note = "it tends to points that a jump or a hole keeps from being a cycle"
            note = note if complete else _UNCONFIRMED
            late = late[: course.period]
        points = course.values(g, name(g.variable))[late]
        logs = course.values(g, g._form.slope, logarithm=True)[late]
        if (course.period or np.ptp(points) < 1e-9 * self.size) and logs.mean() > 0:
            return _End.NOTHING
        if not course.period and np.ptp(points) < 1e-9 * self.size and logs.mean() > -1e-6:
            return _End.UNSETTLED
        period = self._period(points) if not course.period and logs.mean() < -1e-6 else 0
        if period:  # It is still closing in, and so is not aperiodic.
            found, complete = self._near(course.points[-period:], _CLOSE)
            if best := next((each for each in found if not each.repels), None):
                return self._of_cycle(start, best)
            if complete:
                return _End.UNSETTLED
            points, logs, note = points[-period:], logs[-period:], _UNCONFIRMED
        return self._described(start, points, logs, note)

    def _period(self, points: Floats) -> int:
        """The period with which the last points repeat as far as floats show, or 0."""
        last = points[None, -2 * self.max_period :]
        return int(periods_of(last, self.size, circle=self.circle)[0])

    def _near(self, points: list[Real], reach: tuple[float, float]) -> tuple[list[Judged], bool]:
        """The cycles that points may stand for, nearest first, within `reach` times the map's size."""
        centre, width = self.moved.centre, self.moved.width
        with precision_for(self.map, 512):
            tame = (u if not isinstance(u, arb) else _rational(u) for u in points)
            exact = [centre + width * u for u in tame]
        low, high = (width * to_fmpq(each * self.size) for each in reach)
        found, complete = self.finder.near(exact, (low, high))
        with working_precision(128 + spare_bits(self.map)):
            found.sort(key=lambda each: float(abs(arb(each.points[0]) - min(exact)) / width))
        self.met += [] if self.map._form.black_box else found
        return found, complete

    def _of_cycle(self, start: float, found: Judged) -> _Known:
        cycle = found.cycle
        with working_precision(128 + spare_bits(self.map)):
            points = np.array(
                [float((arb(x) - self.moved.centre) / self.moved.width) for x in found.points]
            )
            size = abs(
                arb(
                    to_fmpq(cycle.multiplier)
                    if isinstance(cycle.multiplier, Fraction)
                    else cycle.multiplier
                )
            )
            rate = -math.inf if size.is_zero() else float(size.log()) / cycle.period
        exponent = Estimate(rate, 0.0, Evidence.NUMERICAL, start=self.outwards(start))
        bounds = to_float(min(cycle.points)), to_float(max(cycle.points))
        attractor = Attractor("cycle", (), bounds, exponent, cycle, note=found.note)
        return _Known(attractor, points, neutral_period=cycle.period * found.may_be_one_of_many)

    def _described(
        self, start: float, points: Floats, logs: Floats, note: str = ""
    ) -> _Known | _End:
        """The motion of points that show no cycle."""
        with np.errstate(all="ignore"):
            rate, error = batch_mean(
                logs, np.abs(points - self.centre) if len(points) == len(logs) else None
            )
        chaotic = not note and rate > 3 * error + 1e-3
        bands = self.spreading.bands(points) if chaotic else ()
        bounded = all(side.clear for side in self.partition.sides)
        if bands is None and bounded:
            return _End.NOTHING
        low, high = points.min(), points.max()
        poles = () if bounded or chaotic or note else self.partition.poles.values()
        if (
            bands is None
            or not self.hull[0] - self.size < low <= high < self.hull[1] + self.size
            or any(low < to_float(pole) < high for pole in poles)
        ):
            if not np.any(np.abs(points[-len(points) // 4 :] - self.centre) < self.size):
                return _End.UNSETTLED
            bands, note = (), "it may be unbounded"
        elif chaotic and not bands:
            note = "its bands were not found"
        shown = [(self.outwards(a), self.outwards(b)) for a, b in bands]
        bounds = (shown[0][0], shown[-1][1]) if shown else (self.outwards(low), self.outwards(high))
        if self.circle and len(shown) > 1 and bounds[1] - bounds[0] > self.size * (1 - 1e-9):
            shown = [*shown[1:-1], (shown[-1][0], shown[0][1] + self.size)]
        exponent = Estimate(rate, error, Evidence.NUMERICAL, start=self.outwards(start))
        kind = "chaotic" if chaotic else "aperiodic"
        return _Known(
            Attractor(kind, (), bounds, exponent, None, tuple(shown), note),
            points,
            bands,
            len(points) * (note == _TOO_NEUTRAL),
        )

    def _holds(self, known: _Known, points: Floats, period: int) -> bool:
        """Whether an orbit with these late points, and this period if it has one, is on an attractor."""
        if known.bands:
            return (
                self._in_bands(known, points, 1e-9)
                and len(np.unique(points)) > self.max_period // 8
            )
        if known.attractor.cycle or (known.attractor.note and len(known.points) <= self.max_period):
            gaps = np.abs(known.points[:, None] - points[-max(len(known.points), period) :])
            gaps = np.minimum(gaps, np.abs(self.size - gaps)) if self.circle else gaps
            return bool(max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 1e-9 * self.size)
        seen = [
            np.clip(each, self.hull[0] - self.size, self.hull[1] + self.size)
            for each in (known.points, points)
        ]
        span = min(map(np.min, seen)) - 1e-3 * self.size, max(map(np.max, seen)) + 1e-3 * self.size
        a, b = (np.histogram(each, _CELLS, span)[0] > 0 for each in seen)
        return not period and bool((a & b).sum() > max(min(a.sum(), b.sum()) / 2, b.sum() / 2))

    def _in_bands(self, known: _Known, points: Floats, room: float) -> bool:
        edges = (np.array(known.bands).reshape(-1, 2) + np.array([-room, room]) * self.size).ravel()
        return bool(np.all(np.searchsorted(edges, points) % 2 == 1))


def _is_recurrent(points: Floats) -> bool:
    """Whether each half of an orbit comes near the far end of the other."""
    early, late = np.array_split(points, 2)
    gap = max(np.abs(late - early[0]).min(), np.abs(early - late[-1]).min())
    return bool(gap <= np.ptp(points) / 100)


def _rational(ball: arb) -> Real:
    """The midpoint of a ball, but no nearer to 0 than floats can tell."""
    tiny = 0 < abs(ball) < arb(2) ** -2000
    return (ball.mid().sgn() * arb(2) ** -2000 if tiny else ball.mid()).fmpq()
