"""Certified rotation numbers of circle maps.

A lift F lies between two monotone maps, its envelopes. Every orbit turns at a rate between theirs,
whatever F is. Floats look for a point and a number of steps that bound such a rate well, and the
checker works out the bound that they really give.
"""

import math
from dataclasses import replace
from fractions import Fraction

from flint import arb, fmpq

from maps1d.analysis.checks._given import Given
from maps1d.analysis.checks._rotation import confirm_bound
from maps1d.analysis.partition._frame import precision_for
from maps1d.analysis.partition._laps import partition_of
from maps1d.analysis.partition._pieces import fills
from maps1d.analysis.rotation._renormalise import affine_pieces, renormalised_share
from maps1d.core._evidence import Estimate, Evidence
from maps1d.core._numbers import is_finite, rounded, to_fmpq, to_fraction
from maps1d.formulas._calculus import affine_parts
from maps1d.formulas._constants import real_value
from maps1d.formulas._formula import ONE, ZERO, Formula, name, substitute
from maps1d.maps._map import Map

_TURN = 1 << 46
"""Orbits are rounded outwards to this many points a turn, so that a locked one repeats exactly."""
MAX_STEPS = 10**7


class Envelopes:
    """The envelopes of a lift, rescaled to a circle of length 1. Use it within `precision_for`."""

    def __init__(self, f: Map) -> None:
        assert f._form.lift is not None
        x, length = f.variable, f._form.formula.args[1]
        lift = f._form.bind(substitute(f._form.lift, {x: length * name(x)}) / length)
        self.unit = Map({f"0 <= {x} < 1": lift}, variable=x)
        self.partition = partition = partition_of(self.unit)
        marks = [(lap, at) for lap in partition.laps for at in (lap.lower, lap.upper)]
        marks += [
            (lap, flat.at)
            for lap in partition.laps
            for flat in partition.flats[lap.piece]
            if not (flat.at < lap.lower or flat.at > lap.upper)
        ]
        self.marks = [(arb(at), arb(lap.at(at))) for lap, at in marks]
        self.usable = fills(self.unit, partition.pieces) and all(
            y.is_finite() for _, y in self.marks
        )

    def bound(self, envelope: int, side: int, steps: int) -> Fraction:
        """A bound from above (side 1) or below (-1) on the upper (1) or lower (-1) envelope's rate."""
        pick, lift = max if envelope > 0 else min, self.unit
        marks = [(envelope * float(at), float(value)) for at, value in self.marks]
        far = pick(value for _, value in marks) - envelope
        place = anchor = _TURN // 3
        since, patience, best = 0, 1, (side, 0, anchor)
        for _ in range(steps):
            turns, part = divmod(place, _TURN)
            x = part / _TURN
            y = pick(far, lift(x), *(value for at, value in marks if at <= envelope * x))
            place = turns * _TURN + side * (math.ceil(side * y * _TURN + 0.25))
            since += 1
            p = -side * (-side * (place - anchor) // _TURN)
            if side * (p * best[1] - best[0] * since) < 0:
                best = p, since, anchor
            if (place - anchor) % _TURN == 0:
                break
            if since == patience:
                anchor, since, patience = place, 0, 2 * patience
        given, tries = Given(self.unit), [(best[2] % _TURN / _TURN, best[1])]
        # Rounding carries an orbit past a cycle that lies just on the end of a lap.
        tries += [(float(at), q) for at, _ in self.marks[:8] if at.is_exact() for q in (1, 2, 3, 4)]
        bounds = (confirm_bound(given, self.marks, envelope, side, x, q) for x, q in tries)
        return min(bounds, key=lambda bound: side * bound)


def between(lower: Fraction, upper: Fraction) -> Estimate:
    """The estimate of a number with these proved bounds."""
    if lower == upper:
        return Estimate(lower, 0, Evidence.CERTIFIED)
    return Estimate(
        *rounded(arb(to_fmpq(lower)).union(arb(to_fmpq(upper))), None), Evidence.CERTIFIED
    )


def affine_rotation(f: Map, start: Formula | None, *, every_orbit: bool = False) -> Estimate | None:
    """The rotation number of a circle map whose lift is affine, and of slope 1 or renormalisable."""
    lift, length = (f._form.bind(part) for part in f._form.formula.args)
    parts = affine_parts(lift, f.variable)
    if parts and parts[0] is ONE and is_finite(value := real_value(parts[1] / length)):
        if isinstance(value, fmpq):
            return Estimate(to_fraction(value), 0, Evidence.EXACT)
        return Estimate(*rounded(value, None), Evidence.CERTIFIED)
    found = affine_pieces(f) if parts else None
    if not found:
        return None
    zero = {f.variable: ZERO}
    turns = [
        real_value(substitute(lift - (piece.formula or lift), zero) / length) for piece in found
    ]
    first, last = (round(float(each)) for each in (turns[0], turns[-1]))
    if first == last:
        return Estimate(Fraction(first), 0, Evidence.EXACT)
    share = renormalised_share(f, start, every_orbit=every_orbit)
    return share and replace(share, value=first + share.value)


def enclosed_rotation(f: Map, start: Formula | None, steps: int) -> Estimate | None:
    """The rotation number of a circle map, or None unless it can be proved."""
    if f._form.black_box:
        return None
    steps = min(steps, MAX_STEPS)
    with precision_for(f):
        if found := affine_rotation(f, start):
            return found
        envelopes = Envelopes(f)
        if not envelopes.usable:
            return None
        lower, upper = envelopes.bound(-1, -1, steps), envelopes.bound(1, 1, steps)
        return between(lower, upper) if (upper - lower) * steps <= 8 else None
