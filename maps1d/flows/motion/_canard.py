"""Locate a canard explosion: where a small oscillation becomes a large one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from maps1d.core._errors import UndecidedError
from maps1d.core._evidence import Evidence
from maps1d.flows.model._flow import Flow, check_flow
from maps1d.flows.motion._watch import Watch
from maps1d.flows.solvers._engine import Task, finish, together
from maps1d.formulas._inputs import Number, as_float, read_range


@dataclass(frozen=True)
class Explosion:
    """The `value` at which the amplitude passes half way from small to large, to within `error`.

    `width` bounds the interval in which it makes the middle half of that change: tiny for a true
    explosion. `state` is on the large oscillation beside it.
    """

    value: float
    error: float
    width: float
    amplitudes: tuple[float, float]
    state: dict[str, float]
    evidence: Evidence = Evidence.NUMERICAL


def _amplitude(flow: Flow, variable: str, state: Any, turns: int) -> Task[tuple[float, Any]]:
    watch = Watch(flow, flow._form.quantity(variable), state)
    yield from watch.advance(turns)
    if watch.trouble:
        raise UndecidedError(f"inside the range {watch.trouble}; narrow it")
    late = turns // 3
    if watch.rest is not None or len(watch.heights) < turns // 2:
        return 0.0, watch.state
    return float(watch.heights[-late:].max() - watch.lows[-late:].min()), watch.state


def canard_explosion(
    flow: Flow,
    parameter: str,
    variable: str,
    *,
    between: tuple[Number, Number],
    tolerance: Number = 1e-13,
) -> Explosion:
    """Where the range of a variable explodes, between a value with large oscillations and one without.

    Each trial starts on the large oscillation, so if the two coexist this is where the large one
    ends. The range is cut until it is `tolerance` of its first width.
    """
    check_flow(flow, autonomous=True)
    ends = read_range(between)
    goal = as_float(tolerance, "tolerance") * abs(ends[1] - ends[0])

    def trials(values: Any, state: Any, turns: int) -> list[tuple[float, Any]]:
        tasks = [
            _amplitude(flow.with_params(**{parameter: p}), variable, state, turns) for p in values
        ]
        return finish(together(tasks))

    first = trials(ends, flow._form.start, 60)
    large = int(first[1][0] > first[0][0])
    a, b, (most, state) = ends[large], ends[1 - large], first[large]
    least = trials([b], state, 60)[0][0]
    if not most > 1.5 * least:
        raise UndecidedError("the oscillation is about as large at both ends; widen the range")
    sides = [
        a,
        b,
    ]  # the nearest values at which three quarters and one quarter of the change remain
    for _ in range(24):
        if abs(b - a) <= max(goal, 8 * np.spacing(abs(a))):
            break
        values = np.linspace(a, b, 10).tolist()
        found = trials(values[1:-1], state, 18)
        shares = [(size - least) / (most - least) for size, _ in found]
        k = next((i for i, share in enumerate(shares) if share < 0.5), 8)
        sides[0] = next((values[i + 1] for i in reversed(range(k)) if shares[i] > 0.75), sides[0])
        sides[1] = next((values[i + 1] for i in range(k, 8) if shares[i] < 0.25), sides[1])
        a, b, state = values[k], values[k + 1], found[k - 1][1] if k else state
    return Explosion(
        (a + b) / 2,
        abs(b - a) / 2,
        abs(sides[1] - sides[0]),
        (least, most),
        flow._form.named(state),
    )
