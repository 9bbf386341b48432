"""The time of a turn (36), and section III E: the canards (45) to (49)."""

import math
from functools import cache
from importlib.util import find_spec

import sympy
from sympy import Expr

from maps1d.claims import Outcome, claim, skipped
from theory.checks import all_of, converges, identical
from theory.krupa import fold
from theory.krupa.model import (
    BASE,
    DRIFT,
    PUSH,
    SOURCE,
    R,
    Setting,
    T,
    d_eps,
    d_w,
    e,
    eps,
    g11,
    g12,
    h,
    melnikov,
    miss,
    mu_t,
    nu,
    o1,
    o2_t,
    v,
)

HALF_TURN = 2 / sympy.sqrt(e * o2_t * g11) * sympy.sqrt(-sympy.log(h))  # (36)
STRONG = -d_eps / d_w * eps ** R(1, 4)  # (46)
K = 2 * d_w * T  # below (47)
SHIFT = -DRIFT * T  # (48), corrected
AT_CANARD = nu + 2 * o1 * mu_t * d_eps / d_w  # in (49)
WIDTH = (  # below (49), corrected
    -sympy.sqrt(6)
    * AT_CANARD
    / sympy.sqrt(e * o2_t * g11)
    * eps ** R(3, 2)
    * sympy.sqrt(-sympy.log(eps))
)


def half_turn_time(setting: Setting, level: float) -> float:
    """(36)."""
    return setting.value(HALF_TURN, h=level)


def _half_turns() -> list[tuple[float, float]]:
    return [(each.half_turn(1), each.half_turn(-1)) for each in fold.truncated()]


@claim("krupa/36", source=f"{SOURCE}, (36)", about={"time": HALF_TURN}, measure=_half_turns)
def half_period(found: list[tuple[float, float]], time: Expr) -> Outcome:
    """On the level h of H, half a turn of (35) takes the time (36), up to O(1) as h falls to 1e-270.
    So does the way out on the level -h."""
    misses = [
        max(abs(miss(x, each.setting.value(time, h=each.level))) for x in pair)
        for each, pair in zip(fold.truncated(), found, strict=True)
    ]
    return converges(fold.EPS, misses, fold.bounded)


_FAR = [BASE.scaled(s) for s in (64, 256, 1024)]


@cache
def _strong_canards() -> list[float]:
    return [fold.canard(each, 0, 1e-8) for each in _FAR]


def _strong(found: list[float], push: tuple[Expr, Expr], place: Expr) -> Outcome:
    integral = {d_eps.name: melnikov(push, BASE.values[o2_t.name])}
    misses = [miss(x, each.value(place, **integral)) for x, each in zip(found, _FAR, strict=True)]
    return converges([each.eps for each in _FAR], misses, 1 / 2)


@claim(
    "krupa/46-printed",
    source=f"{SOURCE}, (45a)",
    about={"push": (PUSH[0], g12 * v**2)},
    corrected={"push": PUSH},
    measure=_strong_canards,
    erratum="misprint",
)
def canard_as_printed(found: list[float], push: tuple[Expr, Expr]) -> Outcome:
    """With (45a), (46) is the strong canard as ε falls. g12 lacks the factor that g11 has in (30b)."""
    return _strong(found, push, STRONG)


@claim(
    "krupa/46-corrected",
    source=f"{SOURCE}, (45) and (46)",
    about={"push": PUSH, "place": STRONG},
    measure=_strong_canards,
)
def strong_canard(found: list[float], push: tuple[Expr, Expr], place: Expr) -> Outcome:
    """With that factor, the ODE's strong canard is at (46), with a relative remainder of order ε^(1/2).
    At ε = 0.013 the remainder is larger than the formula."""
    return _strong(found, push, place)


def _effects_of_drift() -> list[tuple[float, float]]:
    """The change that the drift makes to h after a turn, for each unit of drift; and h before it.

    h is measured from the repelling sheet, which mirrors the attracting one.
    """
    found = []
    for each in fold.truncated():
        start = each.time
        frozen, moving = (each.through(start, 2, drifting).rises for drifting in (False, True))
        mirror = math.sinh(frozen[0]["u"]) / start
        gaps = [math.sinh(x[1]["u"]) + mirror * x[1]["w"] for x in (frozen, moving)]
        found.append(
            ((gaps[1] - gaps[0]) * each.level / each.drift, 2 * mirror * start * each.level)
        )
    return found


