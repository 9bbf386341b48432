"""Section 2: the regimes of Figs. 1 to 4, at ε = 0.01."""

from functools import cache

import maps1d as m
from maps1d.claims import Outcome, agrees, claim
from theory.checks import all_of, observed
from theory.zaks import drawings
from theory.zaks.formulas import SOURCE
from theory.zaks.regimes import SECTION, near_rest, subthreshold

Regime = tuple[str, float]
"""A signature, and its period as computed independently."""


def _is(pattern: m.Pattern, regime: Regime) -> Outcome:
    found = {"signature": pattern.signature, "period": pattern.period}
    return agrees(found, dict(zip(found, regime, strict=True)), within=1e-6)


@claim(
    "zaks/canard",
    source=f"{SOURCE}, Fig. 1",
    figure=drawings.canard,
    about={"a": 0.96387829},
    measure=lambda: m.canard_explosion(
        m.catalog.zaks(b="0.1", c="0.1"), "a", "x", between=(0.96, 0.9655)
    ),
)
def canard(found: m.Explosion, a: float) -> Outcome:
    """At ε = 0.01 and b = c = 0.1 the cycle explodes between a = 0.96387829 and 0.96387830."""
    inside = a < found.value - found.width and found.value + found.width < a + 1e-8
    return observed(inside, a=f"{found.value:.11f}", width=found.width)


@claim(
    "zaks/small-oscillations",
    source=f"{SOURCE}, Figs. 2 and 3a",
    figure=drawings.portraits,
    about={"first": (("0^1", 0.648470), ("0^2", 1.563228), ("0^4", 3.133350)), "last": "chaotic"},
    measure=lambda: [m.firing_pattern(flow, "x", threshold=0) for flow in subthreshold()],
)
def small_oscillations(found: list[m.Pattern], first: tuple[Regime, ...], last: str) -> Outcome:
    """The small oscillation has 1, 2 and 4 turns at the first three values of a, then is chaotic."""
    end = found[-1]
    return all_of(
        *map(_is, found, first),
        observed(end.regime == last and not end.firing_number, last=end.regime),
    )


@cache
def _from_rest(a: str) -> m.Pattern:
    flow = near_rest(a).with_integrator(
        tolerance=1e-15
    )  # At 1e-11 the canards move a period by 3e-6.
    return m.firing_pattern(flow, "x", threshold=0)


@claim(
    "zaks/spiking",
    source=f"{SOURCE}, Figs. 3 and 4",
    figure=drawings.traces,
    about={
        "regimes": {
            "0.9523060": ("1^22", 14.772620),
            "0.9523013": ("1^22", 14.823841),
            "0.9523005": ("1^22", 14.835797),
            "0.9510": ("1^5 1^4", 9.197230),
            "0.9486": ("1^0", 1.947891),
        }
    },
)
def spiking(regimes: dict[str, Regime]) -> Outcome:
    """As a falls the spikes come closer, until they are continuous. A spiking state already coexists
    with the small oscillations of Fig. 2."""
    return all_of(*(_is(_from_rest(a), regime) for a, regime in regimes.items()))


@claim(
    "zaks/spiking-printed",
    source=f"{SOURCE}, below Fig. 3",
    erratum="misprint",
    about={"increased": True},
    corrected={"increased": False},
)
def spiking_as_printed(increased: bool) -> Outcome:
    """The intervals between spikes shorten as a is increased. The caption has the right direction."""
    found = [
        _from_rest(a) for a in sorted(("0.9523005", "0.9510", "0.9486"), reverse=not increased)
    ]
    means = [(each.period or 0) / (each.spikes or 1) for each in found]
    return observed(means[0] > means[1] > means[2] > 0, intervals=means)


@claim(
    "zaks/return-map",
    source=f"{SOURCE}, Fig. 2d",
    figure=drawings.return_maps,
    about={"thickness": 0.02},
    measure=lambda: m.return_map(m.catalog.zaks(), SECTION, "y + z").thickness,
)
def return_map(found: float, thickness: float) -> Outcome:
    """The small chaotic attractor's returns of y + z lie on two sheets. They miss the best curve by
    2% of their range, to the nearest per cent, so the attractor is only roughly a map's."""
    return agrees({"thickness": found}, {"thickness": thickness}, within=0.005)


CLAIMS = [canard, small_oscillations, spiking, spiking_as_printed, return_map]
