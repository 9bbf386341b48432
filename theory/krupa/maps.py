"""The map Φ as a whole: sampled from the ODE, built from the paper's formulas, and for system (5)."""

from itertools import pairwise

import numpy as np
import sympy
from scipy.optimize import brentq

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, converges, evaluate, noting, observed
from theory.krupa import drawings, measured
from theory.krupa.measured import sector_map
from theory.krupa.model import BASE, SOURCE, Setting, eps, f2, f3

_CANARDS = {  # From independent integration.
    9: (1.0860489, 1.0916006, 1.0970083, 1.1023913, 1.1078113),
    9.35: (1.0396466, 1.0431291, 1.0466050, 1.0500920, 1.0536055),
}


@claim(
    "krupa/sectors",
    source=f"{SOURCE}, sections III E and III F",
    about={"canards": _CANARDS},
    measure=lambda: {tau: sector_map(tau) for tau in _CANARDS},
    figure=drawings.sectors,
)
def sectors(maps: dict[float, m.ReturnMap], canards: dict[float, tuple[float, ...]]) -> Outcome:
    """At τ = 9 and 9.35 the sampled Φ is confirmed by the flow, and its first five canards match
    independent values, which are good to 1e-7."""
    found, stated = (
        {f"w{k} at {tau}": x for tau, row in rows.items() for k, x in enumerate(row)}
        for rows in ({tau: each.sector_boundaries for tau, each in maps.items()}, canards)
    )
    thickness = [each.thickness for each in maps.values()]
    confirmed = observed(all(each.confirmed for each in maps.values()), thickness=thickness)
    return all_of(confirmed, agrees(found, stated, within=1e-7))


def _counts_beside_canards() -> dict[float, list[tuple[int, int]] | None]:
    """The flow's own number of small turns, a hundredth of a sector before each border and half of
    one after it. Just after a canard the count overshoots."""
    found: dict[float, list[tuple[int, int]] | None] = {}
    for tau in np.linspace(8.4, 9.8, 8).round(2).tolist():
        Phi = sector_map(tau)
        borders = np.array(Phi.sector_boundaries)
        beside = np.add.outer(borders, np.array([-0.01, 0.5]) * np.diff(borders).min()).ravel()
        curve = m.SlowFast(Phi.flow, "v").slow_curve(Phi.section, "w", beside)
        starts = (dict(zip(curve, row, strict=True)) for row in zip(*curve.values(), strict=True))
        counts = [
            measured.small_turns(Phi.flow.with_initial(**x), len(borders) + 2) for x in starts
        ]
        found[tau] = list(zip(counts[::2], counts[1::2], strict=True)) if Phi.confirmed else None
    return found


_k = sympy.Symbol("k")


@claim(
    "krupa/sectors-everywhere",
    source=f"{SOURCE}, sections III E and III F",
    about={"turns": (_k, _k + 1)},
    measure=_counts_beside_canards,
    slow=True,
)
def everywhere(
    found: dict[float, list[tuple[int, int]] | None], turns: tuple[sympy.Expr, ...]
) -> Outcome:
    """At eight τ from 8.4 to 9.8 the sampled Φ is confirmed, and across its k-th border the flow goes
    from k small turns to k + 1. Nearer the Hopf point, at 9.9, the flow itself skips the first sectors."""
    wrong = [
        tau
        for tau, pairs in found.items()
        if not pairs
        or any(pair != tuple(x.subs(_k, k) for x in turns) for k, pair in enumerate(pairs))
    ]
    return observed(
        not wrong, wrong_at=wrong, borders=sum(len(each or ()) for each in found.values())
    )


def _turning_points(Phi: m.ReturnMap) -> list[int]:
    """Their number in each of sectors 1 to 4, but for 1e-4 of its width at each end."""
    half = np.geomspace(1e-4, 0.5, 300)
    places = np.concatenate([half, 1 - half[-2::-1]])
    rises = (np.diff(Phi(a + places * (b - a))) > 0 for a, b in pairwise(Phi.sector_boundaries[:5]))
    return [int(np.sum(each[1:] != each[:-1])) for each in rises]


@claim(
    "krupa/unimodal-at-0.013",
    source=f"{SOURCE}, section III F",
    about={"count": 1},
    corrected={"count": 3},
    measure=lambda: _turning_points(sector_map(9)),
    erratum="asymptotic",
)
def unimodal_at_one_eps(found: list[int], count: int) -> Outcome:
    """At ε = 0.013 and τ = 9, Φ turns once in each of sectors 1 to 4. It turns three times, but two of
    those are within 0.2% of a sector's width from a canard."""
    return observed(set(found) == {count}, turning_points=found)


@claim(
    "krupa/unimodal",
    source=f"{SOURCE}, section III F",
    about={"count": 1},
    measure=lambda: [_turning_points(measured.scaled_map(s)) for s in (2, 4)],
    slow=True,
)
def unimodal(found: list[list[int]], count: int) -> Outcome:
    """At ε/4 and ε/16 along the scaling, Φ turns once in each of sectors 1 to 4. The last 1e-4 of a
    sector at each end is not looked at."""
    return observed(np.all(np.array(found) == count), turning_points=found)


_FAR = [BASE.scaled(s) for s in (16, 32, 64)]


