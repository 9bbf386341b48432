"""One pattern for the sweeps or units of a file."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maps1d.core._evidence import Status
from maps1d.flows.motion._signature import Pattern


def _alike(one: Pattern, other: Pattern) -> bool:
    same = (one.regime, one.signature, one.bursts) == (other.regime, other.signature, other.bursts)
    if one.period and other.period:
        return same and abs(one.period / other.period - 1) < 0.02
    return same and (one.regime == "chaotic" or one.spike_count == other.spike_count == 0)


def common_pattern(parts: Mapping[str, Pattern]) -> Pattern:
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
        if all(each.regime == first.regime and not each.period for each in parts.values()):
            note = f"each of its {len(parts)} parts is {first.regime}, with no period to compare"
        whole = Pattern("undecided", status=Status.UNDECIDED, note=f"{note}; choose one with part=")
    return replace(whole, spike_count=total, parts=dict(parts))
