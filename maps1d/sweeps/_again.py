"""Work a sweep or an orbit diagram out again, over other values of its parameters."""

import inspect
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
from maps1d.maps._map import Map
from maps1d.sweeps._orbit_diagram import CALLS, OrbitDiagram, orbit_diagram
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


def again(result: Sweep | OrbitDiagram) -> Again | None:
    """How to work a result out anew, or None if that is not known or has no meaning."""
    params = getattr(result.system, "params", None)
    if params is None or not all(key in params or key == "x0" for key in result.axes):
        return None
    if isinstance(result, OrbitDiagram):
        return partial(_diagram, result) if result in CALLS else None
    if result in RECIPES:
        analysis, args, options = RECIPES[result]
        f = result.system
        return lambda axes, _: sweep(analysis, f, axes, *args, progress=False, **options)
    return partial(_by_name, result) if _is_known(result) else None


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
