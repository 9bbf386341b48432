"""Section 4: what becomes of the small oscillations as ε falls."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import sympy
from numpy.typing import ArrayLike
from sympy import Expr, sqrt

import maps1d as m
from maps1d.claims import Claim, Outcome, agrees, claim, skipped, undecided
from theory.checks import all_of, converges, evaluate, identical, observed
from theory.zaks import drawings
from theory.zaks import formulas as zaks
from theory.zaks.cascade import FALLING, SIZES, TABLE, cascade, first_orbit, precise, precision_for
from theory.zaks.equations import Rates, library
from theory.zaks.formulas import SOURCE, U, X, a, b, c, eps
from theory.zaks.regimes import small_chaos, small_orbits

Row = tuple[float, ...]


def _ratios(found: m.Cascade | str, ratios: Row) -> Outcome:
    if isinstance(found, str):
        return skipped(found)
    if not found.complete:
        return undecided(found.note)
    last, before = found.flips[-1], found.flips[-2]
    spread = 20 * (last.error + before.error) / abs(last.value - before.value)
    if spread > 1e-4:
        return skipped(
            f"the integrator here leaves δ_4 uncertain by {float(spread):.0e}; it needs heyoka"
        )
    names = [f"δ_{n}" for n in range(1, 5)]
    return agrees(
        dict(zip(names, map(float, found.ratios), strict=True)),
        dict(zip(names, ratios, strict=True)),
        within=1e-5,
    )


def _row(size: str, stated: Row, ending: str = "", corrected: Row = ()) -> Claim:
    return Claim(
        f"zaks/ratios-{size}{ending}",
        f"At ε = {size}, δ_1 to δ_4 are {', '.join(map(str, stated))}, to a unit in the fifth decimal.",
        _ratios,
        f"{SOURCE}, the table in section 4.1",
        slow=precision_for(size) == "quad",
        figure=drawings.ratios if size == "2.3e-11" else None,
        about={"ratios": stated},
        measure=partial(precise, size, 6, precision_for(size)),
        erratum="misprint" if corrected else None,
        corrected={"ratios": corrected} if corrected else {},
    )


_SECOND_ROW = (8.694760, 6.329563, 4.987957, 4.670077)
ROWS = [_row(size, row) for size, row in TABLE.items() if size != "1e-3"]
ROWS[1:1] = [
    _row("1e-3", TABLE["1e-3"], "-printed", _SECOND_ROW),
    _row("1e-3", _SECOND_ROW, "-corrected"),
]


def _determinant(found: m.Cascade) -> float:
    return float(np.prod(found.flips[0].multipliers).real)


@claim("zaks/determinant-1e-2", source=f"{SOURCE}, section 4.1", about={"determinant": 0.42616})
def dissipative(determinant: float) -> Outcome:
    """At ε = 0.01 the Poincaré map has determinant 0.42616 at the first doubling."""
    return agrees({"det": _determinant(cascade("1e-2", 1))}, {"det": determinant}, within=5e-6)


@claim(
    "zaks/determinant-1e-12",
    source=f"{SOURCE}, section 4.1",
    about={"determinant": 0.999939},
    measure=partial(precise, "1e-12", 1, "quad"),
)
def conservative(found: m.Cascade | str, determinant: float) -> Outcome:
    """At ε = 1e-12 that determinant is 0.999939."""
    if isinstance(found, str):
        return skipped(found)
    return agrees({"det": _determinant(found)}, {"det": determinant}, within=5e-7)


@claim("zaks/determinant-limit", source=f"{SOURCE}, section 4.1", about={"limit": 1.0})
def determinant_limit(limit: float) -> Outcome:
    """It grows as ε falls, and tends to 1 like sqrt(ε) log(1/ε)^(3/2), the order of the divergence
    of (4.2) summed over a turn."""
    found = [_determinant(cascade(size, 1)) for size in FALLING]
    misses = [limit - each for each in found]
    return all_of(
        observed(found == sorted(found), determinants=found),
        converges(SIZES, misses, lambda e: math.sqrt(e) * (-math.log(e)) ** 1.5),
    )


@claim(
    "zaks/smallest-eps",
    source=f"{SOURCE}, section 4.1",
    slow=True,
    about={"turns": (1, 2, 4)},
    measure=partial(precise, "5e-13", 3, "quad"),
)
def smallest_eps(found: m.Cascade | str, turns: tuple[int, ...]) -> Outcome:
    """At ε = 5e-13 the orbits of 1, 2 and 4 turns still double."""
    if isinstance(found, str):
        return skipped(found)
    periods = np.array([flip.period for flip in found.flips], dtype=float)
    counted = tuple(round(each) for each in periods / periods[0])
    return observed(counted == turns, turns=counted, A=[float(each) for each in found.values])


@claim(
    "zaks/fig-6",
    source=f"{SOURCE}, Fig. 6",
    slow=True,
    figure=drawings.small_eps,
    about={"turns": (1, 2), "last": "chaotic"},
    measure=lambda: (
        small_orbits("1e-5"),
        m.firing_pattern(small_chaos("1e-5", 0.35), threshold=100),
    ),
)
def small_eps(
    found: tuple[list[m.PeriodicOrbit], m.Pattern], turns: tuple[int, ...], last: str
) -> Outcome:
    """At ε = 1e-5 there is a stable small orbit, a doubled one, and chaos without spikes. The
    paper gives no values of a."""
    orbits, end = found
    counted = tuple(round(each.period / orbits[0].period) for each in orbits)
    return all_of(
        observed(counted == turns and all(each.stable for each in orbits), turns=counted),
        observed(end.regime == last and not end.firing_number, last=end.regime),
    )


def _slopes_tend_to(values: ArrayLike, limit: float) -> Outcome:
    """Whether the slopes of values against log ε tend to a limit, at least as 1/log ε does to 0.

    That is how a logarithmic factor shows in the slope of a power.
    """
    slopes = np.diff(values) / np.diff(np.log(SIZES))
    between = np.sqrt(np.multiply(SIZES[1:], SIZES[:-1])).tolist()
    return converges(between, (slopes - limit).tolist(), lambda e: -1 / math.log(e))


@claim("zaks/scaling", source=f"{SOURCE}, section 4.1", about={"power": 0.5})
def scaling(power: float) -> Outcome:
    """At the first doubling the period and the range of x fall as sqrt(ε), up to logarithms."""
    paths, roots = [first_orbit(size) for size in FALLING], np.sqrt(SIZES)
    periods, ranges = roots * [p.t[-1] for p in paths], roots * [np.ptp(p["X"]) for p in paths]
    return all_of(*(_slopes_tend_to(np.log(each), power) for each in (periods, ranges)))


def _gives_rescaled(change: dict[Expr, Expr], a_of_A: Expr = zaks.A_TO_a) -> Outcome:
    """Whether a change of variables, with t = τ sqrt(ε), turns (2.2) into (4.2)."""
    new, positive = (
        m.catalog.zaks_rescaled().equations,
        {eps: sympy.Symbol("s", positive=True) ** 2},
    )
    pairs = {}
    for (variable, formula), old in zip(change.items(), library(), strict=True):
        by_new = sympy.Add(*(formula.diff(sympy.Symbol(key)) * rate for key, rate in new.items()))
        by_old = sqrt(eps) * old.subs(change).subs(a, a_of_A)
        pairs[f"The rate of {variable}"] = by_new.subs(positive), by_old.subs(positive)
    return identical(pairs)


@claim(
    "zaks/4.1-printed",
    source=f"{SOURCE}, (4.1)",
    erratum="misprint",
    about={"change": zaks.RESCALING_PRINTED},
    corrected={"change": zaks.RESCALING},
)
def rescaling_as_printed(change: dict[Expr, Expr]) -> Outcome:
    """(4.1) turns (2.2) into (4.2)."""
    return _gives_rescaled(change)


@claim(
    "zaks/4.1-corrected",
    source=f"{SOURCE}, (4.1) and (4.2)",
    about={"change": zaks.RESCALING, "a_of_A": zaks.A_TO_a},
)
def rescaling(change: dict[Expr, Expr], a_of_A: Expr) -> Outcome:
    """x = sqrt(ε) X - 1, y = ε(U + V)/2 - 2c/(3(b + c)), z = ε(U - V)/2 - 2b/(3(b + c)) does."""
    return _gives_rescaled(change, a_of_A)


def _first_flips() -> dict[tuple[float, float], list[float]]:
    found = {(0.0, 1.0): [cascade(size, 1) for size in FALLING]}
    found[0.5, 2] = [cascade(size, 1, b=0.5, c=2) for size in FALLING]
    return {key: [float(each.values[0]) for each in row] for key, row in found.items()}


@claim(
    "zaks/A-finite",
    source=f"{SOURCE}, below (4.2), and Fig. 7",
    slow=True,
    figure=drawings.first_doubling,
    erratum="misprint",
    about={"slope": sympy.Integer(0)},
    corrected={"slope": (b - c) ** 2 / (6 * (b + c))},
    measure=_first_flips,
)
def bounded_A(found: dict[tuple[float, float], list[float]], slope: Expr) -> Outcome:
    """A stays finite at the first doubling as ε falls, so its slope against log ε tends to 0. It
    tends to (b - c)²/(6(b + c)) instead. (4.3) is not affected, since sqrt(ε) A still vanishes."""
    return all_of(*(_slopes_tend_to(As, evaluate(slope, b=b, c=c)) for (b, c), As in found.items()))


@claim(
    "zaks/integral",
    source=f"{SOURCE}, (4.3)",
    about={"rates": zaks.CONSERVATIVE, "integral": zaks.INTEGRAL, "centre": sympy.Integer(-1)},
)
def integrals(rates: Rates, integral: Expr, centre: Expr) -> Outcome:
    """At ε = 0, (4.2) is (4.3), which conserves V and I = (X² - U - 1) exp(-U). The closed orbits
    run from I = -1 at the centre to I = 0 on the parabola U = X² - 1."""
    limit = [rate.subs(eps, 0) for rate in m.catalog.zaks_rescaled().equations.values()]
    pairs = {f"(4.3), line {k + 1}": (rates[k], limit[k]) for k in range(3)}
    pairs["dI/dτ = 0"] = integral.diff(X) * limit[0] + integral.diff(U) * limit[1], 0
    pairs["I at the centre"] = integral.subs({X: 0, U: 0}), centre
    pairs["I on the parabola"] = integral.subs(U, X**2 - 1), 0
    return identical(pairs)


@claim(
    "zaks/perturbed-integrals",
    source=f"{SOURCE}, section 4.2",
    figure=drawings.integrals,
    about={"range_of_I": 0.5, "range_of_V": 0.5, "strip": 1.0},
)
def perturbed_integrals(**powers: float) -> Outcome:
    """Round the orbit at the first doubling, I and V vary as sqrt(ε), up to logarithms. At its top,
    between the two excursions of I, the size of I is ε."""
    paths = [first_orbit(size) for size in FALLING]
    Is = [path[str(zaks.INTEGRAL)] for path in paths]
    found = {
        "range_of_I": [np.ptp(each) for each in Is],
        "range_of_V": [np.ptp(path["V"]) for path in paths],
        "strip": [abs(each[path["U"].argmax()]) for each, path in zip(Is, paths, strict=True)],
    }
    return all_of(*(_slopes_tend_to(np.log(found[key]), power) for key, power in powers.items()))


@claim(
    "zaks/fig-8",
    source=f"{SOURCE}, caption of Fig. 8",
    slow=True,
    about={"a": "0.9999999997492093", "A": -5.01581443},
    measure=partial(precise, "1e-10", 6, "quad"),
)
def fig_8(found: m.Cascade | str, a: str, A: float) -> Outcome:
    """At ε = 1e-10 the caption's a and A are the first doubling, to the 16 digits of a, which fix A
    to 1e-6."""
    if isinstance(found, str):
        return skipped(found)
    first = float(found.values[0])
    stated = {"A from a": float((Fraction(a) - 1) * 2 * 10**10), "A": A}
    return agrees(dict.fromkeys(stated, first), stated, within=1e-6)


CLAIMS = [
    *ROWS,
    dissipative,
    conservative,
    determinant_limit,
    smallest_eps,
    small_eps,
    scaling,
    rescaling_as_printed,
    rescaling,
    bounded_A,
    integrals,
    perturbed_integrals,
    fig_8,
]
