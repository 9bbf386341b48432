"""Circle maps that are tables, or whose formula is a lift only up to whole turns."""

from collections.abc import Collection, Mapping
from fractions import Fraction

import numpy as np

from maps1d.analysis.orbits._fit_error import on_neighbours, relative_error
from maps1d.analysis.orbits._iteration import Iteration
from maps1d.analysis.orbits._orbit import float_start
from maps1d.analysis.orbits._statistics import late_points, periods_of
from maps1d.core._errors import Maps1dError
from maps1d.core._evidence import Estimate, Evidence, Status
from maps1d.core._types import Flags, Floats
from maps1d.formulas._arithmetic import ARRAYS
from maps1d.formulas._calculus import switch_test
from maps1d.formulas._formula import JUMPS, Formula, apply, is_atan2, name, postorder, substitute
from maps1d.formulas._inputs import Number
from maps1d.maps._circle import jumps_of
from maps1d.maps._map import Map, with_lift, within_error

_LONGEST = 256
"""The longest period that is recognised."""


def may_wrap(f: Map) -> bool:
    """Whether a circle map's formula may drop whole turns that its author did not mean to."""
    form = f._form
    if not form.lift or form.landmarks:
        return False
    if form.declared:
        return form.black_box or bool(form.lift.ops & JUMPS)
    return any(map(is_atan2, postorder([form.lift])))


def turns_in_a_step(f: Map) -> Formula:
    """How far a circle map moves a point, in turns."""
    assert f._form.lift is not None
    return (f._form.lift - name(f.variable)) / f._form.formula.args[1]


def unwrapped(f: Map) -> Map:
    """The same circle map, with a lift that carries on from its value at 0 without dropping turns.

    Each jump is known only to lie in a tiny interval, and there the lift's value tells the side.
    """
    if not may_wrap(f):
        return f
    lift, length = f._form.formula.args
    size, x = f._form.bounds[1], name(f.variable)
    values: dict[str, float] = {}
    mended, reach = lift, 2.0**-32 * size
    for i, (place, jump, turns) in enumerate(_dropped(f)):
        own = max(place - reach, 0.0), place + reach, 2 / jump, turns
        keys = [f"_{part}{i}" for part in ("before", "after", "gauge", "turns")]
        values |= dict(zip(keys, own, strict=True))
        before, after, gauge, added = map(name, keys)
        rise = (lift - substitute(lift, {f.variable: before})) * gauge
        passed = apply(
            "ifle", x, before, 0, apply("iflt", x, after, apply("iflt", rise, 1, 0, 1), 1)
        )
        mended += passed * added * length
    return with_lift(f, mended, values) if values else f


def _dropped(f: Map) -> list[tuple[float, float, int]]:
    """The place and size of each jump that hides whole turns, and how many to put back."""
    assert f._form.lift is not None
    size = f._form.bounds[1]
    with np.errstate(all="ignore"):
        values = f._form.function(f._form.lift, ARRAYS)
        jumps = jumps_of(lambda xs: values(xs) + 0 * xs, size)
        sizes = np.array([jump for _, jump in jumps]) / size
        turns = -np.round(sizes)
        if (real := np.abs(sizes + turns) > 1e-3).any():
            ys = values(np.linspace(0, size, 257)[:-1]) / size
            if not (f._form.declared and 0 <= ys.min() <= ys.max() <= 1):
                turns[real] = 0
            elif (np.diff(ys, append=ys[0]) % 1).sum() < 1.5:  # It keeps the order on the circle.
                turns[real] = -np.floor(sizes[real])
    return [(*jump, int(k)) for jump, k in zip(jumps, turns, strict=True) if k]


def locked(f: Map, x0: Number | None, transient: int) -> Estimate | None:
    """The fraction of an orbit that settles on a cycle, as it does in all tables within the error."""

    def fraction(g: Map) -> Fraction | None:
        points, status = late_points(g, x0, transient, 2 * _LONGEST)
        period = int(periods_of(points[None], g._form.bounds[1], circle=True)[0])
        if status != Status.OK or not period:
            return None
        total = float(np.sum(g._form.function(turns_in_a_step(g), ARRAYS)(points[-period:])))
        return Fraction(round(total), period) if abs(total - round(total)) < 1e-6 else None

    own = fraction(f)
    if own is None or any(other != own for other in on_neighbours(f, fraction)):
        return None
    return Estimate(own, 0.0, Evidence.NUMERICAL, Status.OK, float_start(f, x0))


class LiftBatch:
    """Rotation numbers at many parameter values, in groups that share a table and its mended lift."""

    def __init__(
        self, f: Map, varied: Collection[str], points: int, lengths: tuple[int, int]
    ) -> None:
        self.map, self.lengths, self.work = f, lengths, points * sum(lengths)
        lift = f._form.formula.args[0]
        if may_wrap(f):
            tests = [switch_test(n) for n in postorder([lift]) if n.op in JUMPS]
            shaping = lift.names if f._form.black_box else {k for t in tests for k in t.names}
        else:
            shaping = f.params.keys() - lift.names
        self.shaping = [key for key in varied if key in shaping]

    def __call__(self, chunk: Mapping[str, Floats], x0: Floats | None, out: Floats) -> Flags:
        """Fill `out` with values and errors, and mark the points that must be redone one by one."""
        redo = np.zeros(len(out), dtype=bool)
        keys = np.array([np.zeros(len(out)), *(chunk[key] for key in self.shaping)]).T
        groups, members = np.unique(keys, axis=0, return_inverse=True)
        for k, group in enumerate(groups[:, 1:].tolist()):
            rows = np.flatnonzero(members.ravel() == k)
            varied = {key: each[rows] for key, each in chunk.items()}
            starts = None if x0 is None else np.broadcast_to(x0, len(out))[rows]
            try:
                g = unwrapped(self.map.with_params(**dict(zip(self.shaping, group, strict=True))))
            except Maps1dError:
                redo[rows] = True
                continue
            others = within_error(g)[:2] if relative_error(g) * self.lengths[0] > 1e-3 else []
            own, *beside = (self._run(each, varied, starts, len(rows)) for each in (g, *others))
            own[:, 1] += np.max([0 * own[:, 0], *(abs(b - own)[:, 0] for b in beside)], axis=0)
            out[rows], redo[rows] = own, np.isnan(own).any(axis=1)
        return redo

    def _run(self, g: Map, varied: Mapping[str, Floats], x0: Floats | None, count: int) -> Floats:
        (steps, transient), out = self.lengths, np.zeros((count, 2))
        run = Iteration(g, "average", turns_in_a_step(g), work=self.work)
        marks = run(varied, x0, out, transient=transient, steps=steps, chosen=x0 is not None)
        out[marks > 0] = np.nan
        return out
