"""The two attractors of (21) at τ = 9, as a theorem."""

import maps1d as m
from maps1d.claims import Outcome, claim
from theory.krupa.measured import sector_map
from theory.krupa.model import SOURCE, V_PLUS
from theory.orbits import Orbit, are_orbits


def _lifted() -> list[m.PeriodicOrbit]:
    Phi = sector_map(9)
    orbits = [Phi.lift(each.cycle) for each in m.attractors(Phi) if each.cycle]
    proved = (m.certify(orbit, variable="v", threshold=V_PLUS) for orbit in orbits)
    return sorted(proved, key=lambda orbit: orbit.period)


@claim(
    "krupa/coexistence-certified",
    source=f"{SOURCE}, (21) and Fig. 11b",
    about={
        "orbits": (
            Orbit("2^3", "3.282214646", "0.358", stable=True),
            Orbit("1^2 1^1", "3.321334665", "0.526", stable=True),
        )
    },
    measure=_lifted,
    slow=True,
)
def coexistence(found: list[m.PeriodicOrbit], orbits: tuple[Orbit, ...]) -> Outcome:
    """At τ = 9, (21) has a stable periodic orbit 2^3, and beside it a stable 1^2 1^1."""
    return are_orbits(found, orbits)


CLAIMS = [coexistence]
