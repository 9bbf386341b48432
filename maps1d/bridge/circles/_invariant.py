"""The return map on a closed curve that a flow's crossings of a section keep to."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from maps1d.bridge._sampler import Returns
from maps1d.bridge._source import Draft, Source
from maps1d.bridge.returns._poincare import Poincare, scale_of
from maps1d.bridge.returns._space import CLOCK
from maps1d.core._errors import NotApplicableError, UndecidedError
from maps1d.core._types import Floats
from maps1d.flows.model._flow import Flow
from maps1d.formulas._calculus import derivative
from maps1d.formulas._formula import (
    ZERO,
    Formula,
    apply,
    is_atan2,
    name,
    number,
    postorder,
    replace,
)

_ROUNDS = ((48, 80), (192, 3))
"""The number of points on the curve, and the most returns for which it is followed with them."""
_FOLDED = 48
"""The number of stretches over which a curve that folds is averaged."""


class Angle(NamedTuple):
    """A coordinate that goes round a circle. `drift` is what the variables gain in one turn of it:
    nothing if it is an angle in the plane, which does not count its turns."""

    formula: Formula
    length: float
    drift: Floats


def angle_of(poincare: Poincare, coordinate: Formula) -> Angle | None:
    """A coordinate as an angle, if it is affine in an angle, in a forced flow's t, or in an `atan2`."""
    form, turns = poincare.flow._form, poincare.space.turns
    bare = coordinate.args[0] if coordinate.op == "mod" else coordinate
    held = poincare.surface.names & set(form.variables)
    candidates = [(node, math.tau, 0 * turns) for node in postorder([bare]) if is_atan2(node)]
    candidates += [
        (name(key), turns[i], turns * (np.arange(len(turns)) == i))
        for i, key in enumerate(form.variables)
        if turns[i] and {key} != held
    ]
    for node, turn, drift in candidates:
        slope = derivative(replace(bare, {node: name("#angle")}), "#angle")
        if slope is ZERO or not slope.names <= set(form.params):
            continue
        rate, modulus = form.at(
            [slope, coordinate.args[-1] if bare is not coordinate else ZERO], form.start
        )
        length = float(abs(rate) * turn)
        if length and (bare is coordinate or math.isclose(modulus, length)):
            return Angle(bare, 1.0 if math.isclose(length, 1) else length, drift * np.sign(rate))
    return None


def angles_to_try(source: Source) -> Iterator[str]:
    """The phase of the forcing, each angle, and under a stroboscope the angle in the first plane."""
    poincare, space = source.poincare, source.poincare.space
    form = space.driven._form
    held = poincare.surface.names & set(source.flow.variables)
    if space.period is not None and held != {CLOCK}:
        brief = f"{space.turns[-1]:.6g}"
        plain = not space.period.names and math.isclose(
            float(brief), space.turns[-1], rel_tol=1e-14
        )
        yield f"{CLOCK}/{brief}" if plain else str(name(CLOCK) / space.period)
    yield from (key for key in form.angles if held != {key})
    fires = any(reset.surface.names & set(form.variables) for reset in form.resets)
    if held == {CLOCK} and space.timed and space.size > 1 and not (form.angles or fires):
        path = poincare.path(source.own.states[0], float(source.own.times[:24].sum()))[:, :2]
        centre, sizes = (path.min(axis=0) + path.max(axis=0)) / 2, np.ptp(path, axis=0)
        if sizes.all():
            x, y = (
                _scaled(key, *pair)
                for key, *pair in zip(form.variables, centre, sizes, strict=False)
            )
            turning = np.unwrap(np.arctan2(*((path - centre) / sizes).T[::-1]))
            yield f"{'-' * bool(turning[-1] < turning[0])}atan2({y}, {x})/(2*pi)"


def _scaled(variable: str, centre: float, size: float) -> str:
    """A variable about the middle of its range, in units of half that range, to a few digits."""
    level = round(centre, 1 - math.floor(math.log10(size)))
    return (
        f"({variable} {'-+'[bool(level < 0)]} {abs(level):.12g})" if level else variable
    ) + f"/{size / 2:.2g}"


