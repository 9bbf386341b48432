"""`--certify`, for the commands that find periodic orbits of a flow."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import maps1d as m
from maps1d.cli._command import Answer, option, table
from maps1d.core._errors import InputError, UndecidedError
from maps1d.io._export import plain

CERTIFY = option(
    "--certify",
    action="store_true",
    help="flows: prove each periodic orbit; the exit code is 1 if one is undecided",
)
_KEPT = (
    *("evidence", "period", "state", "error", "isolation", "anchor", "stable", "multipliers"),
    *("multiplier_errors", "signature", "spikes", "small", "threshold", "forcing_periods", "turns"),
    "note",
)


def not_a_flow() -> InputError:
    """The error for `--certify` on anything else."""
    return InputError("--certify proves periodic orbits of one flow; leave it out here")


def with_proofs(
    answer: Answer,
    finders: Sequence[Callable[[], m.PeriodicOrbit]],
    variable: str | None = None,
    threshold: float | None = None,
) -> Answer:
    """An answer, and then for each orbit its enclosures or the reason why there are none."""
    texts, proofs = [answer.text], []
    for number, find in enumerate(finders, 1):
        try:
            orbit = m.certify(find(), variable=variable, threshold=threshold)
        except UndecidedError as error:
            texts.append(f"orbit {number}: undecided: {error}")
            proofs.append({"status": "undecided", "note": str(error)})
        else:
            texts.append(f"orbit {number}: certified\n" + _told(orbit, variable))
            proofs.append({"status": "ok"} | {key: getattr(orbit, key) for key in _KEPT})
    if not proofs:
        texts.append("undecided: no periodic orbit was found to certify")
    return replace(
        answer,
        text="\n\n".join(texts),
        data=plain(answer.data) | {"certified": proofs},
        exit_code=int({each["status"] for each in proofs} != {"ok"}),
    )


def _within(value: complex, error: float) -> str:
    """The bound allows for its own rounding to two digits, and for the value's to a decimal."""
    shown = repr(value.real) if abs(value.imag) <= error else repr(value).strip("()")
    lost = abs(value.imag) * (abs(value.imag) <= error) + 2e-16 * abs(value)
    return f"{shown} +/- {1.06 * (error + lost):.1e}"


def _told(orbit: m.PeriodicOrbit, variable: str | None) -> str:
    rows = [("period", _within(orbit.period, orbit.error))]
    rows += [(key, _within(value, orbit.error)) for key, value in orbit.state.items()]
    pairs = zip(orbit.multipliers.tolist(), orbit.multiplier_errors or (), strict=True)
    rows += [("multiplier", _within(*pair)) for pair in pairs]
    rows.append(("stable", "yes" if orbit.stable else "no"))
    rows.append(("unique", f"within {0.94 * (orbit.isolation or 0):.1e}, at this {orbit.anchor}"))
    if orbit.signature:
        large = f"{variable or next(iter(orbit.state))} > {orbit.threshold!r}"
        rows.append(("signature", f"{orbit.signature}, where a large maximum has {large}"))
    rows += [("note", orbit.note)] * bool(orbit.note)
    return table((f"  {key}", value) for key, value in rows)
