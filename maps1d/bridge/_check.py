"""Compare each attractor of a return map with what the flow does from there."""

import warnings
from typing import NamedTuple

import numpy as np

from maps1d.analysis._results import Attractor, Cycle
from maps1d.analysis.cycles._attractors import attractors
from maps1d.analysis.orbits._statistics import batch_mean
from maps1d.analysis.partition._laps import partition_of
from maps1d.bridge._source import Source
from maps1d.bridge.returns._settle import Motion, orbit_near, settle
from maps1d.core._errors import LimitError, Maps1dWarning
from maps1d.core._types import Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.maps._map import SampledMap
from maps1d.maps._panels import THICK

NEAR = 0.01
"""How far a cycle's point may be from the flow's, as a share of the domain."""
_SLOPE = 0.1
"""How far a cycle's multiplier may be from the flow's largest, besides any imaginary part of that."""
_COVER = 0.1
"""How far the ends of an irregular attractor may be from the flow's, as a share of its width."""
_MOST_ATTRACTORS, _MOST_LAPS = 24, 160
_LONG = 32
"""A run of the flow may be too short to tell a longer period from none."""


class Verdict(NamedTuple):
    """`lessons` are what the flow did where it contradicted the map."""

    confirmed: bool
    note: str
    lessons: list[Motion]
    has_own: bool = False
    """Whether the flow's own attractor is among the map's."""


def check(f: SampledMap, source: Source) -> Verdict:
    """Whether the flow bears out every attractor of the map, and its own is among them."""
    own = source.own
    if _is_identity(f):  # It has no attractor, and a search for one would follow rounding errors.
        fixed = own.kind == "periodic" and len(own.states) == 1
        note = f"every point returns to itself, and the flow has {told(source, own)}"
        return Verdict(fixed, note, [], fixed)
    rough = f.error > 1e-6 * (f.domain[1] - f.domain[0]) and not f._form.spell
    most = _MOST_LAPS + (4 * len(own.states) if own.kind == "periodic" else 0)
    if rough and (laps := len(partition_of(f).laps)) > most:
        has = told(source, own)
        return Verdict(False, f"the flow has {has}, but the map breaks into {laps} pieces", [])
    if f._form.lift and own.kind == "irregular" and f.thickness > 2 * THICK:
        has = told(source, own)
        return Verdict(False, f"the flow has {has}, and its returns keep to no closed curve", [])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Maps1dWarning)
            found = attractors(f)
    except LimitError as error:
        return Verdict(False, f"the map's attractors were not found: {error}", [])
    is_own = [_agrees(f, source, each, own) for each in found]
    if not any(is_own) and own.kind == "irregular" and any(each.cycle for each in found):
        own = source.own_at_length()  # What looked like chaos may be a long transient.
        is_own = [_agrees(f, source, each, own) for each in found]
    has_own = any(is_own)
    doubts, borne_out, lessons = [] if has_own else [_missing(f, source, found)], [], []
    for each, matched in zip(found[:_MOST_ATTRACTORS], is_own, strict=False):
        motion = own if matched else _from(f, source, each)
        if matched or _agrees(f, source, each, motion):
            borne_out.append(motion)
            continue
        lessons.append(motion)
        if has_own or not motion.is_same(own):
            has = told(source, motion)
            doubts.append(f"the map has {_told(f, each)}, but from there the flow has {has}")
    if len(found) > _MOST_ATTRACTORS:
        doubts.append(f"the map has {len(found)} attractors, too many to check")
    if doubts:
        more = [f"and {len(doubts) - 3} more"] * (len(doubts) > 3)
        return Verdict(False, "; ".join(doubts[:3] + more), lessons, has_own)
    motions = dict.fromkeys(told(source, motion) for motion in borne_out)
    return Verdict(True, "the flow has " + ", and ".join(motions), [], True)


def _is_identity(f: SampledMap) -> bool:
    """Whether a map moves no point by more than the integrator's error."""
    (lower, upper), shares = f.domain, (np.arange(256) + 0.5) / 256
    xs, width = lower + (upper - lower) * shares, upper - lower
    with np.errstate(all="ignore"):
        moves = (f(xs) - xs) / width
    return bool(np.abs(moves - np.round(moves) if f._form.lift else moves).max() < 1e-8)


def _missing(f: SampledMap, source: Source, found: tuple[Attractor, ...]) -> str:
    own, (lower, upper) = source.own, f.domain
    xs = source.read(own.states)
    has = " and ".join(_told(f, each) for each in found[:3]) or "no attractor"
    outside = own.recurs and not lower <= xs.min() <= xs.max() <= upper
    return (
        f"from its initial state the flow has {told(source, own)}"
        + ", outside the domain" * outside
        + f", but the map has {has}"
    )


