"""The first doubled subthreshold orbit as a theorem, and the same step on Rössler's folded band."""

import maps1d as m
from maps1d.claims import Outcome, claim
from theory.orbits import Orbit, are_orbits
from theory.zaks.formulas import SOURCE


@claim(
    "zaks/doubled-certified",
    source=f"{SOURCE}, Fig. 2",
    about={"orbit": Orbit("0^2", "1.563228", "-0.173", stable=True)},
    measure=lambda: m.certify(m.periodic_orbit(m.catalog.zaks(a="0.9523060")), threshold=0),
    slow=True,
)
def doubled(found: m.PeriodicOrbit, orbit: Orbit) -> Outcome:
    """At a = 0.9523060, (2.2) has a stable periodic orbit with two maxima of x, both below 0."""
    return are_orbits([found], [orbit])


def _rossler() -> list[m.PeriodicOrbit]:
    P = m.return_map(m.catalog.rossler(c="5.7"), m.Section("x"), "y")
    orbits = [P.lift(cycle) for turns in (1, 2, 3) for cycle in m.cycles(P, period=turns)]
    return sorted((m.certify(orbit, threshold=0) for orbit in orbits), key=lambda o: o.period)


@claim(
    "zaks/rossler-certified",
    source="Rössler 1976",
    about={
        "orbits": (
            Orbit("1^0", "5.881088455554", "-2.403954", stable=False),
            Orbit("2^0", "11.758626", "-3.51201", stable=False),
            Orbit("3^0", "17.515791", "-2.3419", stable=False),
            Orbit("3^0", "17.595866", "5.3449", stable=False),
        )
    },
    measure=_rossler,
    slow=True,
)
def rossler(found: list[m.PeriodicOrbit], orbits: tuple[Orbit, ...]) -> Outcome:
    """Rössler's flow at (0.2, 0.2, 5.7) has unstable orbits of one turn and of two, and two of three."""
    return are_orbits(found, orbits)


CLAIMS = [doubled, rossler]
