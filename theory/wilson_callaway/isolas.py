"""Figs. 3 to 6 of 2004: the branches and isolas of the two-compartment model.

The paper prints no values for them. Those stated here are from AUTO-07p, as `benchmarks/isolas.py`
runs it.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, observed
from theory.wilson_callaway import isolas_drawings as drawings
from theory.wilson_callaway.isolas_measured import branch, stable_orbit, window
from theory.wilson_callaway.reduction import SOURCE

FOLD = "fold of cycles"
WITHIN = 1e-6


def _folds_agree(name: str, found: m.FlowBranch, stated: Sequence[float]) -> Outcome:
    """Whether a branch has these folds and no others."""
    folds = sorted(each.value for each in found.bifurcations if each.kind == FOLD)
    if found.status != "ok" or len(folds) != len(stated):
        return observed(False, branch=name, status=found.status, folds=folds)
    gap = float(np.abs(np.subtract(folds, sorted(stated))).max())
    return observed(
        gap <= WITHIN, **{f"largest gap in the {len(folds)} folds of {name}": float(f"{gap:.1g}")}
    )


def _bounds(found: m.FlowBranch, ends: tuple[float, float]) -> list[m.FlowBifurcation]:
    """The bifurcations nearest to the two ends of a window."""
    return [min(found.bifurcations, key=lambda each: abs(each.value - end)) for end in ends]


@claim(
    "wilson-callaway/hopf-branch",
    source=f"{SOURCE}, Fig. 4a",
    figure=drawings.diagram,
    about={"folds": [9.54106890, 9.55457228], "flips": [10.7572926, 9.5344594], "ends_as": "1^0"},
    measure=lambda: (branch("1^0"), _simulated("1^0")),
)
def hopf_branch(
    measured: tuple[m.FlowBranch, tuple[str | None, float]],
    folds: list[float],
    flips: list[float],
    ends_as: str,
) -> Outcome:
    """The orbit born at τ_AHB is stable down to a flip at τ = 10.757293. Its branch passes two canard
    folds, and below a flip at 9.534459 it is the stable relaxation cycle 1^0."""
    found, (signature, _) = measured
    small, large = found.stable_windows[0], found.stable_windows[-1]
    losses = _bounds(found, (small[0], large[1]))
    values = {f"{each.kind} {k}": each.value for k, each in enumerate(losses, 1)}
    stated = {"flip 1": flips[0], "flip 2": flips[1], "pattern": ends_as}
    if set(values) != {"flip 1", "flip 2"}:
        return observed(False, **values)
    return all_of(
        _folds_agree("the branch", found, folds),
        agrees(values | {"pattern": signature}, stated, within=WITHIN),
    )


@claim(
    "wilson-callaway/doubled-branch",
    source=f"{SOURCE}, Figs. 4a and 6",
    slow=True,
    figure=drawings.canard,
    about={
        "folds": [9.89391220, 9.91301253, 9.85307811, 9.85980325, 9.53547196, 9.55457549],
        "rejoins": {"τ": 9.54106890, "period": 2.589542},
    },
    measure=lambda: (branch("1^1"), branch("1^0")),
)
def doubled_branch(
    measured: tuple[m.FlowBranch, m.FlowBranch], folds: list[float], rejoins: dict[str, float]
) -> Outcome:
    """The branch born at the first flip has six folds, and closes onto the branch from the Hopf
    point: at a second flip, beside that branch's canard fold at τ = 9.541069."""
    doubled, single = measured
    end = {"τ": float(doubled.values[-1]), "period": float(doubled.periods[-1])}
    met = any(
        np.allclose([each.value, 2 * (each.period or 0)], list(end.values()), 0, WITHIN)
        for each in single.bifurcations
        if each.kind == "flip"
    )
    return all_of(
        _folds_agree("the branch", doubled, folds),
        agrees(end, rejoins, within=WITHIN),
        observed(met and doubled.ends == ("flip", "flip"), ends=doubled.ends),
    )


_FOLDS = {
    "1^2": [10.11604957, 10.09512994, 10.76912700, 9.76151889, 9.77780404, 9.77203992],
    "1^3": [10.24950317, 10.22840286, 10.78147307, 9.91912548, 9.93710238, 9.93602031],
    "1^4": [10.34480792, 10.32426593, 10.79209345, 10.04009090],
    "1^5": [10.41668415, 10.39701371, 10.80119926, 10.13664256],
    "2^1": [9.7430243, 9.7381283, 9.8596358, 9.5410689, 9.5545755, 9.5354720, 9.6768296, 9.6703580],
    "3^1": [9.6384265, 9.6350641, 9.6768108, 9.5410689, 9.5545755, 9.5354720, 9.6008620, 9.5972634],
    "4^1": [9.5869093, 9.5845787, 9.6008543, 9.5410689, 9.5545755, 9.5354720, 9.5630965, 9.5614628],
}