def _from(f: SampledMap, source: Source, attractor: Attractor) -> Motion:
    """What the flow settles on from an attractor of the map."""
    points = attractor.cycle.points if attractor.cycle else attractor.bounds
    states = source.evaluate(np.array(points, dtype=float)).states
    orbit = orbit_near(source.poincare, states) if attractor.cycle else None
    if orbit and _agrees(f, source, attractor, orbit):
        return orbit
    usable = states[np.isfinite(states).all(axis=1)]
    if not len(usable):
        return Motion("lost", usable)
    return settle(source.poincare, usable[0], source.returns_to_settle)


def _agrees(f: SampledMap, source: Source, attractor: Attractor, motion: Motion) -> bool:
    cycle, width = attractor.cycle, f.domain[1] - f.domain[0]
    if motion.rest is not None:  # A spiral into an equilibrium on the section is a fixed point.
        spirals = len(motion.states) > 2 and cycle is not None and cycle.period == 1
        return spirals and bool(
            abs(source.read(motion.rest)[0] - attractor.bounds[0]) < NEAR * width
        )
    xs = source.read(motion.states)
    if f._form.lift and motion.recurs and (cycle is None or motion.kind == "irregular"):
        return _turns_alike(f, attractor, motion, xs)
    if motion.kind == "irregular" and cycle is None:
        return _fills(f, attractor, xs)
    if motion.kind != "periodic" or cycle is None:
        return False
    return (
        distance(cycle, xs, width if f._form.lift else None) < NEAR * width
        and motion.signature in ("", cycle.word)
        and abs(motion.multiplier) < 1
        and abs(motion.multiplier.real - cycle.multiplier) < _SLOPE + abs(motion.multiplier.imag)
    )


def _fills(f: SampledMap, attractor: Attractor, xs: Floats) -> bool:
    """Whether some returns obey the map and lie on an attractor, and its orbits keep among them.

    A run of the flow is short, so it need not reach the places that are seldom visited.
    """
    slack, x, path = _COVER * np.ptp(xs), float(attractor.starts[0]), []
    with np.errstate(all="ignore"):
        misses = f(np.clip(xs[:-1], *f.domain)) - xs[1:]
    for _ in range(3000):
        path.append(x := f(x) if f.domain[0] <= x <= f.domain[1] else float(xs[-1]))
    low, high = np.nanquantile(path[1000:], [0.05, 0.95])
    return bool(
        np.sqrt(np.mean(np.nan_to_num(misses, nan=slack) ** 2)) < THICK * np.ptp(xs)
        and attractor.bounds[0] - slack < xs.min() < low + slack
        and high - slack < xs.max() < attractor.bounds[1] + slack
    )


def _turns_alike(f: SampledMap, attractor: Attractor, motion: Motion, xs: Floats) -> bool:
    """On a circle: whether some returns obey the map, and advance as its attractor does.

    Where only one of the two repeats, it must be too weakly locked to be told from the other.
    """
    assert f._form.lift is not None
    cycle, length = attractor.cycle, f.domain[1]
    if cycle and cycle.period <= _LONG and abs(cycle.multiplier) < 0.9:
        return False
    if motion.kind == "periodic":
        if len(xs) <= _LONG and abs(motion.multiplier) < 0.9:
            return False
        xs = np.resize(xs, 1 + len(xs) * -(-1000 // len(xs)))
    path = [float(attractor.starts[0])]
    for _ in range(4000):
        path.append(f(path[-1]))
    lift = f._form.function(f._form.lift, ARRAYS)
    misses = (xs[1:] - lift(xs[:-1]) + length / 2) % length - length / 2
    late = np.array(path[1000:])
    advances = (lift(xs[:-1]) + misses - xs[:-1]) / length, (lift(late) - late) / length
    (seen, spread), (expected, own_spread) = map(batch_mean, advances)
    return bool(
        np.sqrt(np.mean(misses**2)) < NEAR * length
        and abs(seen - expected) < 2 / len(xs) + 3 * (spread + own_spread)
    )


def distance(cycle: Cycle, xs: Floats, circle: float | None = None) -> float:
    """How far a cycle is from some successive points, from whichever of them fits best."""
    if len(xs) != cycle.period:
        return np.inf
    gaps = (np.abs(np.roll(xs, k) - cycle.points) for k in range(len(xs)))
    return float(min((np.minimum(gap, abs(circle - gap)) if circle else gap).max() for gap in gaps))


def _place(xs: Floats) -> str:
    return f"at {xs[0]:.6g}" if not np.ptp(xs) else f"in [{xs.min():.6g}, {xs.max():.6g}]"


def told(source: Source, motion: Motion) -> str:
    """A motion of the flow in words, with its place in the coordinate."""
    return f"{motion} {_place(source.read(motion.states))}" if motion.recurs else str(motion)


def _told(f: SampledMap, attractor: Attractor) -> str:
    cycle, place = attractor.cycle, _place(np.array(attractor.bounds))
    if cycle is None:
        return f"{attractor.kind} motion {place}"
    word = f"{cycle.word}, " if f._form.spell else ""
    return f"period {cycle.period} ({word}multiplier {round(cycle.multiplier, 3) + 0:g}) {place}"
