"""The return map fitted to the peaks of a recording."""

import warnings

import numpy as np

from maps1d.bridge._return_map import too_thick
from maps1d.core._errors import InputError, Maps1dWarning, UndecidedError, unknown
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map, SampledMap
from maps1d.recordings._firing import late_peaks
from maps1d.recordings._recording import Recording


def recorded_map(recording: Recording, coordinate: str | None, transient: Number) -> SampledMap:
    """The map fitted to successive heights of peaks, or to successive intervals."""
    coordinate = coordinate or ("intervals" if recording.values is None else "peaks")
    if coordinate not in ("peaks", "intervals"):
        raise unknown("coordinate of a recording", coordinate, ["peaks", "intervals"])
    if coordinate == "peaks" and recording.values is None:
        raise InputError("events have no heights; use the coordinate 'intervals'")
    times, heights = late_peaks(recording, transient)
    series = heights if coordinate == "peaks" else np.diff(times)
    if len(series) < 9 or np.ptp(series) == 0:
        raise UndecidedError(
            f"a map needs nine or more {coordinate} that differ; there are {len(series)} in all"
        )
    result = Map.from_samples(series[:-1], series[1:], variable=coordinate[:-1])
    if doubt := too_thick(result):
        warnings.warn(doubt, Maps1dWarning, stacklevel=3)
    return result
