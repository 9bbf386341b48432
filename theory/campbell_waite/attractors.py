"""What the census finds at each figure's parameters, beside what the caption says."""

from functools import partial

import maps1d as m
from maps1d.claims import Claim, Outcome, agrees
from theory.campbell_waite import drawings
from theory.campbell_waite.censuses import census
from theory.campbell_waite.formulas import SOURCE
from theory.checks import noting

ROUNDING = 5e-7
"""The periods below come from a separate integrator, and are rounded to six decimals."""

FOUND = {  # What is there; up to symmetry, the periods of the cycles and the number of chaotic sets.
    "2a": (
        "three cycles up to symmetry, as the caption says. Two of them have a mirror image",
        [8.880333, 9.681778, 82.999234],
        0,
    ),
    "2b": (
        "one cycle. The caption's other two attractors appear to be long transients",
        [9.671820],
        0,
    ),
    "4a": (
        "two attractors, as the caption says. For its torus there is a long cycle, as on a locked torus",
        [6.423556, 43.027890],
        0,
    ),
    "4b": ("the caption's two cycles, and a third", [10.243652, 10.571450, 20.620223], 0),
    "6a": ("three cycles, as the caption says", [6.929538, 7.499874, 10.274817], 0),
    "6b": (
        "a cycle and one chaotic set. The caption's third attractor appears to be a long transient",
        [9.891696],
        1,
    ),
}


def _named(periods: list[float], chaotic: int, attractors: int) -> dict[str, float]:
    counts = {"attractors": attractors, "chaotic": chaotic}
    return counts | {f"period {k}": period for k, period in enumerate(periods, 1)}


def _check(found: m.Census, periods: list[float], chaotic: int) -> Outcome:
    distinct = [each for k, each in enumerate(found) if each.mirror is None or each.mirror >= k]
    cycles = [each.orbit for each in distinct if each.orbit]
    kinds = [each.kind for each in distinct]
    seen = _named(sorted(each.period for each in cycles), kinds.count("chaotic"), len(kinds))
    stated = _named(periods, chaotic, len(periods) + chaotic)
    error = max((each.error for each in cycles), default=0)
    return noting(
        agrees(dict.fromkeys(stated) | seen, stated, within=ROUNDING, relative=error),
        starts=found.starts,
        run_to=f"{found.time:.2g}",
        last_settled_by=f"{max(found.transients, default=0):.2g}",
    )


CLAIMS = [
    Claim(
        f"campbell-waite/fig-{figure}",
        f"A census at the parameters of Fig. {figure} finds {text}. The count is a lower bound.",
        _check,
        f"{SOURCE}, Fig. {figure}",
        slow=figure not in ("2a", "6a"),
        figure=drawings.coexisting if figure == "6b" else None,
        about={"periods": periods, "chaotic": chaotic},
        measure=partial(census, figure),
    )
    for figure, (text, periods, chaotic) in FOUND.items()
]