@claim(
    "krupa/asymptotic-map",
    source=f"{SOURCE}, (42) to (51)",
    about={"orders": {"strong canard": 0.5, "step": 1.25, "the ODE's step": 1.0}},
    measure=lambda: [measured.gaps(each) for each in _FAR],
    slow=True,
    figure=drawings.asymptotic_map,
)
def meeting(gaps: list[dict[str, float]], orders: dict[str, float]) -> Outcome:
    """Along the scaling, the paper's Φ meets the ODE's. Their strong canards differ by O(ε^(1/2)).
    Measured from those, Φ(w) - w has the order ε, and the two maps differ by O(ε^(5/4))."""
    values = [each.eps for each in _FAR]
    return all_of(
        *(
            converges(values, [x[key] for x in gaps], order, step=1 / 4, sharp=True)
            for key, order in orders.items()
        )
    )


_ALONE = (1.3e-3, 1.3e-4, 1.3e-5)


def _gaps_as_eps_falls_alone() -> list[float]:
    def gap(setting: Setting) -> float:
        Phi = m.catalog.sector_map(method="asymptotic", eps=setting.eps)
        return (
            Phi.sector_boundaries[0]
            - measured.one_return(setting, measured.canard(setting, 0, 1e-6))[0]
        )

    return [gap(Setting(eps=each)) for each in _ALONE]


@claim(
    "krupa/asymptotic-map-eps-alone",
    source=f"{SOURCE}, (29) and (37)",
    about={"meet": True},
    corrected={"meet": False},
    measure=_gaps_as_eps_falls_alone,
    expected="refuted",
    slow=True,
)
def alone(gaps: list[float], meet: bool) -> Outcome:
    """The two maps meet if ε falls alone. They do not, and the paper does not say so: (37) drops terms
    of order μ."""
    return observed(
        (converges(_ALONE, gaps, 1 / 2).verdict == "holds") == meet, strong_canards_differ_by=gaps
    )


_MISSES = {"8.3 to 9": 0.32, "9 to 9.35": 0.1, "9.35 to 9.95": 0.05}


@claim(
    "krupa/asymptotic-map-at-0.013",
    source=f"{SOURCE}, section IV",
    about={"misses": dict.fromkeys(_MISSES, 0.0)},
    corrected={"misses": _MISSES},
    measure=lambda: measured.largest_misses(measured.asymptotic_staircase()),
    erratum="asymptotic",
    slow=True,
)
def at_one_eps(found: dict[str, float], misses: dict[str, float]) -> Outcome:
    """At ε = 0.013 the paper's Φ has the ODE's firing number, to two decimals. It misses by up to 0.32
    for τ below 9, by 0.10 from there to 9.35, and by 0.05 from there to 9.95."""
    return noting(agrees(found, misses, within=0.005), **found)


_FIVE = (0.04, 0.01, 0.0025)


def _canards_of_5() -> list[float]:
    """w on the strong canard, as it reaches the fold."""

    def start(flow: m.Flow, w: float) -> m.Flow:
        return flow.with_initial(v=-0.5, z=0.5, w=w)

    def side(w: float, flow: m.Flow) -> float:
        return float(
            m.crossings(start(flow, w), m.Section.maxima("v", where="v > -0.1"), count=1)["v"][0]
            - 1
        )

    found = []
    for flow in (m.catalog.three_time_scale(eps=each, g1=0) for each in _FIVE):
        w = brentq(side, -0.05, 0.02, args=(flow,), xtol=1e-9)
        found.append(m.crossings(start(flow, w), m.Section("v", 1), count=1).final["w"])
    return found


@claim(
    "krupa/5-canard",
    source=f"{SOURCE}, (5) and (46)",
    about={"place": -3 * f3 * eps / (8 * f2**3)},
    measure=_canards_of_5,
)
def canard_of_5(found: list[float], place: sympy.Expr) -> Outcome:
    """For system (5), the integrals (45) put the strong canard at w = -3 f3 ε/(8 f2³). The flow agrees,
    with a relative remainder of order ε."""
    misses = [
        x - evaluate(place, eps=each, f_2=1.5, f_3=-1) for x, each in zip(found, _FIVE, strict=True)
    ]
    return converges(_FIVE, [x / each for x, each in zip(misses, _FIVE, strict=True)], 1, step=1)


def _attractors_of_5() -> dict[float, tuple[set[str], str | None]]:
    """The words of the sector map's stable cycles, and the signature that the flow settles on."""
    found = {}
    for mu in drawings.PROTOTYPE:
        Phi = drawings.prototype_map(mu)
        words = {each.cycle.word for each in m.attractors(Phi) if each.cycle and Phi.confirmed}
        found[mu] = words, m.firing_pattern(Phi.flow, "v", threshold=1).signature
    return found


@claim(
    "krupa/5",
    source=f"{SOURCE}, (5)",
    about={"signatures": dict(zip(drawings.PROTOTYPE, ("1^3", "2^1", "1^0"), strict=True))},
    measure=_attractors_of_5,
    slow=True,
    figure=drawings.prototype,
)
def prototype(
    found: dict[float, tuple[set[str], str | None]], signatures: dict[float, str]
) -> Outcome:
    """As μ rises, system (5) goes from 1^k through L^1 to relaxation, as the dopamine neuron does. The
    general sector map and plain integration agree. The paper gives no values, so they are the catalog's."""
    agree = all(word in found[mu][0] and word == found[mu][1] for mu, word in signatures.items())
    return observed(agree, **{f"μ = {mu}": [*sorted(a), b] for mu, (a, b) in found.items()})


CLAIMS = [
    sectors,
    everywhere,
    unimodal_at_one_eps,
    unimodal,
    meeting,
    alone,
    at_one_eps,
    canard_of_5,
    prototype,
]
