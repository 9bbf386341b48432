"""The bifurcation diagrams of Figs. 1b, 3b and 5b, at a = 0.7 and in the variables of (9)."""

from functools import cache

import maps1d as m
from theory.campbell_waite.derived import VARIABLES, Model, field

# The model, the range of γ, and a start on each family that no Hopf point gives.
DIAGRAMS: dict[str, tuple[Model, tuple[float, float], list[tuple[float, ...]]]] = {
    "1b": (m.catalog.fhn_identical, (0.0, 0.12), [(-0.13, 0.455, 0.79, -0.225)]),
    "3b": (m.catalog.fhn_unequal, (0.1, 0.3), []),
    "5b": (m.catalog.fhn_nonidentical, (0.0, 0.12), [(0.16, 0.24, 0.86, -0.43)]),
}


@cache
def diagram(figure: str) -> list[m.FlowBranch]:
    """The symmetric equilibrium, the orbits born at its Hopf point, and the further families."""
    model, between, starts = DIAGRAMS[figure]
    names = [each.name for each in VARIABLES]
    rates = dict(zip(names, field(model), strict=True))
    flow = m.Flow(rates, params=model().params, initial={"X2": 1, "Y2": -0.7})
    rest = m.continue_equilibrium(flow, "gamma", between=between)
    born = [m.continue_orbit(flow, "gamma", hopf, between=between) for hopf in rest.bifurcations]
    others = [flow.with_initial(**dict(zip(names, each, strict=True))) for each in starts]
    return [rest, *born, *(m.continue_orbit(each, "gamma", between=between) for each in others)]
