"""Cycles of P(u) that are proved to be orbits of (2.4) to (2.6)."""

import maps1d as m
from maps1d.claims import Claim, Outcome, claim
from theory.chay.formulas import SOURCE
from theory.chay.model import THRESHOLD
from theory.orbits import Orbit, are_orbits


def _lifted(g_kc: str) -> list[m.PeriodicOrbit]:
    P = m.catalog.chay_map(g_kc=g_kc)
    assert isinstance(P, m.ReturnMap)
    orbits = [P.lift(each.cycle) for each in m.attractors(P) if each.cycle]
    return [m.certify(orbit, variable="v", threshold=THRESHOLD) for orbit in orbits]


def _is(found: list[m.PeriodicOrbit], orbit: Orbit) -> Outcome:
    return are_orbits(found, [orbit])


def _theorem(name: str, place: str, g_kc: str, what: str, orbit: Orbit) -> Claim:
    return claim(
        f"chay/{name}-certified",
        statement=f"At g_KC = {g_kc} the attractor of P(u) lifts to a stable orbit of the ODE, {what}.",
        source=f"{SOURCE}, {place}",
        about={"orbit": orbit},
        measure=lambda: _lifted(g_kc),
        slow=True,
    )(_is)


CLAIMS = [
    _theorem(
        "tonic",
        "section 5.1",
        "10",
        "with one spike",
        Orbit("1^0", "199.6740529", "-0.15963", True),
    ),
    _theorem(
        "doubled",
        "section 5.2",
        "10.7",
        "with two spikes",
        Orbit("2^0", "475.696571", "-0.628", True),
    ),
    _theorem(
        "burst", "Fig. 1", "14", "a burst of three", Orbit("3^0", "1113.624288", "-0.01743", True)
    ),
]
