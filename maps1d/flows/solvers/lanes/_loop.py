"""A kernel template: feed runs through the lanes of a table, and deal with all that ends a step.

One compilation serves every model, whose own code is called by address. Resets mean what they do
in the general engine, to which a run is handed over wherever Taylor's method is in doubt.
"""

import math

import numpy as np
from numpy.typing import NDArray

from maps1d.core._types import Floats
from maps1d.flows.solvers._system import HUGE
from maps1d.flows.solvers.lanes._course import (
    ARM,
    COUNT,
    DONE,
    ESCAPED,
    HANDED_OVER,
    RECORD,
    STALLED,
    TIME_UP,
)
from maps1d.flows.solvers.lanes._roots import first_root, value_at
from maps1d.flows.solvers.stepping._pointers import evaluate

Integers = NDArray[np.int64]

NOW, UNIT, STOP, FLOOR, LEFT, UNSETTLED, STEP, BUSY = range(8)
"""The rows that a lane shares with `Step`. STEP is in UNITs of time, and LEFT counts steps."""
_RUN, _COUNTED, _SEEN, _ARMED, _DUE, _STUCK, _MARK, _RESET, _GAP, _WIDEST, _STREAK = range(8, 19)
HEADER = 19
"""The rows before those of the model. `_RUN` is 1 more than the place of the lane's run, or 0."""
SWITCH, FALLS, RISES, SECTION = range(4)
"""The kinds of event. A floor has two, for falling below its whole number and reaching the next."""
KIND, SERIES, MODE, DIRECTION, ROLE, CHECK, JUMP, CARRIED = range(8)
"""The columns of the table of events. CARRIED says that a jump across the surface crosses it."""
_SWITCHED, _STARTED, _JUMPED = 1, 2, 3
"""Why the sides of a lane's events are to be looked at again."""
_GOING = -1


def advance(
    routines: tuple[int, int],
    layout: tuple[int, int, int, int, int],
    events: Integers,
    table: Floats,
    scratch: Floats,
    coefficients: Floats,
    limits: tuple[Floats, Floats, Floats, Floats],
    runs: tuple[Floats, Floats, Floats, Floats],
    records: tuple[Floats, Floats, Floats],
    tallies: tuple[Integers, Integers, Integers],
    skip: int,
    rounds: int,
) -> bool:
    """Take at most `rounds` steps in each lane, and say whether there is more to do.

    `queue` holds the number of runs that wait, and then their places. `scratch` has three rows to
    work in, and then one for each lane that marks the events it has only just crossed.
    """
    (order, sides, _, first, arms), (every, until, patience, _) = layout, limits
    (times, states, counts), (taken, ending, queue) = records, tallies
    (t, state, low, high), y = runs, scratch[0]
    size, stride = state.shape[1], order + 2
    for _ in range(rounds):
        live = False
        for lane in range(table.shape[1]):
            run = int(table[_RUN, lane]) - 1
            if run >= 0 and table[BUSY, lane]:
                left = table[LEFT, lane]
                before = table[_COUNTED, lane]
                c = coefficients[run]
                outcome = _visit(routines[1], layout, events, table, scratch, c, lane, size)
                if outcome == _GOING and not table[UNSETTLED, lane]:
                    strobe = t[run] + (table[_SEEN, lane] + 1) * every[run]
                    if table[_DUE, lane] or table[NOW, lane] >= strobe:
                        k = int(table[_SEEN, lane]) - skip
                        if k >= 0:
                            times[run, k], counts[run, k] = table[NOW, lane], table[_COUNTED, lane]
                            for i in range(size):
                                states[run, k, i] = table[first + i * stride, lane]
                            taken[run] = k + 1
                        table[_SEEN, lane] += 1
                        table[_DUE, lane], left = 0, patience[run]
                        strobe = t[run] + (table[_SEEN, lane] + 1) * every[run]
                        table[STOP, lane] = min(strobe, until[run])
                    if taken[run] == times.shape[1]:
                        outcome = DONE
                    elif table[NOW, lane] >= until[run]:
                        outcome = TIME_UP
                table[LEFT, lane] = patience[run] if table[_COUNTED, lane] > before else left
                if outcome != _GOING:
                    ending[run] = outcome
                    t[run] = table[NOW, lane]
                    for i in range(size):
                        state[run, i] = table[first + i * stride, lane]
                        low[run, i] = table[HEADER + 2 * i, lane]
                        high[run, i] = table[HEADER + 2 * i + 1, lane]
                    table[_RUN, lane] = 0
                    table[STOP, lane], run = -math.inf, -1
            if run < 0 and queue[0]:
                run = queue[queue[0]]
                queue[0] -= 1
                for e in range(len(events)):
                    scratch[3 + lane, e] = 0
                for row in range(first):
                    table[row, lane] = sides <= row < sides + len(events)
                for i in range(coefficients.shape[1] - 2):
                    table[layout[2] + i, lane] = coefficients[run, i + 2]
                for i in range(size):
                    y[i] = table[first + i * stride, lane] = state[run, i]
                    table[HEADER + 2 * i, lane] = table[HEADER + 2 * i + 1, lane] = y[i]
                table[NOW, lane] = table[_RESET, lane] = t[run]
                table[_RUN, lane], table[UNIT, lane] = run + 1, 2.0**-10
                table[STOP, lane] = min(t[run] + every[run], until[run])
                table[FLOOR, lane], table[LEFT, lane] = limits[3][run], patience[run]
                table[UNSETTLED, lane], table[_ARMED, lane] = _STARTED, 1 - arms
            live |= run >= 0
        if not live:
            return False
        evaluate(routines[0], table, 0.0, y, y)
    return True


