"""Named maps."""

from maps1d.core._errors import unknown
from maps1d.formulas._inputs import Number
from maps1d.maps._map import Map


def bimodal(
    *, l: Number = "9/10", r: Number = "4/5", lam: Number = "1/2", zero: str = "left"
) -> Map:
    """The piecewise-linear bimodal map, (3.33) of Medvedev and Cisternas 2004.

    It is l x + lam on the left of 0 and r x + lam - 1 on the right. The paper leaves 0 itself
    undefined; `zero` is the branch that owns it, "left" or "right".
    """
    if zero not in ("left", "right"):
        raise unknown("side for zero", zero, ["left", "right"])
    left, right = ("x <= 0", "x > 0") if zero == "left" else ("x < 0", "x >= 0")
    return Map(
        {left: "l*x + lam", right: "r*x + lam - 1"},
        params={"l": l, "r": r, "lam": lam},
        requires=["0 < l < 1", "0 < r < 1"],
    )


def nagumo_sato(*, k: Number = "1/2", a: Number = "1/2") -> Map:
    """The neuron of Nagumo and Sato 1972: k x + a, less 1 when it fires, at x >= 0."""
    branches = {"x < 0": "k*x + a", "x >= 0": "k*x + a - 1"}
    return Map(branches, params={"k": k, "a": a}, requires="0 <= k < 1")


def logistic(*, r: Number = 4) -> Map:
    """The logistic map r x (1 - x) on [0, 1]."""
    return Map("r*x*(1 - x)", domain=(0, 1), params={"r": r})


def tent(*, s: Number = 2) -> Map:
    """The tent map of slope s on [0, 1]."""
    return Map({"0 <= x <= 1/2": "s*x", "1/2 < x <= 1": "s*(1 - x)"}, params={"s": s})


def skew_tent(*, l: Number = "1/2", r: Number = "-5/2", mu: Number = 1) -> Map:
    """The border-collision normal form: l x + mu on the left of 0, r x + mu on the right."""
    return Map({"x <= 0": "l*x + mu", "x > 0": "r*x + mu"}, params={"l": l, "r": r, "mu": mu})


def doubling() -> Map:
    """The doubling map 2 x mod 1."""
    return Map("2*x mod 1")


def sine(*, r: Number = 1) -> Map:
    """The sine map r sin(pi x) on [0, 1]."""
    return Map("r*sin(pi*x)", domain=(0, 1), params={"r": r})


def cubic(*, r: Number = 4) -> Map:
    """The odd cubic map r x^3 + (1 - r) x on [-1, 1]."""
    return Map("r*x^3 + (1 - r)*x", domain=(-1, 1), params={"r": r})


def gauss() -> Map:
    """The Gauss map of continued fractions, 1/x mod 1, with 0 fixed."""
    return Map({"0 <= x <= 0": "0", "0 < x <= 1": "1/x mod 1"})


def arnold(*, omega: Number = "1/3", k: Number = 1) -> Map:
    """The Arnold circle map x + omega - k sin(2 pi x)/(2 pi) mod 1, invertible for k <= 1."""
    return Map("x + omega - k/(2*pi)*sin(2*pi*x) mod 1", params={"omega": omega, "k": k})


def lanford() -> Map:
    """Lanford's expanding map 2 x + x (1 - x)/2 mod 1."""
    return Map("2*x + x*(1 - x)/2 mod 1")
