"""Certified rotation numbers and rotation intervals of circle maps.

A lift F lies between two monotone maps, its envelopes inf{F(y): y >= x} and sup{F(y): y <= x}.
Their rotation numbers are the ends of the rotation interval (Boyland 1986). For a monotone G,
G^q(x) <= x + p at any one x shows that its rotation number is at most p/q. Orbits that are rounded
up or down at each step give such inequalities rigorously.
"""

from fractions import Fraction

from flint import arb, fmpq

from maps1d.analysis.partition._laps import partition_of
from maps1d.core._errors import NotApplicableError
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import rounded, to_fmpq, to_fraction, whole
from maps1d.core._precision import working_precision
from maps1d.formulas._arithmetic import BALLS
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import ONE, name, substitute
from maps1d.maps._map import Map, check_map

_TURN = 1 << 56
"""Orbits are rounded to this many points a turn, so that a locked one repeats exactly."""
_MAX_STEPS = 10**7


class _Envelopes:
    """The envelopes of a lift, rescaled to a circle of length 1."""

    def __init__(self, f: Map) -> None:
        assert f._form.lift is not None
        length = f._form.formula.args[1]
        lift = f._form.bind(
            substitute(f._form.lift, {f.variable: length * name(f.variable)}) / length
        )
        unit = Map(lift, domain=(0, 1), variable=f.variable)
        partition = partition_of(unit)
        self.lift = unit._form.function(lift, BALLS)
        marks = [(lap, x) for lap in partition.laps for x in (lap.lower, lap.upper)]
        marks += [
            (lap, flat.at)
            for lap in partition.laps
            for flat in partition.flats[lap.piece]
            if not (flat.at < lap.lower or flat.at > lap.upper)
        ]
        self.marks = [(arb(x), arb(lap.at(x))) for lap, x in marks]
        resolved = all(piece.formula is not None for piece in partition.pieces)
        self.usable = resolved and all(y.is_finite() for _, y in self.marks)

    def bound(self, envelope: int, side: int, steps: int) -> Fraction:
        """A bound from above (side 1) or below (-1) on the upper (1) or lower (-1) envelope's rate."""
        pick = arb.max if envelope > 0 else arb.min
        beyond = self.marks[0][1] - envelope  # the extreme value over the neighbouring turn
        for _, y in self.marks:
            beyond = pick(beyond, y - envelope)
        place = anchor = _TURN // 3
        since, patience, best = 0, 1, (side, 0)
        for _ in range(steps):
            turns, part = divmod(place, _TURN)
            x = arb(part) / _TURN
            y = pick(self.lift(x), beyond)
            for at, value in self.marks:
                passed, ahead = (at <= x, at > x) if envelope > 0 else (at >= x, at < x)
                if passed or (not ahead and side == envelope):
                    y = pick(y, value)
            y = y * _TURN
            place = turns * _TURN + int(
                (y.upper().ceil() if side > 0 else y.lower().floor()).fmpz()
            )
            since += 1
            p = -side * (-side * (place - anchor) // _TURN)
            if side * (p * best[1] - best[0] * since) < 0:
                best = p, since
            if (place - anchor) % _TURN == 0:
                break
            if since == patience:
                anchor, since, patience = place, 0, 2 * patience
        return Fraction(*best)


def _estimate(lower: Fraction, upper: Fraction) -> Estimate:
    if lower == upper:
        return Estimate(lower, 0, Evidence.CERTIFIED)
    return Estimate(
        *rounded(arb(to_fmpq(lower)).union(arb(to_fmpq(upper))), None), Evidence.CERTIFIED
    )


def _rigid(f: Map) -> Estimate | None:
    """The rotation number of x + a."""
    parts = f._form.lift and affine_parts(f._form.bind(f._form.lift), f.variable)
    if not parts or parts[0] is not ONE:
        return None
    value = real_value(parts[1] / f._form.bind(f._form.formula.args[1]))
    if isinstance(value, fmpq):
        return Estimate(to_fraction(value), 0, Evidence.EXACT)
    return Estimate(*rounded(value, None), Evidence.CERTIFIED)


def enclosed_rotation(f: Map, steps: int) -> Estimate | None:
    """The rotation number of a circle map, or None unless all orbits are seen to share it."""
    steps = min(steps, _MAX_STEPS)
    with working_precision(128):
        if (rigid := _rigid(f)) or f._form.black_box:
            return rigid
        envelopes = _Envelopes(f)
        if not envelopes.usable:
            return None
        lower, upper = envelopes.bound(-1, -1, steps), envelopes.bound(1, 1, steps)
        return _estimate(lower, upper) if (upper - lower) * steps <= 8 else None


def rotation_interval(f: Map, *, steps: int = 10_000) -> tuple[Estimate, Estimate]:
    """The least and greatest rotation numbers of a circle map of degree one, certified.

    They differ only if the map is not invertible. An end that is locked is a `Fraction`.

    >>> import maps1d as m
    >>> m.rotation_interval(m.catalog.arnold(omega="1/2", k=4))
    (Estimate(0, certified), Estimate(1, certified))
    """
    check_map(f)
    steps = whole("steps", steps, 1, _MAX_STEPS)
    if not f._form.lift or f._form.black_box:
        raise NotApplicableError("a rotation interval needs a circle map, written as 'F(x) mod 1'")
    with working_precision(128):
        if rigid := _rigid(f):
            return rigid, rigid
        envelopes = _Envelopes(f)
        degree = float(envelopes.lift(arb(1)) - envelopes.lift(arb(0)))
        if not envelopes.usable or not 1e-9 < degree < 2 - 1e-9:
            raise NotApplicableError("a rotation interval needs a finite lift of degree one")
        lower, upper = (
            _estimate(envelopes.bound(which, -1, steps), envelopes.bound(which, 1, steps))
            for which in (-1, 1)
        )
        return lower, upper