def _visit(
    routine: int,
    layout: tuple[int, int, int, int, int],
    events: Integers,
    table: Floats,
    scratch: Floats,
    c: Floats,
    lane: int,
    size: int,
) -> int:
    """Take a busy lane to its first event or its stop, and do what happens there."""
    order, sides, _, first, arms = layout
    y, out, roots, fresh = scratch[0], scratch[1], scratch[2], scratch[3 + lane]
    h, now, unit = table[STEP, lane], table[NOW, lane], table[UNIT, lane]
    for i in range(size):
        if abs(table[first + i * (order + 2), lane]) > HUGE:
            return ESCAPED
    if abs(now - table[_MARK, lane]) > 1e-11 * abs(now):
        table[_MARK, lane], table[_STUCK, lane] = now, 0
    if table[LEFT, lane] < 0:
        return STALLED
    if table[_STUCK, lane] > 200 + 20 * len(events):
        return HANDED_OVER
    instant = 1e-12 * h + min(2e-15 * abs(now) / unit, 1e-5 * h) if h > 0 else 0.0
    why = int(table[UNSETTLED, lane])
    if why and _turned_a_switch(layout, events, table, fresh, lane, instant):
        table[_STUCK, lane] += 1
        return _GOING
    if not h > 0:  # The unit may have been so long that the series overflowed.
        table[UNIT, lane] *= 2.0**-30
        table[_STUCK, lane] += 50
        return _GOING
    table[UNSETTLED, lane] = 0
    carried = False
    for e in range(len(events)):
        roots[e] = math.inf
        if why >= _STARTED and events[e, KIND] == SECTION:
            level = value_at(table, events[e, SERIES], order, lane, 1e-9 * h + instant)
            if table[sides + e, lane] * level < 0:
                if why == _JUMPED and events[e, CARRIED] and not fresh[e]:
                    roots[e], carried = 0.0, True
                else:
                    table[sides + e, lane] *= -1
                    table[sides + len(events) + e, lane] = 1
    reach = (table[STOP, lane] - now) / unit
    s = 0.0 if carried else min(h, reach)
    if why and not carried and (table[_DUE, lane] or reach <= 0):
        return _GOING  # A record has waited for all the jumps to be made.
    for e in range(0 if carried else len(events)):
        if table[sides + len(events) + e, lane]:
            row, side, start = events[e, SERIES], table[sides + e, lane], 0.0
            if side * table[row, lane] < 0:  # Rounding can leave a crossing not quite made.
                start = (1e-3 if events[e, KIND] == SECTION else 1e-7 * fresh[e]) * h + instant
            if start and side * value_at(table, row, order, lane, start) < 0:
                roots[e] = 0.0
            elif start < s + instant:
                roots[e] = first_root(table, row, order, lane, side, start, s + instant)
            if math.isnan(roots[e]):
                return HANDED_OVER
            s = min(s, roots[e])
    now = table[NOW, lane] = table[STOP, lane] if s >= reach else now + s * unit
    table[UNIT, lane] = unit * min(h, max(s, 0.5))
    for i in range(size):
        y[i] = value_at(table, first + i * (order + 2), order + 1, lane, s)
    for e in range(len(events)):  # Which crossings count is judged before any jump.
        crossed = roots[e] <= s + instant
        fresh[e] = crossed or (fresh[e] > 0 and events[e, KIND] != SECTION and s < 1e-7 * h)
        roots[e] = 0.0
        if not crossed:
            continue
        table[_STUCK, lane] += 1
        if events[e, KIND] in (FALLS, RISES):
            table[events[e, MODE], lane] += 1 if events[e, KIND] == RISES else -1
        else:
            table[sides + e, lane] *= -1
        if events[e, KIND] != SECTION:
            table[UNSETTLED, lane] = _SWITCHED
            continue
        slope, check = table[sides + e, lane], events[e, CHECK]
        if check >= 0:
            evaluate(routine, out, now, y, c)
            slope = slope * out[check + 1] if out[check] > 0 else 0.0
        roots[e] = abs(slope) > 0 and slope * events[e, DIRECTION] >= 0
    for e in range(len(events)):
        if roots[e]:
            role = events[e, ROLE]
            table[_COUNTED, lane] += role & COUNT
            if role & RECORD and table[_ARMED, lane]:
                table[_DUE, lane], table[_ARMED, lane] = 1, 1 - arms
            if role & ARM:
                table[_ARMED, lane] = 1
            if events[e, JUMP] >= 0:
                evaluate(routine, out, now, y, c)
                for i in range(size):
                    y[i] = out[events[e, JUMP] + i]
                table[UNSETTLED, lane] = _JUMPED
    if carried:
        table[UNSETTLED, lane] = _JUMPED
    elif table[UNSETTLED, lane] == _JUMPED and _resets_crowd(table, lane):
        return HANDED_OVER
    for i in range(size):
        table[first + i * (order + 2), lane] = y[i]
    return _GOING


