"""Which column is the data, which the time, and which label sweeps or units; and the kind of data.

Headings decide where they can, and the numbers where they leave one reading. Otherwise we ask.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from maps1d.core._errors import InputError, quoted
from maps1d.core._types import Floats
from maps1d.io.data._clocks import is_clock
from maps1d.io.data._columns import Column, Columns, column_of
from maps1d.recordings._baseline import is_voltage, unit_of
from maps1d.recordings._determinism import is_orbit, is_rough

_UNIT = r"(?:[mμun]?s|m?secs?|(?:milli|micro)?seconds?|min(?:ute)?s?|h|hours?|days?)"
_TIME = re.compile(
    rf"t|time.*|t[ .]?{_UNIT}|{_UNIT}(?<!^[sh])|(?:elapsed|date|zeit|temps|tiempo).*"
)
_EVENTS = re.compile(r"(?:spike|event|beat|peak|ap|onset)s?[ .]?(?:times?|timestamps?)\b.*")
_INTERVALS = re.compile(rf"(?:is[i]s?|i[be]is?|r-?r[i]?|nn)(?:[ .]{_UNIT})?|.*intervals?(?: .*)?")
_INDEX = re.compile(r"|unnamed: 0|index|idx|row|#|no\.?|[nik]|step|iter.*|sample|frame|beat")
_ONE_PART = re.compile(r"(sweep|trial|episode|trace|unit|neuron|cell)[ #.-]*(\d{1,6})")
_SIGNALS = re.compile(r"vm?|v m|m?v|volt.*|.*potential|current|signal")
_MEASURES = re.compile(r"(?:peak|spike|event)? ?(?:amp|ampl|amplitude|height|width|area|peak)s?")
_COUNTER = re.compile(r"index|step|point|sample")
_NUMBERED = r"s?(?:[ .]?(?:id|no\.?|nr|num|number|index|idx|name|label|#))?"
_SWEEPS = re.compile(rf"(?:sweep|trial|episode|trace|run|rep|repeat|repetition|segment){_NUMBERED}")
_UNITS = re.compile(rf"(?:unit|neuron|cell|cluster|channel|electrode|sender|gid|id){_NUMBERED}")
_SAMPLE = 5000


class Roles(NamedTuple):
    """The columns that are used. A `clock` of None counts samples."""

    data: Column
    clock: Column | None
    labels: list[Column]


def _start(column: Column) -> Floats:
    """The first numbers in a column; none if it is of text or damaged."""
    try:
        values = column.numbers()[:_SAMPLE] if column.numeric else np.empty(0)
    except InputError:
        return np.empty(0)
    return values[~np.isnan(values)]


def counts_rows(values: Floats) -> bool:
    """Whether some whole numbers go up by 1 from each row to the next."""
    return len(values) > 1 and bool(values[0] % 1 == 0 and np.all(np.diff(values[:_SAMPLE]) == 1))


def _is_index(column: Column) -> bool:
    """Whether a column holds row numbers, of which a filter may have taken some."""
    values = _start(column)
    steps = np.diff(values)
    whole = len(steps) > 0 and np.all(values % 1 == 0) and np.mean(steps == 1) > 0.5
    return bool(whole and np.mean(steps > 0) > 0.9 and _INDEX.fullmatch(column.words))


def _rises(column: Column) -> bool:
    """Whether a column rises throughout, but for going back to its start for another sweep."""
    if not column.numeric:
        return is_clock(column) and len(set(column.sample)) > len(column.sample) / 2
    if len(_start(column)) < 2:
        return False
    values = column.numbers()
    falls = 1 + np.flatnonzero(values[1:] < values[:-1])
    again = len(falls) < len(values) / 20 and np.all(values[falls] == values[0])
    if len(falls) and not (again and _even(_start(column))):
        return False
    return bool(np.mean(np.diff(_start(column)) > 0) > 0.05)


def _even(times: Floats) -> bool:
    steps = np.diff(times[:_SAMPLE])
    steps = steps[steps > 0]
    return len(steps) < 2 or bool(np.median(np.abs(np.diff(steps))) < 0.2 * np.median(steps))


def _few_labels(column: Column) -> bool:
    if not column.numeric:
        return not is_clock(column)
    values = _start(column)
    whole = len(values) > 0 and np.all(values % 1 == 0) and values.min() >= -1
    cut = len(values) == _SAMPLE  # The last label may have more rows.
    return bool(whole and len(np.unique(values)) - cut <= len(values) / 3)


def _repeats(column: Column) -> bool:
    """Whether a column could label events, however few each label has."""
    if not column.numeric:
        return not is_clock(column) and len(set(column.sample)) < len(column.sample)
    start = _start(column)
    if not len(start) or np.any(start % 1):
        return False
    return len(np.unique(column.numbers())) < len(column.numbers())


def _labels(columns: list[Column], clock: Column | None, wanted: Column | None) -> list[Column]:
    found = [
        each
        for each in columns
        if each not in (clock, wanted)
        and (_SWEEPS.fullmatch(each.words) or _UNITS.fullmatch(each.words))
        and (
            (_few_labels(each) and (each.numeric or len(set(each.sample)) <= len(each.sample) / 3))
            or (clock and _EVENTS.fullmatch(clock.words) and _repeats(each))
        )
    ]
    numeric = [each for each in columns if each.numeric and each is not clock]
    if clock and len(found) == 1 and numeric == found and _is_sampled(_start(clock)):
        return []  # A converter's counts, under a heading such as "channel".
    return found


def _is_sampled(times: Floats) -> bool:
    steps = np.diff(times)
    return len(steps) > 0 and bool(0 < steps.max() < 1.5 * steps.min())


def _unnamed_clock(columns: list[Column], wanted: Column | None) -> Column | None:
    """The first column if it rises; or the next, if the first only numbers the rows."""
    usable = [each for each in columns if each.numeric or _rises(each)]
    usable = [each for each in usable if each is wanted or not _ONE_PART.fullmatch(each.words)]
    if len(usable) < 2 or usable[0] is wanted or not _rises(usable[0]):
        return None
    first, second = usable[:2]
    if second is wanted or len(usable) < 3 or not _rises(second):
        return first
    if _is_index(first) and any(each.headed for each in columns):
        return second
    if counts_rows(_start(first)) and not counts_rows(_start(second)):
        raise InputError(
            f"column {quoted(first.name)} or {quoted(second.name)} could be the time; "
            "say which with time="
        )
    return first


def _mostly_rises(column: Column) -> bool:
    steps = np.diff(_start(column))
    return bool(np.sum(steps >= 0) >= 0.8 * len(steps))


def _headed_clocks(columns: list[Column]) -> list[Column]:
    """The columns whose headings say that they are times, the likeliest first."""
    found: list[Column] = []
    for each in columns:
        if not (each.numeric or is_clock(each)):
            continue
        if re.fullmatch(r"t|time.*|t m?s", each.words) or _EVENTS.fullmatch(each.words):
            if not found or _mostly_rises(each):
                found.append(each)
        elif _TIME.fullmatch(each.words) and (
            _rises(each) or (each.numeric and not len(_start(each)))
        ):
            found.append(each)
    return sorted(found, key=lambda each: (not each.numeric, bool(_COUNTER.search(each.words))))


def _only_column(
    table: Columns, free: list[Column], clock: Column | None, kind: str | None
) -> Column:
    """The one column of data among those that are neither times nor labels; or else the clock."""
    numeric = [each for each in free if each.numeric]
    later = table.all[table.all.index(clock) :] if clock else table.all
    others = [each for each in numeric if not _is_index(each)]
    others = others or [each for each in numeric if each in later]
    if clock and not _is_index(clock):
        if kind == "events":
            others = [each for each in others if _rises(each)]
        if kind in (None, "events") and _EVENTS.fullmatch(clock.words):
            others = []
    elif not others:
        others = [each for each in free if not each.numeric and _rises(each)][:1]
    if kind == "intervals":
        others = [each for each in others if _INTERVALS.fullmatch(each.words)] or others
    volts = [each for each in others if is_voltage(each.name)]
    if len(volts) == 1 and all(unit_of(each.name) for each in others):
        others = volts
    if len(others) > 1:
        names = ", ".join(each.name for each in others[:20])
        raise InputError(f"say which column to use, with column=: {names}")
    if clock and not (others or kind) and (is_clock(clock) or _even(_start(clock))):
        if table.empty:
            raise InputError(
                f"column {quoted(table.empty[0])} is empty; fill it, or give kind='events' for the "
                "times alone"
            )
        # Numbers with something stuck to them, which reading will point out.
        texts = [each for each in free if not (each.numeric or is_clock(each))]
        others = [each for each in texts if any(re.match(r"-?\d", cell) for cell in each.sample)]
    return next(iter([*others, *filter(None, [clock]), *free, *table.all]))


def turned(table: Columns) -> Columns:
    """A table of a few long rows of numbers, with each as a column."""
    every = table.all
    if len(every) < 20 or any(each.headed or not each.numeric for each in every):
        return table
    if len(every[0].numbers()) > len(every) / 20:
        return table
    rows = np.column_stack([each.numbers() for each in every])
    columns = [column_of(str(k), row, headed=False) for k, row in enumerate(rows, 1)]
    remark = f"{table.remark}, rows taken as columns".removeprefix(", ")
    return Columns(columns, lambda place: f"cell {place + 1}", remark=remark)


def stacked(table: Columns) -> Columns:
    """A table with columns such as "sweep 1" and "sweep 2", as one with a column of labels."""
    found = [(each, _ONE_PART.fullmatch(each.words)) for each in table.all]
    parts = {float(match[2]): each for each, match in found if match and each.numeric}
    titles = {match[1] for _, match in found if match}
    shared = [each for each, match in found if not match and not _is_index(each)]
    if len(parts) < 2 or len(titles) > 1 or len(parts) < sum(bool(match) for _, match in found):
        return table
    if any(not each.numeric for each in shared) or not all(map(_rises, shared)):
        return table
    values = [each.numbers() for each in parts.values()]
    rows, title = len(values[0]), titles.pop()
    unit = "".join(re.findall(r" ?[(\[].*[)\]]$", next(iter(parts.values())).name))
    data = column_of(f"{title}s{unit}", np.concatenate(values))
    columns = [column_of(c.name, np.tile(c.numbers(), len(parts)), c.headed) for c in shared]
    labels = column_of(title, np.repeat(list(parts), rows))
    return replace(
        table, all=[*columns, data, labels], where=lambda row: table.where(row % rows), default=data
    )


def roles(
    table: Columns,
    column: str | int | None,
    time: str | int | None,
    by: str | int | None,
    kind: str | None,
) -> Roles:
    """The columns that the options name, and for the others those that the file shows."""
    columns = list(table.all)
    wanted = table.default if column is None else table.named(column)
    timed = _headed_clocks(columns)
    uncounted = str(time) == "0" and all(each.name != "0" for each in columns)
    clock = table.named(time) if time is not None and not uncounted else next(iter(timed), None)
    labels = _labels(columns, clock, wanted) if by is None else []
    if by is not None and str(by) != "0":
        labels = [table.named(by)]
    rest = [each for each in columns if each not in labels]
    if clock is None and not (kind in ("events", "intervals") and wanted):
        clock = _unnamed_clock(rest, wanted)
    free = [each for each in rest if each is not clock and each not in timed]
    wanted = wanted or _only_column(table, free, clock, kind)
    return Roles(wanted, None if uncounted or clock is wanted else clock, labels)


def _may_be_events(column: Column, values: Floats, times: Floats) -> bool:
    """Whether values jump about, at times that no clock gives or under a heading for a measure."""
    if not _even(times):
        return is_rough(values) or _few_labels(column)
    steps = np.diff(times[:_SAMPLE])
    steps = steps[steps > 0]
    # Rounding leaves the steps of a clock two or three lengths.
    jitters = len(steps) > 4 and len(np.unique(np.round(steps / np.median(steps), 3))) > 4
    jitters = jitters and bool(np.ptp(np.quantile(steps, [0.25, 0.75])) > 1e-3 * np.median(steps))
    if not (jitters or _MEASURES.fullmatch(column.words)):
        return False
    start = values[:_SAMPLE][~np.isnan(values[:_SAMPLE])]
    return is_rough(values) and bool(np.diff(start).std() > 0.7 * start.std())


def guessed_kind(found: Roles, values: Floats, times: Floats | None) -> str:
    """The kind of some data, from their heading or else from their look."""
    name, words = quoted(found.data.name), found.data.words
    if _INTERVALS.fullmatch(words):
        return "intervals"
    counted = times is None or (found.clock is not None and _is_index(found.clock))
    start = values[:_SAMPLE][~np.isnan(values[:_SAMPLE])]
    if not found.data.numeric or (
        _EVENTS.fullmatch(words) and (found.labels or _mostly_rises(found.data))
    ):
        return "events"
    if counted and len(start) > 1 and np.mean(np.diff(start) >= 0) > 0.95:
        if times is None and re.fullmatch(r"t|time.*", words):
            return "events"
        known = values if len(start) == len(values[:_SAMPLE]) else values[~np.isnan(values)]
        if np.mean(known[1:] > known[:-1]) > (0.95 if times is None else 0.999):
            return "events"
    if times is None and re.fullmatch(r"t|time.*", words) and found.labels:
        return "events"
    rising = len(start) > 1 and np.all(np.diff(start) > 0) and _rises(found.data)
    if rising and not counted and found.clock and not _headed_clocks([found.clock]):
        raise InputError(
            f"columns {quoted(found.clock.name)} and {name} both rise; choose one with column= and "
            "kind='events', or give kind='trace'"
        )
    if _SIGNALS.fullmatch(words) and not (counted and is_orbit(values)):
        return "trace"
    if counted or (times is not None and counts_rows(times)):
        if is_orbit(values):
            return "orbit"
        if counted and len(start) and start.min() > 0 and is_rough(values):
            raise InputError(
                f"column {name} could hold intervals, an orbit or a noisy trace; say which with "
                "kind='intervals', kind='orbit' or kind='trace'"
            )
    elif times is not None and _may_be_events(found.data, values, times):
        raise InputError(
            f"column {name} jumps about, so each row may be an event and not a sample; give "
            f"kind='events' for the times alone, by={name} if that column labels units, "
            "kind='orbit' for its values in order, or kind='trace'"
        )
    return "trace"