class Loop:
    """A closed curve of states over an angle, through some that are in no order."""

    def __init__(self, angle: Angle, turns: Floats, xs: Floats, states: Floats, count: int) -> None:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        length, self.length = angle.length, angle.length
        states, xs = states - np.outer(xs // length, angle.drift), xs % length
        order = np.argsort(xs)
        xs, states = xs[order], states[order] - np.outer(xs[order] / length, angle.drift)
        self.drift = angle.drift.copy()
        for i in np.flatnonzero(turns):  # Another angle may wind along the curve too.
            column = np.unwrap(np.append(states[:, i], states[0, i]), period=turns[i])
            self.drift[i] += column[-1] - column[0]
            states[:, i] = column[:-1] - (column[-1] - column[0]) * xs / length
        cells = np.floor(xs / length * (4 * count or _FOLDED))
        firsts = np.flatnonzero(np.diff(cells, prepend=-1))
        rows = np.column_stack([xs, states])
        if count:
            rows = rows[firsts]
            rows = rows[np.diff(rows[:, 0], append=xs[0] + length) > length / (16 * count)]
        else:
            rows = np.add.reduceat(rows, firsts) / np.diff(firsts, append=len(xs))[:, None]
        knots, values = np.concatenate([rows[:, 0] + k * length for k in (-1, 0, 1)]), rows[:, 1:]
        dense = np.diff(knots).max() < 4 * length / (count or _FOLDED)
        kind = CubicSpline if dense else PchipInterpolator
        self._curve: Callable[[Floats], Floats] = kind(knots, np.tile(values, (3, 1)))
        self.states = self(rows[:, 0])

    def __call__(self, xs: Floats) -> Floats:
        return self._curve(xs % self.length) + np.outer(xs / self.length, self.drift)


class InvariantCircle(Source):
    """A closed curve is replaced by its returns until it stays the same. Values are those of a lift.

    Starts crowd where the returns spread out, so that the curve is known all round a locked orbit too.
    """

    kind = "circle"

    @cached_property
    def angle(self) -> Angle:
        """The coordinate."""
        found = angle_of(self.poincare, self.coordinate)
        if found is None:
            raise NotApplicableError("at these parameters the coordinate is no angle")
        return found

    @cached_property
    def scale(self) -> Floats:
        """The size of each variable on the section."""
        return np.where(self.poincare.space.turns, self.poincare.space.turns, self.sizes())

    @cached_property
    def is_free(self) -> bool:
        """Whether the starts can differ in more than the angle, once any reset has acted."""
        variables, jump = self.flow.variables, self.poincare.jump
        read = {k for key in variables for k in jump.get(key, name(key)).names if k in variables}
        return len(variables) > 2 and not (len(read) == 1 and read <= self.angle.formula.names)

    def read(self, states: Floats) -> Floats:
        return np.asarray(self._read(states) % self.angle.length)

    def _read(self, states: Floats) -> Floats:
        rows = np.reshape(states, (-1, len(self.flow.variables))).T
        return np.asarray(self.flow._form.at([self.angle.formula], rows)[0])

    def _loop(self, states: Floats, count: int) -> Loop:
        states = states[np.isfinite(states).all(axis=1)]
        if not len(states):
            raise UndecidedError("nothing on the circle returns to the section")
        return Loop(self.angle, self.poincare.space.turns, self._read(states), states, count)

    def _starts(self, loop: Loop, xs: Floats) -> Floats:
        """Each half of the circle is placed by a coordinate whose seam is far from it."""
        formula, length, _ = self.angle
        states, xs = loop(xs % length), xs % length
        for rows, offset in ((xs < length / 2, length / 4), (xs >= length / 2, -length / 4)):
            if rows.any():
                moved = apply("mod", formula + number(offset), number(length))
                states[rows] = self.poincare.placed(
                    states[rows], self.scale, [(moved, xs[rows] + offset)]
                )
        return states

    def _advances(self, loop: Loop, xs: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The starts, their returns, the times, and what the coordinate gains on the way."""
        starts = self._starts(loop, xs)
        ends, times, _ = self.poincare.step(starts, lifted=True)
        return starts, ends, times, self._read(ends) - self._read(starts)

    def _guess(self) -> Loop:
        own, space = self.own, self.poincare.space
        if own.kind == "periodic" and not self.angle.drift.any():
            # A locked orbit crosses at few points, but between them it runs near the curve.
            path = self.poincare.path(own.states[0], float(own.times.sum()))
            clock = np.repeat(own.states[:1, space.size :], len(path), axis=0)
            return self._loop(np.hstack([path, clock]), 0)
        return self._loop(own.states, 0)

    @cached_property
    def loop(self) -> Loop:
        """The curve of starts."""
        scale, loop, length = self.scale, self._guess(), self.angle.length
        if not self.is_free:  # The section is itself the circle.
            return loop
        crowded = np.empty(0)
        for count, rounds in _ROUNDS:
            grid, changes = length * (np.arange(count) + 0.5) / count, []
            for _ in range(rounds):
                xs = np.union1d(grid, crowded)
                _, ends, _, advances = self._advances(loop, xs)
                xs, ys = xs[np.isfinite(advances)], (xs + advances)[np.isfinite(advances)]
                ys = ys if self.angle.drift.any() else _in_order(ys, length)
                ordered = len(ys) > 1 and np.diff(ys, append=ys[0] + length).min() > -1e-6 * length
                old, loop = loop, self._loop(ends, count * ordered)
                if ordered:
                    targets = ys[0] + (grid - ys[0]) % length
                    crowded = (
                        np.interp(targets, [*ys, ys[0] + length], [*xs, xs[0] + length]) % length
                    )
                gaps = self.poincare.space.difference(loop(ys), old(ys))
                changes.append(np.abs(gaps / scale).mean(axis=0).max())
                stuck = len(changes) > 6 and min(changes[-4:]) > 0.98 * min(changes[:-4])
                if changes[-1] < (1e-5, 1e-8)[count > _FOLDED] or stuck:
                    break
        return loop

    @cached_property
    def _guide(self) -> tuple[Floats, Floats]:
        """For an angle in the plane: a rough lift, whose whole turns are counted along one solution."""
        length = self.angle.length
        xs = np.linspace(0, length, 129)
        ys = xs + self._advances(self.loop, xs)[3]
        for _ in range(24):
            wide = np.flatnonzero(np.abs((np.diff(ys) / length + 0.5) % 1 - 0.5) > 0.1)
            if not 0 < len(wide) < 32:
                break
            middles = (xs[wide] + xs[wide + 1]) / 2
            found = middles + self._advances(self.loop, middles)[3]
            xs, ys = np.insert(xs, wide + 1, middles), np.insert(ys, wide + 1, found)
        ys = np.unwrap(ys, period=length)
        if not abs(ys[-1] - ys[0] - length) < 1e-3 * length:
            raise UndecidedError(
                "the returns do not go once round the angle's centre, so they make no circle map"
            )
        state = self.own.states[0]
        time = float(self.poincare.step(state[None])[1][0])
        path = self.poincare.path(state, time)
        clock = np.repeat(state[None, self.poincare.space.size :], len(path), axis=0)
        as_given = self.flow._form.quantity(
            self.options["coordinate"]
        )  # The path is past any reset.
        angles = self.flow._form.at([as_given], np.hstack([path, clock]).T)[0]
        turning = np.unwrap(angles % length, period=length)
        return xs, ys + length * np.round((turning[-1] - np.interp(turning[0], xs, ys)) / length)

    def evaluate(self, xs: Floats) -> Returns:
        length = self.angle.length
        starts, _, times, advances = self._advances(self.loop, xs)
        if not self.angle.drift.any():
            rough = np.interp(xs % length, *self._guide) - xs % length
            advances += length * np.round((rough - advances) / length)
        return Returns(xs + advances, -1 * np.isnan(times), starts, times)

    def restore(self, curve: Floats) -> None:
        turns = self.poincare.space.turns
        self.loop, self.scale = (
            self._loop(curve, len(curve)),
            np.where(turns, turns, scale_of(curve)),
        )

    def moved(self, flow: Flow) -> Source:
        other = InvariantCircle(flow, **self.options)
        if self.is_free or other.angle.length != self.angle.length:
            raise NotApplicableError(
                "this return map does not vary smoothly with parameters; continue the flow's orbit instead"
            )
        other.loop, other.scale = self._loop(self.loop.states, 1), self.scale
        return other

    def draft(self) -> Draft:
        length, slow = self.angle.length, self.poincare.model().integrator == "scipy"
        sampler = self.sampler(
            length, 1e-5 if slow else 1e-7 if self.is_free else 1e-9, 2000 if slow else 6000
        )
        sampler.cover(np.linspace(0, length, 17).tolist())
        table = sampler.table().joined(1, 1e3 * sampler.tolerance)
        starts = self._starts(self.loop, length * (np.arange(24) + 0.5) / 24)
        pairs = self.pairs([self.own.states, *self.orbits(starts, 4)])
        misses = (table.on_arrays(pairs[:, 0]) - pairs[:, 1] + length / 2) % length - length / 2
        # A return within the tolerance of a jump, or in a layer as steep, may miss by much.
        steep = np.maximum(np.abs(table.partial(0).on_arrays(pairs[:, 0])) / 30, 1)
        miss = float(np.sqrt(np.mean(np.nan_to_num(misses / steep, nan=length / 4) ** 2)))
        fields = {
            "error": max(sampler.error, miss),
            "thickness": miss / length,
            "jumps": sampler.jumps(),
            "observed": pairs,
            "_curve": self.loop.states,
        }
        return Draft(table, fields, sampler.error > 1e3 * sampler.tolerance)


def _in_order(ys: Floats, length: float) -> Floats:
    """Wrapped values as a lift that falls back only a little."""
    steps = (np.diff(ys) + 0.1 * length) % length - 0.1 * length
    return np.cumsum(np.append(ys[:1], steps))


def circle_on(source: Source, coordinate: str) -> InvariantCircle | None:
    """The source for an angle, which shares what is known of the section; None if it is no angle."""
    circle = object.__new__(InvariantCircle)
    vars(circle).update(
        {key: getattr(source, key) for key in ("given", "flow", "section", "poincare", "own")}
    )
    circle.options = source.options | {"coordinate": coordinate}
    circle.coordinate = source.poincare.quantity(coordinate)
    return circle if angle_of(circle.poincare, circle.coordinate) else None
