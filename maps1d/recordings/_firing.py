"""The firing pattern of a recording."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maps1d.core._evidence import Status
from maps1d.core._types import Flags, Floats
from maps1d.flows.motion._figures import Figures, ripple_note, sizes, spacings, span
from maps1d.flows.motion._response import joined
from maps1d.flows.motion._signature import Pattern, periodic_pattern, repeating_signature
from maps1d.formulas._inputs import Number, as_float
from maps1d.recordings._determinism import SURROGATES, is_chaotic, is_orbit
from maps1d.recordings._recording import Recording, sorted_maxima
from maps1d.recordings._repeats import Repeat, broken_repeat, is_modulated, late_repeat
from maps1d.recordings._trains import across, described, in_bursts, missing, pauses, trend

_CHAOS = (
    f"each {{}} predicts the next far better than in {SURROGATES} noise surrogates, "
    "and near ones part"
)


class _Peaks(NamedTuple):
    """Peaks, their rises from the lowest sample before, and which are above `level`."""

    times: Floats
    heights: Floats
    rises: Floats
    large: Flags
    level: float

    def only(self, which: Flags | slice) -> "_Peaks":
        times, heights, rises, large, level = self
        return _Peaks(times[which], heights[which], rises[which], large[which], level)

    @property
    def spikes(self) -> Floats:
        return self.times[self.large]

    @property
    def levels(self) -> Floats:
        return np.append(self.heights, self.heights - self.rises)


def late_peaks(recording: Recording, transient: Number) -> tuple[Floats, Floats]:
    """The times and heights of the peaks that follow a transient."""
    times, heights = recording.peaks
    late = times >= recording.t[0] + as_float(transient, "transient")
    return times[late], heights[late]


def _peaks(recording: Recording, level: float | None, transient: Number) -> _Peaks:
    found, sorts = sorted_maxima(recording)
    kept, large = sorts.kept, sorts.spikes
    if level is not None and recording.values is not None:
        large = found.heights > level
        kept = kept | (sorts.clear & large)
    times, heights = found.times[kept], found.heights[kept]
    rises = np.zeros(len(times))
    if recording.values is not None and len(times):
        edges = np.append(0, recording.t.searchsorted(times))
        rises = heights - np.minimum.reduceat(recording.values, edges)[:-1]
    peaks = _Peaks(times, heights, rises, large[kept], sorts.level if level is None else level)
    return peaks.only(times >= recording.t[0] + as_float(transient, "transient"))


def _sizes(recording: Recording, peaks: _Peaks) -> Figures:
    return {} if recording.values is None else sizes(peaks.rises, peaks.large, peaks.levels)


def _spacings(recording: Recording, spikes: Floats, chaotic: bool = False) -> Figures:
    """The intervals that hold no gap, and the bursts if they are more than chance or a trend."""
    intervals = np.diff(spikes)[~across(spikes, recording.gaps)]
    bursts = spacings(spikes) if chaotic or in_bursts(intervals) else Figures()
    return bursts | {"intervals": span(intervals)}


def _ripples(recording: Recording, peaks: _Peaks, levels: Floats) -> str:
    silent = recording.values is None or not len(levels)
    return "" if silent else ripple_note(peaks.rises, peaks.large, levels)


def _late(recording: Recording, values: Floats) -> Floats:
    return values[recording.t.searchsorted((recording.t[0] + recording.t[-1]) / 2) :]


def _silence(recording: Recording, peaks: _Peaks) -> float:
    """The share of a trace that follows its last peak, if it has come to rest; or else 0."""
    y, t = recording.values, recording.t
    if y is None:
        return 0.0
    length, tail = t[-1] - t[0], t[-1] - (peaks.times[-1] if len(peaks.times) else t[0])
    if tail > length / 4 and np.ptp(_late(recording, y)) <= max(
        14 * recording.noise, 1e-3 * np.ptp(y)
    ):
        return 1.0
    if sorted_maxima(recording)[1].millivolt and not len(peaks.times):
        return 1.0
    waits = np.diff(peaks.times)
    needed = 2 * waits.max() if len(waits) > 1 else max(2 * waits.sum(), length / 10)
    end = y[t.searchsorted(t[-1] - tail / 4) :]
    settled = len(peaks.times) and np.ptp(np.quantile(end, [0.05, 0.95])) < peaks.rises.max() / 3
    return float(tail / length) if settled and tail > needed else 0.0


def _no_spikes(recording: Recording, peaks: _Peaks) -> str:
    found, sorts = sorted_maxima(recording)
    if not (sorts.millivolt and len(found.times)):
        return "no spikes"
    k = found.prominences.argmax()
    return (
        f"no spike reaches {peaks.level:.3g}; the largest bump stands out by "
        f"{found.prominences[k]:.3g} and reaches {found.heights[k]:.3g} at t = {found.times[k]:.5g}"
    )


def _told(recording: Recording, peaks: _Peaks) -> str:
    spikes = peaks.spikes
    return described(spikes, recording.gaps) if len(spikes) else _no_spikes(recording, peaks)


def _rest(recording: Recording, peaks: _Peaks) -> Pattern:
    rest = Pattern("rest", None, 0, 0, None, Fraction(0))
    if not peaks.large.any():
        if recording.values is not None and is_orbit(recording.values):
            note = "each value is a function of the last; for an orbit, give kind='orbit'"
            return Pattern("undecided", status=Status.UNDECIDED, note=note)
        return replace(rest, note=_no_spikes(recording, peaks))
    note = joined(f"{_told(recording, peaks)}, then rest", _ripples(recording, peaks, peaks.levels))
    figures = _sizes(recording, peaks) | _spacings(recording, peaks.spikes)
    return replace(rest, note=note, evoked=tuple(peaks.spikes.tolist()), **figures)


def _periodic(recording: Recording, peaks: _Peaks, repeat: Repeat) -> Pattern:
    start, stop, lag, _ = repeat
    count, own = (stop - start) // lag, peaks.only(slice(start, stop))
    gaps = np.diff(peaks.times[stop - count * lag : stop + 1]).reshape(count, lag).mean(axis=0)
    last = own.only(slice(-lag, None))
    found = periodic_pattern(
        np.cumsum(gaps) - gaps, last.large, gaps.sum(), **_sizes(recording, own)
    )
    # Whatever the period leaves out is told: a late start, an early end, a pause or a trend.
    waits = np.diff(np.concatenate([recording.t[:1], peaks.times, recording.t[-1:]]))
    inner = waits[1:-1][~across(peaks.times, recording.gaps)]
    odd = waits.max() > 1.5 * gaps.max() or inner.min(initial=np.inf) < gaps.min() / 1.5
    note = _told(recording, peaks) if odd or not found.spikes else ""
    if found.spikes and _silence(recording, peaks):
        note, found = f"{note}, then rest", replace(found, evoked=tuple(peaks.spikes.tolist()))
    even = found.regime == "bursting" and not found.burst_spikes
    again = f"the intervals repeat every {lag} spikes" if even else ""
    return replace(found, note=joined(note, again, _ripples(recording, last, own.levels)))


def _settled(recording: Recording, peaks: _Peaks) -> Pattern | None:
    """The pattern of peaks that repeat or are chaotic."""
    if len(peaks.times) < 6:
        return None
    y, intervals = recording.values, np.diff(peaks.times)
    size = 1.0 if y is None else float(np.ptp(_late(recording, y))) or float(np.ptp(y))
    features = np.column_stack([np.log(intervals), 2 * peaks.heights[:-1] / size])
    large, broken = peaks.large[:-1], across(peaks.times, recording.gaps)
    repeat = broken_repeat(features, large, broken) or late_repeat(features, large)
    if repeat is None:
        breaks = broken.copy()
        breaks[~broken] = pauses(intervals[~broken])
        repeat = broken_repeat(features, large, breaks)
    if repeat and repeat.miss <= max(0.01, 6 * recording.noise / size):
        return _periodic(recording, peaks, repeat)
    if any(map(is_chaotic, features[~broken][len(features) // 6 :].T)):
        late = peaks.only(slice(len(features) // 2, -1))
        return _irregular(recording, late, "chaotic", _CHAOS.format("peak"))
    if repeat and not is_modulated(features, repeat):
        return _periodic(recording, peaks, repeat)
    return None


def _irregular(recording: Recording, peaks: _Peaks, regime: str, note: str) -> Pattern:
    some = len(peaks.times) > 0
    return Pattern(
        regime,
        repeating_signature(peaks.large),
        firing_number=float(peaks.large.mean()) if some else None,
        status=Status.UNDECIDED if regime == "undecided" else Status.OK,
        note=note,
        **(_sizes(recording, peaks) | _spacings(recording, peaks.spikes, regime == "chaotic")),
    )


def _unsettled(recording: Recording, peaks: _Peaks) -> Pattern:
    intervals = np.diff(peaks.spikes)[~across(peaks.spikes, recording.gaps)]
    regime, why = "undecided", "they do not repeat, and nothing tells them from noise or drift"
    if trend(intervals[~pauses(intervals)]) > 0:
        regime, why = "adapting", ""
    elif in_bursts(intervals):
        regime, why = "bursting", "the bursts do not repeat"
    elif len(peaks.times) < 6:
        why = f"only {len(peaks.times)} peak(s); record for longer"
    return _irregular(recording, peaks, regime, joined(_told(recording, peaks), why))


def _judged(recording: Recording, peaks: _Peaks, given: bool) -> tuple[Pattern, _Peaks | None]:
    """The pattern, and the peaks as it counts them, unless they may be noise."""
    sorts, silence = sorted_maxima(recording)[1], _silence(recording, peaks)
    if silence > 0.25 and sorts.sure:
        return _rest(recording, peaks), peaks
    settled = peaks
    if recording.values is not None and not given and (peaks.large.any() or not sorts.millivolt):
        late = _late(recording, recording.values)
        level = float(late.min() + late.max()) / 2  # As for a flow.
        if not (sorts.millivolt and peaks.large.all()):
            settled = peaks._replace(large=peaks.heights > level, level=level)
    if found := _settled(recording, settled):
        return found, settled
    if not (sorts.sure or given):
        note = (
            f"{len(peaks.times)} peaks that do not repeat, with no gap in their prominences to tell "
            "spikes from noise; give prominence= to count those that stand out by that much"
        )
        return _irregular(recording, peaks, "undecided", note), None
    if silence or (sorts.millivolt and not peaks.large.any()):
        return _rest(recording, peaks), peaks
    if not peaks.large.all() and (found := _settled(recording, peaks.only(peaks.large))):
        note = joined(found.note, "the small peaks between the spikes do not repeat")
        if found.period and peaks.rises[~peaks.large].max() < peaks.rises[peaks.large].min() / 5:
            return replace(found, note=note), peaks
    return _unsettled(recording, peaks), peaks


def _of_orbit(recording: Recording, transient: Number) -> Pattern:
    steps, xs = late_peaks(recording, transient)
    if len(xs) >= 6:
        late, size = xs[len(xs) // 2 :], float(np.ptp(xs))
        if np.ptp(late) <= 1e-6 * size:
            return Pattern("rest", note=f"the orbit settles at {late[-1]:.9g}")
        features = np.column_stack([np.zeros(len(xs)), 2 * xs / size])
        every, broken = np.ones(len(xs), bool), np.append(np.diff(steps) > 1, False)
        repeat = late_repeat(features, every) or broken_repeat(features, every, broken)
        extent = float(late.min()), float(late.max())
        if not (repeat and repeat.miss < 1e-3):
            if is_chaotic(xs[len(xs) // 6 :]):
                return Pattern("chaotic", note=_CHAOS.format("value"), extent=extent)
            repeat = repeat if repeat and not is_modulated(features, repeat) else None
        if repeat and repeat.lag > 1:
            return Pattern("periodic", period=float(repeat.lag), extent=extent)
    note = f"the {len(xs)} values do not repeat; they may be noisy, quasi-periodic or too few"
    return Pattern("undecided", status=Status.UNDECIDED, note=note)


def _alike(one: Pattern, other: Pattern) -> bool:
    same = (one.regime, one.signature, one.bursts) == (other.regime, other.signature, other.bursts)
    if one.period and other.period:
        return same and abs(one.period / other.period - 1) < 0.02
    return same and (one.regime == "chaotic" or one.spike_count == other.spike_count == 0)


def _of_parts(parts: Mapping[str, Pattern]) -> Pattern:
    """What the sweeps or units of a file have in common, if they agree."""
    first, *others = parts.values()
    counts = [each.spike_count for each in parts.values()]
    total = None if None in counts else sum(filter(None, counts))
    if all(_alike(first, other) for other in others):
        period = first.period and float(np.mean([each.period or 0 for each in parts.values()]))
        note = f"in each of its {len(parts)} parts"
        whole = replace(first, period=period, note=note, spike_times=None)
    else:
        briefs = [
            f"{label} is {each.regime}" + (f" with period {each.period:.6g}" if each.period else "")
            for label, each in list(parts.items())[:4]
        ]
        note = f"its {len(parts)} parts differ: {', '.join(briefs)}{', ...' * (len(parts) > 4)}"
        whole = Pattern("undecided", status=Status.UNDECIDED, note=f"{note}; choose one with part=")
    return replace(whole, spike_count=total, parts=dict(parts))


def recorded_pattern(recording: Recording, threshold: Number | None, transient: Number) -> Pattern:
    """The pattern of the later peaks, which need repeat only to within their jitter."""
    gaps = ""
    if recording.parts:
        each = recording.parts.items()
        found = _of_parts({key: recorded_pattern(part, threshold, transient) for key, part in each})
    elif recording.orbit:
        found, gaps = _of_orbit(recording, transient), missing(recording.gaps)
    else:
        level = None if threshold is None else as_float(threshold, "threshold")
        peaks = _peaks(recording, level, transient)
        (found, counted), gaps = (
            _judged(recording, peaks, level is not None),
            missing(recording.gaps),
        )
        if recording.values is not None:
            found = replace(found, threshold=(counted or peaks).level)
        if counted:
            times = tuple(counted.spikes.tolist())
            found = replace(found, spike_count=len(times), spike_times=times)
    length = float(np.ptp(recording.t))
    return replace(found, time=length, source=recording.source, note=joined(found.note, gaps))
