"""How a firing pattern shows in a notebook."""

from collections.abc import Mapping
from itertools import islice

from maps1d.core._evidence import Estimate, Status
from maps1d.core._markup import ROWS, html_facts, html_table, raised

_RANGES = ("spike_size", "small_size", "extent", "intervals", "burst_spikes", "burst_intervals")
_FACTS = (
    *("signature", "spikes", "small", "bursts", "period", "firing_number", "forcing_period"),
    *("spikes_per_forcing", "spike_count", "evoked", *_RANGES, "threshold", "lyapunov"),
    *("source", "status", "evidence"),
)
_OF_PARTS = ("regime", "signature", "spike_count", "period", "intervals", "note")
_LABELS = {"small": "small maxima", "lyapunov": "exponent", "evoked": "evoked spikes"}


def _label(key: str) -> str:
    return _LABELS.get(key, key.replace("_", " "))


def _shown(key: str, value: object) -> object:
    if value is None or value is Status.OK:
        return ""
    if key == "signature":
        blocks = str(value).split()
        return raised(" ".join(blocks[:40]) + " …" * (len(blocks) > 40))
    if isinstance(value, Estimate):
        return f"{float(value):.4g} ± {float(value.error):.2g}"
    if isinstance(value, tuple) and key in _RANGES:
        return " to ".join(dict.fromkeys(f"{end:.6g}" for end in value))
    if isinstance(value, tuple):
        listed = " ".join(map(str, value[:40])) + " …" * (len(value) > 40)
        return len(value) if key == "evoked" else listed
    return f"{value:.9g}" if isinstance(value, float) else value


def pattern_html(pattern: object, parts: Mapping[str, object]) -> str:
    """What is known of a pattern, and a row for each sweep or unit of a recording."""
    fields = vars(pattern)
    facts = {_label(key): _shown(key, fields[key]) for key in _FACTS}
    page = html_facts(f"Firing pattern: {fields['regime']}", facts, [fields["note"]])
    if not parts:
        return page
    rows = [
        [name, *(_shown(key, getattr(part, key)) for key in _OF_PARTS)]
        for name, part in islice(parts.items(), ROWS)
    ]
    more = [f"and {len(parts) - ROWS:,} more"] * (len(parts) > ROWS)
    return page + html_table(f"{len(parts):,} parts", ["part", *map(_label, _OF_PARTS)], rows, more)
