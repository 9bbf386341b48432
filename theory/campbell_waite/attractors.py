"""What the census finds at each figure's parameters, beside what the caption shows."""

from dataclasses import replace
from functools import partial

from maps1d.claims import Claim, Outcome, agrees
from theory.campbell_waite import drawings
from theory.campbell_waite.censuses import census
from theory.campbell_waite.formulas import SOURCE

FOUND = {  # What is there, the periods of the cycles, and the number of chaotic attractors.
    "2a": (
        "five cycles, four of them in mirror pairs; the caption shows three",
        [8.880333] * 2 + [9.681778] + [82.999234] * 2,
        0,
    ),
    "2b": (
        "one cycle; the caption's other two attractors appear to be long transients",
        [9.671820],
        0,
    ),
    "4a": ("two cycles; the caption calls the longer a torus", [6.423556, 43.027890], 0),
    "4b": ("three cycles; the caption shows two", [10.243652, 10.571450, 20.620223], 0),
    "6a": ("three cycles, as in the caption", [6.929538, 7.499874, 10.274817], 0),
    "6b": (
        "a cycle and one chaotic set; the caption's third attractor appears to be a long transient",
        [9.891696],
        1,
    ),
}


def _check(figure: str) -> Outcome:
    found, (_, periods, chaotic) = census(figure), FOUND[figure]

    def named(cycles: list[float], others: int) -> dict[str, float]:
        return {"cycles": len(cycles), "others": others} | {
            f"period {k}": t for k, t in enumerate(cycles, 1)
        }

    cycles = sorted(each.orbit.period for each in found if each.orbit)
    stated = named(periods, chaotic)
    outcome = agrees(
        dict.fromkeys(stated) | named(cycles, len(found) - len(cycles)), stated, within=2e-6
    )
    longest = max(found.transients, default=0)
    run = (
        f"{found.starts} starts, run to t = {found.time:.2g}; the last settled by t = {longest:.2g}"
    )
    return replace(outcome, detail="; ".join(filter(None, [outcome.detail, run])))


CLAIMS = [
    Claim(
        f"campbell-waite/fig-{figure}",
        f"A census at the parameters of Fig. {figure} finds {text}. The count is a lower bound.",
        partial(_check, figure),
        f"{SOURCE}, Fig. {figure}",
        slow=figure in ("2b", "6b"),
        figure=drawings.coexisting if figure == "6a" else None,
    )
    for figure, (text, _, _) in FOUND.items()
]
