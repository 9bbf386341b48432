"""The paper's numerical findings."""

import warnings
from functools import partial

import numpy as np

import maps1d as m
from maps1d.claims import Claim, Outcome, Verdict, agrees, claim, skipped, undecided
from theory.checks import all_of, observed
from theory.zaks import drawings
from theory.zaks.cascade import SOURCE, TABLE, cascade, precision_for
from theory.zaks.regimes import SECTION, near_rest, small_chaos


@claim("zaks/canard", source=f"{SOURCE}, Fig. 1")
def canard() -> Outcome:
    """At ε = 0.01 and b = c = 0.1 the cycle explodes between a = 0.96387830 and 0.96387829."""
    found = m.canard_explosion(m.catalog.zaks(b="0.1", c="0.1"), "a", "x", between=(0.96, 0.9655))
    return observed(
        0.96387829 < found.value < 0.96387830 and found.width < 1e-8,
        a=f"{found.value:.11f}",
        width=found.width,
    )


@claim("zaks/small-oscillations", source=f"{SOURCE}, Fig. 2", figure=drawings.portraits)
def small_oscillations() -> Outcome:
    """The small oscillation has 1, 2 and 4 turns at the first three values of a, then is chaotic."""
    flows = [
        near_rest("0.9525"),
        *(m.catalog.zaks(a=a) for a in ("0.9523060", "0.9523035", "0.9523013")),
    ]
    *periodic, last = (m.firing_pattern(flow, "x", threshold=0) for flow in flows)
    found = {f"period of {p.signature}": p.period for p in periodic} | {
        "last": last.regime,
        "spiking": last.firing_number,
    }
    stated = {"period of 0^1": 0.648470, "period of 0^2": 1.563228, "period of 0^4": 3.133350}
    return agrees(
        dict.fromkeys(stated) | found, stated | {"last": "chaotic", "spiking": 0}, within=1e-6
    )


@claim("zaks/spiking", source=f"{SOURCE}, Fig. 3")
def spiking() -> Outcome:
    """As a falls the spikes come closer, until they are continuous. A spiking state already coexists
    with the small oscillations of Fig. 2."""
    stated = {
        "0.9523060": ("1^22", 14.772620),
        "0.9523013": ("1^22", 14.823841),
        "0.9523005": ("1^22", 14.835797),
        "0.9510": ("1^5 1^4", 9.197230),
        "0.9486": ("1^0", 1.947891),
    }
    outcomes = []
    for a, (signature, period) in stated.items():
        found = m.firing_pattern(near_rest(a), "x", threshold=0)
        outcomes.append(
            agrees(
                {a: found.signature, "period": found.period},
                {a: signature, "period": period},
                within=1e-6,
            )
        )
    return all_of(*outcomes)


def _row(eps: str, stated: tuple[float, ...]) -> Outcome:
    try:
        found = cascade(eps, 6, precision_for(eps))
    except m.NotApplicableError as error:
        return skipped(str(error))
    if not found.complete:
        return undecided(found.note)
    spread = (
        20
        * (found.flips[-1].error + found.flips[-2].error)
        / abs(found.values[-1] - found.values[-2])
    )
    if spread > 1e-4:
        return skipped(
            f"the integrator here leaves δ_4 uncertain by {float(spread):.0e}; it needs heyoka"
        )
    names = [f"δ_{n}" for n in range(1, 5)]
    return agrees(
        dict(zip(names, map(float, found.ratios), strict=True)),
        dict(zip(names, stated, strict=True)),
        within=1e-5,
    )


def _row_claim(
    eps: str, stated: tuple[float, ...], ending: str = "", expected: Verdict = Verdict.HOLDS
) -> Claim:
    return Claim(
        f"zaks/ratios-{eps}{ending}",
        f"At ε = {eps}, δ_1 to δ_4 are {', '.join(map(str, stated))}, to 1e-5.",
        partial(_row, eps, stated),
        f"{SOURCE}, the table in section 4.1",
        expected,
        slow=precision_for(eps) == "quad",
        figure=drawings.ratios if eps == "2.3e-11" else None,
    )


ROWS = [_row_claim(eps, row) for eps, row in TABLE.items() if eps != "1e-3"]
ROWS[1:1] = [
    _row_claim("1e-3", TABLE["1e-3"], "-printed", Verdict.REFUTED),
    _row_claim("1e-3", (8.694760, 6.329563, 4.987957, 4.670077), "-corrected"),
]


def _determinant(eps: str, precision: str, stated: float, within: float) -> Outcome:
    try:
        flip = cascade(eps, 1, precision).flips[0]
    except m.NotApplicableError as error:
        return skipped(str(error))
    return agrees(
        {"determinant": float(np.prod(flip.multipliers).real)},
        {"determinant": stated},
        within=within,
    )


@claim("zaks/determinant-1e-2", source=f"{SOURCE}, section 4.1")
def dissipative() -> Outcome:
    """At ε = 0.01 the Poincaré map has determinant 0.42616 at the first doubling."""
    return _determinant("1e-2", "double", 0.42616, 5e-6)


@claim("zaks/determinant-1e-12", source=f"{SOURCE}, section 4.1")
def conservative() -> Outcome:
    """At ε = 1e-12 that determinant is 0.999939."""
    return _determinant("1e-12", "quad", 0.999939, 5e-7)


@claim("zaks/return-map", source=f"{SOURCE}, Fig. 2d", figure=drawings.return_maps)
def return_map() -> Outcome:
    """The small chaotic attractor's return is only roughly one-dimensional, with a thickness near 2%.
    At smaller ε, with b = 0 and c = 1, it thickens until the library warns."""
    thin = m.return_map(m.catalog.zaks(), SECTION, "y + z").thickness
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        thicker = [small_chaos(eps).thickness for eps in ("1e-2", "1e-3", "1e-4")]
    return observed(
        0.015 < thin < 0.025 and thicker == sorted(thicker) and caught,
        thickness=thin,
        at_smaller_eps=thicker,
        warnings=len(caught),
    )


CLAIMS = [canard, small_oscillations, spiking, *ROWS, dissipative, conservative, return_map]