def _turned_a_switch(
    layout: tuple[int, int, int, int, int],
    events: Integers,
    table: Floats,
    fresh: Floats,
    lane: int,
    instant: float,
) -> bool:
    """Put right the innermost mode that is wrong both now and a moment later, if there is one."""
    order, sides = layout[0], layout[1]
    for e in range(len(events)):
        kind, row, side = events[e, KIND], events[e, SERIES], table[sides + e, lane]
        if kind == SECTION or not side * table[row, lane] <= 0:
            continue
        soon = instant + 1e-7 * fresh[e] * table[STEP, lane]
        level = side * value_at(table, row, order, lane, soon if soon > 0 else 0.0)
        if level < 0 or (level == 0 and (kind == RISES or side < 0)):
            if kind == SWITCH:
                table[sides + e, lane] = -side
            else:
                table[events[e, MODE], lane] += (
                    np.floor(level) if kind == FALLS else np.floor(-level) + 1
                )
            return True
    return False


def _resets_crowd(table: Floats, lane: int) -> bool:
    """Whether the resets have come ever faster, as they do when they have no end."""
    gap = table[NOW, lane] - table[_RESET, lane]
    table[_STREAK, lane] += 1
    if not gap < table[_GAP, lane]:
        table[_WIDEST, lane], table[_STREAK, lane] = gap, 0
    table[_RESET, lane], table[_GAP, lane] = table[NOW, lane], gap
    return bool(table[_STREAK, lane] >= 5 and gap < 1e-5 * table[_WIDEST, lane])