@claim("krupa/47", source=f"{SOURCE}, (45b) and (47)", about={"K": K}, measure=_effects_of_drift)
def effect_of_drift(found: list[tuple[float, float]], K: Expr) -> Outcome:
    """In the truncated system the drift adds K = 2 d_w T + O(1) times itself to h over a turn."""
    misses = [
        miss(change, each.setting.value(K, T=half_turn_time(each.setting, level)))
        for each, (change, level) in zip(fold.truncated(), found, strict=True)
    ]
    return converges(fold.EPS, misses, fold.bounded)


def _widths() -> list[list[float]]:
    """Those of the first three sectors of the truncated system."""
    return [
        [(each.canard(n + 1) - each.canard(n)) * each.size for n in range(3)]
        for each in fold.truncated()
    ]


def _shift_misses(shift: Expr, setting: Setting, strong: float, width: float) -> float:
    time = half_turn_time(setting, setting.values["d_w"] * width)
    return miss(width, setting.value(shift, w=strong, T=time))


@claim(
    "krupa/48-printed",
    source=f"{SOURCE}, (48) and (49)",
    about={"shift": 2 * SHIFT},
    corrected={"shift": SHIFT},
    measure=lambda: [(each.canard(1) - each.canard(0)) * each.size for each in fold.truncated()],
    erratum="misprint",
)
def secondary_as_printed(widths: list[float], shift: Expr) -> Outcome:
    """The first secondary canard is (48) from the strong one as ε falls. It is half as far: w counts
    twice in h, on the way into the turn and on the way out, as (47) has it."""
    misses = [
        _shift_misses(shift, each.setting, each.strong, width)
        for each, width in zip(fold.truncated(), widths, strict=True)
    ]
    return converges(fold.EPS, misses, fold.bounded)


FARTHER = [BASE.scaled(s) for s in (256, 1024, 4096)]


def _canards_of_the_ode() -> list[tuple[float, float]]:
    settings = FARTHER if find_spec("heyoka") else []
    return [(fold.canard(each, 0, 1e-16), fold.canard(each, 1, 1e-16)) for each in settings]


@claim(
    "krupa/48-corrected",
    source=f"{SOURCE}, (48)",
    about={"shift": SHIFT},
    measure=_canards_of_the_ode,
    slow=True,
)
def secondary(found: list[tuple[float, float]], shift: Expr) -> Outcome:
    """Without its factor 2, (48) gives the first sector of the ODE itself. The relative remainder has
    the order ε^(1/4) (-ln ε)^(3/2), so it is still 10% at ε = 8e-10."""
    if not found:
        return skipped("these sectors are too narrow for LSODA; it needs heyoka")
    misses = [
        _shift_misses(shift, each, a, b - a) for each, (a, b) in zip(FARTHER, found, strict=True)
    ]
    return all_of(
        identical({"It solves (47)": (2 * d_w * shift, -DRIFT * K)}),
        converges(
            [each.eps for each in FARTHER], misses, lambda x: x**0.25 * (-math.log(x)) ** 1.5
        ),
    )


@claim(
    "krupa/sector-width",
    source=f"{SOURCE}, (49) and below",
    about={"width": WIDTH},
    measure=_widths,
)
def sector_width(found: list[list[float]], width: Expr) -> Outcome:
    """With sqrt(6) for 2 sqrt(6), the formula below (49) is the width of each of the truncated system's
    first three sectors, up to a relative ln(-ln ε)/(-ln ε)."""
    misses = [
        max(abs(miss(x, each.setting.value(width))) for x in widths)
        for each, widths in zip(fold.truncated(), found, strict=True)
    ]
    return converges(fold.EPS, misses, fold.logarithmic)


CLAIMS = [
    half_period,
    canard_as_printed,
    strong_canard,
    effect_of_drift,
    secondary_as_printed,
    secondary,
    sector_width,
]
