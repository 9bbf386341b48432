"""The attractors that turning points, borders and the domain's ends are drawn to."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maps1d.analysis._results import Cycle
from maps1d.analysis.cycles._affine_search import AffineMap
from maps1d.analysis.cycles._certified_search import certified_cycles
from maps1d.analysis.cycles._sampled_search import numerical_cycle
from maps1d.analysis.orbits._orbit import float_limits, float_start
from maps1d.analysis.orbits._statistics import MAX_DETECTED_PERIOD, periods_of
from maps1d.analysis.partition._laps import Partition, partition_of
from maps1d.analysis.partition._pieces import pieces
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import to_fmpq, whole
from maps1d.core._precision import working_precision
from maps1d.formulas._arithmetic import FLOATS
from maps1d.maps._map import Map, check_map

_CELLS = 256


@dataclass(frozen=True)
class Attractor:
    """What the orbits of `starts` settle to: a "cycle", "chaotic" or "aperiodic" motion.

    Aperiodic is whatever shows neither a period nor a positive exponent: quasi-periodic motion, a
    very long cycle, or slow convergence. `bounds` are the least and greatest points seen.
    """

    kind: str
    starts: tuple[float, ...]
    bounds: tuple[float, float]
    lyapunov: Estimate
    cycle: Cycle | None = None

    @property
    def evidence(self) -> Evidence:
        """That of the cycle; numerical if there is none."""
        return self.cycle.evidence if self.cycle else Evidence.NUMERICAL

    def __repr__(self) -> str:
        what = f"period {self.cycle.period}" if self.cycle else self.kind
        where = "in [{:.6g}, {:.6g}], from {:.6g}".format(*self.bounds, self.starts[0])
        return f"Attractor({what} {where}, exponent {self.lyapunov.value:.3g}, {self.evidence})"


def attractors(
    f: Map, *, transient: int = 20_000, steps: int = 20_000, max_period: int = 256
) -> tuple[Attractor, ...]:
    """The distinct attractors reached from each end of each lap, from left to right.

    For a map with negative Schwarzian derivative these include every attracting cycle (Singer
    1978); otherwise there may be more. Each cycle found is confirmed exactly or in balls.

    >>> f = Map("6*(x^2 - x^3)", domain=(0, 1))
    >>> [each.kind for each in attractors(f)]
    ['cycle', 'chaotic']
    """
    check_map(f)
    max_period = whole("max_period", max_period, 1, MAX_DETECTED_PERIOD)
    steps, transient = whole("steps", steps, 16, 10**7), whole("transient", transient, 0, 10**7)
    with working_precision(128):
        partition = partition_of(f)
    laps = [(float(lap.lower), float(lap.upper)) for lap in partition.laps]
    size = laps[-1][1] - laps[0][0] if laps else 1.0
    starts = [x for a, b in laps[:256] for x in (a + (b - a) * 1.1e-7, b - (b - a) * 1.3e-7)]
    if f._form.black_box:  # Nothing is known of its Schwarzian derivative.
        starts += np.linspace(*f._form.bounds, 130)[1:-1].tolist()
    found: list[tuple[Attractor, Any]] = []
    for start in [*starts, float_start(f, None)]:
        # A short run comes first: most orbits settle in it, or join an attractor already known.
        for wait, length in ((min(transient, 1000), min(steps, 2000)), (transient, steps)):
            points, period = _tail(f, start, wait, max(length, 2 * max_period)), 0
            if points is None:
                break
            period = int(
                periods_of(points[None, -2 * max_period :], size if f._form.lift else None)[0]
            )
            if any(_same(known, seen, points, period, size) for known, seen in found):
                break
        if points is None:
            continue
        for i, (known, seen) in enumerate(found):
            if _same(known, seen, points, period, size):
                found[i] = replace(known, starts=(*known.starts, start)), seen
                break
        else:
            found.append((_described(f, partition, start, points, period, size), points))
    return tuple(sorted((each for each, _ in found), key=lambda each: each.bounds))


def _tail(f: Map, x: float, transient: int, steps: int) -> Any:
    """The late points of an orbit, or None if it escapes.

    Each step is disturbed in its last digit, or slopes that are powers of two would use up the bits.
    """
    step, (lower, upper) = f._form.function(f._form.formula, FLOATS), float_limits(f)
    points = []
    for factor in (1 + np.random.default_rng(0).uniform(-4e-16, 4e-16, transient + steps)).tolist():
        x = step(x)
        if not lower - 1e-15 * (1 + abs(lower)) <= x <= upper + 1e-15 * (1 + abs(upper)):
            return None
        x *= factor
        x = (
            x
            if lower < x < upper
            else x / factor**2
            if lower < x / factor**2 < upper
            else x / factor
        )
        points.append(x := min(max(x, lower), upper))
    return np.array(points[transient:]) if math.isfinite(x) else None


def _same(known: Attractor, seen: Any, points: Any, period: int, size: float) -> bool:
    if known.cycle and not period:
        return False
    if period:
        gaps = np.abs(seen[-period:] - points[-1])
        return bool(np.minimum(gaps, np.abs(size - gaps)).min() < 1e-7 * size)
    span = min(seen.min(), points.min()) - 1e-3 * size, max(seen.max(), points.max()) + 1e-3 * size
    a, b = (np.histogram(each, _CELLS, span)[0] > 0 for each in (seen, points))
    return bool((a & b).sum() > min(a.sum(), b.sum()) / 2)


def _described(
    f: Map, partition: Partition, start: float, points: Any, period: int, size: float
) -> Attractor:
    used = points[-period:] if period else points
    with np.errstate(all="ignore"):
        logs = np.log(np.abs(f.derivative(used)))
        spread = 0.0 if period else float(np.std([b.mean() for b in np.array_split(logs, 16)])) / 4
    exponent = Estimate(float(logs.mean()), spread, Evidence.NUMERICAL, start=start)
    cycle = _confirmed(f, partition, used, size) if period else None
    chaotic = exponent.value > 3 * exponent.error + 1e-3
    kind = "cycle" if cycle else "chaotic" if chaotic else "aperiodic"
    return Attractor(kind, (start,), (float(used.min()), float(used.max())), exponent, cycle)


def _confirmed(f: Map, partition: Partition, points: Any, size: float) -> Cycle | None:
    """The stable cycle that the points approximate. Slow convergence can show twice its period."""
    for period in [len(points) // 2] * (len(points) % 2 == 0) + [len(points)]:
        least = float(points[:period].min())
        found: list[Cycle | str | None]
        if f._form.black_box:
            found = [numerical_cycle(f, partition, _polished(f, least, period), period)]
        elif affine := AffineMap.of(f, pieces(f)):
            word = "".join(
                next((k for k, span in affine.spans.items() if span.holds(to_fmpq(x))), "")
                for x in points[:period].tolist()
            )
            found = [affine.cycle(word, None, from_least=True)] if len(word) == period else []
        else:
            nearby = [least, 0.0] if f._form.lift and points.max() > size * (1 - 1e-6) else [least]
            found = [
                cycle
                for x in nearby
                for cycle in certified_cycles(
                    f, period, None, 2000, (x - 1e-5 * size, x + 1e-5 * size)
                )
            ]
        for cycle in found:
            if isinstance(cycle, Cycle) and cycle.stable is not False:
                return cycle
    return None


def _polished(f: Map, x: float, period: int) -> float:
    """A point of a stable cycle, after Newton's method."""
    for _ in range(4):
        y, slope = x, 1.0
        for _ in range(period):
            y, slope = f(y), slope * f.derivative(y)
        x += (y - x) / (1 - slope) if slope != 1 else 0
    return x
