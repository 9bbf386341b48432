"""Statements about periodic orbits of a flow, checked by `certify`."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import maps1d as m
from maps1d.claims import Outcome, holds, refuted, undecided


class Orbit(NamedTuple):
    """What is stated of an orbit. The period and the largest multiplier are right to their last digit."""

    signature: str
    period: str
    multiplier: str
    stable: bool


def _rounds_to(value: complex, error: float, stated: object) -> bool | None:
    """Whether an enclosure is within a unit of a decimal's last place; None if it is only partly so."""
    unit = Fraction(1, 10 ** len(str(stated).partition(".")[2]))
    gap, doubt = abs(Fraction(value.real) - Fraction(str(stated))), Fraction(error)
    return (
        True
        if gap + doubt + abs(Fraction(value.imag)) <= unit
        else False
        if gap - doubt > unit
        else None
    )


def are_orbits(found: Sequence[m.PeriodicOrbit], stated: Sequence[Orbit]) -> Outcome:
    """Compare certified orbits with those stated, in order."""
    if len(found) != len(stated):
        return undecided(f"{len(found)} orbits were found, and {len(stated)} are stated")
    told = []
    for orbit, wanted in zip(found, stated, strict=True):
        if orbit.evidence != "certified" or not orbit.multiplier_errors or not orbit.signature:
            return undecided(f"the orbit of period {orbit.period:.9g} is not wholly certified")
        largest, doubt = complex(orbit.multipliers[0]), orbit.multiplier_errors[0]
        fits = {
            "signature": orbit.signature == wanted.signature,
            "period": _rounds_to(orbit.period, orbit.error, wanted.period),
            "multiplier": _rounds_to(largest, doubt, wanted.multiplier),
            "stable": orbit.stable == wanted.stable,
        }
        shown = (
            f"{orbit.signature}: period {orbit.period!r} ± {1.06 * orbit.error:.1e}, multiplier "
            f"{largest.real!r} ± {1.06 * (doubt + abs(largest.imag)):.1e}"
        )
        if wrong := [key for key, fit in fits.items() if fit is False]:
            return refuted("certified", {key: getattr(wanted, key) for key in wrong}, shown)
        if None in fits.values():
            return undecided(f"the enclosures are wider than the stated digits; {shown}")
        told.append(shown)
    return holds("certified", "; ".join(told))
