"""Firing patterns as results, and their Farey signatures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from maps1d.analysis.partition._words import root_length
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.flows.motion._display import pattern_html
from maps1d.flows.motion._figures import Span, span


@dataclass(frozen=True)
class Pattern:
    """How a variable fires once it has settled. Counts are for one period, and None without one.

    `regime` is "rest", "tonic" (one spike a period), "bursting" (several), "mixed-mode" (spikes
    and small oscillations), "subthreshold" (small ones only), "chaotic" or "undecided". In the
    `signature`, L^s is L spikes and then s small oscillations; it starts at its greatest block.
    Chaos can have a signature too, if only the amplitudes are irregular. `bursts` is the number of
    spikes between long pauses, and `firing_number` the share of maxima that are spikes.

    Each pair is a least and a greatest value. `spike_size` and `small_size` are rises from the
    minimum before, and `extent` is the variable's range. `intervals` are between spikes,
    `burst_spikes` counts those of a burst, and `burst_intervals` run from one onset to the next.

    Under periodic forcing `spikes_per_forcing` is a Fraction if the response is locked, and
    otherwise a mean. After a step or a pulse, `evoked` holds the times of the spikes up to its last
    change. If rest follows it holds them all, and the sizes and intervals are theirs.

    For a recording, `spike_count` and `spike_times` cover the whole of it, `source` says how its
    file was read, and `parts` has the pattern of each sweep or unit. Its regime can also be
    "adapting" (the intervals lengthen), "bursting" with no period, or for an orbit "periodic".

    `time` is how long the solution was followed, and `state` where it ended.
    """

    regime: str
    signature: str | None = None
    spikes: int | None = None
    small: int | None = None
    period: float | None = None
    firing_number: Fraction | float | None = None
    bursts: tuple[int, ...] = ()
    threshold: float | None = None
    lyapunov: Estimate | None = None
    time: float = 0.0
    state: dict[str, float] | None = None
    status: Status = Status.OK
    note: str = ""
    evidence: Evidence = Evidence.NUMERICAL
    spike_size: Span | None = None
    small_size: Span | None = None
    extent: Span | None = None
    intervals: Span | None = None
    burst_spikes: tuple[int, int] | None = None
    burst_intervals: Span | None = None
    forcing_period: float | None = None
    spikes_per_forcing: Fraction | float | None = None
    evoked: tuple[float, ...] | None = None
    spike_count: int | None = None
    spike_times: tuple[float, ...] | None = None
    source: str = ""
    parts: dict[str, "Pattern"] | None = None

    def __repr__(self) -> str:
        parts: list[Any] = [
            self.regime,
            self.signature,
            self.period and f"period {self.period:.9g}",
        ]
        if (rate := self.spikes_per_forcing) is not None:
            shown = rate if isinstance(rate, Fraction) else f"{rate:.4g}"
            parts.append(f"{shown} spike{'s' * (rate != 1)} a forcing period")
        if self.burst_spikes and not self.period:
            counts = " to ".join(map(str, dict.fromkeys(self.burst_spikes)))
            parts.append(f"{counts} spikes a burst")
        parts += [self.lyapunov and f"exponent {self.lyapunov.value:.3g}", self.note]
        return f"Pattern({', '.join(str(part) for part in parts if part)})"

    def _repr_html_(self) -> str:
        return pattern_html(self, self.parts or {})


def signature(large: Sequence[bool]) -> str:
    """The signature of a cyclic sequence of large and small maxima, in its canonical rotation."""
    letters = "".join("sL"[bool(each)] for each in large)
    turn = letters.find("sL") + 1
    blocks = [
        (len(a), len(b))
        for a, b in re.findall("(L*)(s*)", letters[turn:] + letters[:turn])
        if a or b
    ]
    greatest = max(blocks[k:] + blocks[:k] for k in range(len(blocks)) if blocks[k] == max(blocks))
    return " ".join(f"{spikes}^{small}" for spikes, small in greatest)


def repeating_signature(large: Any) -> str | None:
    """The signature of a long sequence, if it repeats at least four times over."""
    letters = "".join("sL"[bool(each)] for each in large)
    start = letters[: len(letters) // 4]
    length = letters.find(start, 1)
    if "s" not in start or not 0 < length <= len(start) or letters[length:] != letters[:-length]:
        return None
    return signature(large[: root_length(letters[:length])])


def periodic_pattern(times: Any, large: Any, period: float, **details: Any) -> Pattern:
    """The pattern of the maxima in one period."""
    spikes, small = int(np.sum(large)), int(np.sum(~large))
    regime = "mixed-mode" if small else "tonic" if spikes == 1 else "bursting"
    bursts: tuple[int, ...] = ()
    if spikes:
        pauses = np.diff(times[large], append=times[large][0] + period)
        uneven = pauses.max() > 2 * pauses.min()
        ends = np.flatnonzero(pauses > 0.6 * pauses.max()) if uneven else np.array([0])
        sizes = np.diff(ends, append=ends[0] + spikes).tolist()
        bursts = tuple(max(sizes[k:] + sizes[:k] for k in range(len(sizes))))
        details["intervals"] = span(pauses)
        if uneven:
            onsets = (times[large] + pauses)[ends]
            details["burst_spikes"] = min(sizes), max(sizes)
            details["burst_intervals"] = span(np.diff(onsets, append=onsets[0] + period))
    share = Fraction(spikes, spikes + small)
    regime = regime if spikes else "subthreshold"
    return Pattern(regime, signature(large), spikes, small, float(period), share, bursts, **details)
