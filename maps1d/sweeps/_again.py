"""Work a sweep or an orbit diagram out again, over other values of its parameters."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from maps1d._dispatch import firing_pattern, lyapunov, rotation_number
from maps1d.analysis.invariants._entropy import entropy
from maps1d.analysis.orbits._statistics import settled_period
from maps1d.core._errors import InputError
from maps1d.core._types import Floats
from maps1d.io._codec import is_storable
from maps1d.maps._map import Map
from maps1d.sweeps._fingerprint import Fingerprint
from maps1d.sweeps._orbit_diagram import CALLS, OrbitDiagram, orbit_diagram
from maps1d.sweeps._outside import Opaque
from maps1d.sweeps._sweep import RECIPES, sweep
from maps1d.sweeps._table import Sweep, numbers_of

Range: TypeAlias = tuple[float, float]
Again: TypeAlias = Callable[[Mapping[str, Floats], Range], Sweep | OrbitDiagram]
"""A result over new axes. A diagram also heeds the range of its points that is in view."""

_KNOWN: dict[str, Callable[..., object]] = {
    each.__name__: each
    for each in (entropy, firing_pattern, lyapunov, rotation_number, settled_period)
}
_SETTLING = 1000
"""A shorter transient is taken to be meant as it is, and not as a wait for the attractor."""
_MOST_POINTS, _MOST_TRANSIENT = 10**7, 10**5
_CHANGED = "the function no longer gives the values that are drawn"


def again(result: Sweep | OrbitDiagram) -> Again | None:
    """How to work a result out anew, or None if that is not known or has no meaning."""
    params = getattr(result.system, "params", None)
    if params is None or not all(key in params or key == "x0" for key in result.axes):
        return None
    if isinstance(result, OrbitDiagram):
        return partial(_checked_diagram, result) if result in CALLS else None
    if result in RECIPES:
        return partial(_as_called, result)
    return partial(_by_name, result) if _is_known(result) else None


def _spots(old: Floats, new: Floats, count: int) -> list[int]:
    """Some places all along an axis, and as many in and beside the part in view."""
    ends = [int(np.abs(old - end).argmin()) for end in (new[0], new[-1])]
    spread = np.linspace([0, ends[0]], [len(old) - 1, ends[1]], count)
    return sorted(set(map(round, spread.flat)))


def _as_called(old: Sweep, axes: Mapping[str, Floats], _: Range) -> Sweep:
    """A user's function sees today's globals, so some of the old values must come out again."""
    call = RECIPES[old]

    def run(values: Mapping[str, object]) -> Sweep:
        return sweep(call.analysis, call.system, values, *call.args, progress=False, **call.options)

    new = run(axes)
    if call.analysis in _KNOWN.values() and is_storable(call.system):
        return new
    places = [_spots(old.axes[key], axes[key], 6 // len(axes)) for key in old.axes]
    shape = old.values.shape
    few = run(
        {
            key: [call.grid.point(k * math.prod(shape[n + 1 :]))[key] for k in places[n]]
            for n, key in enumerate(old.axes)
        }
    )
    there = np.ix_(*places)
    try:
        slack = np.nan_to_num(few.errors + old.errors[there], posinf=0)
        same = np.allclose(numbers_of(few), numbers_of(old)[there], 1e-9, slack, equal_nan=True)
    except InputError:  # The results are objects.
        try:
            pairs = zip(few.values.flat, old.values[there].flat, strict=True)
            same = all(Fingerprint()(one) == Fingerprint()(other) for one, other in pairs)
        except Opaque:
            raise InputError("its results cannot be compared with those drawn") from None
    if not same:
        raise InputError(_CHANGED)
    return new


def _checked_diagram(old: OrbitDiagram, axes: Mapping[str, Floats], seen: Range) -> OrbitDiagram:
    """The same for the diagram of a system that calls a user's function."""
    new = _diagram(old, axes, seen)
    if is_storable(old.system):
        return new
    ((key, before),), options = old.axes.items(), CALLS[old]
    rows = list(range(min(len(before), 3))) if options["carry"] else _spots(before, axes[key], 3)
    few = orbit_diagram(old.system, {key: before[rows]}, span=old.span, progress=False, **options)
    now, then = (few.image, old.image[rows]) if old.span else (few.points, old.points[rows])
    now, then = now[~np.isnan(now)], then[~np.isnan(then)]
    if now.shape != then.shape or not np.allclose(now, then, 1e-9, 0):
        raise InputError(_CHANGED)
    return new


def _by_name(old: Sweep, axes: Mapping[str, Floats], _: Range) -> Sweep:
    """A name proves little, so a few of the old values must come out again first."""
    run = partial(sweep, _KNOWN[old.analysis], old.system, progress=False, **old.options)
    places = [np.linspace(0, size - 1, 7).astype(int)[1:-1] for size in old.values.shape]
    few = run({key: old.axes[key][at] for key, at in zip(old.axes, places, strict=True)})
    there = np.ix_(*places)
    slack = 1e-6 + 5 * np.nan_to_num(few.errors + old.errors[there])
    if np.isclose(numbers_of(few), numbers_of(old)[there], 0, slack, equal_nan=True).mean() < 0.75:
        raise InputError(f"these values are not what {old.analysis} gives")
    return run(axes)


def _is_known(result: Sweep) -> bool:
    """Whether a sweep that was read from a file has the name and the options of one of ours."""
    if result.analysis not in _KNOWN:
        return False
    _, *names = inspect.signature(_KNOWN[result.analysis]).parameters
    return set(result.options) == set(names) - (set(result.axes) - set(result.system.params))


def _diagram(old: OrbitDiagram, axes: Mapping[str, Floats], seen: Range) -> OrbitDiagram:
    """A closer look needs more points to fill it, and a longer wait beside a bifurcation."""
    ((key, xs),), options, f = axes.items(), dict(CALLS[old]), old.system
    before, keep, transient = old.axes[key], options["keep"], options["transient"]
    most = 32 if isinstance(f, Map) and not (f._form.black_box or f._form.resampled) else 2
    finite = np.array(old.span) if old.span else old.points[np.isfinite(old.points)]
    taller = np.ptp(finite) / (seen[1] - seen[0]) if finite.size else 1
    room = most if old.span else _MOST_POINTS // (len(xs) * old.points.shape[1])
    options["keep"] = keep * max(1, round(min(taller, most, room)))
    if transient >= _SETTLING:
        longer = transient * round(min(np.ptp(before) / np.ptp(xs), most))
        options["transient"] = max(transient, min(longer, _MOST_TRANSIENT))
    if options["carry"]:  # Come by the same road, so as to be on the same attractor.
        rising = before[0] < before[-1]
        road = before[before < xs[0]] if rising else before[before > xs[-1]]
        xs = np.concatenate([road, xs if rising else xs[::-1]])
    new = orbit_diagram(f, {key: xs}, span=old.span and seen, progress=False, **options)
    if options["carry"]:
        rows = slice(len(road), None)
        kept = "points" if new.span is None else "image"
        cut = {name: getattr(new, name)[rows] for name in (kept, "_status")}
        new = replace(new, axes={key: xs[rows]}, **cut)
    if new.span or options["keep"] == keep:
        return new
    # So that drawing stays quick, each start gives as many points as before: those in view first.
    points = new.points.reshape(len(new.points), -1, options["keep"])
    outside = ~((seen[0] <= points) & (points <= seen[1]))
    chosen = np.take_along_axis(points, np.argsort(outside, kind="stable")[..., :keep], axis=2)
    return replace(new, points=chosen.reshape(len(points), -1))
