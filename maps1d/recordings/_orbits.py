"""The pattern of a series that is itself an orbit."""

import numpy as np

from maps1d.core._evidence import Status
from maps1d.flows.motion._signature import Pattern
from maps1d.formulas._inputs import Number
from maps1d.recordings._determinism import CHAOS, is_chaotic
from maps1d.recordings._recording import Recording, late_peaks
from maps1d.recordings._repeats import broken_repeat, is_modulated, late_repeat


def orbit_pattern(recording: Recording, transient: Number) -> Pattern:
    """Whether an orbit settles, repeats or is chaotic."""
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
                return Pattern("chaotic", note=CHAOS.format("value"), extent=extent)
            repeat = repeat if repeat and not is_modulated(features, repeat) else None
        if repeat and repeat.lag > 1:
            return Pattern("periodic", period=float(repeat.lag), extent=extent)
    note = f"the {len(xs)} values do not repeat; they may be noisy, quasi-periodic or too few"
    return Pattern("undecided", status=Status.UNDECIDED, note=note)
