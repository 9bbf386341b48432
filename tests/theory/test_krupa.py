"""The catalog's asymptotic Φ against the formulas that the claims are about."""

import maps1d as m
from theory.checks import converges
from theory.krupa.canards import SHIFT, STRONG, half_turn_time
from theory.krupa.model import BASE, miss
from theory.krupa.returns import RETURN_44


def misses(setting):
    Phi = m.catalog.sector_map(method="asymptotic", **setting.keywords)
    first, second = Phi.sector_boundaries[:2]
    strong, width = (first - setting.w_minus) * setting.unit, (second - first) * setting.unit
    time = half_turn_time(setting, setting.values["d_w"] * width)
    start = 2 * first - second  # As far before the strong canard as the next canard is after it.
    step = setting.value(RETURN_44, w=strong - width, T=time) - (strong - width)
    return (
        miss(strong, setting.value(STRONG)),
        miss(width, setting.value(SHIFT, w=strong, T=time)),
        miss((Phi(start) - start) * setting.unit, step),
    )


def test_they_differ_only_by_the_omega1_that_the_catalog_keeps_beside_omega2():
    settings = [BASE.scaled(s) for s in (16, 64, 256)]
    for remainders in zip(*map(misses, settings), strict=True):
        outcome = converges([each.eps for each in settings], remainders, 1 / 2, step=1 / 4)
        assert outcome.verdict == "holds", outcome
