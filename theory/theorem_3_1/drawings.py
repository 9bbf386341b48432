"""Counterparts of the paper's Figs. 9 and 10. Each draws on a matplotlib Figure."""

from fractions import Fraction

from matplotlib.figure import Figure

import maps1d as m
from theory.theorem_3_1.bounds import LAMBDA_LOWER, LAMBDA_UPPER, MU_LOWER, MU_UPPER, function

L, R = Fraction(9, 10), Fraction(4, 5)


def _theorem_windows(l: Fraction, r: Fraction, longest: int) -> dict[str, m.Window]:
    """The windows as the theorem's formulas give them, named as in the paper."""
    windows = {}
    for p in range(1, longest + 1):
        for name, bounds in [
            (f"{p}^1", (LAMBDA_LOWER, LAMBDA_UPPER)),
            (f"1^{p}", (MU_LOWER, MU_UPPER)),
        ]:
            lower, upper = (function(bound)(l, r, p) for bound in bounds)
            windows[name] = m.Window(lower, upper, False, True)
    return windows


def cycles(figure: Figure) -> None:
    """Fig. 9: cycles at increasing λ."""
    figure.set_size_inches(9, 3.3)
    windows = _theorem_windows(L, R, 5)
    for ax, name in zip(figure.subplots(1, 3), ["5^1", "2^1", "1^4"], strict=True):
        P = m.catalog.bimodal(l=L, r=R, lam=(windows[name].lower + windows[name].upper) / 2)
        (cycle,) = m.cycles(P, period=m.rotation_number(P).value.denominator)
        m.plot.cobweb(P, cycle, ax=ax)
        ax.set(title=m.plot.typeset(f"{name} at λ = {float(P.params['lam']):.3f}"), ylabel="P(x)")


def staircase(figure: Figure) -> None:
    """Fig. 10: the winding number, computed from the map, over the theorem's windows."""
    l, r = Fraction(7, 10), Fraction(3, 5)
    result = m.sweep(
        m.rotation_number, m.catalog.bimodal(l=l, r=r), {"lam": m.linspace(0, 1, 20_001)}
    )
    ax = m.plot.staircase(result, figure.subplots(), windows=_theorem_windows(l, r, 5))
    ax.set_title(
        f"Bimodal map, l = {float(l)}, r = {float(r)}. Shaded: the windows of Theorem 3.1", pad=20
    )


def tongues(figure: Figure) -> None:
    """The plateaus as the left slope varies."""
    axes = {"lam": m.linspace("0.0005", "0.9995", 1000), "l": m.linspace("0.001", "0.999", 500)}
    ax = m.plot.tongues(m.sweep(m.rotation_number, m.catalog.bimodal(r=R), axes), figure.subplots())
    ax.set_title(f"Winding-number tongues of the bimodal map, r = {float(R)}")
