"""The closed forms and the paper's diagrams, against numerical continuation."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import sympy
from sympy import Eq

import maps1d as m
from maps1d.claims import Claim, Outcome, claim, undecided
from theory.campbell_waite import drawings, loci, orbits
from theory.campbell_waite import formulas as F
from theory.campbell_waite.formulas import SOURCE, gamma, lam, omega, x
from theory.checks import observed

STEP = 1e-9
"""The relative step at which the continuation's Newton method stops, and so its error."""

Values = np.typing.NDArray[np.float64]
Points = dict[str, Values]


def _points(curves: list[m.Locus], flow: m.Flow) -> Points:
    """The value of each symbol along some curves."""
    along = {key: np.concatenate([each[key] for each in curves]) for key in curves[0].values}
    along["omega"] = np.concatenate([each.frequencies for each in curves])
    x1, x2 = along["x1"], along["x2"]
    fixed = {key: np.full_like(x1, float(value)) for key, value in flow.params.items()}
    return fixed | along | {"x": x1, "X1": (x1 - x2) / 2, "X2": (x1 + x2) / 2}


@cache
def _compiled(equation: Eq) -> tuple[list[str], Callable[..., Values]]:
    side = (equation.lhs - equation.rhs).xreplace({lam: sympy.I * omega})
    symbols = sorted(side.free_symbols, key=str)
    return [each.name for each in symbols], sympy.lambdify(symbols, side)


def _distance(equation: Eq, points: Points) -> float:
    """The greatest relative change of the symbols that a point needs to satisfy an equation."""
    symbols, function = _compiled(equation)
    at = [points[each] for each in symbols]
    value = function(*at)
    slope = sum(
        np.abs(function(*at[:k], each + 1e-6 * (1 + np.abs(each)), *at[k + 1 :]) - value) / 1e-6
        for k, each in enumerate(at)
    )
    return float(np.max(np.abs(value) / slope)) if symbols else np.inf


def _curves() -> dict[str, Points]:
    same, uneven = m.catalog.fhn_identical, m.catalog.fhn_unequal
    found = {name: _points(curves, same()) for name, curves in loci.sets(same).items()}
    own = _points(loci.nonidentical(), m.catalog.fhn_nonidentical())
    return found | {
        "SN": _points([loci.folds()], same()),
        "H_unequal": _points(loci.hopf_sets(uneven)["H_b"], uneven()),
        "coupling": own,
        "frequency": own,
    }


@claim(
    "campbell-waite/continuation",
    source=f"{SOURCE}, Figs. 1a, 3a and 5a",
    slow=True,
    figure=drawings.bifurcation_sets,
    about={
        "SN": F.FOLD,
        "H_s": F.HOPF,
        "H_b": F.BREAKING_HOPF,
        "P": F.PITCHFORK,
        "SN_n": F.NONSYMMETRIC_FOLD,
        "H_n": Eq(F.CHARACTERISTIC, 0),
        "H_unequal": F.UNEQUAL_HOPF,
        "coupling": Eq(gamma * sympy.denom(F.GAMMA), sympy.numer(F.GAMMA)),
        "frequency": Eq(F.FREQUENCY, 0),
    },
    measure=_curves,
)
def continuation(found: dict[str, Points], **stated: Eq) -> Outcome:
    """Each set that numerical continuation finds satisfies its closed form, with λ = iω, to the
    relative 1e-9 at which the continuation stops correcting."""
    distances = {name: _distance(equation, found[name]) for name, equation in stated.items()}
    return observed(
        all(each < STEP for each in distances.values()),
        **{name: f"{each:.0e}" for name, each in distances.items()},
    )


def _check(found: list[m.FlowBranch], hopf: Eq, kinds: list[str], *, figure: str) -> Outcome:
    if any(branch.status != "ok" for branch in found):
        return undecided("a branch was lost")
    (event,) = found[0].bifurcations
    values = dict(orbits.DIAGRAMS[figure][0]().params) | {"gamma": event.value}
    values |= {"x": event.state["X2"], "omega": 2 * np.pi / (event.period or np.nan)}
    distance = _distance(hopf, {key: np.array([float(each)]) for key, each in values.items()})
    events = [each for branch in found[1:] for each in branch.bifurcations]
    places = {kind: sorted({round(e.value, 6) for e in events if e.kind == kind}) for kind in kinds}
    return observed(distance < STEP and all(places.values()), hopf=event.value, **places)


CLAIMS = [
    continuation,
    *(
        Claim(
            f"campbell-waite/fig-{figure}",
            f"At a = 0.7 the equilibrium has its Hopf point where this equation says. {text}",
            partial(_check, figure=figure),
            f"{SOURCE}, Fig. {figure}",
            slow=True,
            figure=drawings.diagrams if figure == "5b" else None,
            about={"hopf": hopf, "kinds": kinds},
            measure=partial(orbits.diagram, figure),
        )
        for figure, hopf, kinds, text in [
            (
                "1b",
                Eq(x**2, F.BREAKING_SQUARE),
                ["branch point", "flip"],
                "The limit cycles have pitchforks and period doublings, as the paper says.",
            ),
            (
                "3b",
                Eq(x**2, F.UNEQUAL_SQUARE),
                ["fold of cycles", "torus"],
                "The limit cycles have saddle-node and Neimark-Sacker points, as the paper expects.",
            ),
            (
                "5b",
                Eq(gamma, F.GAMMA),
                ["flip"],
                "The limit cycles have period doublings.",
            ),
        ]
    ),
]
