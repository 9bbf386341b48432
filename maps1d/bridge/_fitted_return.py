"""The return map fitted to the peaks of a recording, and its exponent."""

import warnings

import numpy as np

from maps1d.bridge._return_map import too_thick
from maps1d.core._errors import InputError, Maps1dWarning, UndecidedError, unknown
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._types import Floats
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, SampledMap
from maps1d.recordings._recording import Recording, guesses, late_peaks
from maps1d.recordings._trains import across


def _steps(recording: Recording, coordinate: str, transient: Number) -> Floats:
    """Rows of a value, the next, and the time between them. No row reaches over a gap."""
    if recording.parts and recording.values is None:
        raise InputError(
            f"there are events of {', '.join(list(recording.parts)[:20])}; choose with part="
        )
    if recording.parts:
        return np.vstack([_steps(each, coordinate, transient) for each in recording.parts.values()])
    times, heights = late_peaks(recording, transient)
    waits, whole = np.diff(times), ~across(times, recording.gaps)
    if recording.orbit:
        whole = waits == 1
    if coordinate == "peaks":
        return np.column_stack([heights[:-1], heights[1:], waits])[whole]
    return np.column_stack([waits[:-1], waits[1:], waits[1:]])[whole[:-1] & whole[1:]]


def _fitted(
    recording: Recording, coordinate: str | None, transient: Number
) -> tuple[SampledMap, Floats]:
    coordinate = coordinate or ("intervals" if recording.values is None else "peaks")
    if coordinate not in ("peaks", "intervals"):
        raise unknown("coordinate of a recording", coordinate, ["peaks", "intervals"])
    if coordinate == "peaks" and recording.values is None:
        raise InputError("events have no heights; use the coordinate 'intervals'")
    if coordinate == "intervals" and recording.orbit:
        raise InputError("an orbit has no intervals; leave out the coordinate")
    steps = _steps(recording, coordinate, transient)
    if len(steps) < 8 or np.ptp(steps[:, :2]) == 0:
        what = "values" if recording.orbit else coordinate
        raise UndecidedError(
            f"a map needs nine or more {what} that differ; there are {len(steps) + bool(len(steps))}"
            " in all"
        )
    variable = "x" if recording.orbit else coordinate[:-1]
    return Map.from_samples(steps[:, 0], steps[:, 1], variable=variable), steps


def recorded_map(recording: Recording, coordinate: str | None, transient: Number) -> SampledMap:
    """The map fitted to successive heights of peaks, intervals, or values of an orbit."""
    result = _fitted(recording, coordinate, transient)[0]
    for doubt in filter(None, [*guesses(recording), too_thick(result)]):
        warnings.warn(doubt, Maps1dWarning, stacklevel=3)
    return result


def recorded_exponent(recording: Recording, transient: Number) -> Estimate:
    """The mean of log|f'| over the recorded points, for each unit of time, where f is their map.

    The error adds, to that of 16 batch means, how far the maps of the two halves disagree.
    """
    coordinates = ["peaks"] * (recording.values is not None) + ["intervals"] * (not recording.orbit)
    fits, doubt = [], ""
    for coordinate in coordinates:
        try:
            fits.append(_fitted(recording, coordinate, transient))
        except (InputError, UndecidedError) as error:
            doubt = str(error)
    fits.sort(key=lambda fit: fit[0].thickness)
    if not fits or (doubt := too_thick(fits[0][0])):
        raise UndecidedError(f"there is no map to take an exponent from: {doubt}")
    f, steps = fits[0]
    xs = steps[:, 0]
    if len(steps) < 32 or np.count_nonzero(np.histogram(xs[len(xs) // 4 :], 100)[0]) < 17:
        raise UndecidedError(
            "the points are too few, or lie too near a cycle, to show the slopes of their map"
        )

    def rates(g: SampledMap) -> Floats:
        slopes = np.abs(g.derivative(np.clip(xs, *g.domain)))
        logs: Floats = np.log(np.maximum(slopes[np.isfinite(slopes)], 1e-12))
        return logs / float(steps[:, 2].mean())

    own = rates(f)
    batches = np.array([each.mean() for each in np.array_split(own, 16)])
    halves = (Map.from_samples(*half.T[:2]) for half in np.array_split(steps, 2))
    spread = max(abs(rates(half).mean() - own.mean()) for half in halves)
    return Estimate(float(own.mean()), float(batches.std(ddof=1) / 4 + spread), Evidence.NUMERICAL)