@claim(
    "wilson-callaway/isolas",
    source=f"{SOURCE}, Fig. 5",
    slow=True,
    figure=drawings.isolas,
    about={"folds": _FOLDS},
    measure=lambda: {pattern: branch(pattern) for pattern in _FOLDS},
)
def isolas(found: Mapping[str, m.FlowBranch], folds: Mapping[str, list[float]]) -> Outcome:
    """The orbits 1^2 to 1^5 and 2^1 to 4^1 each lie on a closed curve, with the stated folds."""
    closed = [pattern for pattern, each in found.items() if each.closed]
    return all_of(
        observed(closed == list(folds), closed=closed),
        *(_folds_agree(pattern, found[pattern], stated) for pattern, stated in folds.items()),
    )


_WINDOWS = {
    "4^1": {FOLD: 9.5614628, "flip": 9.5847146},
    "3^1": {FOLD: 9.5972634, "flip": 9.6359090},
    "2^1": {FOLD: 9.6703580, "flip": 9.7411865},
    "1^1": {FOLD: 9.8530781, "flip": 9.9107337},
    "1^2": {"flip": 10.0772387, FOLD: 10.1160496},
    "1^3": {"flip": 10.2179518, FOLD: 10.2495032},
    "1^4": {"flip": 10.3180809, FOLD: 10.3448079},
    "1^5": {"flip": 10.3935422, FOLD: 10.4166842},
}


def _simulated(pattern: str) -> tuple[str | None, float]:
    """The signature that a simulation gives in the middle of a window, and its error in the period."""
    orbit = stable_orbit(pattern)
    found = m.firing_pattern(orbit.trajectory.flow.with_initial(**orbit.state), threshold=-0.2)
    return found.signature, abs((found.period or 0) - orbit.period)


_Windows = dict[str, tuple[dict[str, float], str | None, float]]


def _windows() -> _Windows:
    ends = {pattern: _bounds(branch(pattern), window(pattern)) for pattern in _WINDOWS}
    return {key: ({e.kind: e.value for e in two}, *_simulated(key)) for key, two in ends.items()}


@claim(
    "wilson-callaway/stable-windows",
    source=f"{SOURCE}, section 2 and Fig. 3",
    slow=True,
    figure=drawings.stable_windows,
    about={"windows": _WINDOWS},
    measure=_windows,
)
def stable_windows(found: _Windows, windows: Mapping[str, dict[str, float]]) -> Outcome:
    """As τ rises, 4^1, 3^1, 2^1, 1^1 and 1^2 to 1^5 are stable in turn, each between a flip and a
    fold. In the middle of each window, a simulation has that signature and the orbit's period."""
    spans = [sorted(ends.values()) for ends, _, _ in found.values()]
    gap = max(error for _, _, error in found.values())
    outcomes = [
        observed(
            all(a[1] < b[0] for a, b in pairwise(spans)) and gap < 1e-5, largest_gap_in_a_period=gap
        )
    ]
    for pattern, stated in windows.items():
        ends, signature, _ = found[pattern]
        if list(ends) != list(stated) or signature != pattern:
            return observed(False, pattern=pattern, ends=list(ends), simulated=signature)
        named = (
            {f"{kind} of {pattern}": at for kind, at in each.items()} for each in (ends, stated)
        )
        outcomes.append(agrees(*named, within=WITHIN))
    return all_of(*outcomes)


def _reduced_doubling() -> dict[str, object]:
    flow, between = m.catalog.wilson_callaway_reduced(tau=10.1), (8.7, 10.1)
    rest = m.continue_equilibrium(
        flow.with_initial(v=-0.55, z=1.08, w=0.95), "tau", between=between
    )
    small = m.continue_orbit(flow, "tau", rest.bifurcations[0], between=between, stable_only=True)
    flip, spiking = small.bifurcations[-1], flow.with_params(tau=8.9).with_initial(w=0.9)
    family = m.continue_orbit(spiking, "tau", between=between)
    end = family.bifurcations[-1]
    same = np.allclose([end.value, end.period or 0], [flip.value, flip.period or 0], 0, 1e-7)
    return {"loss": flip.kind, "pattern": m.firing_pattern(spiking).signature, "joined": same}


@claim(
    "wilson-callaway/first-doubling",
    source=f"{SOURCE}, Figs. 4 to 6",
    slow=True,
    about={"stated": {"loss": "flip", "pattern": "1^1", "joined": True}},
    measure=_reduced_doubling,
)
def first_doubling(found: dict[str, object], stated: dict[str, object]) -> Outcome:
    """In the reduced linearised model too, the small orbit born at τ_AHB loses stability in a flip,
    and the family of the stable 1^1 leads back to that flip, through its canard folds."""
    return agrees(found, stated)


CLAIMS = [hopf_branch, doubled_branch, isolas, stable_windows, first_doubling]
